//! The blended sweep contracts as the paper's Z(q) says. A hand-written system sees every stage.

use std::cell::RefCell;

use hbvm::CustomSystem;
use hbvm::nalgebra::{Matrix2, Vector2, Vector4};
use hbvm::prelude::*;

use crate::systems::*;

#[derive(Clone, Copy)]
struct Spy<'a> {
    omega: f64,
    seen: &'a RefCell<Vec<Vector2<f64>>>,
}

impl CustomSystem<2> for Spy<'_> {
    type Method = Gauss42;

    fn hamiltonian(&self, _: f64, y: &Vector2<f64>) -> f64 {
        self.omega * y.norm_squared() / 2.0
    }

    fn field(&self, _: f64, y: &Vector2<f64>) -> Vector2<f64> {
        self.seen.borrow_mut().push(*y);
        Vector2::new(y[1], -y[0]) * self.omega
    }

    fn field_jacobian(&self, _: f64, _: &Vector2<f64>) -> Matrix2<f64> {
        Matrix2::new(0.0, self.omega, -self.omega, 0.0)
    }
}

/// The corrections of the two fundamental stages, sweep by sweep, at hω = `omega`.
fn corrections(omega: f64) -> Vec<Vector4<f64>> {
    let seen = RefCell::default();
    let mut solver = Spy { omega, seen: &seen }.solver([1.0, 0.3], 1.0).unwrap();
    solver.set_iteration(Iteration::Blended);
    solver.step().unwrap();
    // A sweep evaluates one block of eight lanes, the fundamental stages first.
    let stages: Vec<_> = seen
        .take()
        .chunks(8)
        .map(|y| Vector4::new(y[0][0], y[0][1], y[1][0], y[1][1]))
        .collect();
    stages.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

/// For s = 2 and γ = |μ|, Z(q) is a multiple of the identity: every correction shrinks alike.
fn measured(omega: f64) -> f64 {
    let corrections = corrections(omega);
    corrections[1].norm() / corrections[0].norm()
}

/// |q| |μ - γ|² / (|μ| |1 - γq|²) at q = iω, for the Gauss eigenvalue μ = 1/4 + i/√48.
fn predicted(omega: f64) -> f64 {
    let (re, im, gamma) = (0.25, 48.0_f64.sqrt().recip(), Gauss42::GAMMA);
    omega * (re - gamma).hypot(im).powi(2) / (re.hypot(im) * (1.0 + (gamma * omega).powi(2)))
}

#[test]
fn it_matches_z_and_peaks_at_rho() {
    let peak = 1.0 / Gauss42::GAMMA;
    for omega in [0.5, 1.0, 2.0, peak, 6.0, 20.0] {
        assert_close(measured(omega), predicted(omega), 1e-6);
        assert!(measured(omega) <= Gauss42::RHO + 1e-6);
    }
    assert_close(measured(peak), Gauss42::RHO, 1e-6);
}

#[test]
fn it_vanishes_for_stiff_steps() {
    for omega in [1e3, 1e5] {
        assert_close(measured(omega) / predicted(omega), 1.0, 1e-6);
        assert!(measured(omega) < 1.0 / omega);
    }
}
