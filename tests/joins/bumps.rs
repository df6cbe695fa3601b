//! A long step does not jump over a smooth barrier or pulse.

use hbvm::prelude::*;

use crate::{assert_near, fly};

#[hamiltonian]
fn barriers(q: f64, p: f64, t: f64, heights: [f64; 6]) -> f64 {
    let shapes = [
        (-q * q).exp(),
        (q - 1e3).cosh().powi(-2),
        (q - 2e3 + 1.0).tanh() - (q - 2e3 - 1.0).tanh(),
        1.0 / (1.0 + ((q - 3e3).abs() - 2.0).exp()),
        std::f64::consts::E.powf(-(q - 4e3).powi(2)),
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
    for index in 0..5 {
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

/// Without a join in H, most steps are judged by three points alone.
#[hamiltonian(s = 4)]
fn gaussian(q: f64, p: f64) -> f64 {
    p * p / 2.0 + (-q * q).exp()
}

#[test]
fn no_step_straddles_a_barrier_wherever_it_starts() {
    for distance in (0..200).map(|i| 300.0 * 1.01_f64.powi(i)) {
        let ([_, p], _) = fly(Gaussian, [-distance, 1.0], 2.0 * distance, 1e-12);
        assert_near(&[p], &[-1.0], 1e-13);
    }
}

#[hamiltonian(s = 4)]
fn kicks(q: f64, p: f64, t: f64) -> f64 {
    p * p / 2.0 - q * (-1e6 * t.cos().powi(2)).exp()
}

#[test]
fn every_pulse_of_a_train_is_felt() {
    // The mean of exp(-a cos² t) is exp(-a / 2) I₀(a / 2), which has this expansion.
    let impulse = (std::f64::consts::PI / 1e6).sqrt() * (1.0 + 0.25e-6 + 9.0 / 32.0 * 1e-12);
    let ([_, p], _) = fly(Kicks, [0.0, 0.0], 50.0 * std::f64::consts::PI, 1e-12);
    assert_near(&[p], &[50.0 * impulse], 1e-11);
}

#[test]
fn a_smooth_pulse_gives_its_whole_impulse() {
    let ([_, p], _) = fly(only(5), [-1e4, 0.0], 6e3, 1e-12);
    assert_near(&[p], &[std::f64::consts::PI.sqrt()], 1e-11);
}
