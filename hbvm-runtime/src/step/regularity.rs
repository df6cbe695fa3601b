//! Checks that a system's equations have one solution: B is skew, the mass matrix has an inverse, and the
//! constraints are independent. The last two show in the pivots of their elimination.

use crate::error::Error;
use crate::problem::{Extras, Kernel, Pivot, Prepared};
use crate::simd::{Lanes, WIDTH};
use crate::stages::{Point, Polynomial};

/// A pivot within this many times its rounding is zero.
const LOST: f64 = 16.0;
/// One that touches zero anywhere in a step falls below this share of its largest value at one of eight
/// even samples.
const DIP: f64 = 0.05;
/// It counts as singular below this share. The polynomial misses the singular position by its own error.
const SINGULAR: f64 = 1e-4;

fn singular(time: f64, pivot: Pivot) -> Error {
    match pivot {
        Pivot::Mass(index) => Error::SingularMass { time, index },
        Pivot::Constraint(index) => Error::DependentConstraint { time, index },
    }
}

impl<S: Kernel<N>, const N: usize> Prepared<S, N> {
    /// Checks a state that is given to a solver with the step `h`.
    pub fn check_start(&self, time: f64, y: &[f64; N], h: f64) -> Result<(), Error> {
        if const { !S::Extras::ASYMMETRIES.is_empty() } {
            // A start is often a special point, so look beside it too.
            for shift in [0.0, 0.37, -0.61] {
                let moved = |c: usize| y[c] + shift * (1.0 + y[c].abs()) / (c + 2) as f64;
                self.check_skew(time, &core::array::from_fn(moved))?;
            }
        }
        if const { !S::Extras::PIVOTS.is_empty() }
            && let Some(pivot) = self.first_lost_pivot(time, y, LOST)
        {
            return Err(singular(time, pivot));
        }
        self.check_constraints(time, y, h)
    }

    pub(super) fn check_skew(&self, time: f64, y: &[f64; N]) -> Result<(), Error> {
        match self.first_asymmetry(time, y) {
            Some(([row, column], sum)) => Err(Error::NotSkew {
                time,
                row,
                column,
                sum,
            }),
            None => Ok(()),
        }
    }

    /// The error for a step that passes a singular position. Its equations may be solved all the same, but
    /// the motion beyond is not unique.
    #[inline(always)]
    pub(super) fn singular_passage<V: Lanes>(
        &self,
        zero: V,
        from: &Point<S, N>,
        to: &Point<S, N>,
    ) -> Option<Error> {
        let polynomial = Polynomial::of(self, to);
        let fractions = zero.with_lanes(|lane| lane as f64 / (WIDTH - 1) as f64);
        let times = fractions.mul_add(zero.splat(to.step), zero.splat(from.time.high));
        let pivots = self.pivots(times, &polynomial.at(fractions));
        for (index, samples) in pivots.as_ref().iter().enumerate() {
            let shares = *samples / zero.splat(samples.sum());
            if V::any(shares.less(zero.splat(DIP / 2.0)))
                && self.vanishes(index, &|fraction| {
                    (from.time.high + fraction * to.step, polynomial.at(fraction))
                })
            {
                return Some(singular(from.time.high, S::Extras::PIVOTS[index]));
            }
        }
        None
    }

    /// Whether a pivot changes sign or all but reaches zero along a `path`, from the fraction 0 to 1.
    #[cold]
    #[inline(never)]
    fn vanishes(&self, index: usize, path: &dyn Fn(f64) -> (f64, [f64; N])) -> bool {
        let pivot = |fraction: f64| {
            let (time, y) = path(fraction);
            self.pivots(time, &y).as_ref()[index]
        };
        let (start, mut largest, mut range) = (pivot(0.0), 0.0_f64, [0.0, 1.0]);
        // Each pass narrows the search to a quarter.
        (0..6).any(|_| {
            let (spacing, mut least) = ((range[1] - range[0]) / 8.0, (f64::INFINITY, 0.0));
            for sample in 0..=8 {
                let fraction = range[0] + f64::from(sample) * spacing;
                let share = pivot(fraction) / start;
                largest = largest.max(share);
                if share < least.0 {
                    least = (share, fraction);
                }
            }
            range = [(least.1 - spacing).max(0.0), (least.1 + spacing).min(1.0)];
            // A pivot that only grows or falls has no dip.
            least.0 <= 0.0 || (least.0 < SINGULAR * largest && least.1 > 0.0 && least.1 < 1.0)
        })
    }

    /// `error`, or a singular position if the step from `y` has failed because of one.
    #[cold]
    pub fn blame_pivots(&self, error: Error, y: &[f64; N]) -> Error {
        let (time, reach) = match error {
            Error::NonFiniteField { time } | Error::NoDerivative { time, .. } => (time, 0.0),
            Error::NoConvergence { time, step, .. }
            | Error::Singularity { time, step }
            | Error::SingularMatrix { time, step } => (time, 1.5 * step),
            // Adaptive steps creep up to it until they are too short to move the state.
            Error::StepTooSmall { time, step } => (time, 1e4 * step),
            _ => return error,
        };
        let rates = self.field(time, y);
        let tangent = |fraction: f64| {
            let elapsed = fraction * reach;
            (
                time + elapsed,
                core::array::from_fn(|c| y[c] + elapsed * rates[c]),
            )
        };
        // Half its digits lost is enough to stop an iteration.
        let pivot = self.first_lost_pivot(time, y, 1e8).or_else(|| {
            let mut indices = 0..S::Extras::PIVOTS.len();
            indices
                .find(|&index| self.vanishes(index, &tangent))
                .map(|index| S::Extras::PIVOTS[index])
        });
        pivot.map_or(error, |pivot| singular(time, pivot))
    }
}
