//! The energy error is a random walk. `benches/drift.rs` shows it over 1e7 steps.
//!
//! A bias shows soonest in the mean over many orbits: theirs add up, their random walks cancel.

use hbvm::prelude::*;

use crate::plain::Plain;
use crate::problems::*;
use crate::systems::*;

const ORBITS: u32 = 16;

fn assert_no_drift<const N: usize>(
    system: impl System<N>,
    y0: [f64; N],
    h: f64,
    iteration: Iteration,
    steps: u64,
) {
    // The random walk that reaches 1e-12 after 1e7 steps.
    let limit = 1e-12 * (steps as f64 / 1e7).sqrt();
    assert_random_walk(mean_and_rms(system, y0, h, iteration, steps), limit);
}

#[track_caller]
fn assert_random_walk((mean, rms): (f64, f64), limit: f64) {
    assert!(
        rms <= limit && mean.abs() <= 3.0 * rms / f64::from(ORBITS).sqrt(),
        "mean {mean:e}, rms {rms:e}, limit {limit:e}"
    );
}

/// Of the relative energy errors of nearby orbits.
fn mean_and_rms<const N: usize>(
    system: impl System<N>,
    y0: [f64; N],
    h: f64,
    iteration: Iteration,
    steps: u64,
) -> (f64, f64) {
    let mut errors = Vec::new();
    for orbit in 0..ORBITS {
        let start = system
            .solver(y0.map(|y| y + 1e-4 * f64::from(orbit)), h)
            .unwrap();
        for (level, (_, mut solver)) in at_every_level(&start).enumerate() {
            // Each level takes its turn, the fastest most often.
            if level == (orbit as usize % 8).saturating_sub(5) % at_every_level(&start).count() {
                solver.set_iteration(iteration);
                solver.advance(steps).unwrap();
                errors.push(solver.energy() / start.energy() - 1.0);
            }
        }
    }
    let count = errors.len() as f64;
    let mean = errors.iter().sum::<f64>() / count;
    let rms = (errors.iter().map(|error| error * error).sum::<f64>() / count).sqrt();
    (mean, rms)
}

#[test]
fn henon_heiles() {
    for h in [0.7, 0.9] {
        assert_no_drift(
            HenonHeiles,
            [0.0, 0.1, 0.35, 0.1],
            h,
            Iteration::Auto,
            100_000,
        );
    }
}

#[test]
fn a_non_separable_problem() {
    assert_no_drift(
        DoublePendulum,
        [0.5, 0.8, 0.0, 0.0],
        0.9,
        Iteration::Auto,
        20_000,
    );
}

#[test]
fn where_only_some_steps_need_the_methods_own_nodes() {
    let star = [0.0, 0.1, 0.35, 0.1];
    assert_no_drift(HenonHeiles, star, 0.33, Iteration::Auto, 200_000);
}

#[test]
fn where_the_sweeps_run_in_single_precision() {
    // Nearly linear, so that a matrix that is always rounded the same way always errs the same way.
    #[hamiltonian]
    fn weakly_coupled(q: [f64; 3], p: [f64; 3]) -> f64 {
        let own: f64 = (0..3).map(|i| p[i] * p[i] + q[i] * q[i]).sum();
        own / 2.0 + ((q[0] - q[1]).powi(4) + (q[1] - q[2]).powi(4)) / 64.0
    }
    let start = [0.3, 0.1, -0.2, 0.0, 0.2, 0.1];
    assert_no_drift(WeaklyCoupled, start, 1.31, Iteration::Auto, 30_000);
}

#[test]
fn at_a_step_that_is_a_power_of_two() {
    // The residual is then a whole number of ulps, and shows any link between the random choices.
    #[hamiltonian]
    fn oscillators(q: [f64; 3], p: [f64; 3]) -> f64 {
        (0..3).map(|i| p[i] * p[i] + q[i] * q[i]).sum::<f64>() / 2.0
    }
    let start = [0.3, 0.1, -0.2, 0.0, 0.1, 0.2];
    assert_no_drift(Oscillators, start, 2.0, Iteration::Auto, 150_000);
}

#[test]
fn in_a_uniform_magnetic_field() {
    #[hamiltonian]
    fn gyrating(q: [f64; 2], p: [f64; 2]) -> f64 {
        let kinetic = (p[0] + q[1] / 2.0).powi(2) + (p[1] - q[0] / 2.0).powi(2);
        kinetic / 2.0 + q[0] * q[0] / 8.0 + q[1].powi(4) / 64.0
    }
    assert_no_drift(
        Gyrating,
        [0.3, 0.1, -0.2, 0.1],
        1.31,
        Iteration::Auto,
        30_000,
    );
}

#[test]
fn after_many_turns_of_an_angle() {
    #[hamiltonian]
    fn pendulum(q: f64, p: f64) -> f64 {
        p * p / 2.0 - q.cos()
    }
    #[hamiltonian]
    fn with_a_stop_out_of_reach(q: f64, p: f64) -> f64 {
        p * p / 2.0 - q.cos() + (-0.9 - q.cos()).max(0.0).powi(2)
    }
    // The angle's rounding makes a wide walk, which Newton's iteration shares.
    for turns in [1e5, 1e7] {
        let start = [2.0 + turns * std::f64::consts::TAU, 0.0];
        let [found, newton] = [Iteration::Auto, Iteration::Newton]
            .map(|iteration| mean_and_rms(Pendulum, start, 1.04, iteration, 3000));
        let piecewise = mean_and_rms(WithAStopOutOfReach, start, 1.04, Iteration::Auto, 3000);
        assert_random_walk(found, 2.0 * newton.1);
        assert_random_walk(piecewise, 2.0 * newton.1);
    }
}

#[test]
fn under_plain_sweeps() {
    assert_no_drift(
        Plain(HenonHeiles),
        [0.0, 0.1, 0.35, 0.1],
        0.9,
        Iteration::Auto,
        50_000,
    );
}

#[test]
fn under_blended() {
    assert_no_drift(
        HenonHeiles,
        [0.0, 0.1, 0.35, 0.1],
        0.7,
        Iteration::Blended,
        10_000,
    );
}
