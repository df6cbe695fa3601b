//! Decides for how long plain sweeps or an implicit iteration go on.
//!
//! What is left of the iteration error has the same sign step after step, so unlike rounding
//! error it adds up linearly. It must therefore be far below one ulp, where corrections no longer
//! show it: the last sweeps are counted from the contraction seen while they still did.
//!
//! All sizes here are mean squares of corrections relative to each component's scale.

use super::evidence::LARGEST_JUMP;
use super::{Evidence, Outcome};
use crate::num::{HASH_MULTIPLIER, Magnitude, Real, larger, smaller};

/// The iteration error that plain sweeps aim at. Over 1e7 steps it adds up to less than the random walk.
const TARGET: f64 = square(1e-20);
/// That of an implicit iteration, whose step is either polished or too stiff to be free of bias.
const IMPLICIT_TARGET: f64 = square(1e-19);
/// A step whose sweeps contract faster than the first is so short that an error in its stages
/// barely reaches y1, and the second is target enough.
const SHORT_STEP: (f64, f64) = (square(1.5e-3), square(4e-19));
/// Corrections below ten ulps may be rounding noise, and say nothing about the contraction.
const ROUND_OFF: f64 = square(2e-15);
/// The noise of an ordinary sweep stays below this.
const NOISE: f64 = square(f64::EPSILON);
/// Below this the stages are good enough for the products with the coefficients' low parts.
const ROUGH: f64 = square(1e-4);
/// The scales are measured again once a stage may have moved by the first share of its own, and every
/// so many sweeps. So they are never more than twice those of the present stages.
const RESCALING: (f64, u32) = (square(1.0 / 16.0), 8);
/// The contraction is taken to lie between these. One lucky sweep does not end the iteration then,
/// and the sweeps spent at round-off level are bounded.
const RATES: (f64, f64) = (square(1e-4), square(0.6));
/// A guess this good leaves nothing to measure a rate on, but only a short step has one.
const PERFECT_GUESS: f64 = square(1e-13);
/// The sweeps without progress that count as a stall. One would take uneven contraction for it, and even
/// intervals could meet a cycle at its worst each time.
const SUSPICIOUS: [u32; 6] = [2, 5, 7, 12, 18, 23];
/// Above round-off, it is no stall before it has lasted one in so many of all the sweeps. In that time a slow iteration gains
/// about twentyfold, and what it had left would pass for noise.
const LULL: u32 = 10;
/// Noise varies by up to this from sweep to sweep. Corrections that grow by more are diverging.
const LOUDER: f64 = square(4.0);

const fn square(x: f64) -> f64 {
    x * x
}

/// What to do after a sweep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Progress {
    Continue,
    Done,
    /// No progress of late. It may be rounding noise in f.
    Stalled,
    /// The same correction again and again. A stage may lie on a jump of f.
    Cycling,
    Failed,
}

/// How long an iteration may try.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Patience {
    sweeps: u32,
    /// Sweeps in a row without progress.
    idle: u32,
}

impl Patience {
    /// Where another iteration can take over. Sweeps that contract more slowly also magnify their rounding.
    pub const SHORT: Self = Self {
        sweeps: 56,
        idle: 8,
    };
    /// Enough for any iteration that contracts by a tenth a sweep.
    pub const FULL: Self = Self {
        sweeps: 400,
        idle: 24,
    };
}

/// The course of one step's sweeps.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SweepController {
    patience: Patience,
    sweeps: u32,
    idle: u32,
    first: f64,
    last: f64,
    before_last: f64,
    best: f64,
    /// How far off the stages are taken to be, for the scales and the seeds.
    distance: f64,
    /// The contraction of the last sweep above round-off.
    ratio: f64,
    /// The contraction expected of the next sweep.
    rate: f64,
    /// The iteration error expected to remain in the stages.
    remaining: f64,
    has_stalled: bool,
    /// The iteration error that may remain after a long step.
    target: f64,
    seeded: bool,
    /// Set while a stall is examined, when sweeps are only counted.
    is_probing: bool,
}

impl SweepController {
    #[inline(always)]
    pub fn new(patience: Patience) -> Self {
        Self {
            patience,
            sweeps: 0,
            idle: 0,
            first: 0.0,
            last: f64::INFINITY,
            before_last: f64::INFINITY,
            best: f64::INFINITY,
            distance: f64::INFINITY,
            ratio: 0.0,
            rate: square(0.05),
            remaining: f64::INFINITY,
            has_stalled: false,
            target: TARGET,
            seeded: false,
            is_probing: false,
        }
    }

    /// For an implicit iteration, which has the coefficients' low parts in every sweep.
    pub fn implicit() -> Self {
        Self {
            seeded: true,
            target: IMPLICIT_TARGET,
            ..Self::new(Patience::FULL)
        }
    }

    /// For stages that have converged by other means: two sweeps, both at round-off level.
    pub fn polishing() -> Self {
        Self {
            distance: 0.0,
            best: 0.0,
            rate: square(0.01),
            target: IMPLICIT_TARGET,
            ..Self::new(Patience { sweeps: 2, idle: 1 })
        }
    }

    /// Stops the iteration after one sweep, whatever it does.
    pub fn single_sweep() -> Self {
        Self {
            is_probing: true,
            distance: 0.0,
            seeded: true,
            ..Self::new(Patience { sweeps: 1, idle: 1 })
        }
    }

    /// The size of the last correction.
    #[inline(always)]
    pub fn correction(&self) -> Magnitude {
        Magnitude::of(self.last).sqrt()
    }

    /// The size that the next one is expected to have.
    #[cfg(feature = "std")]
    pub fn expected(&self) -> Magnitude {
        Magnitude::of(self.remaining).sqrt()
    }

    #[inline(always)]
    pub fn outcome(&self, evidence: Evidence) -> Outcome {
        Outcome {
            evidence,
            sweeps: self.sweeps,
            guess_error: Magnitude::of(self.first).sqrt(),
        }
    }

    /// Whether the scales must be measured before the next sweep. The mean squares are of `count` numbers.
    #[inline(always)]
    pub fn wants_scales(&self, count: usize) -> bool {
        self.distance > RESCALING.0 / count as f64 || self.sweeps % RESCALING.1 == RESCALING.1 - 1
    }

    /// Whether the low parts of the coefficients are due. It says so once.
    #[inline(always)]
    pub fn wants_seeds(&mut self) -> bool {
        let due = !self.seeded && self.distance < ROUGH;
        if due {
            self.seeded = true;
            // Seeds move the solution by a fraction of an ulp.
            self.remaining = larger(self.remaining, square(0.25 * f64::EPSILON));
        }
        due
    }

    /// What the next sweep multiplies the secants by: `h`, moved by two ulps each way in turn.
    ///
    /// Left alone, an iteration settles on whichever nearby floating-point fixed point it meets
    /// first, and that is always on the side that it came from: a bias of some 1e-3 ulp, enough to
    /// drift. The dither gives each sweep rounding errors of its own. Which way comes first depends on
    /// the step's `time`, so it averages out. An iteration that has stalled, or that contracts slowly, has
    /// noise enough and would only magnify it.
    #[inline(always)]
    pub fn dithered<T: Real>(&self, h: T, time: f64) -> T {
        let random = time.to_bits().wrapping_mul(HASH_MULTIPLIER).count_ones();
        // Looked up, since a branch would be mispredicted every other step.
        let factors = [1.0 + 2.0 * f64::EPSILON, 1.0 - 2.0 * f64::EPSILON];
        if !self.is_probing && !self.has_stalled && self.rate < square(0.25) {
            h * h.splat(factors[(random ^ self.sweeps) as usize % 2])
        } else {
            h
        }
    }

    /// Whether the last correction is far above the best.
    pub fn is_diverging(&self) -> bool {
        self.last > LOUDER * LOUDER * self.best
    }

    /// The same at a first stall. If they go on so, the best may only have been a lucky one among f's roundings.
    pub fn starts_to_diverge(&self) -> bool {
        self.is_diverging() && self.idle == SUSPICIOUS[0]
    }

    /// Gives an iteration that has changed its ways a new start.
    pub fn forget_progress(&mut self) {
        (self.best, self.idle) = (f64::INFINITY, 0);
    }

    /// Takes the size of a sweep's correction.
    #[inline(always)]
    pub fn observe(&mut self, correction: f64) -> Progress {
        let before_last = self.before_last;
        let last = self.record(correction);
        // Once they have come down to round-off level, a somewhat louder sweep is still only noise. Sweeps that
        // started there may be diverging instead, and y1 would magnify their error once more.
        let loudest = if self.best <= ROUND_OFF && self.first > LOUDER * ROUND_OFF {
            LOUDER * ROUND_OFF
        } else {
            ROUND_OFF
        };
        if correction <= loudest {
            self.best = smaller(self.best, correction);
            // Stopping sooner when the noise happens to be small would select rounding errors.
            self.remaining = smaller(self.remaining, larger(correction, NOISE)) * self.rate;
        } else if correction < 0.8 * self.best {
            (self.best, self.idle) = (correction, 0);
            self.measure(correction, last);
        } else {
            self.measure(correction, last);
            return self.without_progress(last, before_last);
        }
        let target = if self.rate < SHORT_STEP.0 {
            SHORT_STEP.1
        } else {
            self.target
        };
        if self.seeded && !self.is_probing && self.remaining <= target {
            Progress::Done
        } else {
            self.go_on()
        }
    }

    /// Returns the correction before this one.
    #[inline(always)]
    fn record(&mut self, correction: f64) -> f64 {
        if self.sweeps == 0 {
            self.first = correction;
            if correction < PERFECT_GUESS && self.distance > 0.0 {
                self.rate = square(1e-3);
            }
        }
        self.sweeps += 1;
        (self.before_last, self.last, self.distance) = (self.last, correction, correction);
        self.before_last
    }

    #[inline(always)]
    fn measure(&mut self, correction: f64, last: f64) {
        if last < f64::INFINITY {
            // Contraction is uneven from sweep to sweep, so the worse of two counts.
            let ratio = correction / last;
            self.rate = smaller(larger(larger(ratio, self.ratio), RATES.0), RATES.1);
            self.ratio = ratio;
        }
        self.remaining = correction * self.rate;
    }

    #[inline(always)]
    fn go_on(&self) -> Progress {
        if self.sweeps < self.patience.sweeps {
            Progress::Continue
        } else {
            Progress::Failed
        }
    }

    #[inline(always)]
    fn without_progress(&mut self, last: f64, before_last: f64) -> Progress {
        let correction = self.last;
        self.idle += 1;
        let repeats = |earlier: f64| (correction - earlier).abs() < 1e-6 * correction;
        if correction.is_nan() || self.idle >= self.patience.idle {
            Progress::Failed
        } else if repeats(last)
            && repeats(before_last)
            && self.correction() <= LARGEST_JUMP
            && self.sweeps < self.patience.sweeps
        {
            Progress::Cycling
        } else if SUSPICIOUS.contains(&self.idle)
            && (self.idle * LULL >= self.sweeps || self.best <= ROUND_OFF)
            && self.sweeps < self.patience.sweeps
        {
            self.has_stalled = true;
            Progress::Stalled
        } else {
            self.go_on()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sweeps until the end, and which end, when correction n has the size `size(n)`.
    fn run(size: impl Fn(i32) -> f64) -> (u32, Progress) {
        let mut test = SweepController::implicit();
        test.patience = Patience::SHORT;
        loop {
            match test.observe(square(size(test.sweeps as i32))) {
                Progress::Continue | Progress::Stalled | Progress::Cycling => {}
                end => return (test.sweeps, end),
            }
        }
    }

    #[test]
    fn it_counts_on_through_the_noise_to_the_target() {
        // The true error after sweep n is 2e-3 * 0.01^n.
        let (sweeps, end) = run(|n| (2e-3 * libm::pow(0.01, n.into())).max(1e-16));
        assert!(
            end == Progress::Done && (9..=11).contains(&sweeps),
            "{sweeps}"
        );
    }

    #[test]
    fn one_bad_sweep_is_not_stagnation() {
        assert_eq!(
            run(|n| libm::pow(0.1, n.into()) * if n == 3 { 50.0 } else { 1.0 }).1,
            Progress::Done
        );
    }

    #[test]
    fn growth_stagnation_and_nan_fail() {
        assert_eq!(run(|n| 1e-9 * libm::pow(1.5, n.into())).1, Progress::Failed);
        assert_eq!(
            run(|n| 1e-10 * (2.0 + libm::sin(n.into()))).1,
            Progress::Failed
        );
        assert_eq!(run(|_| f64::NAN), (1, Progress::Failed));
    }
}
