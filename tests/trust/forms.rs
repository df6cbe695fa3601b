//! Forces, Poisson systems and constraints, each with its stage equations written out by hand.
//!
//! At the s Gauss nodes the slope is a function of the state and of Π of some gradients, where Π is the
//! projection onto the polynomials of degree below s, by the k-point rule.

use hbvm::nalgebra::Vector3;
use hbvm::prelude::*;

use crate::reference::{Method, gauss, legendre};

type Slope = dyn Fn(f64, &[f64], &[f64]) -> Vec<f64> + Sync;

pub struct Projected {
    /// The method of the k nodes.
    pub fine: Method,
    /// A row for each Gauss node, a column for each of those.
    pub projection: Vec<Vec<f64>>,
    pub gradients: fn(&[f64]) -> Vec<f64>,
    /// From the time, the state and the projected gradients.
    pub slope: Box<Slope>,
}

impl Projected {
    fn new((k, s): (usize, usize), gradients: fn(&[f64]) -> Vec<f64>, slope: Box<Slope>) -> Self {
        let p = |j, x: f64| legendre(j, 2.0 * x - 1.0).0;
        let entry = |x: f64, (c, b): (f64, f64)| {
            b * (0..s)
                .map(|j| (2 * j + 1) as f64 * p(j, x) * p(j, c))
                .sum::<f64>()
        };
        let row = |(x, _)| gauss(k).into_iter().map(|node| entry(x, node)).collect();
        Self {
            fine: Method::new(&gauss(k), s),
            projection: gauss(s).into_iter().map(row).collect(),
            gradients,
            slope,
        }
    }
}

#[hamiltonian(force = t.sin() - gamma * p)]
pub fn damped(q: f64, p: f64, t: f64, gamma: f64) -> f64 {
    p * p / 2.0 - q.cos()
}

pub fn damped_by_hand(gamma: f64) -> Projected {
    let slope = move |t: f64, y: &[f64], e: &[f64]| vec![e[1], t.sin() - gamma * y[1] - e[0]];
    Projected::new((16, 8), |y| vec![y[0].sin(), y[1]], Box::new(slope))
}

#[hamiltonian(s = 4, structure = state.cross_matrix(), keep = state.norm_squared())]
pub fn spin(state: Vector3<f64>) -> f64 {
    state.x.powi(4) + state.y * state.z
}

pub fn spin_by_hand() -> Projected {
    let slope = |_, y: &[f64], e: &[f64]| {
        (0..3)
            .map(|i| y[(i + 1) % 3] * e[(i + 2) % 3] - y[(i + 2) % 3] * e[(i + 1) % 3])
            .collect()
    };
    Projected::new(
        (8, 4),
        |y| vec![4.0 * y[0].powi(3), y[2], y[1]],
        Box::new(slope),
    )
}

/// A bead on a ring, whose mass depends on where it is.
#[lagrangian(constraints = [(q[0] * q[0] + q[1] * q[1] - 1.0) / 2.0])]
pub fn bead(q: [f64; 2], v: [f64; 2]) -> f64 {
    (1.0 + q[0] * q[0]) * (v[0] * v[0] + v[1] * v[1]) / 2.0 - q[1]
}

pub fn bead_by_hand() -> Projected {
    let gradients = |y: &[f64]| {
        let mass = 1.0 + y[0] * y[0];
        vec![
            y[0] * (y[2] * y[2] + y[3] * y[3]),
            1.0,
            mass * y[2],
            mass * y[3],
        ]
    };
    let slope = |_, y: &[f64], e: &[f64]| {
        let dot = |a: &[f64], b: &[f64]| a[0] * b[0] + a[1] * b[1];
        let (q, v, mass) = (&y[..2], &y[2..], 1.0 + y[0] * y[0]);
        let mu = -dot(q, &e[2..]) / dot(q, q);
        let rate = [0, 1].map(|i| (e[2 + i] + mu * q[i]) / mass);
        let turn = 2.0 * q[0] * v[1];
        let load = [
            turn * rate[1] - e[0] - mu * v[0],
            -turn * rate[0] - e[1] - mu * v[1],
        ];
        let lambda = (dot(q, &load) + mass * dot(v, &rate)) / dot(q, q);
        [rate, [0, 1].map(|i| (load[i] - lambda * q[i]) / mass)].concat()
    };
    Projected::new((16, 8), gradients, Box::new(slope))
}
