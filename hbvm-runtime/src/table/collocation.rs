//! Finds the weights of the B-splines that give the values at the knots.

use std::collections::BTreeMap;
use std::vec::Vec;

use super::axis::Axis;

/// The LU factors of the matrix of each B-spline at each knot, by rows.
///
/// The matrix is a band, with corners if the axis is periodic. Like all such matrices of B-splines,
/// it needs no pivoting.
struct Factors(Vec<Vec<(usize, f64)>>);

impl Factors {
    fn new(axis: &Axis) -> Self {
        let size = axis.knots.len() - usize::from(axis.is_periodic);
        let mut rows = std::vec![BTreeMap::new(); size];
        for (knot, row) in rows.iter_mut().enumerate() {
            let Some(cell) = axis.cells.get(knot) else {
                // At the far end only the last B-spline is left.
                row.insert(knot, 1.0);
                continue;
            };
            for (spline, polynomial) in (cell.first..).zip(&cell.basis[..axis.terms]) {
                *row.entry(unknown(axis, spline)).or_insert(0.0) += polynomial[0];
            }
        }
        for k in 0..size {
            let (done, rest) = rows.split_at_mut(k + 1);
            let band = axis.terms.min(rest.len());
            let corner = rest.len().saturating_sub(axis.terms).max(band)..rest.len();
            for i in (0..band).chain(corner) {
                let Some(entry) = rest[i].get_mut(&k) else {
                    continue;
                };
                *entry /= done[k][&k];
                let factor = *entry;
                for (&j, above) in done[k].range(k + 1..) {
                    *rest[i].entry(j).or_insert(0.0) -= factor * above;
                }
            }
        }
        Self(rows.into_iter().map(Vec::from_iter).collect())
    }

    fn solve(&self, x: &mut [f64]) {
        for (i, row) in self.0.iter().enumerate() {
            for &(j, entry) in row.iter().take_while(|entry| entry.0 < i) {
                x[i] -= entry * x[j];
            }
        }
        for (i, row) in self.0.iter().enumerate().rev() {
            for &(j, entry) in row.iter().rev().take_while(|entry| entry.0 >= i) {
                x[i] = if j == i {
                    x[i] / entry
                } else {
                    x[i] - entry * x[j]
                };
            }
        }
    }
}

/// Which unknown is the weight of a B-spline: that of the knot at its peak, if the axis is periodic.
fn unknown(axis: &Axis, spline: usize) -> usize {
    if axis.is_periodic {
        (spline + axis.cells.len() + 1 - axis.terms / 2) % axis.cells.len()
    } else {
        spline
    }
}

/// Turns each line of `values` along `axis`, whose entries are `stride` apart, into weights.
pub fn fit(axis: &Axis, values: &[f64], stride: usize) -> Vec<f64> {
    let factors = Factors::new(axis);
    let slabs = values.chunks(axis.knots.len() * stride);
    let mut weights = std::vec![0.0; slabs.len() * axis.splines * stride];
    let mut line = Vec::new();
    for (slab, fitted) in slabs.zip(weights.chunks_mut(axis.splines * stride)) {
        for offset in 0..stride {
            line.clear();
            line.extend(slab[offset..].iter().step_by(stride));
            factors.solve(&mut line);
            for spline in 0..axis.splines {
                fitted[spline * stride + offset] = line[unknown(axis, spline)];
            }
        }
    }
    weights
}
