//! The Hamiltonians of `tests/reference/problems.json` and the stiff chain, with default methods.
#![allow(dead_code, reason = "each test and benchmark uses only some")]

use hbvm::nalgebra::SVector;
use hbvm::prelude::*;

#[hamiltonian]
pub fn henon_heiles(q: [f64; 2], p: [f64; 2]) -> f64 {
    (p[0] * p[0] + p[1] * p[1] + q[0] * q[0] + q[1] * q[1]) / 2.0 + q[0] * q[0] * q[1]
        - q[1].powi(3) / 3.0
}

#[hamiltonian]
pub fn kepler(q: [f64; 2], p: [f64; 2], mu: f64) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / 2.0 - mu / q[0].hypot(q[1])
}

#[hamiltonian]
pub fn double_pendulum(q: [f64; 2], p: [f64; 2]) -> f64 {
    let d = q[0] - q[1];
    let kinetic = (p[0] * p[0] + 2.0 * p[1] * p[1] - 2.0 * p[0] * p[1] * d.cos())
        / (2.0 * (1.0 + d.sin().powi(2)));
    kinetic - 2.0 * q[0].cos() - q[1].cos()
}

#[hamiltonian]
pub fn charge_near_wire(q: [f64; 3], p: [f64; 3]) -> f64 {
    let r2 = q[0] * q[0] + q[1] * q[1];
    ((p[0] + q[0] / r2).powi(2) + (p[1] + q[1] / r2).powi(2) + (p[2] - r2.sqrt().ln()).powi(2))
        / 2.0
}

#[hamiltonian]
pub fn solar_system(q: [f64; 18], p: [f64; 18], g: f64, m: [f64; 6]) -> f64 {
    let mut energy = 0.0;
    for i in 0..6 {
        energy += (p[3 * i].powi(2) + p[3 * i + 1].powi(2) + p[3 * i + 2].powi(2)) / (2.0 * m[i]);
        for j in 0..i {
            let mut r2 = 0.0;
            for axis in 0..3 {
                r2 += (q[3 * i + axis] - q[3 * j + axis]).powi(2);
            }
            energy -= g * m[i] * m[j] / r2.sqrt();
        }
    }
    energy
}

/// The data of Hairer, Lubich and Wanner, Geometric Numerical Integration.
pub const OUTER_SOLAR_SYSTEM: SolarSystem = SolarSystem {
    g: 0.000295912208286,
    m: [
        1.00000597682,
        0.000954786104043,
        0.000285583733151,
        4.37273164546e-05,
        5.17759138449e-05,
        7.692307692307693e-09,
    ],
};

#[hamiltonian]
pub fn fpu_chain(q: [f64; 32], p: [f64; 32]) -> f64 {
    let spring = |d: f64| d * d / 2.0 + d.powi(4) / 4.0;
    let inner: f64 = q.windows(2).map(|pair| spring(pair[1] - pair[0])).sum();
    p.iter().map(|p| p * p / 2.0).sum::<f64>() + spring(q[0]) + inner + spring(q[31])
}

#[hamiltonian]
pub fn pleiades(q: [f64; 14], p: [f64; 14]) -> f64 {
    let mut energy = 0.0;
    for i in 0..7 {
        energy += (p[2 * i].powi(2) + p[2 * i + 1].powi(2)) / (2 * i + 2) as f64;
        for j in 0..i {
            let r2 = (q[2 * i] - q[2 * j]).powi(2) + (q[2 * i + 1] - q[2 * j + 1]).powi(2);
            energy -= ((i + 1) * (j + 1)) as f64 / r2.sqrt();
        }
    }
    energy
}

/// Stiff and soft springs in turn, between fixed walls.
#[hamiltonian(k = 6, s = 3)]
pub fn stiff_chain(q: [f64; 6], p: [f64; 6], omega: f64) -> f64 {
    let mut energy = q[0].powi(4) + (q[2] - q[1]).powi(4) + (q[4] - q[3]).powi(4) + q[5].powi(4);
    for i in 0..3 {
        energy += omega * omega / 4.0 * (q[2 * i + 1] - q[2 * i]).powi(2);
        energy += (p[2 * i].powi(2) + p[2 * i + 1].powi(2)) / 2.0;
    }
    energy
}

pub const STIFF_CHAIN_START: [f64; 12] =
    [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];

/// An entry of `problems.json`.
pub struct Reference<const N: usize> {
    pub y0: [f64; N],
    pub t_end: f64,
    pub y_end: [f64; N],
    pub target: f64,
}

impl<const N: usize> Reference<N> {
    pub fn load(name: &str) -> Self {
        let all: serde_json::Value =
            serde_json::from_str(include_str!("../reference/problems.json")).unwrap();
        let number = |value: &serde_json::Value| value.as_f64().unwrap();
        let state = |key: &str| std::array::from_fn(|i| number(&all[name][key][i]));
        Self {
            y0: state("y0"),
            t_end: number(&all[name]["t_end"]),
            y_end: state("y_end"),
            target: number(&all[name]["target"]),
        }
    }

    /// The largest error over the largest component, in q or in p, whichever is worse.
    pub fn error(&self, y: &SVector<f64, N>) -> f64 {
        let expected = SVector::from(self.y_end);
        let half =
            |start| (y - expected).rows(start, N / 2).amax() / expected.rows(start, N / 2).amax();
        half(0).max(half(N / 2))
    }
}
