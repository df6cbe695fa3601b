//! Tangents that need shorter steps than their trajectory, and exponents in awkward units.

use hbvm::prelude::*;

use crate::{Kepler, Spring, UNIT_KEPLER, UNIT_SPRING, assert_close};

#[test]
fn the_tangents_of_a_state_at_rest_are_accurate() {
    let mut solver = UNIT_SPRING.adaptive_solver([0.0, 0.0], 1e-12).unwrap();
    let mut by_start = solver.transition();
    by_start.advance_to(100.0).unwrap();
    assert_close(by_start.matrix()[(0, 0)], 100.0_f64.cos(), 1e-9);
    assert!(solver.stats().steps < 200, "{solver:?}");

    // A weight w moves it to q = w (cos t - 1).
    let mut solver = UNIT_SPRING.adaptive_solver([0.0, 0.0], 1e-12).unwrap();
    let mut by_parameters = solver.sensitivity::<4>();
    by_parameters.advance_to(100.0).unwrap();
    assert_close(by_parameters.matrix()[(0, 2)], 100.0_f64.cos() - 1.0, 1e-9);
}

#[test]
fn a_saddle_has_its_exponent_in_any_units() {
    for mass in [1.0, 6e24, 9e-31] {
        let saddle = Spring {
            mass,
            stiffness: -2.25 * mass,
            ..UNIT_SPRING
        };
        let mut solver = saddle.adaptive_solver([0.0, 0.0], 1e-12).unwrap();
        let mut spectrum = solver.lyapunov();
        spectrum.advance_to(200.0).unwrap();
        // The first direction starts at 45° to the unstable one.
        assert_close(
            spectrum.exponents()[0],
            1.5 - 2.0_f64.sqrt().ln() / 200.0,
            1e-6,
        );
        assert_close(spectrum.exponents().sum(), 0.0, 1e-9);
    }
}

#[test]
fn the_earths_exponents_are_those_of_a_unit_orbit() {
    let exponents = |system: Kepler, radius: f64| {
        let rate = (system.mu / radius.powi(3)).sqrt();
        let start = [radius, 0.0, 0.0, 1.01 * system.mass * rate * radius];
        let mut solver = system.solver(start, 0.2 / rate).unwrap();
        let mut spectrum = solver.lyapunov();
        spectrum.advance_to(300.0 / rate).unwrap();
        spectrum.exponents() / rate
    };
    let earth = exponents(
        Kepler {
            mass: 5.972e24,
            mu: 1.327e20,
            centre: 0.0,
        },
        1.496e11,
    );
    assert_close(earth.sum(), 0.0, 1e-10);
    assert_close((earth - exponents(UNIT_KEPLER, 1.0)).amax(), 0.0, 1e-9);
}
