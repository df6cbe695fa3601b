//! A long step does not jump over a smooth barrier or pulse.

use hbvm::prelude::*;

use crate::{assert_near, fly};

#[hamiltonian]
fn barriers(q: f64, p: f64, t: f64, heights: [f64; 5]) -> f64 {
    let shapes = [
        (-q * q).exp(),
        (q - 1e3).cosh().powi(-2),
        (q - 2e3 + 1.0).tanh() - (q - 2e3 - 1.0).tanh(),
        1.0 / (1.0 + ((q - 3e3).abs() - 2.0).exp()),
        -q * (-(t - 5e3).powi(2)).exp(),
    ];
    p * p / 2.0
        + shapes
            .iter()
            .zip(heights)
            .map(|(shape, height)| shape * height)
            .sum::<f64>()
}

fn only(index: usize) -> Barriers {
    Barriers {
        heights: std::array::from_fn(|i| f64::from(i == index)),
    }
}

#[test]
fn a_barrier_turns_a_particle_back_from_any_distance() {
    for index in 0..4 {
        for (distance, tolerance) in [
            (300.0, 1e-12),
            (1e7, 1e-12),
            (777.0, 1e-4),
            (31_000.0, 1e-6),
        ] {
            let start = [1e3 * index as f64 - distance, 1.0];
            let ([_, p], tries) = fly(only(index), start, 2.0 * distance, tolerance);
            assert_near(&[p], &[-1.0], tolerance.max(1e-11));
            assert!(tries < 300, "{tries}");
        }
    }
}

#[test]
fn a_smooth_pulse_gives_its_whole_impulse() {
    let ([_, p], _) = fly(only(4), [-1e4, 0.0], 6e3, 1e-12);
    assert_near(&[p], &[std::f64::consts::PI.sqrt()], 1e-11);
}
