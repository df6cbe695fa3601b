//! Adaptive steps, events and tangents on inputs that mislead a step-size control.

mod events;
mod invariance;
mod steps;
mod tangents;

use hbvm::prelude::*;

/// A spring under gravity, with its rest length at `centre`. Without stiffness it is a ball or a rotor.
#[hamiltonian]
fn spring(q: f64, p: f64, mass: f64, stiffness: f64, weight: f64, centre: f64) -> f64 {
    p * p / (2.0 * mass) + stiffness * (q - centre).powi(2) / 2.0 + weight * q
}

const UNIT_SPRING: Spring = Spring {
    mass: 1.0,
    stiffness: 1.0,
    weight: 0.0,
    centre: 0.0,
};

#[hamiltonian]
fn kepler(q: [f64; 2], p: [f64; 2], mass: f64, mu: f64, centre: f64) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / (2.0 * mass) - mu * mass / (q[0] - centre).hypot(q[1])
}

const UNIT_KEPLER: Kepler = Kepler {
    mass: 1.0,
    mu: 1.0,
    centre: 0.0,
};

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found:e}, not {expected:e}"
    );
}
