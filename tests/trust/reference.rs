//! One step of HBVM(k,s) in plain scalar code. It shares nothing with the library but f.
//!
//! With the Legendre polynomials P_j, orthonormal on [0, 1], and a quadrature (c_i, b_i), a step is
//! the polynomial u of degree s for which
//!
//! ```text
//! u(x) = y0 + h Σ_{j<s} (∫_0^x P_j) Σ_i b_i P_j(c_i) f(t0 + c_i h, u(c_i))
//! ```
//!
//! The unknowns are Z_m = u(x_m) - y0 at s points, of which the last is 1. So the equations are
//! Z = h B f(y0 + A Z), where A interpolates from the points to the nodes, and y1 = y0 + Z_s.
//! Stages lie one after another in a flat list.

use std::f64::consts::PI;

use crate::forms::Projected;
use crate::linear::{Factors, add_multiple};
use crate::model::Model;

/// The Legendre polynomial of degree `n` on [-1, 1], and the one before it.
pub fn legendre(n: usize, x: f64) -> (f64, f64) {
    (0..n).fold((1.0, 0.0), |(p, before), j| {
        let j = j as f64;
        (((2.0 * j + 1.0) * x * p - j * before) / (j + 1.0), p)
    })
}

/// The nodes and weights of the `k`-point Gauss rule on [0, 1], by Newton's method.
pub fn gauss(k: usize) -> Vec<(f64, f64)> {
    let slope = |x: f64| {
        let (p, before) = legendre(k, x);
        k as f64 * (before - x * p) / (1.0 - x * x)
    };
    let node = |i: usize| {
        let guess = -(PI * (i as f64 + 0.75) / (k as f64 + 0.5)).cos();
        let x = (0..8).fold(guess, |x, _| x - legendre(k, x).0 / slope(x));
        ((1.0 + x) / 2.0, 1.0 / ((1.0 - x * x) * slope(x).powi(2)))
    };
    (0..k).map(node).collect()
}

/// The same for the Lobatto rule of `k + 1` points.
pub fn lobatto(k: usize) -> Vec<(f64, f64)> {
    let node = |i: usize| {
        let x = (0..8).fold(-(PI * i as f64 / k as f64).cos(), |x, _| {
            let (p, before) = legendre(k, x);
            x - (x * p - before) / ((k + 1) as f64 * p)
        });
        let weight = 1.0 / ((k * (k + 1)) as f64 * legendre(k, x).0.powi(2));
        ((1.0 + x) / 2.0, weight)
    };
    (0..=k).map(node).collect()
}

/// The coefficients of the equations.
pub struct Method {
    pub points: Vec<f64>,
    pub nodes: Vec<f64>,
    /// A row for each node, a column for each point.
    pub a: Vec<Vec<f64>>,
    /// A row for each point, a column for each node.
    pub b: Vec<Vec<f64>>,
}

impl Method {
    pub fn new(rule: &[(f64, f64)], s: usize) -> Self {
        // Chebyshev points, from which interpolation magnifies errors less than threefold. They are
        // rounded to ten bits, so that the time at a point can be exact.
        let point = |m| (512.0 * (1.0 - (PI * m as f64 / s as f64).cos())).round() / 1024.0;
        let points: Vec<f64> = (1..=s).map(point).collect();
        let lagrange = |x: f64, c: f64| -> f64 {
            let others = points.iter().chain(&[0.0]).filter(|&&other| other != x);
            others.map(|other| (c - other) / (x - other)).product()
        };
        // P_j(c) ∫_0^x P_j
        let term = |j: usize, c: f64, x: f64| {
            let p = |n, x: f64| legendre(n, 2.0 * x - 1.0).0;
            match j {
                0 => x,
                _ => p(j, c) * (p(j + 1, x) - p(j - 1, x)) / 2.0,
            }
        };
        let row_of_a = |&(c, _): &(f64, f64)| points.iter().map(|&x| lagrange(x, c)).collect();
        let row_of_b = |&x: &f64| {
            let entry = |&(c, b): &(f64, f64)| b * (0..s).map(|j| term(j, c, x)).sum::<f64>();
            rule.iter().map(entry).collect()
        };
        Self {
            nodes: rule.iter().map(|&(c, _)| c).collect(),
            a: rule.iter().map(row_of_a).collect(),
            b: points.iter().map(row_of_b).collect(),
            points,
        }
    }
}

/// Combines `stages` of `n` components by each row of `matrix`.
pub fn combine(matrix: &[Vec<f64>], stages: &[f64], n: usize) -> Vec<f64> {
    let mut sums = vec![0.0; matrix.len() * n];
    for (sums, row) in sums.chunks_mut(n).zip(matrix) {
        for (weight, stage) in row.iter().zip(stages.chunks(n)) {
            add_multiple(sums, *weight, stage);
        }
    }
    sums
}

/// The equations of the step of length `h` from `y0` at the time `t0`.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub model: &'a dyn Model,
    pub method: &'a Method,
    /// What replaces f at the method's nodes, which are then the Gauss nodes.
    pub projected: Option<&'a Projected>,
    pub t0: f64,
    pub y0: &'a [f64],
    pub h: f64,
}

impl Step<'_> {
    pub fn time(&self, node: usize) -> f64 {
        self.t0 + self.method.nodes[node] * self.h
    }

    /// u at the nodes: y0 + A Z.
    pub fn stages(&self, z: &[f64]) -> Vec<f64> {
        let mut stages = combine(&self.method.a, z, self.y0.len());
        for (stage, y0) in stages.iter_mut().zip(self.y0.iter().cycle()) {
            *stage += y0;
        }
        stages
    }

    /// f at the nodes.
    fn rates(&self, z: &[f64]) -> Vec<f64> {
        let (n, stages) = (self.y0.len(), self.stages(z));
        let mut f = vec![0.0; stages.len()];
        for (i, (stage, f)) in stages.chunks(n).zip(f.chunks_mut(n)).enumerate() {
            self.model.field(self.time(i), stage, f);
        }
        f
    }

    /// Their derivatives: a row for each of them, a column for each unknown.
    fn rate_derivatives(&self, z: &[f64]) -> Vec<f64> {
        let n = self.y0.len();
        let (mut matrix, mut jacobian) = (Vec::new(), vec![0.0; n * n]);
        for (i, stage) in self.stages(z).chunks(n).enumerate() {
            self.model.jacobian(self.time(i), stage, &mut jacobian);
            for row in jacobian.chunks(n) {
                for a in &self.method.a[i] {
                    matrix.extend(row.iter().map(|entry| entry * a));
                }
            }
        }
        matrix
    }

    /// h B f(y0 + A Z) - Z.
    pub fn residual(&self, z: &[f64]) -> Vec<f64> {
        let f = match self.projected {
            Some(form) => form.rates(self, z),
            None => self.rates(z),
        };
        let sums = combine(&self.method.b, &f, self.y0.len());
        (0..z.len()).map(|r| self.h * sums[r] - z[r]).collect()
    }

    /// The derivative of minus the residual with respect to Z, row by row.
    pub fn derivative(&self, z: &[f64]) -> Vec<f64> {
        let of_f = match self.projected {
            Some(form) => form.rate_derivatives(self, z),
            None => self.rate_derivatives(z),
        };
        let mut matrix = combine(&self.method.b, &of_f, self.y0.len() * z.len());
        matrix.iter_mut().for_each(|entry| *entry *= -self.h);
        (0..z.len()).for_each(|r| matrix[r * z.len() + r] += 1.0);
        matrix
    }

    /// One step of Newton's method. `units` are the equations' scales, for the choice of pivots.
    pub fn improve(&self, z: &mut [f64], units: &[f64]) {
        let correction = Factors::new(self.derivative(z), units).solve(&self.residual(z));
        z.iter_mut().zip(correction).for_each(|(z, by)| *z += by);
    }

    /// y1.
    pub fn end(&self, z: &[f64]) -> Vec<f64> {
        let last = &z[z.len() - self.y0.len()..];
        self.y0.iter().zip(last).map(|(y0, z)| y0 + z).collect()
    }
}

#[test]
fn the_rules_are_exact_to_their_degree() {
    for k in [1, 2, 3, 8, 16, 33, 128] {
        for rule in [gauss(k), lobatto(k)] {
            for degree in 0..2 * k as i32 {
                let sum: f64 = rule.iter().map(|(c, b)| b * c.powi(degree)).sum();
                let error = sum - 1.0 / f64::from(degree + 1);
                assert!(error.abs() < 2e-15, "k = {k}, degree {degree}: {error:e}");
            }
        }
    }
}
