//! Systems and starts that several tests share.

use hbvm::nalgebra::{DVector, Vector3};
use hbvm::prelude::*;

#[hamiltonian]
pub fn ring(q: &[f64], p: &[f64], mass: &[f64], stiffness: f64, beta: f64) -> f64 {
    let n = q.len();
    let spring = |d: f64| stiffness * d * d / 2.0 + beta * d.powi(4) / 4.0;
    (0..n)
        .map(|i| p[i] * p[i] / (2.0 * mass[i]) + spring(q[(i + 1) % n] - q[i]))
        .sum()
}

impl Ring {
    pub fn uniform(n: usize, stiffness: f64, beta: f64) -> Self {
        Self {
            mass: vec![1.0; n],
            stiffness,
            beta,
        }
    }
}

#[hamiltonian]
pub fn cluster(q: &[Vector3<f64>], p: &[Vector3<f64>], mass: &[f64]) -> f64 {
    let mut energy = 0.0;
    for i in 0..q.len() {
        energy += p[i].norm_squared() / (2.0 * mass[i]);
        for j in 0..i {
            energy -= mass[i] * mass[j] / (q[i] - q[j]).norm();
        }
    }
    energy
}

/// Masses on springs of any topology, each in a soft well.
#[hamiltonian]
pub fn network(q: &[f64], p: &[f64], bonds: &[(usize, usize)], stiffness: f64) -> f64 {
    let own: f64 = q.iter().zip(p).map(|(q, p)| (p * p + q * q) / 2.0).sum();
    own + stiffness / 2.0
        * bonds
            .iter()
            .map(|&(i, j)| (q[i] - q[j]).powi(2))
            .sum::<f64>()
}

/// Not separable, so it is solved in the general form.
#[hamiltonian]
pub fn schroedinger(q: &[f64], p: &[f64], hopping: f64) -> f64 {
    let (n, mut energy) = (q.len(), 0.0);
    for i in 0..n {
        let j = (i + 1) % n;
        energy += hopping / 2.0 * ((q[j] - q[i]).powi(2) + (p[j] - p[i]).powi(2));
        energy -= (q[i] * q[i] + p[i] * p[i]).powi(2) / 4.0;
    }
    energy
}

#[hamiltonian(force = -friction * p)]
pub fn damped(q: &[f64], p: &[f64], friction: f64) -> f64 {
    q.iter().zip(p).map(|(q, p)| (p * p + q * q) / 2.0).sum()
}

/// Seeded numbers between ±`size`.
pub fn scattered(length: usize, size: f64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(length as u64);
    (0..length)
        .map(|_| size * (2.0 * random.f64() - 1.0))
        .collect()
}

/// A state from the coordinate and the momentum of each site.
pub fn state(n: usize, site: impl Fn(f64) -> [f64; 2]) -> DVector<f64> {
    DVector::from_fn(2 * n, |c, _| site((c % n) as f64)[c / n])
}

#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (c, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!(
            (found - expected).abs() <= tolerance,
            "entry {c} is {found:e}, not {expected:e}"
        );
    }
}
