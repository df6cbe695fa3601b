//! Adaptive step sizes.

use core::ops::RangeInclusive;

use super::estimate::{self, log2};
use super::{Failure, Plan, Stepper};
use crate::error::Error;
use crate::iteration::{Point, usual_ratio};
use crate::lanes::{larger, smaller};
use crate::system::{Kernel, Prepared};

/// log₂ of the factor by which a step aims below its limit.
const SAFETY: f64 = -0.5;
/// log₂ of the smallest and largest ratio of one step to the last.
const GROWTH: (f64, f64) = (-3.0, 1.5);
/// A step is repeated while log₂ of the ratio that would suit is within this. One that follows every
/// ripple of the estimate is rejected more often, and cannot keep a rotation's table.
const STEADY: RangeInclusive<f64> = -0.3..=0.3;
/// No step is shorter than this share of the time, or of the longest step.
const SHORTEST: f64 = 64.0 * f64::EPSILON;
/// A free particle would double its step until the time overflowed.
const LONGEST: f64 = 1e100;

/// The state of the step-size control.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Control {
    pub tolerance: f64,
    /// The length that would have suited the last step; 0 if there was none.
    pub last_ideal: f64,
    /// The longest step so far.
    pub longest: f64,
}

impl Control {
    /// Rounding errors would swamp any smaller tolerance, however short the steps.
    pub const TIGHTEST: f64 = 1e-20;

    pub fn new(tolerance: f64) -> Self {
        Self {
            tolerance: tolerance.max(Self::TIGHTEST),
            last_ideal: 0.0,
            longest: 0.0,
        }
    }

    /// The ratio of the next step to an accepted one, whose `length` could have been 2^`growth` times that.
    #[inline]
    fn ratio_after(&mut self, length: f64, growth: f64) -> f64 {
        // Where steps have been shrinking, they will go on doing so.
        let trend = growth - log2(self.last_ideal / length);
        let wanted = growth + smaller(larger(trend, -1.0), 0.0);
        (self.last_ideal, self.longest) = (length * exp2(growth), self.longest.max(length));
        if STEADY.contains(&wanted) {
            1.0
        } else {
            usual_ratio(exp2(wanted))
        }
    }

    /// A cautious first step: a small share of the shortest time in which q or p changes by itself.
    pub fn first_step<S: Kernel<N>, const N: usize>(
        prepared: &Prepared<S, N>,
        time: f64,
        y: &[f64; N],
    ) -> f64 {
        let (rates, group) = (prepared.field(time, y), S::INFO.form.group(N));
        let largest = |values: &[f64]| {
            values
                .iter()
                .fold(0.0, |most: f64, value| most.max(value.abs()))
        };
        let times = y
            .chunks(group)
            .zip(rates.chunks(group))
            .map(|(y, rates)| largest(y) / largest(rates));
        0.01 * times
            .filter(|time| time.is_normal())
            .reduce(f64::min)
            .unwrap_or(0.01)
    }
}

impl<S: Kernel<N>, const N: usize> Stepper<'_, S, N> {
    /// Tries a step of size `h`, which is at most `proposal`, and updates the proposal. It returns
    /// whether the step is good enough to keep.
    pub fn controlled_step(
        &mut self,
        (plan, control, proposal): (&mut Plan<N>, &mut Control, &mut f64),
        from: &Point<S, N>,
        h: f64,
        to: &mut Point<S, N>,
    ) -> Result<bool, Failure> {
        let time = from.time.high;
        // Only where accuracy would allow far longer steps is a failure due to stiffness.
        self.can_shorten = plan.auto.implicit.is_none()
            && control.last_ideal < 0.99 * exp2(GROWTH.1) * from.step.abs();
        let solved = match self.step(plan, from, h, to) {
            Ok(()) => true,
            Err(Failure::Error(
                Error::NoConvergence { .. }
                | Error::Singularity { .. }
                | Error::SingularMatrix { .. }
                | Error::QuadratureExhausted { .. },
            )) => false,
            Err(failure) => return Err(failure),
        };
        let slack = if solved {
            estimate::slack(self.prepared, control.tolerance, from, to)
        } else {
            -2.0
        };
        let growth = (slack + SAFETY).clamp(GROWTH.0, GROWTH.1);
        let shortest = (SHORTEST * time.abs().max(control.longest)).max(f64::MIN_POSITIVE);
        let accepted = slack >= 0.0;
        if !accepted && h.abs() <= 1.01 * shortest {
            // No step resolves a jump of the force, but one this short gets past it unharmed.
            // Jump after jump is a trajectory stuck on the discontinuity.
            let isolated = self
                .last_jump
                .replace(time)
                .is_none_or(|last| (time - last).abs() > 1e3 * shortest);
            if solved && isolated && barely_moves(from, to) {
                return Ok(true);
            }
            return Err(Error::StepTooSmall { time, step: h }.into());
        } else if !accepted {
            self.stats.rejected_steps += 1;
        } else if h.abs() < proposal.abs() {
            // A step cut short to land on a time says little about the next.
            return Ok(true);
        }
        let ratio = if accepted {
            control.ratio_after(h.abs(), growth)
        } else {
            exp2(growth)
        };
        *proposal = larger(smaller(h.abs() * ratio, LONGEST), shortest).copysign(*proposal);
        Ok(accepted)
    }
}

/// Unlike the last step before a collision, which changes the momenta by much however short it is.
fn barely_moves<S: Kernel<N>, const N: usize>(from: &Point<S, N>, to: &Point<S, N>) -> bool {
    let scales = S::INFO.form.floored(from.y.map(f64::abs));
    let mut momenta = N - S::INFO.form.group(N)..N;
    let at_rest = from.y[momenta.clone()].iter().all(|&p| p == 0.0);
    at_rest || momenta.all(|c| (to.y[c] - from.y[c]).abs() <= 1e-6 * scales[c])
}

/// The inverse of [`log2`], for small `x`.
#[inline]
fn exp2(x: f64) -> f64 {
    // This sum holds the exponent and the mantissa of the result, eleven places too low.
    f64::from_bits((x + (2048.0 + 1023.0)).to_bits() << 12 >> 1)
}
