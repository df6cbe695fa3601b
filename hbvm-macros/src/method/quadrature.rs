//! Nodes and weights on [0, 1].

use std::f64::consts::PI;

use super::{Double, Error, MAX_K, Matrix, basis};

/// The most by which the weights of custom nodes may magnify rounding errors.
const MAX_WEIGHT_SUM: f64 = 1e3;

/// An interpolatory quadrature.
#[derive(Clone, Debug)]
pub struct Quadrature {
    /// In ascending order.
    pub nodes: Vec<Double>,
    pub weights: Vec<Double>,
    /// The highest degree that is integrated exactly.
    pub exactness: usize,
}

impl Quadrature {
    /// The `k` roots of `P_k`.
    pub fn gauss(k: usize) -> Self {
        Self::symmetric(k, 2 * k - 1, |i| {
            let angle = PI * (i as f64 + 0.75) / (k as f64 + 0.5);
            let t = root(angle, |t| {
                let (value, slope) = value_and_slope(k, t);
                value / slope
            });
            let (_, slope) = value_and_slope(k, t);
            (t, Double::ONE / (t * (Double::ONE - t) * slope * slope))
        })
    }

    /// Both ends and the `k - 1` roots of `P_k'`.
    pub fn lobatto(k: usize) -> Self {
        let eigenvalue = Double::whole(k * (k + 1));
        Self::symmetric(k + 1, 2 * k - 1, |i| {
            if i == 0 {
                return (Double::ZERO, Double::ONE / eigenvalue);
            }
            let t = root(PI * (i as f64 + 0.25) / (k as f64 + 0.5), |t| {
                // Legendre's equation: (t (1 - t) P')' = -k (k + 1) P.
                let (value, slope) = value_and_slope(k, t);
                t * (t - Double::ONE) * slope / (eigenvalue * value)
            });
            let (value, _) = value_and_slope(k, t);
            (t, Double::ONE / (eigenvalue * value * value))
        })
    }

    /// Mirrors the nodes and weights that `lower_half` gives.
    fn symmetric(
        count: usize,
        exactness: usize,
        lower_half: impl Fn(usize) -> (Double, Double),
    ) -> Self {
        let mut nodes = vec![Double::exact(0.5); count];
        let mut weights = vec![Double::ZERO; count];
        for i in 0..count.div_ceil(2) {
            let (node, weight) = lower_half(i);
            let mirror = count - 1 - i;
            (weights[i], weights[mirror]) = (weight, weight);
            if i != mirror {
                (nodes[i], nodes[mirror]) = (node, Double::ONE - node);
            }
        }
        Self {
            nodes,
            weights,
            exactness,
        }
    }

    /// The rule on `given`, which may come in any order.
    pub fn custom(given: &[f64]) -> Result<Self, Error> {
        let count = given.len();
        let positive = given.iter().filter(|&&t| t != 0.0).count();
        if count == 0 || positive > MAX_K {
            return Err(Error::NodeCount { count: positive });
        }
        for (position, &node) in given.iter().enumerate() {
            if !(0.0..=1.0).contains(&node) {
                return Err(Error::NodeOutside { position, node });
            }
            if given[..position].contains(&node) {
                return Err(Error::NodeRepeated { position, node });
            }
        }
        let mut nodes: Vec<_> = given.iter().map(|t| Double::exact(t.abs())).collect();
        nodes.sort_by(|a, b| a.high.total_cmp(&b.high));

        // The integral of P_j is 1 for j = 0, and 0 for the rest.
        let values = basis::values(&nodes, 2 * count).transpose();
        let integrals = Matrix::from_fn(count, 1, |j, _| Double::whole(usize::from(j == 0)));
        let column = values.select_rows(0..count).solve(&integrals);
        let weights = column.transpose().row(0).to_vec();
        let sum: f64 = weights.iter().map(|w| w.high.abs()).sum();
        if sum.is_nan() || sum > MAX_WEIGHT_SUM {
            return Err(Error::WildWeights { sum });
        }

        // The nodes were rounded to f64, so a degree counts as exact if that explains its error.
        let errors = &values * &column;
        let tolerance = |j: usize| 8.0 * f64::EPSILON * sum * (j + 1) as f64;
        let first_inexact = (count..2 * count).find(|&j| errors[(j, 0)].high.abs() > tolerance(j));
        Ok(Self {
            nodes,
            weights,
            exactness: first_inexact.unwrap_or(2 * count) - 1,
        })
    }

    /// `ω_i P_j(t_i)` in row `j < count` and column `i`.
    pub fn moments(&self, count: usize) -> Matrix {
        let p = basis::values(&self.nodes, count);
        Matrix::from_fn(count, p.rows, |j, i| self.weights[i] * p[(i, j)])
    }
}

/// `P_k(t)` and `P_k'(t)` for 0 < t < 1.
fn value_and_slope(k: usize, t: Double) -> (Double, Double) {
    let p = basis::legendre(t, k);
    let x = t + t - Double::ONE;
    let slope = Double::whole(k) * (p[k - 1] - x * p[k]) / ((t + t) * (Double::ONE - t));
    (p[k], slope)
}

/// Newton's method from `(1 - cos angle) / 2`.
fn root(angle: f64, correction: impl Fn(Double) -> Double) -> Double {
    let mut t = Double::exact((angle / 2.0).sin().powi(2));
    for _ in 0..10 {
        let step = correction(t);
        t = t - step;
        // Convergence is quadratic, so the next step would be below the precision.
        if step.high.abs() < 1e-17 * t.high {
            break;
        }
    }
    t
}
