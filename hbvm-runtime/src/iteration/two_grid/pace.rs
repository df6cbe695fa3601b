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
//!
//! After rough rounds, δ is the *gap* between the two grids' solutions. That is symmetric in time, so
//! that the errors from it nearly cancel along an orbit, and [`WIDEST_GAP`] may stand in for the
//! first two limits.

use crate::iteration::Effort;
use crate::lanes::Magnitude;

/// An error that keeps its sign must be this small to stay below the random walk for 1e7 steps.
const BIAS: Magnitude = Magnitude::of(2e-20);
/// An error that is symmetric in time nearly cancels along an orbit.
const ALIASING: Magnitude = Magnitude::of(1e-18);
/// This one keeps its sign too, but sampling the tail turns it into noise, below that of rounding.
const TRUNCATION: Magnitude = Magnitude::of(1.2e-17);
/// How much further a sampled step sweeps.
const TAIL_DEPTH: Magnitude = Magnitude::of(1e-3);
/// A round's first shift below this may be rounding noise, which no further round reduces.
const ROUND_OFF: Magnitude = Magnitude::of(8e-15);
/// The roughness of f over the gap between the two grids' solutions.
const ROUGHNESS: Magnitude = Magnitude::of(500.0);
/// One fine round closes a gap up to this, unless the form is of second order. There the shifts are
/// double integrals, which make the same roughness look thirty times smaller. At four times this,
/// a pendulum drifts.
const WIDEST_GAP: Magnitude = Magnitude::of(3.5e-10);
/// Rough rounds leave no more than this beside the gap.
const LEFTOVER: Magnitude = Magnitude::of(1.5e-10);
/// A guess that is further off shows that some component is not smooth.
const SMOOTH_GUESS: Magnitude = Magnitude::of(1e-5);
/// A step is far rougher than this if it passes a pole.
const RESOLVED: Magnitude = Magnitude::of(1e-5);
/// The contraction is never taken to be faster than this, as a slower mode may hide beneath a fast one.
const FASTEST: Magnitude = Magnitude::of(3e-4);
/// Nor faster than this times the fourth root of the guess's error.
const SMOOTH_RATE: Magnitude = Magnitude::of(0.1);
/// Above this the stages moved so far that their scales are out of date.
const WILD: Magnitude = Magnitude::of(0.25);
/// A step that does not converge ends here.
const MOST_SWEEPS: i32 = 96;
/// The sweeps that a round counts as.
const ROUND: i32 = 5;

const ZERO: Magnitude = Magnitude::of(0.0);
const UNKNOWN: Magnitude = Magnitude::of(f64::INFINITY);

// The rest only picks the quickest route.

/// Moments that decay this much give a guess that needs no coarse round.
const EASY: Magnitude = Magnitude::of(4e-13);
/// The usual gap between the grids, as a share of the guess's error.
const GAP: Magnitude = Magnitude::of(9e-7);
/// The usual share of a fine round's shift that is left for the next.
const FINE_GAIN: Magnitude = Magnitude::of(6e-4);
/// The usual shift that rounding gives any round.
const NOISE: Magnitude = Magnitude::of(1e-16);
/// The usual shift that a round leaves for the next, over its nonlinear error times the contraction.
const NEWTON: Magnitude = Magnitude::of(0.15);
/// Stages that are this close gain nothing from another coarse round.
const READY: Magnitude = Magnitude::of(2e-11);
/// The Jacobian is kept unless the next round's error from it would be larger than this.
const STALE: Magnitude = Magnitude::of(5e-19);

/// The grids of a step.
#[derive(Clone, Copy)]
pub(super) enum Grids {
    /// The coarse grid is the fine one, and every round linearizes on it.
    One,
    /// `decay` is that of the moments that the guess comes from. Only a step that `may_be_smooth`
    /// tries to do without the fine grid.
    Two {
        decay: Magnitude,
        may_be_smooth: bool,
    },
}

/// What the limits depend on in a system.
#[derive(Clone, Copy)]
pub(super) struct Nature {
    /// Whether f may have a kink that only the fine grid meets, so that the Jacobian is no guide.
    pub piecewise: bool,
    /// Whether the shifts are double integrals.
    pub second_order: bool,
}

/// Where a round takes its residual from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Residual {
    /// The coarse grid, to bring the stages closer.
    Rough,
    /// The coarse grid, which is all that a smooth step needs.
    Coarse,
    /// The method's own nodes.
    Fine,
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
#[derive(Clone)]
pub(super) struct Pace {
    residual: Residual,
    rounds: u32,
    sweeps_left: i32,
    /// The first shift of the step.
    first: Magnitude,
    /// The first shift of this round.
    size: Magnitude,
    last: Magnitude,
    /// The contraction of the last sweep, or `fastest`.
    ratio: Magnitude,
    /// The contraction expected of the next.
    rate: Magnitude,
    /// The least that `rate` may be.
    fastest: Magnitude,
    /// The round's sweeps end when the next shift would be below this.
    goal: Magnitude,
    is_last: bool,
    /// How far the stages have moved since the Jacobian was taken.
    staleness: Magnitude,
    /// Zero until the first fine round.
    roughness: Magnitude,
    nature: Nature,
    is_one_grid: bool,
    /// Whether this round's first shift is the gap.
    meets_gap: bool,
}

impl Pace {
    #[inline(always)]
    pub fn new(grids: Grids, nature: Nature) -> Self {
        Self {
            residual: match grids {
                Grids::Two {
                    may_be_smooth: true,
                    ..
                } => Residual::Coarse,
                Grids::Two { decay, .. } if decay >= EASY => Residual::Rough,
                _ => Residual::Fine,
            },
            rounds: 0,
            sweeps_left: MOST_SWEEPS,
            first: Magnitude::ONE,
            size: UNKNOWN,
            last: Magnitude::ONE,
            ratio: Magnitude::ONE,
            rate: UNKNOWN,
            fastest: Magnitude::ONE,
            goal: ZERO,
            is_last: false,
            staleness: ZERO,
            roughness: ZERO,
            nature,
            is_one_grid: matches!(grids, Grids::One),
            meets_gap: false,
        }
    }

    #[inline(always)]
    pub fn residual(&self) -> Residual {
        self.residual
    }

    #[inline(always)]
    pub fn effort(&self) -> Effort {
        Effort {
            // Only these evaluate f.
            sweeps: self.rounds,
            // The largest shift is about four times their root mean square.
            first: self.first * Magnitude::of(0.25),
            is_resolved: !self.is_one_grid && self.roughness < RESOLVED,
        }
    }

    #[inline(always)]
    pub fn is_at_start(&self) -> bool {
        self.rounds == 0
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

    /// Takes a round's first shift, and sets the goal of its sweeps.
    #[inline(always)]
    pub fn begin(&mut self, shift: Magnitude) {
        (self.rounds, self.last) = (self.rounds + 1, shift);
        if self.rounds == 1 {
            self.begin_step(shift);
        } else if self.residual != Residual::Rough && shift <= self.largest_last_shift() {
            (self.size, self.is_last) = (shift, true);
        } else {
            self.size = if shift < ROUND_OFF {
                shift.min(self.size * self.rate)
            } else {
                shift
            };
            (self.staleness, self.is_last) = (self.staleness.max(shift), false);
            if self.compares_grids() {
                self.roughness = self.roughness.max(ROUGHNESS * shift);
            }
        }
        self.goal = if self.is_last {
            TRUNCATION
        } else {
            self.coming_shift()
        };
    }

    #[inline(always)]
    fn begin_step(&mut self, shift: Magnitude) {
        // The first errors lie late in the step or in high degrees, and shrink faster than the
        // smooth ones that they leave behind. The guess's error, like (hω)⁹, tells of those.
        self.fastest = (shift.sqrt().sqrt() * SMOOTH_RATE).max(FASTEST);
        (self.first, self.size, self.staleness) = (shift, shift, shift);
        self.ratio = self.fastest;
        if self.residual == Residual::Coarse && shift > SMOOTH_GUESS {
            self.residual = Residual::Rough;
        }
        self.is_last = self.residual != Residual::Rough && is_linear(shift * shift, self.fastest);
        if self.compares_grids() {
            // With no coarse round before it, the shift is the guess's smooth error and not the gap.
            self.roughness = shift;
            self.is_last &= shift <= self.beside_kinks(ALIASING.sqrt());
        }
    }

    /// Whether the round takes its residual from one grid and its Jacobian from the other.
    #[inline(always)]
    fn compares_grids(&self) -> bool {
        self.residual == Residual::Fine && !self.is_one_grid
    }

    /// The largest first shift with which a later round ends the step. The limits are solved for the
    /// shift, because instructions that wait for it keep the processor from starting the next sweep.
    #[inline(always)]
    fn largest_last_shift(&self) -> Magnitude {
        let nonlinear = BIAS / bending(self.rate);
        let stale = nonlinear / self.staleness;
        let mut limit = stale.min(nonlinear.sqrt());
        if self.compares_grids() {
            let aliased = (ALIASING / self.roughness).min((ALIASING / ROUGHNESS).sqrt());
            limit = self.beside_kinks(limit.min(aliased));
            if self.meets_gap {
                limit = limit.max(stale.min(WIDEST_GAP));
            }
        }
        if self.size * self.rate <= limit {
            // Any more than the last round has left is noise.
            limit = limit.max(ROUND_OFF);
        }
        limit
    }

    /// What a fine round's limit comes to, if f may have a kink that the Jacobian misses.
    #[inline(always)]
    fn beside_kinks(&self, limit: Magnitude) -> Magnitude {
        if self.nature.piecewise {
            limit.min(ROUND_OFF)
        } else {
            limit
        }
    }

    /// The shift that the next round will start with anyway. This one need not sweep below it.
    #[inline(always)]
    fn coming_shift(&self) -> Magnitude {
        let from_grids = match self.residual {
            Residual::Rough if self.nature.second_order => self.first * GAP,
            Residual::Rough => (self.first * GAP).min(LEFTOVER),
            _ if self.compares_grids() => self.size * FINE_GAIN,
            _ => NOISE,
        };
        (self.size * self.staleness * self.ratio * NEWTON)
            .max(from_grids)
            .max(TRUNCATION * FASTEST)
    }

    /// Takes a later sweep's shift.
    #[inline(always)]
    pub fn observe(&mut self, shift: Magnitude) {
        // Contraction is uneven from sweep to sweep, so the worse of two counts.
        let ratio = shift / self.last;
        self.rate = ratio.at_least(self.ratio);
        (self.ratio, self.last) = (ratio.at_least(self.fastest), shift);
    }

    /// Whether a sweep with this shift would be the round's last.
    #[inline(always)]
    pub fn would_end_at(&self, shift: Magnitude) -> bool {
        let mut after = self.clone();
        after.observe(shift);
        !after.falls_short()
    }

    #[inline(always)]
    fn falls_short(&self) -> bool {
        // The response that follows a round's last shift is itself a sweep, for the next round.
        self.last * self.rate.squared_if(!self.is_last) > self.goal
    }

    /// Whether to sweep again, which then counts against the step's limit.
    #[inline(always)]
    pub fn wants_sweep(&mut self) -> bool {
        self.falls_short() && {
            self.sweeps_left -= 1;
            self.sweeps_left >= 0
        }
    }

    /// Ends a round.
    #[inline(always)]
    pub fn next(&mut self) -> Next {
        if self.sweeps_left < 0 {
            return Next::GiveUp;
        }
        let nonlinear = self.size * self.staleness;
        // A first round had to hope for a fast contraction.
        if self.is_last && (self.rounds > 1 || is_linear(nonlinear, self.rate)) {
            return Next::Finish;
        }
        self.sweeps_left -= ROUND;
        if self.is_one_grid || self.residual == Residual::Coarse {
            self.staleness = ZERO;
            return Next::Linearize;
        }
        let (newton, was_rough) = (
            nonlinear * self.rate * NEWTON,
            self.residual == Residual::Rough,
        );
        let mut gap = self.first * GAP;
        if self.nature.second_order {
            // A wider gap takes a second fine round, which makes up for a stale Jacobian too.
            gap = gap.min((ALIASING / ROUGHNESS).sqrt());
        }
        let coming = newton.max(if was_rough { gap } else { self.goal });
        let linearizes = self.staleness * coming * bending(self.rate) > STALE;
        // A rough round's residual comes with its Jacobian.
        if !linearizes || newton < READY {
            self.residual = Residual::Fine;
        }
        self.meets_gap = was_rough && !self.nature.second_order && !self.nature.piecewise;
        if linearizes {
            self.staleness = ZERO;
            Next::Linearize
        } else {
            Next::Round
        }
    }

    /// Goes on to the fine grid, with a new Jacobian, after a step turned out not to be smooth.
    #[inline(always)]
    pub fn refine(&mut self) {
        (self.residual, self.staleness) = (Residual::Fine, ZERO);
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

#[inline(always)]
fn is_linear(nonlinear: Magnitude, rate: Magnitude) -> bool {
    nonlinear * bending(rate) <= BIAS
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Runs a round whose shifts fall from `first` by `rate`, and returns its sweeps and its sequel.
    fn round(pace: &mut Pace, first: f64, rate: f64) -> (u32, Next) {
        let (mut sweeps, mut shift) = (1, first);
        pace.begin(Magnitude::of(shift));
        while pace.wants_sweep() {
            (sweeps, shift) = (sweeps + 1, shift * rate);
            pace.observe(Magnitude::of(shift));
        }
        (sweeps, pace.next())
    }

    fn start_as(decay: f64, may_be_smooth: bool, second_order: bool) -> Pace {
        let decay = Magnitude::of(decay);
        Pace::new(
            Grids::Two {
                decay,
                may_be_smooth,
            },
            Nature {
                piecewise: false,
                second_order,
            },
        )
    }

    fn start(decay: f64) -> Pace {
        start_as(decay, decay < 1e-15, true)
    }

    #[test]
    fn a_long_step_takes_two_coarse_rounds_and_a_fine_one() {
        let pace = &mut start(1e-7);
        assert_eq!(round(pace, 1e-3, 0.015), (3, Next::Linearize));
        assert_eq!(pace.residual(), Residual::Rough);
        assert_eq!(round(pace, 3e-9, 0.015), (1, Next::Round));
        assert_eq!(pace.residual(), Residual::Fine);
        // The fifth shift would be the first below the limit of truncation.
        assert_eq!(round(pace, 1e-11, 0.02), (4, Next::Finish));
    }

    #[test]
    fn a_short_step_takes_one_round() {
        let pace = &mut start(1e-14);
        assert_eq!(pace.residual(), Residual::Fine);
        assert_eq!(round(pace, 1e-11, 1e-4), (2, Next::Finish));
    }

    #[test]
    fn a_smooth_step_skips_the_fine_grid_unless_its_guess_was_far_off() {
        for (first, rate, next, residual) in [
            (1e-12, 1e-4, Next::Finish, Residual::Coarse),
            (2e-9, 1e-4, Next::Finish, Residual::Coarse),
            // Slow contraction means a long step, in which f bends more.
            (2e-9, 0.05, Next::Linearize, Residual::Coarse),
            (1e-6, 1e-3, Next::Linearize, Residual::Coarse),
            (1e-2, 1e-2, Next::Linearize, Residual::Rough),
        ] {
            let pace = &mut start_as(1e-11, true, true);
            assert_eq!(
                (round(pace, first, rate).1, pace.residual()),
                (next, residual),
                "{first}"
            );
        }
    }

    #[test]
    fn one_fine_round_closes_a_wide_gap_only_in_a_first_order_form() {
        for (second_order, gap, next) in [
            (false, 3e-10, Next::Finish),
            (false, 1e-8, Next::Round),
            (true, 3e-10, Next::Round),
        ] {
            let pace = &mut start_as(1e-6, false, second_order);
            assert_eq!(round(pace, 1e-2, 0.02).1, Next::Linearize);
            assert_eq!(round(pace, 1e-6, 0.02).1, Next::Linearize);
            assert_eq!(pace.residual(), Residual::Fine);
            assert_eq!(round(pace, gap, 0.02).1, next, "{second_order} {gap}");
        }
    }

    #[test]
    fn no_new_jacobian_comes_before_a_gap_that_takes_two_rounds() {
        for (second_order, next) in [(false, Next::Linearize), (true, Next::Round)] {
            let pace = &mut start_as(1e-6, false, second_order);
            assert_eq!(round(pace, 1e-2, 0.015).1, Next::Linearize);
            assert_eq!(round(pace, 5e-8, 0.015).1, next, "{second_order}");
            assert_eq!(pace.residual(), Residual::Fine);
        }
    }

    #[test]
    fn a_fine_round_ends_the_step_just_if_each_error_is_within_its_limit() {
        let sizes = || (0..40).map(|i| Magnitude::of(libm::pow(0.5, f64::from(i)) * 1e-2));
        let mut counts = [0; 2];
        for (earlier, rate) in sizes().flat_map(|size| [1e-3, 0.1].map(|rate| (size, rate))) {
            let mut before = start(1e-14);
            round(&mut before, earlier.value(), rate);
            for shift in sizes() {
                let mut pace = before.clone();
                pace.begin(shift);
                let is_exact = is_linear(shift * before.staleness.max(shift), before.rate)
                    && shift * before.roughness.max(ROUGHNESS * shift) <= ALIASING;
                assert_eq!(pace.is_last, is_exact, "{earlier:?} {rate} {shift:?}");
                counts[usize::from(is_exact)] += 1;
            }
        }
        assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
    }

    #[test]
    fn rounding_noise_ends_a_step_that_should_be_done() {
        for (noise, is_last) in [(4e-15, true), (1e-13, false)] {
            let mut pace = start(1e-14);
            round(&mut pace, 1e-14, 1e-3);
            pace.roughness = Magnitude::of(1e-2);
            pace.begin(Magnitude::of(noise));
            assert_eq!(pace.is_last, is_last, "{noise}");
        }
    }

    #[test]
    fn growth_stagnation_and_nan_give_up() {
        for decay in [0.0, 1e-14, 1e-7] {
            for rate in [1.5, 1.0, 0.99] {
                let end = round(&mut start(decay), 1e-9, rate).1;
                assert_eq!(end, Next::GiveUp, "{decay} {rate}");
            }
            // NaN asks for new rounds rather than sweeps, until those use up the limit.
            let pace = &mut start(decay);
            let end = (0..MOST_SWEEPS / ROUND + 2)
                .map(|_| round(pace, f64::NAN, 1.0).1)
                .find(|&next| next != Next::Linearize);
            assert_eq!(end, Some(Next::GiveUp), "{decay}");
        }
    }

    #[test]
    fn a_tail_is_swept_only_if_the_last_round_left_one() {
        for (rate, has_tail) in [(0.05, true), (1e-7, false)] {
            let pace = &mut start(0.0);
            assert_eq!(round(pace, 1e-12, rate).1, Next::Finish);
            assert_eq!(pace.wants_tail(), has_tail);
        }
    }
}
