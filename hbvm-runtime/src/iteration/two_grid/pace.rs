//! Decides what each round of the two-grid iteration does, and when its sweeps are enough.
//!
//! All sizes are of the largest shift of a stage, relative to its component's scale. Three errors
//! reach y1 from the last round, whose first shift is δ:
//!
//! | error | size | limit |
//! | --- | --- | --- |
//! | f is not linear | δ times how far the stages are from where the Jacobian was taken | [`BIAS`] |
//! | the Gauss nodes miss the Jacobian's high degrees | δ times the roughness of f | [`ALIASING`] |
//! | the sweeps stop | the next shift | [`TRUNCATION`] |

use crate::iteration::Effort;
use crate::lanes::Magnitude;

/// An error that keeps its sign must be this small to stay below the random walk for 1e7 steps.
const BIAS: Magnitude = Magnitude::of(4e-20);
/// An error that is symmetric in time nearly cancels along an orbit.
const ALIASING: Magnitude = Magnitude::of(2e-18);
/// This one keeps its sign too, but sampling the tail turns it into noise, below that of rounding.
const TRUNCATION: Magnitude = Magnitude::of(6e-18);
/// One step in this many sweeps on, and counts what that adds as many times.
const TAIL_ODDS: u32 = 8;
/// How much further such a step goes.
const TAIL_DEPTH: Magnitude = Magnitude::of(1e-3);
/// The last shift must be this small whatever the contraction, as a slower mode may hide beneath it.
const SETTLED: Magnitude = Magnitude::of(2e-14);
/// A round's first shift below this may be rounding noise, which no further round reduces.
const ROUND_OFF: Magnitude = Magnitude::of(8e-15);
/// The roughness of f over the gap between the two grids' solutions.
const ROUGHNESS: Magnitude = Magnitude::of(500.0);
/// The last step's decay, and the error of the guess from it, up to which a step is flat. The guess
/// magnifies any weak and fast part of f ten thousand times, so none can hide above round-off.
const FLAT: (Magnitude, Magnitude) = (Magnitude::of(1e-15), Magnitude::of(6e-12));
/// A step is far rougher than this if it passes a pole.
const RESOLVED: Magnitude = Magnitude::of(1e-5);
/// The contraction is never taken to be faster than this, however good one sweep was.
const FASTEST: Magnitude = Magnitude::of(1e-5);
/// Nor, in the last round, faster than this times the fourth root of the guess's error.
const SMOOTH_RATE: Magnitude = Magnitude::of(0.1);
/// Nor slower than this.
const SLOWEST: Magnitude = Magnitude::of(0.6);
/// Above this the stages moved so far that their scales are out of date.
const WILD: Magnitude = Magnitude::of(0.25);
const MOST_SWEEPS: u32 = 96;
/// Sweeps and rounds that gain nothing.
const MOST_IDLE: u32 = 8;

// The rest only picks the quickest route.

/// Moments that decay this much give a guess that needs no coarse round.
const EASY: Magnitude = Magnitude::of(3e-13);
/// The usual gap between the grids as a share of the guess's error, and the largest to count on.
const GAP: (Magnitude, Magnitude) = (Magnitude::of(3e-7), Magnitude::of(2e-11));
/// The usual share of a fine round's shift that is left for the next.
const FINE_GAIN: Magnitude = Magnitude::of(1e-4);
/// The Jacobian is kept unless the next round's error from it would be larger than this.
const STALE: Magnitude = Magnitude::of(1e-18);

/// The grids of a step.
#[derive(Clone, Copy)]
pub(super) enum Grids {
    /// The coarse grid is the fine one, and every round linearizes on it.
    One,
    /// `decay` is that of the moments that the guess comes from. `may_be_flat` speaks for
    /// what neither it nor the shifts show.
    Two { decay: Magnitude, may_be_flat: bool },
}

/// What a round evaluates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Round {
    /// f and its Jacobian on the coarse grid.
    pub linearizes: bool,
    pub residual: Residual,
}

/// Where a round takes its residual from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Residual {
    /// The coarse grid, with the bias of rounded constants.
    Rough,
    /// The coarse grid, without it.
    Coarse,
    /// The method's own nodes.
    Fine,
}

/// What follows a round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Next {
    Round(Round),
    Finish,
    GiveUp,
}

/// The course of one step.
pub(super) struct Pace {
    round: Round,
    next: Next,
    rounds: u32,
    sweeps: u32,
    idle: u32,
    /// The first shift of the step.
    first: Magnitude,
    /// The first shift of this round.
    size: Magnitude,
    last: Magnitude,
    /// The contraction of the last sweep.
    ratio: Magnitude,
    /// The contraction expected of the next.
    rate: Magnitude,
    /// The least that `rate` may be.
    fastest: Magnitude,
    /// The round's sweeps end when the next shift would be below this.
    goal: Magnitude,
    /// How far the stages have moved since the Jacobian was taken.
    staleness: Magnitude,
    /// Known from the first fine or flat round on.
    roughness: Option<Magnitude>,
    /// Whether f may have a kink that only the fine grid meets, so that the Jacobian is no guide.
    piecewise: bool,
    is_one_grid: bool,
}

impl Pace {
    #[inline(always)]
    pub fn new(grids: Grids, piecewise: bool) -> Self {
        Self {
            round: Round {
                linearizes: true,
                residual: match grids {
                    Grids::Two { decay, .. } if decay >= EASY => Residual::Rough,
                    Grids::Two {
                        decay,
                        may_be_flat: true,
                    } if decay < FLAT.0 && !piecewise => Residual::Coarse,
                    _ => Residual::Fine,
                },
            },
            next: Next::GiveUp,
            rounds: 0,
            sweeps: 0,
            idle: 0,
            first: Magnitude::ONE,
            size: Magnitude::of(f64::INFINITY),
            last: Magnitude::ONE,
            ratio: FASTEST,
            rate: Magnitude::ONE,
            fastest: FASTEST,
            goal: Magnitude::of(0.0),
            staleness: Magnitude::ONE,
            roughness: None,
            piecewise,
            is_one_grid: matches!(grids, Grids::One),
        }
    }

    #[inline(always)]
    pub fn residual(&self) -> Residual {
        self.round.residual
    }

    #[inline(always)]
    fn is_fine(&self) -> bool {
        self.round.residual == Residual::Fine
    }

    #[inline(always)]
    pub fn effort(&self) -> Effort {
        Effort {
            // Only these evaluate f.
            sweeps: self.rounds,
            // The largest shift is about four times their root mean square.
            first: self.first * Magnitude::of(0.25),
            is_resolved: self.roughness.is_some_and(|roughness| roughness < RESOLVED),
        }
    }

    /// Whether there are no scales yet, or only those of stages that were far off.
    #[inline(always)]
    pub fn wants_scales(&self) -> bool {
        self.size > WILD * WILD
    }

    #[inline(always)]
    pub fn is_wild(shift: Magnitude) -> bool {
        shift > WILD
    }

    /// Takes a round's first shift.
    #[inline(always)]
    pub fn begin(&mut self, shift: Magnitude) {
        let is_first = self.rounds == 0;
        self.rounds += 1;
        self.sweeps += 1;
        self.idle += u32::from(shift > self.size * Magnitude::of(0.5));
        self.size = if shift < ROUND_OFF {
            shift.min(self.size * self.rate)
        } else {
            shift
        };
        self.last = shift;
        self.staleness = if self.round.linearizes {
            shift
        } else {
            self.staleness.max(shift)
        };
        let is_flat = self.round.residual == Residual::Coarse && shift < FLAT.1;
        if (self.is_fine() || is_flat) && self.roughness.is_none() {
            // With no coarse round before it, the shift is the guess's smooth error and not the gap.
            self.roughness = Some(if is_first { shift } else { ROUGHNESS * shift });
        }
        if is_first {
            self.first = shift;
        } else {
            self.plan();
        }
    }

    /// Takes a later sweep's shift.
    #[inline(always)]
    pub fn observe(&mut self, shift: Magnitude) {
        // Contraction is uneven from sweep to sweep, so the worse of two counts.
        let ratio = shift / self.last;
        self.rate = ratio.max(self.ratio).max(self.fastest).min(SLOWEST);
        self.idle += u32::from(ratio >= Magnitude::ONE);
        (self.ratio, self.last) = (ratio, shift);
        self.sweeps += 1;
        if self.sweeps == 2 {
            self.plan();
        }
    }

    /// Sets the round's goal and what follows it, once there is a rate to go by.
    #[inline(always)]
    fn plan(&mut self) {
        // Sweeps contract by about (hω)² / 130, and a short step passes little of an error in its
        // stages on to y1.
        let bending = (Magnitude::of(5.0) * self.rate).min(Magnitude::of(0.1));
        let nonlinear = self.size * self.staleness;
        if nonlinear * bending <= BIAS && self.sees_enough_of_the_jacobian() {
            // The errors seen so far lie late in the step or in high degrees, and shrink faster than
            // the smooth ones that they leave behind. The guess's error, like (hω)⁹, tells of those.
            self.fastest = (self.first.sqrt().sqrt() * SMOOTH_RATE).clamp(FASTEST, SMOOTH_RATE);
            self.rate = self.rate.max(self.fastest);
            let reach = (Magnitude::of(130.0) * self.rate)
                .min(Magnitude::ONE)
                .sqrt();
            (self.goal, self.next) = ((TRUNCATION / reach).min(SETTLED * self.rate), Next::Finish);
            return;
        }
        // No round need sweep below the shift that the next will start with anyway.
        let newton = nonlinear * self.rate * Magnitude::of(0.15);
        let other_grid = if self.is_one_grid {
            newton
        } else if self.is_fine() {
            self.size * FINE_GAIN
        } else {
            (self.first * GAP.0).min(GAP.1)
        };
        let coming = newton.max(other_grid);
        self.goal = (coming / self.rate)
            .min(self.size * Magnitude::of(0.01))
            .max(TRUNCATION);
        self.next = Next::Round(Round {
            linearizes: self.is_one_grid || self.staleness * coming * bending > STALE,
            residual: if self.is_fine() || newton < GAP.1 {
                Residual::Fine
            } else {
                Residual::Rough
            },
        });
    }

    #[inline(always)]
    fn sees_enough_of_the_jacobian(&self) -> bool {
        let is_smooth = self
            .roughness
            .is_some_and(|roughness| self.size * roughness <= ALIASING);
        self.is_one_grid || (is_smooth && !(self.piecewise && self.size > ROUND_OFF))
    }

    #[inline(always)]
    pub fn wants_sweep(&self) -> bool {
        (self.sweeps == 1 || self.last * self.rate > self.goal) && self.is_patient()
    }

    #[inline(always)]
    fn is_patient(&self) -> bool {
        self.sweeps < MOST_SWEEPS && self.idle < MOST_IDLE
    }

    /// Ends a round.
    #[inline(always)]
    pub fn next(&mut self) -> Next {
        if !self.is_patient() {
            return Next::GiveUp;
        }
        if let Next::Round(round) = self.next {
            self.round = round;
        }
        self.next
    }

    /// After the last round: the weight of further sweeps, if this step is to take them.
    ///
    /// On average they add what the other steps leave out. The toss is a hash of `seed`, so that a
    /// run can be repeated exactly.
    #[inline(always)]
    pub fn sample_tail(&mut self, seed: u64) -> Option<f64> {
        let toss = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        self.goal = self.goal * TAIL_DEPTH;
        (toss < u64::MAX / u64::from(TAIL_ODDS) && self.wants_sweep()).then_some(TAIL_ODDS.into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a round whose shifts fall from `first` by `rate`, and returns its sweeps and its sequel.
    fn round(pace: &mut Pace, first: f64, rate: f64) -> (u32, Next) {
        let (before, mut shift) = (pace.sweeps, first);
        pace.begin(Magnitude::of(shift));
        while pace.wants_sweep() {
            shift *= rate;
            pace.observe(Magnitude::of(shift));
        }
        (pace.sweeps - before, pace.next())
    }

    fn start(decay: f64) -> Pace {
        let decay = Magnitude::of(decay);
        Pace::new(
            Grids::Two {
                decay,
                may_be_flat: true,
            },
            false,
        )
    }

    fn then(linearizes: bool, is_fine: bool) -> Next {
        Next::Round(Round {
            linearizes,
            residual: if is_fine {
                Residual::Fine
            } else {
                Residual::Rough
            },
        })
    }

    #[test]
    fn a_long_step_takes_two_coarse_rounds_and_a_fine_one() {
        let pace = &mut start(1e-7);
        assert_eq!(round(pace, 1e-3, 0.015), (3, then(true, false)));
        assert_eq!(round(pace, 3e-9, 0.015), (2, then(false, true)));
        // The fifth shift would be the first below the limit of truncation.
        assert_eq!(round(pace, 1e-11, 0.02), (4, Next::Finish));
    }

    #[test]
    fn a_short_step_takes_one_round() {
        let pace = &mut start(1e-14);
        assert!(pace.is_fine());
        assert_eq!(round(pace, 1e-11, 1e-4), (2, Next::Finish));
    }

    #[test]
    fn a_flat_step_skips_the_fine_grid_unless_its_guess_was_off() {
        assert_eq!(start(1e-16).residual(), Residual::Coarse);
        assert_eq!(round(&mut start(1e-16), 1e-12, 1e-4), (2, Next::Finish));
        assert_eq!(round(&mut start(1e-16), 1e-11, 1e-4).1, then(false, true));
    }

    #[test]
    fn growth_stagnation_and_nan_give_up() {
        for (first, rate) in [(1e-9, 1.5), (1e-9, 1.0), (1e-9, 0.99), (f64::NAN, 1.0)] {
            assert_eq!(round(&mut start(0.0), first, rate).1, Next::GiveUp);
        }
    }

    #[test]
    fn the_tails_weights_average_to_one() {
        let weight = |i: u32| {
            let pace = &mut start(0.0);
            round(pace, 1e-11, 0.05);
            pace.sample_tail((0.7 * f64::from(i)).to_bits())
                .unwrap_or(0.0)
        };
        let mean = (0..4000).map(weight).sum::<f64>() / 4000.0;
        assert!((mean - 1.0).abs() < 0.1, "{mean}");
    }
}
