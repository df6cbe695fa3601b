//! The limits on the errors of the two-grid iteration, and the typical sizes that plan its rounds.
//!
//! All sizes are of the largest move of a stage, relative to its component's scale. A round's first
//! move δ is its residual. Three errors reach y1 from the last round, and each is held far below an
//! ulp, since it would make the energy drift:
//!
//! | error | size | limit |
//! | --- | --- | --- |
//! | f is not linear | δ times how far the stages are from where the Jacobian was taken | [`BIAS`] |
//! | the Gauss nodes miss the Jacobian's high degrees | δ times the roughness of f | [`ALIASING`] |
//! | the sweeps stop | the next move | [`TRUNCATION`] |
//!
//! After coarse rounds, δ is the *gap* between the two grids' solutions. That is symmetric in time, so
//! that the errors from it nearly cancel along an orbit, and [`WIDEST_GAP`] may stand in for the
//! first two limits.

use crate::num::Magnitude;

/// An error that keeps its sign must be this small to stay below the random walk for 1e7 steps.
pub const BIAS: Magnitude = Magnitude::of(2e-20);
/// An error that is symmetric in time nearly cancels along an orbit, and may be fifty times that.
pub const ALIASING: Magnitude = Magnitude::of(1e-18);
/// This one keeps its sign too, but sampling the tail turns it into noise, below that of rounding.
pub const TRUNCATION: Magnitude = Magnitude::of(1.2e-17);
/// How much further a sampled step sweeps, which brings that down to [`BIAS`].
pub const TAIL_DEPTH: Magnitude = Magnitude::of(1e-3);
/// A residual below this may be rounding noise, which no further round reduces.
pub const ROUND_OFF: Magnitude = Magnitude::of(8e-15);
/// The roughness of f over the gap. The gap is a twice integrated moment of degree above s, and the
/// Jacobian has one derivative more.
pub const ROUGHNESS: Magnitude = Magnitude::of(500.0);
/// One fine round closes a gap up to this, unless the form is of second order. There the moves are
/// double integrals, which make the same roughness look thirty times smaller. At four times this,
/// a pendulum drifts.
pub const WIDEST_GAP: Magnitude = Magnitude::of(3.5e-10);
/// The Gauss nodes also fold the highest degrees of f's response into each other, where the Jacobian varies
/// along the step. That hardly reaches y1, but leaves the stages off by up to this share of the response,
/// which is δ times the contraction. The second is for double integrals, which understate the momenta's errors.
pub const FOLDING: [Magnitude; 2] = [Magnitude::of(0.03), Magnitude::of(0.32)];
/// The guess's error shows how large those degrees are. In a rough step, this times it is the share of δ that is left.
pub const ROUGH_FOLDING: Magnitude = Magnitude::of(0.5);
/// The fine nodes may meet a wall or a ripple that the Gauss nodes miss, and only the gain from round to round shows
/// it. The last round then leaves this times the worst gain. A small gain is mostly just where the sweeps stopped,
/// so it counts squared, unless double integrals understate it.
pub const PER_GAIN: Magnitude = Magnitude::of(16.0);
/// The contraction is never taken to be faster than this, as a slower mode may hide beneath a fast one.
pub const FASTEST: Magnitude = Magnitude::of(3e-4);
/// Nor faster than this times the fourth root of the guess's error, which grows like (hω)⁹.
pub const SMOOTH_RATE: Magnitude = Magnitude::of(0.1);
/// Above this the stages moved so far that their scales are out of date.
pub const WILD: Magnitude = Magnitude::of(0.25);
/// The sweeps after which plain ones would have been quicker, and what a round counts as.
pub const BUDGET: (i32, i32) = (96, 5);

// The rest are typical sizes, which only pick the quickest route. One that is too large wastes a round,
// and one that is too small wastes sweeps.

/// Moments that decay this much give a guess that needs no coarse round.
pub const EASY: Magnitude = Magnitude::of(4e-13);
/// The gap, as a share of the guess's error.
pub const GAP: Magnitude = Magnitude::of(9e-7);
/// How much wider it gets.
pub const WIDER: Magnitude = Magnitude::of(10.0);
/// The share of a fine round's residual that is left for the next.
pub const FINE_GAIN: Magnitude = Magnitude::of(6e-4);
/// The residual that rounding gives any round.
pub const NOISE: Magnitude = Magnitude::of(1e-16);
/// The residual that a round leaves for the next, over its nonlinear error times the contraction.
pub const NEWTON: Magnitude = Magnitude::of(0.15);
/// What coarse rounds may leave beside the gap, so that one fine round can close both.
pub const LEFTOVER: Magnitude = Magnitude::of(1.5e-10);
/// Stages that are this close gain nothing from another coarse round.
pub const READY: Magnitude = Magnitude::of(2e-11);
/// Two fine rounds may start this much further off than they are sure to close. That mostly saves a coarse round,
/// and sometimes costs a third fine one.
pub const HASTE: Magnitude = Magnitude::of(16.0);
/// The Jacobian is kept unless the next round's error from it would be larger than this.
pub const STALE: Magnitude = Magnitude::of(5e-19);
