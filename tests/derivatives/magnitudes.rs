//! Very large and very small numbers.

use hbvm::prelude::*;

use crate::{along_q, assert_close};

#[hamiltonian(s = 1)]
fn cones(q: [f64; 2], p: [f64; 2]) -> f64 {
    p[0].hypot(p[1]) + q[0].hypot(q[1])
}

#[test]
fn hypot_has_the_whole_range() {
    for size in [1e-300, 1e-170, 1e-30, 1.0, 1e30, 1e170, 1e300] {
        let y = [3.0 * size, 4.0 * size, -4.0 * size, 3.0 * size].into();
        assert_close(&[Cones.energy(&y)], &[10.0 * size]);
        assert_close(Cones.vector_field(&y).as_slice(), &[-0.8, 0.6, -0.6, -0.8]);
        assert_close(&[Cones.jacobian(&y)[(2, 1)]], &[0.096 / size]);
    }
}

#[hamiltonian(s = 1)]
fn steep_wall(q: f64, p: f64, sigma: f64) -> f64 {
    p * p + (sigma / q).powi(24) + (q / 1e-15).powi(30)
}

#[test]
fn high_powers_of_ratios_work_in_si_units() {
    let femtometre = 1e-15;
    let found = along_q(SteepWall { sigma: femtometre }, femtometre, 0.0);
    assert_close(
        &[found[0], found[1] + 24e15, found[2]],
        &[2.0, 30e15, 1470e30],
    );
}

#[hamiltonian(s = 1)]
fn rescaled(q: f64, p: f64) -> f64 {
    (1e-200 * q) * (1e-200 * p) * 1e100
}

#[test]
fn extreme_literals_are_not_merged() {
    assert_close(&along_q(Rescaled, 2e200, 3e200)[..2], &[6e100, 3e-100]);
}

#[hamiltonian(s = 1)]
fn far_spring(q: f64, p: f64, anchor: f64) -> f64 {
    p * p + (q - anchor + 1e-20).powi(2) + 0.1 * (q - 1e9) * (q - anchor)
}

#[test]
fn differences_are_taken_before_anything_else() {
    let found = along_q(FarSpring { anchor: 1e9 }, 1e9, 0.0);
    assert_close(&found, &[1e-40, 2e-20, 2.2]);
}

#[hamiltonian(s = 1)]
fn smooth_step(q: f64, p: f64) -> f64 {
    p * p + q.tanh()
}

#[test]
fn tanh_keeps_its_slope_in_the_tails() {
    let slope = 4.0 * (-60.0_f64).exp();
    assert_close(&along_q(SmoothStep, 30.0, 0.0), &[1.0, slope, -2.0 * slope]);
    assert_eq!(along_q(SmoothStep, -1e4, 0.0), [-1.0, 0.0, 0.0]);
}
