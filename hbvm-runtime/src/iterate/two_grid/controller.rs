//! Decides what each round of the two-grid iteration does, and when its sweeps are enough.
//!
//! [`limits`](super::limits) says what the sizes are, and how small they must become.

use super::limits::*;
use crate::iterate::evidence::{self, LINEAR};
use crate::iterate::{Evidence, Outcome};
use crate::num::Magnitude;

/// What the limits depend on in a system and its method.
#[derive(Clone, Copy)]
pub(super) struct Nature {
    /// Whether f may have a kink between the stages and the solution, so that the Jacobian is no guide.
    pub piecewise: bool,
    /// Whether the moves are double integrals.
    pub second_order: bool,
    /// Whether the coarse grid is the fine one, so that every round linearizes on it.
    pub one_grid: bool,
}

/// What follows a round.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Next {
    /// A round that takes f and its Jacobian on the coarse grid.
    Linearize,
    /// A round with the Jacobian of the last.
    Round,
    Finish,
    GiveUp,
}

/// The course of one step. A small system's sweep is only some forty instructions, so whatever can
/// be decided once for a round or a step is.
pub(super) struct RoundController {
    nature: Nature,
    /// Whether the round takes its residual from the method's own nodes.
    is_fine: bool,
    rounds: u32,
    sweeps_left: i32,
    /// The residual of the first round.
    first: Magnitude,
    /// The residual of this round, as it was measured.
    residual: Magnitude,
    /// The same, less what is taken to be rounding noise.
    size: Magnitude,
    /// The last sweep's move.
    last: Magnitude,
    /// The contraction of the last sweep, or `fastest`.
    ratio: Magnitude,
    /// The contraction expected of the next.
    rate: Magnitude,
    /// The least that `rate` may be.
    fastest: Magnitude,
    /// The round's sweeps end when the next move would be below this.
    goal: Magnitude,
    is_last: bool,
    /// How far the stages have moved since the Jacobian was taken.
    staleness: Magnitude,
    /// Zero until the first fine round.
    roughness: Magnitude,
    /// The residual of the last fine round, or else of the first round.
    earlier: Magnitude,
    /// The largest share of such a residual that a fine round has found left.
    gain: Magnitude,
    /// Whether this round's residual is the gap.
    meets_gap: bool,
}

impl RoundController {
    /// `decay` is that of the moments that the guess comes from.
    #[inline(always)]
    pub fn new(nature: Nature, decay: Magnitude) -> Self {
        Self {
            nature,
            is_fine: nature.one_grid || decay < EASY,
            rounds: 0,
            sweeps_left: BUDGET.0,
            first: Magnitude::ONE,
            residual: Magnitude::INFINITY,
            size: Magnitude::INFINITY,
            last: Magnitude::ONE,
            ratio: Magnitude::ONE,
            rate: Magnitude::INFINITY,
            fastest: Magnitude::ONE,
            goal: Magnitude::ZERO,
            is_last: false,
            staleness: Magnitude::ZERO,
            roughness: Magnitude::ZERO,
            earlier: Magnitude::INFINITY,
            gain: Magnitude::ZERO,
            meets_gap: false,
        }
    }

    #[inline(always)]
    pub fn is_fine(&self) -> bool {
        self.is_fine
    }

    #[inline(always)]
    pub fn is_at_start(&self) -> bool {
        self.rounds == 0
    }

    /// What the last round measured. Only a fine one shows anything.
    #[inline(always)]
    pub fn evidence(&self) -> Evidence {
        let residual = self.residual;
        if !self.is_fine {
            return Evidence::None;
        } else if self.nature.piecewise {
            return Evidence::Residual(residual);
        }
        let mut missed = self.staleness.max(residual) * bending(self.rate);
        if self.compares_grids() {
            missed = missed
                .max(self.roughness)
                .max(ROUGHNESS * residual)
                .max(self.folding())
                .max(PER_GAIN * self.gain.squared_if(!self.nature.second_order));
        }
        let left = (residual * missed).max(self.last * self.rate);
        Evidence::Corrected { residual, left }
    }

    #[inline(always)]
    pub fn outcome(&self, evidence: Evidence) -> Outcome {
        Outcome {
            evidence,
            sweeps: self.rounds,
            // The largest move is about four times their root mean square.
            guess_error: self.first * Magnitude::of(0.25),
        }
    }

    /// Whether this round needs the scales of its own stages. Any that may be the last does.
    #[inline(always)]
    pub fn wants_scales(&self) -> bool {
        self.is_fine || self.size > WILD * WILD
    }

    /// Takes a round's residual, and sets the goal of its sweeps.
    #[inline(always)]
    pub fn begin(&mut self, residual: Magnitude) {
        let before = core::mem::replace(&mut self.residual, residual);
        (self.rounds, self.last) = (self.rounds + 1, residual);
        if self.is_fine || self.rounds == 1 {
            self.gain = self.gain.max(residual / self.earlier);
            self.earlier = residual;
        }
        if self.rounds == 1 {
            self.begin_step(residual);
        } else if self.is_fine && residual <= self.largest_last_residual() {
            (self.size, self.is_last) = (residual, true);
        } else {
            if before < LINEAR * ROUGHNESS && residual > before {
                // So close, it grows once by the gap, and again only by noise in f.
                self.sweeps_left -= BUDGET.0 / 2;
            }
            self.size = if residual < ROUND_OFF {
                residual.min(self.size * self.rate)
            } else {
                residual
            };
            (self.staleness, self.is_last) = (self.staleness.max(residual), false);
            if self.compares_grids() {
                // What goes far beyond the usual gap is left over from the round before.
                let gap = residual.min(self.first * GAP * WIDER);
                self.roughness = self.roughness.max(ROUGHNESS * gap);
            }
        }
        self.goal = if self.is_last {
            TRUNCATION
        } else {
            self.coming_residual()
        };
    }

    #[inline(always)]
    fn begin_step(&mut self, residual: Magnitude) {
        // The first errors lie late in the step or in high degrees, and shrink faster than the
        // smooth ones that they leave behind.
        self.fastest = (residual.sqrt().sqrt() * SMOOTH_RATE).max(FASTEST);
        (self.first, self.size, self.staleness) = (residual, residual, residual);
        self.ratio = self.fastest;
        if self.compares_grids() {
            // With no coarse round before it, the residual is the guess's smooth error and not the gap.
            self.roughness = residual;
        }
        self.is_last = self.is_fine && residual <= self.beside_kinks(WIDEST_GAP);
    }

    /// The share of a fine round's residual that its correction leaves in the stages.
    #[inline(always)]
    fn folding(&self) -> Magnitude {
        (FOLDING[usize::from(self.nature.second_order)] * self.rate).max(ROUGH_FOLDING * self.first)
    }

    /// Whether the round takes its residual from one grid and its Jacobian from the other.
    #[inline(always)]
    fn compares_grids(&self) -> bool {
        self.is_fine && !self.nature.one_grid
    }

    /// The largest residual with which a later round ends the step. The limits are solved for it
    /// beforehand, because instructions that wait for it keep the processor from starting the next sweep.
    #[inline(always)]
    fn largest_last_residual(&self) -> Magnitude {
        let nonlinear = BIAS / bending(self.rate);
        let stale = nonlinear / self.staleness;
        let mut limit = stale.min(nonlinear.sqrt()).min(LINEAR);
        if self.compares_grids() {
            limit = limit
                .min(ALIASING / self.roughness)
                .min((ALIASING / ROUGHNESS).sqrt());
            if self.meets_gap {
                limit = limit.max(stale.min(WIDEST_GAP));
            }
            limit = limit.min(evidence::ROUND_OFF / self.folding());
        }
        limit = self.beside_kinks(limit);
        if self.size * self.rate <= limit {
            // Any more than the last round has left is noise.
            limit = limit.max(ROUND_OFF);
        }
        limit
    }

    #[inline(always)]
    fn beside_kinks(&self, limit: Magnitude) -> Magnitude {
        if self.nature.piecewise {
            limit.min(ROUND_OFF)
        } else {
            limit
        }
    }

    /// The residual that the next round will start with anyway. This one need not sweep below it.
    #[inline(always)]
    fn coming_residual(&self) -> Magnitude {
        let from_grids = match self.is_fine {
            false if self.nature.second_order => self.first * GAP,
            false => (self.first * GAP).min(LEFTOVER),
            true if self.compares_grids() => self.size * FINE_GAIN,
            true => NOISE,
        };
        (self.size * self.staleness * self.ratio * NEWTON)
            .max(from_grids)
            .max(TRUNCATION * FASTEST)
    }

    /// Takes a later sweep's move.
    #[inline(always)]
    pub fn observe(&mut self, moved: Magnitude) {
        // Contraction is uneven from sweep to sweep, so the worse of two counts.
        let ratio = moved / self.last;
        self.rate = ratio.at_least(self.ratio);
        (self.ratio, self.last) = (ratio.at_least(self.fastest), moved);
    }

    /// Whether to sweep again, which then counts against the step's budget.
    #[inline(always)]
    pub fn wants_sweep(&mut self) -> bool {
        // The response that follows a round's last move is itself a sweep, for the next round.
        self.last * self.rate.squared_if(!self.is_last) > self.goal && {
            self.sweeps_left -= 1;
            self.sweeps_left >= 0
        }
    }

    /// Ends a round.
    #[inline(always)]
    pub fn next(&mut self) -> Next {
        if self.sweeps_left < 0 {
            return Next::GiveUp;
        } else if self.is_last && self.evidence().shows_solution() {
            return Next::Finish;
        }
        self.staleness = self.staleness.max(self.size);
        self.sweeps_left -= BUDGET.1;
        if self.nature.one_grid {
            self.staleness = Magnitude::ZERO;
            return Next::Linearize;
        }
        let newton = self.size * self.staleness * self.rate * NEWTON;
        let mut gap = self.first * GAP;
        if self.nature.second_order {
            // A wider gap takes a second fine round, which makes up for a stale Jacobian too.
            gap = gap.min((ALIASING / ROUGHNESS).sqrt());
        }
        let coming = newton.max(if self.is_fine { self.goal } else { gap });
        let linearizes = self.staleness * coming * bending(self.rate) > STALE;
        self.meets_gap = !self.is_fine && !self.nature.second_order;
        // A coarse round's residual comes with its Jacobian.
        // If the gap will take two fine rounds, the first can do a coarse one's work as well.
        let limit = evidence::ROUND_OFF / self.folding();
        let ready = if self.first * GAP > limit {
            HASTE * limit / FINE_GAIN
        } else {
            READY
        };
        self.is_fine |= !linearizes || newton < ready;
        if linearizes {
            self.staleness = Magnitude::ZERO;
            Next::Linearize
        } else {
            Next::Round
        }
    }

    /// After a sampled step's last round: lowers the goal, and says whether that takes more sweeps.
    #[inline(always)]
    pub fn wants_tail(&mut self) -> bool {
        self.goal = TRUNCATION * TAIL_DEPTH;
        self.wants_sweep()
    }
}

/// The share of f's nonlinear error that reaches y1. Sweeps contract by about (hω)² / 130.
#[inline(always)]
fn bending(rate: Magnitude) -> Magnitude {
    (Magnitude::of(5.0) * rate).min(Magnitude::of(0.1))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a round whose moves fall from `first` by `rate`.
    fn round(controller: &mut RoundController, first: f64, rate: f64) -> Next {
        let mut moved = first;
        controller.begin(Magnitude::of(moved));
        while controller.wants_sweep() {
            moved *= rate;
            controller.observe(Magnitude::of(moved));
        }
        controller.next()
    }

    fn start(decay: f64, piecewise: bool) -> RoundController {
        let nature = Nature {
            piecewise,
            second_order: true,
            one_grid: false,
        };
        RoundController::new(nature, Magnitude::of(decay))
    }

    #[test]
    fn it_finishes_only_with_evidence_that_passes() {
        for (decay, piecewise) in [(1e-14, false), (1e-7, false), (1e-7, true)] {
            for (first, gain, rate) in [(1e-3, 1e-5, 0.015), (1e-11, 1e-3, 1e-4), (0.2, 0.01, 0.1)]
            {
                let (controller, mut residual) = (&mut start(decay, piecewise), first);
                while round(controller, residual, rate) != Next::Finish {
                    assert!(controller.rounds < 12, "{decay} {first}");
                    residual *= gain;
                }
                assert!(controller.evidence().shows_solution(), "{decay} {first}");
            }
        }
    }

    #[test]
    fn growth_stagnation_and_nan_give_up() {
        for decay in [0.0, 1e-7] {
            for (first, rate) in [(1e-9, 1.5), (1e-9, 1.0), (1e-9, 0.99), (f64::NAN, 1.0)] {
                let controller = &mut start(decay, false);
                let mut ends = (0..30).map(|_| round(controller, first, rate));
                let end = ends.find(|next| matches!(next, Next::Finish | Next::GiveUp));
                assert_eq!(end, Some(Next::GiveUp), "{decay} {rate}");
            }
        }
    }
}
