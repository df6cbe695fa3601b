//! Decides when plain sweeps or an implicit iteration are done.
//!
//! What is left of the iteration error has the same sign step after step, so unlike rounding
//! error it adds up linearly. It must therefore be far below one ulp, where corrections no longer
//! show it: the last sweeps are counted from the contraction seen while they still did.
//!
//! All sizes here are mean squares of corrections relative to each component's scale.

use crate::lanes::{Magnitude, larger, smaller};

/// The iteration error that plain sweeps may leave.
const TARGET: f64 = square(1e-20);
/// That of an implicit iteration, whose step is either polished or too stiff to be free of bias.
const IMPLICIT_TARGET: f64 = square(1e-19);
/// A step whose sweeps contract faster than the first is so short that an error in its stages
/// barely reaches y1, and the second is target enough.
const SHORT_STEP: (f64, f64) = (square(1.5e-3), square(4e-19));
/// Corrections below this may be rounding noise, and say nothing about the contraction.
const ROUND_OFF: f64 = square(2e-15);
/// The noise of an ordinary sweep stays below this.
const NOISE: f64 = square(f64::EPSILON);
/// At a high degree the iteration itself magnifies its rounding errors before it damps them. Each
/// stall raises the three levels above by the first factor, up to the second.
const MAGNIFICATION: (f64, f64) = (square(4.0), square(256.0));
/// Below this the stages are good enough for the products with the coefficients' low parts.
const ROUGH: f64 = square(1e-4);
/// Above this the stages moved so far that their scales are out of date.
const WILD: f64 = square(0.25);
/// The contraction is never taken to be faster than this, however good one sweep was.
const FASTEST: f64 = square(1e-4);
/// Nor slower than this, which bounds the sweeps spent at round-off level.
const SLOWEST: f64 = square(0.6);
/// The largest jump of a discontinuous force that the iteration may end on.
const KINK: f64 = square(1e-2);
/// A guess this good leaves nothing to measure a rate on, but only a short step has one.
const PERFECT_GUESS: f64 = square(1e-13);
/// Sweeps without progress after which rounding noise is suspected.
const SUSPICIOUS: u32 = 3;

const fn square(x: f64) -> f64 {
    x * x
}

/// What to do after a sweep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Verdict {
    Continue,
    Converged,
    /// No progress of late. Measure the noise in f, widen the scales by it, and go on.
    Stalled,
    Failed,
}

/// How long an iteration may try.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Patience {
    pub sweeps: u32,
    /// Sweeps in a row without progress.
    pub idle: u32,
}

/// What it took to solve a step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub sweeps: u32,
    /// The size of the first correction, not squared.
    pub(super) first: Magnitude,
    /// Whether two grids gave nearly the same stages, as they cannot across a pole.
    pub(super) is_resolved: bool,
}

impl Effort {
    /// Whether the step may not have resolved the motion: its starting guess is far off then.
    #[inline]
    pub fn is_suspect(self) -> bool {
        !self.is_resolved && self.first > Magnitude::of(1e-3)
    }

    /// Whether the guess was so far off that a guess from fewer terms might do better.
    #[inline]
    pub fn started_wildly_off(self) -> bool {
        self.first > Magnitude::of(1e-2)
    }
}

/// The convergence test of one step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Convergence {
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
    magnification: f64,
    /// The iteration error that may remain after a long step.
    target: f64,
    seeded: bool,
    /// Unset while the noise is measured, when sweeps are only counted.
    judging: bool,
}

impl Convergence {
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
            magnification: 1.0,
            target: TARGET,
            seeded: false,
            judging: true,
        }
    }

    /// For an iteration that has the coefficients' low parts in every sweep.
    pub fn always_seeded(patience: Patience) -> Self {
        Self {
            seeded: true,
            target: IMPLICIT_TARGET,
            ..Self::new(patience)
        }
    }

    /// A test for stages that have converged by other means: two sweeps, both at round-off level.
    pub fn polishing() -> Self {
        let patience = Patience { sweeps: 2, idle: 1 };
        Self {
            distance: 0.0,
            best: 0.0,
            rate: square(0.01),
            target: IMPLICIT_TARGET,
            ..Self::new(patience)
        }
    }

    /// A test that stops the iteration after one sweep, whatever it does.
    pub fn single_sweep() -> Self {
        Self {
            judging: false,
            distance: 0.0,
            ..Self::always_seeded(Patience { sweeps: 1, idle: 1 })
        }
    }

    #[inline]
    pub fn effort(&self) -> Effort {
        Effort {
            sweeps: self.sweeps,
            first: Magnitude::of(self.first).sqrt(),
            is_resolved: false,
        }
    }

    /// Whether the scales must be measured again before the next sweep.
    #[inline(always)]
    pub fn wants_scales(&self) -> bool {
        self.distance > WILD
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

    /// The number of the next sweep, if it is to be shaken. An iteration that has stalled, or that
    /// contracts slowly, has noise enough and would only magnify the shaking.
    #[inline(always)]
    pub fn shaken_sweep(&self) -> Option<u32> {
        (self.judging && self.magnification == 1.0 && self.rate < square(0.25))
            .then_some(self.sweeps)
    }

    /// Goes on after a stall at a small correction, on scales that now allow for the noise.
    pub fn allow_for_noise(&mut self) {
        (self.last, self.distance, self.ratio, self.idle) = (f64::INFINITY, f64::INFINITY, 0.0, 0);
        self.magnification = smaller(self.magnification * MAGNIFICATION.0, MAGNIFICATION.1);
    }

    /// Takes the size of a sweep's correction.
    #[inline(always)]
    pub fn observe(&mut self, correction: f64) -> Verdict {
        let before_last = self.before_last;
        let last = self.record(correction);
        let round_off = ROUND_OFF * self.magnification;
        // Once at round-off level, a somewhat louder sweep is still only noise.
        if correction
            <= if self.best <= round_off {
                16.0 * round_off
            } else {
                round_off
            }
        {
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
            self.target * self.magnification
        };
        let done = self.seeded && self.judging && self.remaining <= target;
        if done {
            Verdict::Converged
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
            self.rate = smaller(larger(larger(ratio, self.ratio), FASTEST), SLOWEST);
            self.ratio = ratio;
        }
        self.remaining = correction * self.rate;
    }

    #[inline(always)]
    fn go_on(&self) -> Verdict {
        if self.sweeps < self.patience.sweeps {
            Verdict::Continue
        } else {
            Verdict::Failed
        }
    }

    #[inline(always)]
    fn without_progress(&mut self, last: f64, before_last: f64) -> Verdict {
        let correction = self.last;
        self.idle += 1;
        // A stage that sits on a jump of the force flips between its sides for ever. The stage
        // equations have no solution then, and either side is as good as the quadrature is.
        let repeats = |earlier: f64| (correction - earlier).abs() < 1e-6 * correction;
        if correction < KINK && repeats(last) && repeats(before_last) {
            Verdict::Converged
        } else if correction.is_nan() || self.idle >= self.patience.idle {
            Verdict::Failed
        } else if self.idle % (2 * SUSPICIOUS) == SUSPICIOUS && self.sweeps < self.patience.sweeps {
            Verdict::Stalled
        } else {
            self.go_on()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The sweeps until a verdict, and that verdict, when correction n has the size `size(n)`.
    fn run(size: impl Fn(i32) -> f64) -> (u32, Verdict) {
        let mut test = Convergence::always_seeded(Patience {
            sweeps: 100,
            idle: 8,
        });
        loop {
            match test.observe(square(size(test.sweeps as i32))) {
                Verdict::Continue | Verdict::Stalled => {}
                verdict => return (test.sweeps, verdict),
            }
        }
    }

    #[test]
    fn it_counts_on_through_the_noise_to_the_target() {
        // The true error after sweep n is 2e-3 * 0.01^n.
        assert_eq!(
            run(|n| (2e-3 * libm::pow(0.01, n.into())).max(1e-16)),
            (9, Verdict::Converged)
        );
    }

    #[test]
    fn one_bad_sweep_is_not_stagnation() {
        assert_eq!(
            run(|n| libm::pow(0.1, n.into()) * if n == 3 { 50.0 } else { 1.0 }).1,
            Verdict::Converged
        );
    }

    #[test]
    fn growth_stagnation_and_nan_fail() {
        assert_eq!(
            run(|n| 1e-9 * libm::pow(1.5, n.into())),
            (9, Verdict::Failed)
        );
        assert_eq!(
            run(|n| 1e-10 * (2.0 + libm::sin(n.into()))).1,
            Verdict::Failed
        );
        assert_eq!(run(|_| f64::NAN), (1, Verdict::Failed));
    }
}
