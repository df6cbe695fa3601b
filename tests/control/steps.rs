//! What the step size follows, and what it ignores.

use std::f64::consts::{PI, TAU};

use hbvm::nalgebra::{Matrix2, Vector2};
use hbvm::prelude::*;
use hbvm::{CustomSystem, Error, Solver};

use crate::{Spring, UNIT_KEPLER, UNIT_SPRING, assert_close};

/// The steps that it takes to get to `t`, rejected ones included.
fn tries<S: System<N>, const N: usize>(solver: &mut Solver<S, N>, t: f64) -> u64 {
    solver.advance_to(t).unwrap();
    solver.stats().steps + solver.stats().rejected_steps
}

#[hbvm::method(k = 6, s = 3)]
struct Order6;

#[test]
fn a_small_component_is_as_accurate_as_alone() {
    #[hamiltonian]
    fn pair(q: [f64; 2], p: [f64; 2], slow: f64) -> f64 {
        (p[0] * p[0] + p[1] * p[1] + q[0] * q[0] + (slow * q[1]).powi(2)) / 2.0
    }
    fn check(system: impl System<4>) {
        for amplitude in [1e6, 1e14, 1e24] {
            let mut solver = system
                .adaptive_solver([1.0, amplitude, 0.0, 0.0], 1e-12)
                .unwrap();
            solver.advance_to(100.0).unwrap();
            assert_close(solver.state()[0], 100.0_f64.cos(), 1e-9);
        }
    }
    check(Pair { slow: 1e-3 });
    check(Pair { slow: 1e-3 }.with_method(Order6));
}

#[test]
fn rounding_noise_does_not_shorten_the_steps() {
    fn check(system: impl System<2>, rest: f64, [large, small]: [f64; 2]) {
        let [large, small] = [large, small].map(|swing| {
            tries(
                &mut system.adaptive_solver([rest + swing, 0.0], 1e-12).unwrap(),
                100.0,
            )
        });
        assert!(small <= 2 * large, "{rest}: {small} beside {large}");
    }
    #[hamiltonian]
    fn sinc(q: f64, p: f64, rest: f64) -> f64 {
        p * p / 2.0 - (q - rest).sin() / (q - rest)
    }
    #[hamiltonian]
    fn morse(q: f64, p: f64, rest: f64) -> f64 {
        p * p / 2.0 + (1.0 - (rest - q).exp()).powi(2)
    }
    let hanging = Spring {
        mass: 0.3,
        stiffness: 20.0,
        weight: 2.943,
        centre: 0.0,
    };
    for swing in [1e-8, 1e-10, 1e-13] {
        check(hanging, -2.943 / 20.0, [0.1, swing]);
        check(hanging.with_method(Order6), -2.943 / 20.0, [0.1, swing]);
        check(Morse { rest: 0.0 }, 0.0, [0.3, swing]);
    }
    check(Sinc { rest: 0.0 }, 0.0, [1.0, 1e-6]);

    let [here, far] = [0.0, 1e9].map(|rest| {
        let mut solver = Morse { rest }
            .adaptive_solver([rest + 0.25, 0.0], 1e-12)
            .unwrap();
        (tries(&mut solver, 100.0), solver.state()[1])
    });
    assert!(far.0 <= 2 * here.0, "{far:?} beside {here:?}");
    // The position is rounded to 1e-7 there.
    assert_close(far.1, here.1, 1e-4);
}

#[test]
fn a_late_clock_changes_nothing() {
    let e = 0.9999;
    let start = [-1.0 - e, 0.0, 0.0, -((1.0 - e) / (1.0_f64 + e)).sqrt()];
    for t0 in [0.0, 1.8e9, -3e12] {
        let mut solver = UNIT_KEPLER.adaptive_solver(start, 1e-12).unwrap();
        solver.set_time(t0);
        assert!(tries(&mut solver, t0 + TAU) < 400);
        assert_close(solver.state()[0], start[0], 1e-6);
        assert_close(solver.energy(), -0.5, 1e-10);
    }

    #[hamiltonian]
    fn driven(q: f64, p: f64, t: f64, t0: f64) -> f64 {
        (p * p + q * q) / 2.0 - q * (2.0 * t - 2.0 * t0).cos()
    }
    for t0 in [0.0, 1e9] {
        let mut solver = Driven { t0 }.adaptive_solver([0.0, 0.0], 1e-12).unwrap();
        solver.set_time(t0);
        assert!(tries(&mut solver, t0 + 50.0) < 200, "{solver:?}");
        let exact = (50.0_f64.cos() - 100.0_f64.cos()) / 3.0;
        assert_close(solver.state()[0], exact, 1e-11 + 100.0 * f64::EPSILON * t0);
    }
}

/// A bump whose tail is a power gives no warning, and a wall of that kind leaves a trace only in H.
#[hamiltonian]
fn hidden(q: f64, p: f64, bump: f64, rise: f64) -> f64 {
    p * p / 2.0 + bump / (1.0 + q.powi(40)) + rise * (1e12 * q).atan() / PI
}

#[test]
fn a_cap_keeps_a_step_from_jumping_a_barrier() {
    let mut solver = Hidden {
        bump: 1.0,
        rise: 0.0,
    }
    .adaptive_solver([-300.0, 1.0], 1e-12)
    .unwrap();
    for bad in [0.0, -1.0, f64::NAN] {
        assert!(matches!(
            solver.set_max_step_size(bad),
            Err(Error::InvalidMaxStep { .. })
        ));
    }
    solver.set_max_step_size(0.5).unwrap();
    solver.set_step_size(100.0).unwrap();
    while solver.time() < 600.0 {
        let before = solver.time();
        solver.step().unwrap();
        assert!(solver.time() - before <= 0.5 + 1e-12);
    }
    assert_close(solver.state()[1], -1.0, 1e-12);
    solver.set_max_step_size(f64::INFINITY).unwrap();
    solver.advance(5).unwrap();
    assert!(solver.step_size() > 0.5);
}

#[cfg(feature = "serde")]
#[test]
fn a_checkpoint_keeps_the_cap() {
    let mut solver = UNIT_SPRING.adaptive_solver([1.0, 0.0], 1e-12).unwrap();
    solver.set_max_step_size(0.125).unwrap();
    solver.advance(10).unwrap();
    let by_position = postcard::to_allocvec(&solver.checkpoint()).unwrap();
    let checkpoint = postcard::from_bytes(&by_position).unwrap();
    let mut resumed = UNIT_SPRING.resume(&checkpoint).unwrap();
    resumed.advance(20).unwrap();
    assert_eq!(resumed.step_size(), 0.125);
    assert_close(resumed.state()[0], resumed.time().cos(), 1e-14);
}

#[test]
fn the_energy_shows_a_step_in_the_potential_that_no_node_meets() {
    for (rise, momentum) in [(0.375, 0.5), (0.75, -1.0)] {
        let mut solver = Hidden { bump: 0.0, rise }
            .adaptive_solver([-300.0, 1.0], 1e-3)
            .unwrap();
        solver.advance_to(600.0).unwrap();
        assert_close(solver.state()[1], momentum, 1e-9);
    }
}

#[test]
fn a_call_that_would_never_end_is_an_error() {
    /// T + |q|, whose join the solver cannot see.
    #[derive(Clone)]
    struct Wedge;

    impl CustomSystem<2> for Wedge {
        type Method = Order6;

        fn hamiltonian(&self, _: f64, y: &Vector2<f64>) -> f64 {
            y[1] * y[1] / 2.0 + y[0].abs()
        }

        fn field(&self, _: f64, y: &Vector2<f64>) -> Vector2<f64> {
            Vector2::new(y[1], -y[0].signum())
        }

        fn field_jacobian(&self, _: f64, _: &Vector2<f64>) -> Matrix2<f64> {
            Matrix2::new(0.0, 1.0, 0.0, 0.0)
        }
    }
    let stuck = Wedge
        .adaptive_solver([0.0, 0.0], 1e-12)
        .unwrap()
        .advance_to(1.0);
    let endless = UNIT_SPRING
        .adaptive_solver([1.0, 0.0], 1e-12)
        .unwrap()
        .advance_to(1e300);
    for result in [stuck, endless] {
        assert!(
            matches!(result, Err(Error::StepTooSmall { .. })),
            "{result:?}"
        );
    }
}
