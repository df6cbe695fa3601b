//! Adaptive steps.

use std::f64::consts::{PI, TAU};

use hbvm::Error;
use hbvm::nalgebra::Vector4;
use hbvm::prelude::*;

use crate::problems::*;
use crate::systems::*;

#[test]
fn the_pleiades_reach_their_target() {
    let reference = Reference::load("pleiades");
    for (level, mut solver) in
        at_every_level(&Pleiades.adaptive_solver(reference.y0, 1e-13).unwrap())
    {
        solver.advance_to(reference.t_end).unwrap();
        let error = reference.error(solver.state());
        assert!(error <= reference.target, "{level}: {error:e}");
        assert!(
            solver.stats().steps + solver.stats().rejected_steps < 400,
            "{:?}",
            solver.stats()
        );
    }
}

#[test]
fn a_very_eccentric_orbit_keeps_its_energy_at_any_tolerance() {
    for tolerance in [1e-6, 1e-10, 1e-14] {
        let mut solver = Kepler { mu: 1.0 }
            .adaptive_solver(pericentre(0.99), tolerance)
            .unwrap();
        let start = solver.energy();
        solver.advance_to(1000.0 * TAU).unwrap();
        assert_close(solver.energy() / start, 1.0, 1e-11);
    }
}

fn assert_error_follows_tolerance(system: impl System<4>, tolerances: &[f64]) {
    for &tolerance in tolerances {
        for direction in [1.0, -1.0] {
            let apocentre = Vector4::new(-1.7, 0.0, 0.0, -(0.3_f64 / 1.7).sqrt());
            let mut solver = system.adaptive_solver(apocentre, tolerance).unwrap();
            solver.advance_to(direction * TAU).unwrap();
            assert_eq!(solver.time(), direction * TAU);
            let (error, steps) = (
                (solver.state() - apocentre).amax(),
                solver.stats().steps as f64,
            );
            assert!(
                error <= 3.0 * steps * tolerance + 1e-14,
                "{tolerance:e}: {error:e} in {steps} steps"
            );
            assert!(
                (solver.energy() + 0.5).abs() <= 1e-14,
                "{tolerance:e}: {:e} in {steps} steps",
                solver.energy() + 0.5
            );
        }
    }
}

#[test]
fn the_error_follows_the_tolerance_at_every_degree() {
    let kepler = Kepler { mu: 1.0 };
    assert_error_follows_tolerance(kepler, &[1e-8, 1e-12, 1e-16]);
    assert_error_follows_tolerance(kepler.with_method(Gauss31), &[1e-5, 1e-9]);
    assert_error_follows_tolerance(kepler.with_method(Gauss42), &[1e-6, 1e-12]);
    assert_error_follows_tolerance(kepler.with_method(Gauss63), &[1e-6, 1e-12]);
    assert_error_follows_tolerance(kepler.with_method(Gauss84), &[1e-6, 1e-12]);
    assert_error_follows_tolerance(kepler.with_method(Gauss3216), &[1e-6, 1e-14]);
}

#[test]
fn few_steps_are_rejected() {
    fn rejected_share(system: impl System<4>, y0: [f64; 4], tolerance: f64) -> f64 {
        let mut solver = system.adaptive_solver(y0, tolerance).unwrap();
        solver.advance_to(1000.0).unwrap();
        solver.stats().rejected_steps as f64 / solver.stats().steps as f64
    }
    for tolerance in [1e-12, 1e-14, 1e-16] {
        for share in [
            rejected_share(Kepler { mu: 1.0 }, pericentre(0.6), tolerance),
            rejected_share(HenonHeiles, [0.0, 0.1, 0.35, 0.1], tolerance),
            rejected_share(DoublePendulum, [0.5, 0.8, 0.0, 0.0], tolerance),
        ] {
            assert!(share < 0.06, "{tolerance:e}: {share}");
        }
    }
}

#[test]
fn a_stored_guess_is_as_good_as_a_built_one() {
    // Steps in these ratios have their matrices stored, unless they are a little off.
    for ratio in [0.5, 0.5625, 0.75, 0.9375, 1.0, 1.125, 1.875, 2.0] {
        let [stored, built] = [ratio, ratio + 1e-9].map(|ratio| {
            let mut solver = Kepler { mu: 1.0 }.solver(pericentre(0.3), 0.1).unwrap();
            for h in (0..400).map(|step| 0.03 * 1.005_f64.powi(step)) {
                for h in [h, h * ratio] {
                    solver.set_step_size(h).unwrap();
                    solver.step().unwrap();
                }
            }
            solver.stats().iterations
        });
        assert!(
            stored.abs_diff(built) <= built / 200 && built < 2 * 800,
            "{ratio}: {stored}, {built}"
        );
    }
}

#[test]
fn a_collision_is_an_error_at_its_time() {
    let mut solver = Kepler { mu: 1.0 }
        .adaptive_solver([1.0, 0.0, 0.0, 0.0], 1e-12)
        .unwrap();
    assert!(matches!(
        solver.advance_to(2.0),
        Err(Error::StepTooSmall { .. })
    ));
    assert_close(solver.time(), PI / 8.0_f64.sqrt(), 1e-11);
    assert!(
        solver.state()[0] > 0.0 && solver.stats().steps < 1000,
        "{solver:?}"
    );
}

#[test]
fn it_starts_from_rest_in_any_units() {
    let mut solver = Driven.adaptive_solver([0.0, 0.0], 1e-13).unwrap();
    solver.advance_to(30.0).unwrap();
    assert_close(solver.state()[0], 1.0 - 30.0_f64.cos(), 1e-11);
    for (amplitude, omega) in [(0.0, 1.0), (1e-12, 1e9), (1e12, 1e-9)] {
        let mut solver = Oscillator {
            stiffness: omega * omega,
        }
        .adaptive_solver([amplitude, 0.0], 1e-13)
        .unwrap();
        solver.advance_to(30.0 / omega).unwrap();
        assert_close(
            solver.state()[0],
            amplitude * 30.0_f64.cos(),
            1e-11 * amplitude,
        );
        assert!(solver.stats().steps < 100, "{solver:?}");
    }
}

#[test]
fn a_non_separable_problem_reaches_its_target() {
    let reference = Reference::load("double_pendulum");
    let mut solver = DoublePendulum.adaptive_solver(reference.y0, 1e-16).unwrap();
    solver.advance_to(reference.t_end).unwrap();
    assert!(reference.error(solver.state()) <= reference.target);
}

#[hamiltonian(s = 4)]
fn switched_on(q: f64, p: f64, t: f64) -> f64 {
    p * p / 2.0 - if t < 1.234 { 0.0 } else { q }
}

#[test]
fn a_force_that_is_switched_on_is_met_at_its_time() {
    for speed in [0.0, 1.0] {
        let mut solver = SwitchedOn.adaptive_solver([0.0, speed], 1e-12).unwrap();
        solver.advance_to(2.234).unwrap();
        assert_close(solver.state()[0], 2.234 * speed + 0.5, 1e-12);
    }
}
