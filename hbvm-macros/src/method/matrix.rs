//! Small dense matrices of [`Double`]s.

use std::ops::{Index, Mul};

use super::Double;

/// A sum this much smaller than its terms is a zero that rounding has missed.
const CANCELLED: f64 = 1e-28;

/// A matrix, stored by rows. Either size may be zero.
#[derive(Clone, Debug)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    entries: Vec<Double>,
}

impl Matrix {
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> Double) -> Self {
        let entries = (0..rows * columns).map(|at| entry(at / columns, at % columns));
        Self {
            rows,
            columns,
            entries: entries.collect(),
        }
    }

    /// The matrix with one column.
    pub fn column(entries: &[Double]) -> Self {
        Self::from_fn(entries.len(), 1, |i, _| entries[i])
    }

    pub fn row(&self, i: usize) -> &[Double] {
        &self.entries[i * self.columns..][..self.columns]
    }

    /// The given rows, in the order given.
    pub fn select_rows(&self, rows: impl IntoIterator<Item = usize>) -> Self {
        let rows: Vec<_> = rows.into_iter().collect();
        Self::from_fn(rows.len(), self.columns, |i, j| self[(rows[i], j)])
    }

    /// The given columns, in the order given.
    pub fn select_columns(&self, columns: impl IntoIterator<Item = usize>) -> Self {
        self.transpose().select_rows(columns).transpose()
    }

    pub fn transpose(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)])
    }

    pub fn inverse(&self) -> Self {
        let identity = |i, j| Double::whole(usize::from(i == j));
        self.solve(&Self::from_fn(self.rows, self.rows, identity))
    }

    /// `self⁻¹ right`, by elimination with row pivoting. It is not finite if `self` is singular.
    pub fn solve(&self, right: &Self) -> Self {
        let n = self.rows;
        let mut rows: Vec<_> = (0..n)
            .map(|i| [self.row(i), right.row(i)].concat())
            .collect();
        for j in 0..n {
            let size = |i: &usize| rows[*i][j].high.abs();
            let largest = (j..n).max_by(|a, b| size(a).total_cmp(&size(b)));
            rows.swap(j, largest.unwrap_or(j));
            let pivot: Vec<_> = rows[j][j..].iter().map(|&x| x / rows[j][j]).collect();
            for row in &mut rows {
                let factor = row[j];
                for (entry, &x) in row[j..].iter_mut().zip(&pivot) {
                    *entry = *entry - factor * x;
                }
            }
            rows[j][j..].copy_from_slice(&pivot);
        }
        Self::from_fn(n, right.columns, |i, j| rows[i][n + j])
    }

    /// The largest singular value, to about six digits.
    pub fn norm(&self) -> f64 {
        // ‖M‖² is the limit of trace((MᵀM)^p)^(1/p). Each pass doubles p; unlike power iteration,
        // this needs no starting vector, which a symmetric rule could make orthogonal to the answer.
        let n = self.columns;
        let gram = &self.transpose() * self;
        let mut power: Vec<f64> = gram.entries.iter().map(|x| x.high).collect();
        let (mut norm, mut root) = (1.0, 0.5);
        for _ in 0..24 {
            let trace: f64 = power.iter().step_by(n + 1).sum();
            norm *= trace.powf(root);
            root /= 2.0;
            if (trace - 1.0).abs() < 1e-9 && root < 0.25 {
                break;
            }
            let scaled: Vec<f64> = power.iter().map(|x| x / trace).collect();
            for (at, entry) in power.iter_mut().enumerate() {
                let (row, column) = (&scaled[at / n * n..][..n], &scaled[at % n * n..]);
                *entry = row.iter().zip(column).map(|(a, b)| a * b).sum();
            }
        }
        norm
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = Double;

    fn index(&self, (i, j): (usize, usize)) -> &Double {
        &self.entries[i * self.columns + j]
    }
}

impl Mul for &Matrix {
    type Output = Matrix;

    fn mul(self, other: Self) -> Matrix {
        let columns = other.transpose();
        Matrix::from_fn(self.rows, other.columns, |i, j| {
            dot(self.row(i), columns.row(j))
        })
    }
}

/// Most of the macro's time is spent here, and unoptimised iterators would double it.
fn dot(mut left: &[Double], mut right: &[Double]) -> Double {
    let (mut sum, mut size) = (Double::ZERO, 0.0);
    while let ([a, more_left @ ..], [b, more_right @ ..]) = (left, right) {
        let term = *a * *b;
        sum = sum + term;
        size += term.high.abs();
        (left, right) = (more_left, more_right);
    }
    if sum.high.abs() < CANCELLED * size {
        Double::ZERO
    } else {
        sum
    }
}
