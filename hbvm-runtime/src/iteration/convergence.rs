//! Decides when the stage iteration is done.
//!
//! What is left of the iteration error has the same sign step after step, so unlike rounding
//! error it adds up linearly. It must therefore be far below one ulp, where corrections no longer
//! show it: the last sweeps are counted from the contraction seen while they still did.
//!
//! All sizes here are mean squares of corrections relative to each component's scale.

/// The iteration error that may remain.
const TARGET: f64 = square(1e-18);
/// Corrections below this may be rounding noise, and say nothing about the contraction.
const ROUND_OFF: f64 = square(2e-15);
/// Below this the stages are good enough for the products with the coefficients' low parts.
const ROUGH: f64 = square(1e-4);
/// Above this the stages moved so far that their scales are out of date.
const WILD: f64 = square(0.25);
/// The contraction is never taken to be faster than this, however good one sweep was.
const FASTEST: f64 = square(1e-4);
/// Nor slower than this, which bounds the sweeps spent at round-off level.
const SLOWEST: f64 = square(0.75);
/// The largest jump of a discontinuous force that the iteration may end on.
const KINK: f64 = square(1e-2);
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
    /// The contraction of the last sweep above round-off.
    ratio: f64,
    /// The contraction expected of the next sweep.
    rate: f64,
    /// The iteration error expected to remain in the stages.
    remaining: f64,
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
            ratio: 0.0,
            rate: square(0.05),
            remaining: f64::INFINITY,
            seeded: false,
            judging: true,
        }
    }

    /// A test that stops the iteration after `sweeps` sweeps, whatever they do.
    pub fn exactly(sweeps: u32) -> Self {
        Self {
            judging: false,
            seeded: true,
            ..Self::new(Patience {
                sweeps,
                idle: u32::MAX,
            })
        }
    }

    /// For an iteration that has the coefficients' low parts in every sweep.
    pub fn start_seeded(&mut self) {
        self.seeded = true;
    }

    #[inline]
    pub fn sweeps(&self) -> u32 {
        self.sweeps
    }

    /// Whether the starting guess was far off, as it is when a step does not resolve the motion.
    #[inline]
    pub fn started_far_off(&self) -> bool {
        self.first > square(1e-3)
    }

    /// Whether the scales must be measured again before the next sweep.
    #[inline(always)]
    pub fn wants_scales(&self) -> bool {
        self.judging && self.last > WILD
    }

    /// Whether the low parts of the coefficients are due. It says so once.
    #[inline(always)]
    pub fn wants_seeds(&mut self) -> bool {
        let due = !self.seeded && self.last < ROUGH;
        if due {
            self.seeded = true;
            // Seeds move the solution by a fraction of an ulp.
            self.remaining = self.remaining.max(square(0.25 * f64::EPSILON));
        }
        due
    }

    /// Forgets corrections measured on scales that have since been widened by the noise.
    pub fn rescaled(&mut self) {
        self.last = f64::INFINITY;
        self.ratio = 0.0;
        self.idle = 0;
    }

    /// Takes the size of a sweep's correction.
    #[inline(always)]
    pub fn observe(&mut self, correction: f64) -> Verdict {
        let (last, before_last) = (self.last, self.before_last);
        (self.last, self.before_last) = (correction, last);
        self.sweeps += 1;
        if !self.judging {
            return self.go_on();
        }
        if self.sweeps == 1 {
            self.first = correction;
        }
        // Once at round-off level, a somewhat louder sweep is still only noise.
        if correction
            <= if self.best <= ROUND_OFF {
                16.0 * ROUND_OFF
            } else {
                ROUND_OFF
            }
        {
            self.best = smaller(self.best, correction);
            self.remaining = smaller(self.remaining, correction) * self.rate;
        } else if correction < 0.8 * self.best {
            (self.best, self.idle) = (correction, 0);
            self.measure(correction, last);
        } else {
            self.measure(correction, last);
            return self.without_progress(last, before_last);
        }
        if self.seeded && self.remaining <= square(crate::tune(1, 1e-18)) {
            Verdict::Converged
        } else {
            self.go_on()
        }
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

// Unlike `f64::min` and `f64::max`, these are single instructions.
#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
