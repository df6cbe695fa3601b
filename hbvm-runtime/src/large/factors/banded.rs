//! LU factorization of a banded matrix, with partial pivoting. faer has none, and `linalg/lu.rs` stores every entry.

use std::vec::Vec;

use super::{Entries, Failure};
use crate::error::Error;
use crate::large::memory::filled;
use crate::simd::{Block, Job, Lanes, Level};

/// More entries than this, 2 GiB, would take minutes to factor.
const MOST_ENTRIES: usize = 1 << 28;

#[derive(Clone)]
pub(super) struct Banded {
    /// The unknown of each row, and the row of each unknown.
    unknowns: Vec<u32>,
    rows: Vec<u32>,
    band: usize,
    /// Row i holds the columns from i - band to i + 2 band, since pivoting widens U. Then come L below the diagonal,
    /// U above it, and on it the reciprocals of U's.
    entries: Vec<f64>,
    /// For each row, the one that was swapped into its place, and one past its last column.
    pivots: Vec<[u32; 2]>,
}

impl Banded {
    pub fn new(unknowns: Vec<u32>, band: usize) -> Result<Self, Error> {
        let mut rows = filled(unknowns.len(), 0)?;
        (0..)
            .zip(&unknowns)
            .for_each(|(row, &unknown)| rows[unknown as usize] = row);
        Ok(Self {
            unknowns,
            rows,
            band,
            entries: Vec::new(),
            pivots: Vec::new(),
        })
    }

    pub fn make_room(&mut self) -> Result<(), Error> {
        if self.pivots.is_empty() {
            self.entries = filled(self.rows.len() * (3 * self.band + 1), 0.0)?;
            self.pivots = filled(self.rows.len(), [0; 2])?;
        }
        Ok(())
    }

    #[inline(always)]
    fn place(&self, row: usize, column: usize) -> usize {
        row * 3 * self.band + self.band + column
    }

    pub fn factor(&mut self, entries: Entries) -> Result<(), Failure> {
        let (n, band) = (self.rows.len(), self.band);
        if n.saturating_mul(3 * band + 1) > MOST_ENTRIES.max(32 * n) || self.make_room().is_err() {
            return Err(Failure::TooLarge);
        }
        self.entries.fill(0.0);
        entries(&mut |row, column, part| {
            let place = self.place(self.rows[row] as usize, self.rows[column] as usize);
            self.entries[place] += part;
        });
        let mut end = 0;
        for k in 0..n {
            let (reach, diagonal) = ((k + band + 1).min(n), self.place(k, k));
            let size = |row: usize| self.entries[self.place(row, k)].abs();
            let pivot = (k + 1..reach).fold(
                k,
                |best, row| if size(row) > size(best) { row } else { best },
            );
            end = (pivot + band + 1).min(n).max(end);
            let other = self.place(pivot, k);
            (0..end - k).for_each(|offset| self.entries.swap(diagonal + offset, other + offset));
            let inverse = 1.0 / self.entries[diagonal];
            if !inverse.is_finite() {
                return Err(Failure::Singular);
            }
            (self.entries[diagonal], self.pivots[k]) = (inverse, [pivot as u32, end as u32]);
            for row in k + 1..reach {
                let first = self.place(row, k);
                let (above, below) = self.entries.split_at_mut(first);
                below[0] *= inverse;
                let multiplier = below[0];
                for (entry, upper) in below[1..]
                    .iter_mut()
                    .zip(&above[diagonal + 1..diagonal + end - k])
                {
                    *entry -= multiplier * upper;
                }
            }
        }
        Ok(())
    }

    /// Overwrites the blocks of `x`, which lie `stride` apart, with the solution. Each lane is a right-hand side.
    pub fn solve(&self, level: Level, x: &mut [Block], stride: usize) {
        level.run((self, x, stride));
    }
}

impl Job for (&Banded, &mut [Block], usize) {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let (lu, x, stride) = self;
        let (n, at) = (lu.rows.len(), |row: usize| {
            lu.unknowns[row] as usize * stride
        });
        for (k, &[pivot, _]) in lu.pivots.iter().enumerate() {
            if pivot as usize != k {
                x.swap(at(k), at(pivot as usize));
            }
            let known = zero.load(&x[at(k)]);
            for row in k + 1..(k + lu.band + 1).min(n) {
                x[at(row)] = zero
                    .splat(-lu.entries[lu.place(row, k)])
                    .mul_add(known, zero.load(&x[at(row)]))
                    .store();
            }
        }
        for (k, &[_, end]) in lu.pivots.iter().enumerate().rev() {
            let mut sum = zero.load(&x[at(k)]);
            for column in (k + 1..end as usize).rev() {
                sum = zero
                    .splat(-lu.entries[lu.place(k, column)])
                    .mul_add(zero.load(&x[at(column)]), sum);
            }
            x[at(k)] = (sum * zero.splat(lu.entries[lu.place(k, k)])).store();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn solves_systems_that_need_pivoting_in_any_order() {
        let n = 13;
        for band in [1, 2, 5, n - 1] {
            let unknowns: Vec<u32> = (0..n as u32).map(|row| row * 5 % n as u32).collect();
            let mut matrix = nalgebra::DMatrix::zeros(n, n);
            for (i, j) in (0..n * n)
                .map(|place| (place / n, place % n))
                .filter(|(i, j)| i.abs_diff(*j) <= band)
            {
                let entry = if i == j {
                    1e-3
                } else {
                    ((7 * i * i + 3 * j * j + i * j + 1) as f64).sin()
                };
                matrix[(unknowns[i] as usize, unknowns[j] as usize)] = entry;
            }
            let solution = nalgebra::DVector::from_fn(n, |i, _| i as f64 - 4.0);
            let mut x: Vec<_> = (&matrix * &solution)
                .iter()
                .map(|&x| Block([x; 8]))
                .collect();
            let mut lu = Banded::new(unknowns, band).unwrap();
            let entries = |take: &mut dyn FnMut(usize, usize, f64)| {
                let places = (0..n * n).map(|place| (place / n, place % n));
                places
                    .filter(|&it| matrix[it] != 0.0)
                    .for_each(|(i, j)| take(i, j, matrix[(i, j)]));
            };
            assert!(lu.factor(&entries).is_ok());
            lu.solve(Level::best(), &mut x, 1);
            assert!(
                x.iter()
                    .zip(&solution)
                    .all(|(x, right)| (x.0[3] - right).abs() < 1e-9),
                "band {band}"
            );
        }
    }
}
