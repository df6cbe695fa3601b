//! LU factorization that skips the zeros at both ends of each row, so a banded matrix is cheap.
//!
//! nalgebra's is dense, and its allocation-free form stops at size 127.

use crate::num::Real;

/// What the factorization records about a row.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Row {
    /// The row that was swapped into this place.
    pivot: u32,
    /// The first column that may be nonzero.
    start: u32,
    /// One past the last such column.
    end: u32,
}

/// A row-major square matrix, or its factors: L below the diagonal, U above, 1/U's diagonal on it.
pub(crate) struct Lu<'a> {
    pub entries: &'a mut [f64],
    pub rows: &'a mut [Row],
}

/// The matrix has no inverse in `f64`.
#[derive(Debug, PartialEq)]
pub(crate) struct Singular;

impl Lu<'_> {
    /// Factors in place with partial pivoting.
    pub fn factor(&mut self) -> Result<(), Singular> {
        let n = self.rows.len();
        let lower_band = self.find_extents();
        for k in 0..n {
            let reach = (k + lower_band + 1).min(n);
            let size = |row: usize| self.entries[row * n + k].abs();
            let pivot_row =
                (k + 1..reach).fold(k, |best, i| if size(i) > size(best) { i } else { best });
            if pivot_row != k {
                let (above, below) = self.entries.split_at_mut(pivot_row * n);
                above[k * n..][..n].swap_with_slice(&mut below[..n]);
                self.rows.swap(k, pivot_row);
            }
            self.rows[k].pivot = pivot_row as u32;
            let inverse = 1.0 / self.checked_pivot(k)?;
            let end = self.rows[k].end;
            let (above, below) = self.entries.split_at_mut((k + 1) * n);
            above[k * n + k] = inverse;
            let upper = &above[k * n..][k + 1..end as usize];
            for (row, extent) in below.chunks_exact_mut(n).zip(&mut self.rows[k + 1..reach]) {
                if row[k] != 0.0 {
                    row[k] *= inverse;
                    let multiplier = row[k];
                    for (entry, u) in row[k + 1..].iter_mut().zip(upper) {
                        *entry -= multiplier * u;
                    }
                    extent.end = extent.end.max(end);
                }
            }
        }
        Ok(())
    }

    /// Records where each row's nonzeros lie, and returns the lower bandwidth.
    fn find_extents(&mut self) -> usize {
        let n = self.rows.len();
        let mut lower_band = 0;
        for (i, (row, extent)) in self
            .entries
            .chunks_exact(n)
            .zip(&mut *self.rows)
            .enumerate()
        {
            let start = row.iter().position(|&x| x != 0.0).unwrap_or(i);
            let end = row.iter().rposition(|&x| x != 0.0).unwrap_or(i) + 1;
            *extent = Row {
                pivot: 0,
                start: start as u32,
                end: end as u32,
            };
            lower_band = lower_band.max(i.saturating_sub(start));
        }
        lower_band
    }

    /// The pivot, unless it is no more than the rounding error of the elimination that left it.
    fn checked_pivot(&self, k: usize) -> Result<f64, Singular> {
        let n = self.rows.len();
        let subtracted: f64 = (self.rows[k].start as usize..k)
            .map(|j| (self.entries[k * n + j] * self.entries[j * n + k]).abs())
            .sum();
        let pivot = self.entries[k * n + k];
        if pivot.abs() > 4.0 * f64::EPSILON * subtracted {
            Ok(pivot)
        } else {
            Err(Singular)
        }
    }

    /// Overwrites `x` with the solution; each lane is a right-hand side of its own.
    #[inline(always)]
    pub fn solve<X: Unknowns>(&self, x: &mut X) {
        let n = self.rows.len();
        for (i, row) in self.rows.iter().enumerate() {
            let pivot = row.pivot as usize;
            let mut sum = x.get(pivot);
            x.set(pivot, x.get(i));
            let start = (row.start as usize).min(i);
            for (j, &l) in (start..).zip(&self.entries[i * n + start..i * n + i]) {
                sum = sum.splat(-l).mul_add(x.get(j), sum);
            }
            x.set(i, sum);
        }
        for (i, row) in self.rows.iter().enumerate().rev() {
            let entries = &self.entries[i * n..][..row.end as usize];
            let mut sum = x.get(i);
            for j in (i + 1..entries.len()).rev() {
                sum = sum.splat(-entries[j]).mul_add(x.get(j), sum);
            }
            x.set(i, sum * sum.splat(entries[i]));
        }
    }
}

/// The vector that [`Lu::solve`] works on, in the matrix's order.
pub(crate) trait Unknowns {
    type Value: Real;
    fn get(&self, index: usize) -> Self::Value;
    fn set(&mut self, index: usize, value: Self::Value);
}

impl Unknowns for &mut [f64] {
    type Value = f64;

    #[inline(always)]
    fn get(&self, index: usize) -> f64 {
        self[index]
    }

    #[inline(always)]
    fn set(&mut self, index: usize, value: f64) {
        self[index] = value;
    }
}

#[cfg(test)]
mod tests {
    use std::vec;

    use super::*;

    #[test]
    fn solves_banded_and_dense_systems_that_need_pivoting() {
        let n = 13;
        for band in [1, 2, 5, n] {
            let matrix = nalgebra::DMatrix::from_fn(n, n, |i, j| match i.abs_diff(j) {
                0 => 1e-3,
                distance if distance <= band => {
                    libm::sin((7 * i * i + 3 * j * j + i * j + 1) as f64)
                }
                _ => 0.0,
            });
            let solution = nalgebra::DVector::from_fn(n, |i, _| i as f64 - 4.0);
            let mut x = &matrix * &solution;
            let mut entries = matrix.transpose();
            let mut lu = Lu {
                entries: entries.as_mut_slice(),
                rows: &mut vec![Row::default(); n],
            };
            lu.factor().unwrap();
            lu.solve(&mut x.as_mut_slice());
            assert!((x - solution).amax() < 1e-9, "band {band}");
        }
    }

    #[test]
    fn a_pivot_of_rounding_error_is_singular() {
        let mut lu = Lu {
            entries: &mut [0.1, 0.3, 0.3, 0.9],
            rows: &mut [Row::default(); 2],
        };
        assert_eq!(lu.factor(), Err(Singular));
    }
}
