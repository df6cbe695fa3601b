//! Powers and roots at zero.

use hbvm::nalgebra::{Matrix4, Vector4};
use hbvm::prelude::*;

use crate::along_q;

#[hamiltonian(s = 1)]
fn power(q: f64, p: f64, exponent: f64) -> f64 {
    p * p / 2.0 + q.powf(exponent)
}

#[test]
fn a_power_with_a_parameter_as_exponent_is_exact_at_zero() {
    let at_zero = |exponent| along_q(Power { exponent }, 0.0, 0.0);
    assert_eq!(at_zero(0.0), [1.0, 0.0, 0.0]);
    assert_eq!(at_zero(1.0), [0.0, 1.0, 0.0]);
    assert_eq!(at_zero(2.0), [0.0, 0.0, 2.0]);
    assert_eq!(at_zero(2.5), [0.0, 0.0, 0.0]);
    assert_eq!(
        along_q(Power { exponent: 3.0 }, -2.0, 0.0),
        [-8.0, 12.0, -12.0]
    );
}

#[hamiltonian(s = 1)]
fn cubed_norm(q: [f64; 2], p: [f64; 2]) -> f64 {
    p[0].hypot(p[1]).powi(2) / 2.0
        + (q[0] * q[0] + q[1] * q[1]).sqrt().powi(3)
        + q[0].hypot(q[1]).powi(3)
}

#[test]
fn squares_and_cubes_of_norms_are_smooth_at_zero() {
    let rest = Vector4::zeros();
    let mut free_motion = Matrix4::zeros();
    (free_motion[(0, 2)], free_motion[(1, 3)]) = (1.0, 1.0);
    assert_eq!(CubedNorm.vector_field(&rest), rest);
    assert_eq!(CubedNorm.jacobian(&rest), free_motion);
}

#[hamiltonian(s = 1)]
fn root_of_square(q: f64, p: f64) -> f64 {
    p * (q * q).sqrt() + q.powi(2).powf(1.5) + q.abs().powi(2)
}

#[test]
fn the_root_of_a_square_keeps_its_sign() {
    // p |q| + |q|³ + q²
    assert_eq!(along_q(RootOfSquare, -2.0, 3.0), [18.0, -19.0, 14.0]);
    assert_eq!(along_q(RootOfSquare, 0.0, 0.0), [0.0, 0.0, 2.0]);
}

#[hamiltonian(s = 1)]
fn softened(q: f64, p: f64, k: f64) -> f64 {
    let r = (k * q * q + p * p).sqrt();
    if r < 1.0 { r * r } else { 2.0 * r - 1.0 }
}

#[test]
fn a_squared_root_is_smooth_though_the_root_is_compared() {
    assert_eq!(along_q(Softened { k: 3.0 }, 0.0, 0.0), [0.0, 0.0, 6.0]);
}
