//! Branches, and the thresholds between them.

use hbvm::prelude::*;

use crate::{along_q, assert_close};

#[hamiltonian(s = 1)]
fn shared_root(q: f64, p: f64) -> f64 {
    let root = q.sqrt();
    let first = if q > 0.0 { root * p } else { q };
    let second = if q > 0.0 {
        if p > 0.0 { root.ln() } else { root }
    } else {
        1.0 / q
    };
    first + second
}

#[test]
fn a_nan_shared_by_branches_not_taken_stays_in_them() {
    assert_eq!(along_q(SharedRoot, -2.0, 3.0), [-2.5, 0.75, -0.25]);
    assert_eq!(SharedRoot.jacobian(&[-2.0, 3.0].into())[(0, 0)], 0.0);
    assert_close(&along_q(SharedRoot, 4.0, -3.0), &[-4.0, -0.5, 0.0625]);
}

#[hamiltonian(s = 1)]
fn root_of_ramp(q: f64, p: f64) -> f64 {
    p * q.max(0.0).sqrt() + q.ln().max(-1.0)
}

#[test]
fn an_infinite_slope_does_not_reach_a_flat_branch() {
    let y = [-1.0, 2.0].into();
    assert_eq!(RootOfRamp.energy(&y), -1.0);
    assert_eq!(RootOfRamp.vector_field(&y).as_slice(), [0.0; 2]);
    assert_eq!(RootOfRamp.jacobian(&y).as_slice(), [0.0; 4]);
}

#[hamiltonian(s = 1)]
fn contact(q: f64, p: f64, radius: f64) -> f64 {
    let overlap = if q <= radius {
        (1.0 - q / radius).powf(2.5)
    } else {
        0.0
    };
    p * (q / radius).floor() + overlap
}

#[test]
fn a_threshold_is_met_exactly() {
    // For many of these, radius * (1 / radius) is not 1.
    for radius in (1..200).map(f64::from) {
        assert_eq!(along_q(Contact { radius }, radius, 3.0), [3.0, 0.0, 0.0]);
    }
}

#[hamiltonian(s = 1)]
fn outside_the_domain(q: f64, p: f64) -> f64 {
    let first = if q.sqrt().powi(2) < 1.0 { q } else { p };
    first + (0.0 * q.ln()).min(2.0)
}

#[test]
fn a_comparison_sees_a_nan_that_would_simplify_away() {
    assert_eq!(along_q(OutsideTheDomain, -1.0, 3.0), [5.0, 0.0, 0.0]);
    assert_eq!(along_q(OutsideTheDomain, 0.5, 3.0), [0.5, 1.0, 0.0]);
}
