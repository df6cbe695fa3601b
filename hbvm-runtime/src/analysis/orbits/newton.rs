//! Newton's method for equations whose solutions need not be isolated.
//!
//! A periodic orbit can be shifted along itself and by any symmetry, and each conserved quantity makes one
//! equation follow from the others. Levenberg and Marquardt's damping needs to know none of this. With a
//! damping that shrinks like the residual, it converges quadratically to a nearby solution.
//!
//! `#[inline]` keeps nalgebra's factorizations out of a build that does not use them.

use nalgebra::{DMatrix, DVector};

use crate::error::Error;

/// The largest residual of a solution. It is a bound: the iteration goes on to round-off.
const TOLERANCE: f64 = 1e-11;
/// After a correction this small, the next would be round-off.
const SETTLED: f64 = 1e-10;
/// Singular values below this are those of symmetries.
pub(super) const LEAST_DAMPING: f64 = 1e-10;
/// Below this residual it may rise for a step, as it must along a weak direction near a bifurcation.
const NEAR: f64 = 1e-8;
/// The damping over the residual: its least, first and largest value.
const CAUTION: [f64; 3] = [0.01, 0.1, 1e4];

/// Equations at one point.
#[derive(Clone)]
pub(super) struct Linear {
    pub residual: DVector<f64>,
    pub jacobian: DMatrix<f64>,
    /// What each unknown is measured by.
    pub units: DVector<f64>,
    /// What each residual is measured by.
    pub scales: DVector<f64>,
}

impl Linear {
    /// The change of the unknowns that changes the residual by `wanted`, as far as the damping allows.
    #[inline]
    pub fn change_for(&self, wanted: &DVector<f64>, damping: f64) -> DVector<f64> {
        let (rows, columns) = self.jacobian.shape();
        let matrix = DMatrix::from_fn(rows + columns, columns, |i, j| match i.checked_sub(rows) {
            None => self.jacobian[(i, j)] * self.units[j] / self.scales[i],
            Some(i) => damping * f64::from(i == j),
        });
        let mut right = (wanted.component_div(&self.scales)).resize_vertically(rows + columns, 0.0);
        let qr = matrix.qr();
        qr.q_tr_mul(&mut right);
        let mut change = right.resize_vertically(columns, 0.0);
        qr.r().solve_upper_triangular_unchecked_mut(&mut change);
        change.component_mul(&self.units)
    }

    #[inline]
    fn size(&self, residual: &DVector<f64>) -> f64 {
        residual.component_div(&self.scales).norm()
    }

    #[inline]
    fn is_finite(&self) -> bool {
        (self.residual.iter().chain(&self.jacobian)).all(|x| x.is_finite())
            && (self.units.iter().chain(&self.scales)).all(|x| x.is_normal())
    }
}

/// A point, the equations there, and whatever else their evaluation gave.
#[derive(Clone)]
pub(super) struct Iterate<T> {
    pub x: DVector<f64>,
    pub linear: Linear,
    pub rest: T,
}

/// Solves the equations that `evaluate` gives, from `x`, in at most this many `iterations`.
pub(super) fn solve<T>(
    sought: &'static str,
    x: DVector<f64>,
    iterations: usize,
    mut evaluate: impl FnMut(DVector<f64>) -> Result<Iterate<T>, Error>,
) -> Result<Iterate<T>, Error> {
    let mut now = evaluate(x)?;
    if !now.linear.is_finite() {
        let residual = f64::INFINITY;
        return Err(Error::NotFound { sought, residual });
    }
    let (mut caution, mut last_length) = (CAUTION[1], f64::INFINITY);
    for _ in 0..iterations {
        let linear = &now.linear;
        let size = linear.size(&linear.residual);
        let damping = (caution * size.min(1.0)).max(LEAST_DAMPING);
        let change = linear.change_for(&-&linear.residual, damping);
        let length = change.component_div(&linear.units).norm();
        // Corrections that no longer shrink are rounding noise.
        if size == 0.0 || (size <= TOLERANCE && length >= last_length) {
            break;
        }
        let mut trial = |x| evaluate(x).ok().filter(|it| it.linear.is_finite());
        let is_better = |next: &Iterate<T>| linear.size(&next.linear.residual) < size.max(NEAR);
        // The way to a solution often follows a curved valley. A step along it ends on the valley's side,
        // from where a second one leads back down.
        let next = trial(&now.x + change).and_then(|next| {
            if is_better(&next) {
                return Some(next);
            }
            let wanted = -&next.linear.residual;
            let damping = damping.max(CAUTION[1] * next.linear.size(&wanted).min(1.0));
            trial(&next.x + next.linear.change_for(&wanted, damping)).filter(is_better)
        });
        match next {
            Some(next) => (now, caution) = (next, (caution / 3.0).max(CAUTION[0])),
            None if caution < CAUTION[2] => {
                caution *= 4.0;
                continue;
            }
            None => break,
        }
        last_length = if size <= TOLERANCE {
            length
        } else {
            f64::INFINITY
        };
        if length <= SETTLED && now.linear.size(&now.linear.residual) <= TOLERANCE {
            break;
        }
    }
    match now.linear.size(&now.linear.residual) {
        residual if residual <= TOLERANCE => Ok(now),
        residual => Err(Error::NotFound { sought, residual }),
    }
}
