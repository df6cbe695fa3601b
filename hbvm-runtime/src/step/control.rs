//! Adaptive step sizes.

use core::ops::RangeInclusive;

use crate::error::Error;
use crate::num::{Magnitude, larger, smaller};
use crate::problem::{Kernel, Prepared};
use crate::stages::{Point, usual_ratio};

/// The share of its limit that a step aims at.
pub(crate) const SAFETY: Magnitude = Magnitude::of(0.75);
/// The smallest and largest ratio of one step to the last.
pub(crate) const GROWTH: (Magnitude, Magnitude) = (Magnitude::of(0.125), Magnitude::of(3.0));
/// A step is repeated while the ratio that would suit is within this. One that follows every
/// ripple of the estimate is rejected more often, and cannot keep a rotation's table.
const STEADY: RangeInclusive<Magnitude> = Magnitude::of(0.85)..=Magnitude::of(1.3);
/// The slack of a step that could not be solved.
pub(crate) const UNSOLVED: Magnitude = Magnitude::of(0.25);
/// That of one that lost energy. Such an error falls steeply with the step.
pub(crate) const LEAKING: Magnitude = Magnitude::of(0.7);
/// No step is shorter than this share of the longest. The clock has two parts, so its reading sets no
/// limit until the square of that share.
const SHORTEST: f64 = 64.0 * f64::EPSILON;
/// A free particle would lengthen its step until that overflowed.
const LONGEST: f64 = 1e300;
/// A call checks its pace once in so many steps, and gives up if it would take more than the second number.
const PATIENCE: (u64, f64) = (1 << 16, 1e13);

/// The state of the step-size control.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Control {
    pub tolerance: f64,
    /// The length that would have suited the last step; 0 if there was none.
    pub last_ideal: f64,
    /// The longest step so far.
    pub longest: f64,
    /// The user's cap on the steps, or infinity.
    pub max_step: f64,
}

/// What becomes of a step.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Decision {
    Accepted,
    Rejected,
    /// It is not good enough, and there is no shorter one.
    Shortest,
}

impl Control {
    /// Rounding errors would swamp any smaller tolerance, however short the steps.
    pub const TIGHTEST: f64 = 1e-20;

    pub fn new(tolerance: f64) -> Self {
        Self {
            tolerance: tolerance.max(Self::TIGHTEST),
            last_ideal: 0.0,
            longest: 0.0,
            max_step: f64::INFINITY,
        }
    }

    /// Judges a step that could have been `slack` times its `length`, and updates the `proposal`.
    #[inline(always)]
    pub fn decide(
        &mut self,
        proposal: &mut f64,
        time: f64,
        length: f64,
        slack: Magnitude,
    ) -> Decision {
        let (growth, shortest) = (
            (slack * SAFETY).clamp(GROWTH.0, GROWTH.1),
            self.shortest(time),
        );
        let (decision, ratio) = if slack < Magnitude::ONE {
            if length <= 1.01 * shortest {
                return Decision::Shortest;
            }
            (Decision::Rejected, growth.value())
        } else if length < proposal.abs() {
            // A step cut short to land on a time says little about the next.
            return Decision::Accepted;
        } else {
            (Decision::Accepted, self.ratio_after(length, growth))
        };
        *proposal = smaller(
            larger(length * ratio, shortest),
            smaller(self.max_step, LONGEST),
        )
        .copysign(*proposal);
        decision
    }

    #[inline]
    fn shortest(&self, time: f64) -> f64 {
        larger(
            SHORTEST
                * larger(
                    f64::EPSILON * time.abs(),
                    smaller(self.longest, self.max_step),
                ),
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

    /// The times in which q and p would change by their own size, where that means anything.
    fn time_scales<S: Kernel<N>, const N: usize>(
        prepared: &Prepared<S, N>,
        time: f64,
        y: &[f64; N],
    ) -> impl Iterator<Item = f64> {
        let (rates, size) = (prepared.field(time, y), S::INFO.form.group(N));
        let largest = move |values: &[f64; N], first: usize| {
            values[first..first + size]
                .iter()
                .fold(0.0, |most: f64, x| most.max(x.abs()))
        };
        let times = (0..N)
            .step_by(size)
            .map(move |first| largest(y, first) / largest(&rates, first));
        times.filter(|time| time.is_normal())
    }

    /// A cautious first step: a small share of the shortest time in which q or p changes by itself.
    pub fn first_step<S: Kernel<N>, const N: usize>(
        prepared: &Prepared<S, N>,
        time: f64,
        y: &[f64; N],
    ) -> f64 {
        0.01 * Self::time_scales(prepared, time, y)
            .reduce(f64::min)
            .unwrap_or(0.01)
    }

    /// The longest time in which q or p changes by itself; infinity at rest.
    pub fn time_scale<S: Kernel<N>, const N: usize>(
        prepared: &Prepared<S, N>,
        time: f64,
        y: &[f64; N],
    ) -> f64 {
        Self::time_scales(prepared, time, y)
            .reduce(f64::max)
            .unwrap_or(f64::INFINITY)
    }

    /// Judges a step of this `length` that the loop has kept, but that something else could only follow for
    /// `slack` times as long. It says whether the step stands, and shortens the `proposal` to suit.
    pub fn restrain(&self, proposal: &mut f64, time: f64, length: f64, slack: Magnitude) -> bool {
        let (growth, shortest) = ((slack * SAFETY).max(GROWTH.0), self.shortest(time));
        if growth < GROWTH.1 {
            *proposal = proposal
                .abs()
                .min((length * growth.value()).max(shortest))
                .copysign(*proposal);
        }
        slack >= Magnitude::ONE || length <= 1.01 * shortest
    }

    /// Whether accuracy would have allowed a far longer step than the last, of size `h`. Only then is
    /// a failure to solve the next one due to stiffness.
    pub fn has_room_to_spare(&self, h: f64) -> bool {
        self.last_ideal >= 0.99 * GROWTH.1.value() * h.abs()
    }

    /// Whether to keep a step that is the shortest and still not accurate. No step resolves a jump of the
    /// force, but one this short gets past it unharmed. Jump after jump is a trajectory stuck on it.
    pub(super) fn crosses_jump<S: Kernel<N>, const N: usize>(
        &self,
        last_jump: &mut Option<f64>,
        from: &Point<S, N>,
        to: &Point<S, N>,
    ) -> bool {
        let time = from.time.high;
        let is_isolated = last_jump
            .replace(time)
            .is_none_or(|last| (time - last).abs() > 1e3 * self.shortest(time));
        is_isolated && barely_moves(from, to)
    }
}

/// Unlike the last step before a collision, which changes the momenta by much however short it is.
fn barely_moves<S: Kernel<N>, const N: usize>(from: &Point<S, N>, to: &Point<S, N>) -> bool {
    let scales = S::INFO.form.floored(from.y.map(f64::abs));
    let mut momenta = N - S::INFO.form.group(N)..N;
    let at_rest = from.y[momenta.clone()].iter().all(|&p| p == 0.0);
    at_rest || momenta.all(|c| (to.y[c] - from.y[c]).abs() <= 1e-6 * scales[c])
}

/// Notices a call whose steps have become so short that it would never end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Watchdog {
    /// Where the call ends, if that is a time.
    pub target: Option<f64>,
    steps: u64,
    covered: f64,
}

impl Watchdog {
    pub fn new(target: Option<f64>) -> Self {
        Self {
            target,
            steps: 0,
            covered: 0.0,
        }
    }

    /// Takes a step that ended at `time`.
    #[inline(always)]
    pub fn count(&mut self, time: f64, step: f64) -> Result<(), Error> {
        (self.steps, self.covered) = (self.steps + 1, self.covered + step.abs());
        if self.steps == PATIENCE.0 {
            let mean = self.covered / PATIENCE.0 as f64;
            *self = Self::new(self.target);
            if self
                .target
                .is_some_and(|target| (target - time).abs() > PATIENCE.1 * mean)
            {
                return Err(Error::StepTooSmall { time, step: mean });
            }
        }
        Ok(())
    }
}
