//! Crossings.

use std::f64::consts::PI;

use hbvm::Error;
use hbvm::prelude::*;

use crate::problems::*;
use crate::systems::*;

/// The times at which `g(q)` changes sign while q = t goes from 0 to `end`.
fn roots(h: f64, end: f64, g: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut solver = FREE_PARTICLE.solver([0.0, 1.0], h).unwrap();
    let times = solver
        .crossings(|_, y| g(y[0]), end)
        .map(|crossing| crossing.unwrap().time)
        .collect();
    assert_eq!(solver.time(), end);
    times
}

#[track_caller]
fn assert_times(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len(), "{actual:?}");
    actual
        .iter()
        .zip(expected)
        .for_each(|(&actual, &expected)| assert_close(actual, expected, tolerance));
}

#[test]
fn a_root_on_a_steps_end_is_reported_once() {
    assert_times(&roots(0.25, 1.0, |q| q - 0.5), &[0.5], 1e-15);
    assert_times(&roots(0.25, -1.0, |q| q + 0.5), &[-0.5], 1e-15);
    assert_times(&roots(0.1, 1.0, |q| q - 0.3), &[0.3], 1e-15);

    let mut solver = FREE_PARTICLE.solver([0.0, 1.0], 0.25).unwrap();
    let counts = [0.5, 1.0].map(|end| solver.crossings(|t, _| t - 0.5, end).count());
    assert_eq!(counts, [1, 0]);
}

#[test]
fn a_zero_at_the_start_or_a_touch_is_no_crossing() {
    assert!(roots(0.25, 1.0, |q| q).is_empty());
    assert!(roots(0.25, 1.0, |q| (q - 0.5).powi(2)).is_empty());
    assert!(roots(0.25, 1.0, |q| (q - 0.3).powi(2)).is_empty());
    assert!(roots(0.25, 1.0, |_| 0.0).is_empty());
    assert!(roots(0.25, 0.0, |q| q - 0.1).is_empty());
}

#[test]
fn close_flat_many_and_rough_roots_are_all_found() {
    assert_times(
        &roots(1.0, 2.0, |q| (q - 0.3) * (q - 0.300_001)),
        &[0.3, 0.300_001],
        1e-15,
    );
    assert_times(
        &roots(1.0, 2.0, |q| (q - 0.3) * (q - 0.31) * (q - 0.32)),
        &[0.3, 0.31, 0.32],
        1e-15,
    );
    assert_times(&roots(1.0, 2.0, |q| (q - 0.3).powi(3)), &[0.3], 1e-15);
    assert_times(
        &roots(1.0, 2.0, |q| (q - 0.4).abs() - 0.01),
        &[0.39, 0.41],
        1e-15,
    );
    assert_times(&roots(1.0, 2.0, |q| (q - 0.7).signum()), &[0.7], 1e-15);
    let expected: Vec<f64> = (1..64).map(|i| f64::from(i) * PI / 100.0).collect();
    assert_times(&roots(1.0, 2.0, |q| (100.0 * q).sin()), &expected, 2e-15);
}

#[test]
fn a_graze_too_shallow_for_the_polynomial_is_found() {
    let mut solver = UNIT_OSCILLATOR.solver([0.0, 1.0], 2.0).unwrap();
    let width = 1e-6_f64;
    let found: Vec<f64> = solver
        .crossings(|_, y| y[0] - width.cos(), 3.0)
        .map(|at| at.unwrap().time)
        .collect();
    assert_times(&found, &[PI / 2.0 - width, PI / 2.0 + width], 1e-8);
}

#[test]
fn directions_are_those_of_increasing_time() {
    for sign in [1.0, -1.0] {
        for solver in [
            UNIT_OSCILLATOR.solver([1.0, 0.0], 0.9),
            UNIT_OSCILLATOR.adaptive_solver([1.0, 0.0], 1e-15),
        ] {
            let mut solver = solver.unwrap();
            let mut filtered = solver.clone();
            let all: Vec<_> = solver
                .crossings(|_, y| y[0], sign * 20.0)
                .map(Result::unwrap)
                .collect();
            assert_eq!(all.len(), 6);
            for (i, crossing) in all.iter().enumerate() {
                assert_close(crossing.time, sign * PI * (i as f64 + 0.5), 2e-14);
                assert_eq!(
                    crossing.direction == Direction::Rising,
                    crossing.state[1] > 0.0
                );
            }
            let rising = filtered
                .crossings(|_, y| y[0], sign * 20.0)
                .only(Direction::Rising)
                .map(Result::unwrap);
            assert!(
                rising.eq(all
                    .into_iter()
                    .filter(|crossing| crossing.direction == Direction::Rising))
            );
        }
    }
}

#[test]
fn a_section_lies_on_the_energy_surface_and_leaves_the_steps_alone() {
    let mut solver = HenonHeiles.solver([0.0, 0.1, 0.35, 0.1], 0.9).unwrap();
    let (mut plain, energy) = (solver.clone(), solver.energy());
    let mut count = 0;
    for crossing in solver.crossings(|_, y| y[0], 1000.0).map(Result::unwrap) {
        assert_close(crossing.state[0], 0.0, 2e-13);
        assert_close(HenonHeiles.energy(&crossing.state) / energy, 1.0, 2e-14);
        count += 1;
    }
    plain.advance_to(1000.0).unwrap();
    assert_eq!(solver.state(), plain.state());
    assert!(
        count > 300 && solver.stats().output_steps <= 4 * count,
        "{count} {:?}",
        solver.stats()
    );
}

#[test]
fn a_ball_bounces_and_its_gravity_changes() {
    let mut solver = Falling {
        mass: 1.0,
        force: -2.0,
    }
    .solver([1.0, 0.0], 0.3)
    .unwrap();
    let mut bounces = Vec::new();
    while let Some(impact) = solver.crossings(|_, y| y[0], 16.0).next() {
        let impact = impact.unwrap();
        assert_eq!(
            (solver.time(), *solver.state()),
            (impact.time, impact.state)
        );
        solver
            .set_state([impact.state[0], -impact.state[1]])
            .unwrap();
        solver
            .set_system(Falling {
                force: solver.system().force / 2.0,
                mass: 1.0,
            })
            .unwrap();
        bounces.push(impact.time);
    }
    assert_times(&bounces, &[1.0, 5.0, 13.0], 1e-13);
    assert_eq!(solver.time(), 16.0);
}

#[test]
fn stopping_at_each_crossing_finds_each_once() {
    let mut solver = UNIT_OSCILLATOR.solver([1.0, 0.0], 0.7).unwrap();
    let count =
        std::iter::from_fn(|| solver.crossings(|_, y| y[0] - 0.3, 100.0 * PI).next()).count();
    assert_eq!(count, 100);
}

#[test]
fn an_end_an_ulp_away_finds_nothing_of_the_step_before() {
    let mut solver = FREE_PARTICLE.solver([0.0, 1.0], 1.0).unwrap();
    solver.step().unwrap();
    assert_eq!(
        solver
            .crossings(|_, y| (y[0] - 0.3) * (y[0] - 0.6), 1.0_f64.next_up())
            .count(),
        0
    );
    assert_eq!(solver.time(), 1.0_f64.next_up());
}

#[test]
fn errors_end_the_search() {
    let mut solver = FREE_PARTICLE.solver([0.0, 1.0], 0.25).unwrap();
    let results: Vec<_> = solver
        .crossings(|_, y| (1.1 - y[0]).sqrt() - 0.9, 2.0)
        .collect();
    assert!(
        matches!(results[..], [Ok(_), Err(Error::NonFiniteEvent { .. })]),
        "{results:?}"
    );
    let results: Vec<_> = solver.crossings(|t, _| t, f64::NAN).collect();
    assert!(matches!(results[..], [Err(Error::NonFiniteTime { .. })]));
}
