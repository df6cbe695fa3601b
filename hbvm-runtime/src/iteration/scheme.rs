//! The matrices that the implicit iterations factor.

use crate::linear::{Matrix, Size};
use crate::method::Rule;

/// An iteration that factors a matrix. Checkpoints hold the variants' names and order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub(crate) enum Scheme {
    Blended,
    BlendedLinear,
    Newton,
}

impl Scheme {
    /// The order of the matrix.
    pub const fn order(self, n: usize, s: usize) -> usize {
        if matches!(self, Self::Newton) {
            n * s
        } else {
            n
        }
    }

    /// Room for the matrix; for Newton also for the Jacobian, whose place the unknowns then take.
    pub const fn size(self, n: usize, s: usize) -> Size {
        let rows = self.order(n, s);
        let extra = if matches!(self, Self::Newton) {
            n * if n > s { n } else { s }
        } else {
            0
        };
        Size {
            numbers: rows * rows + extra,
            rows,
        }
    }

    /// Where in the room the Jacobian belongs.
    pub const fn jacobian_offset(self, n: usize, s: usize) -> usize {
        if matches!(self, Self::Newton) {
            n * s * n * s
        } else {
            0
        }
    }

    /// Turns the Jacobian J into Φ = I - hγJ, or for Newton into I - h J ⊗ C.
    pub fn build_matrix(self, rule: &Rule, n: usize, h: f64, numbers: &mut [f64]) {
        let (s, order) = (rule.s, self.order(n, rule.s));
        if self == Self::Newton {
            let c = Matrix::new(rule.c, s);
            let (matrix, jacobian) = numbers.split_at_mut(order * order);
            for (row, entries) in matrix.chunks_exact_mut(order).enumerate() {
                for (entries, derivative) in
                    entries.chunks_exact_mut(s).zip(&jacobian[row / s * n..])
                {
                    for (column, entry) in entries.iter_mut().enumerate() {
                        *entry = -h * derivative * c.at(row % s, column);
                    }
                }
            }
        } else {
            numbers[..n * n]
                .iter_mut()
                .for_each(|entry| *entry *= -h * rule.gamma);
        }
        for i in 0..order {
            numbers[i * order + i] += 1.0;
        }
    }
}
