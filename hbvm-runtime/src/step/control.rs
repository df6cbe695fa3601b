//! Adaptive step sizes.

use core::ops::RangeInclusive;

use super::estimate::Estimate;
use super::{Failure, Plan, Stepper};
use crate::error::Error;
use crate::iteration::{Point, usual_ratio};
use crate::lanes::{Job, Lanes, Magnitude, larger, smaller};
use crate::system::{Kernel, Prepared};

/// The share of its limit that a step aims at.
const SAFETY: Magnitude = Magnitude::of(0.75);
/// The smallest and largest ratio of one step to the last.
const GROWTH: (Magnitude, Magnitude) = (Magnitude::of(0.125), Magnitude::of(3.0));
/// A step is repeated while the ratio that would suit is within this. One that follows every
/// ripple of the estimate is rejected more often, and cannot keep a rotation's table.
const STEADY: RangeInclusive<Magnitude> = Magnitude::of(0.85)..=Magnitude::of(1.3);
/// The slack of a step that could not be solved.
const UNSOLVED: Magnitude = Magnitude::of(0.25);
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

/// What becomes of a step.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    /// The next is to be `ratio` times as long, within the limits on any step.
    Accepted {
        ratio: f64,
    },
    Rejected,
    /// It is not good enough, and there is no shorter one.
    Shortest,
}

/// Judges the solved step from `from` to `to`, which is at most the `proposal`, and updates that.
pub(super) struct Judgement<'a, S: Kernel<N>, const N: usize> {
    pub control: &'a mut Control,
    pub proposal: &'a mut f64,
    pub prepared: &'a Prepared<S, N>,
    pub from: &'a Point<S, N>,
    pub to: &'a Point<S, N>,
}

// Passed by value, it would be stored in pieces and copied whole, which stalls.
impl<S: Kernel<N>, const N: usize> Job for &mut Judgement<'_, S, N> {
    type Output = Verdict;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Verdict {
        let (prepared, from, to) = (self.prepared, self.from, self.to);
        let slack = Estimate { prepared, from, to }.slack(zero, self.control.tolerance);
        self.control
            .decide(self.proposal, from.time.high, to.step.abs(), slack)
    }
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

    /// Judges a step that could have been `slack` times its `length`, and updates the `proposal`.
    #[inline(always)]
    fn decide(&mut self, proposal: &mut f64, time: f64, length: f64, slack: Magnitude) -> Verdict {
        let (growth, shortest) = (
            (slack * SAFETY).clamp(GROWTH.0, GROWTH.1),
            self.shortest(time),
        );
        let (verdict, ratio) = if slack < Magnitude::ONE {
            if length <= 1.01 * shortest {
                return Verdict::Shortest;
            }
            (Verdict::Rejected, growth.value())
        } else if length < proposal.abs() {
            // A step cut short to land on a time says little about the next.
            return Verdict::Accepted { ratio: 1.0 };
        } else {
            let ratio = self.ratio_after(length, growth);
            (Verdict::Accepted { ratio }, ratio)
        };
        *proposal = larger(smaller(length * ratio, LONGEST), shortest).copysign(*proposal);
        verdict
    }

    #[inline]
    fn shortest(&self, time: f64) -> f64 {
        larger(
            SHORTEST * larger(time.abs(), self.longest),
            f64::MIN_POSITIVE,
        )
    }

    /// The ratio of the next step to an accepted one, whose `length` could have been `growth` times that.
    #[inline(always)]
    fn ratio_after(&mut self, length: f64, growth: Magnitude) -> f64 {
        // Where steps have been shrinking, they will go on doing so.
        let trend = growth / Magnitude::of(self.last_ideal / length);
        let wanted = growth * trend.clamp(Magnitude::of(0.5), Magnitude::ONE);
        (self.last_ideal, self.longest) = (length * growth.value(), larger(self.longest, length));
        if STEADY.contains(&wanted) {
            1.0
        } else {
            usual_ratio(wanted.value())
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
            && control.last_ideal < 0.99 * GROWTH.1.value() * from.step.abs();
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
        let verdict = if solved {
            self.level.run(&mut Judgement {
                control,
                proposal,
                prepared: self.prepared,
                from,
                to,
            })
        } else {
            control.decide(proposal, time, h.abs(), UNSOLVED)
        };
        if verdict != Verdict::Shortest {
            self.stats.rejected_steps += u64::from(verdict == Verdict::Rejected);
            return Ok(verdict != Verdict::Rejected);
        }
        // No step resolves a jump of the force, but one this short gets past it unharmed.
        // Jump after jump is a trajectory stuck on the discontinuity.
        let isolated = self
            .last_jump
            .replace(time)
            .is_none_or(|last| (time - last).abs() > 1e3 * control.shortest(time));
        if solved && isolated && barely_moves(from, to) {
            return Ok(true);
        }
        Err(Error::StepTooSmall { time, step: h }.into())
    }
}

/// Unlike the last step before a collision, which changes the momenta by much however short it is.
fn barely_moves<S: Kernel<N>, const N: usize>(from: &Point<S, N>, to: &Point<S, N>) -> bool {
    let scales = S::INFO.form.floored(from.y.map(f64::abs));
    let mut momenta = N - S::INFO.form.group(N)..N;
    let at_rest = from.y[momenta.clone()].iter().all(|&p| p == 0.0);
    at_rest || momenta.all(|c| (to.y[c] - from.y[c]).abs() <= 1e-6 * scales[c])
}
