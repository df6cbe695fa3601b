//! The iterations that solve the stage equations.
//!
//! The unknowns are the *slopes* U = Z / h, so that h multiplies each stage once and no rounded
//! product of h with a coefficient is ever reused. The two-grid iteration has unknowns of its own.

mod convergence;
mod finish;
mod fixed_point;
mod guess;
mod implicit;
mod noise;
mod scheme;
mod stages;
mod storage;
mod two_grid;
mod usual_guess;

pub(crate) use convergence::{Convergence, Effort, Patience, Verdict};
pub(crate) use guess::{Extrapolation, GuessTable, Target, Unknown};
pub(crate) use implicit::{Implicit, MeanSlopes, Sweep};
pub(crate) use noise::{Sweeper, measure_noise};
pub(crate) use scheme::Scheme;
pub(crate) use stages::{Stages, is_small, rule};
pub(crate) use storage::{Capacity, Point, Time, Workspace};
pub(crate) use two_grid::{TurnTable, has_two_grids};
pub(crate) use usual_guess::{usual_guess, usual_ratio};

/// 2⁶⁴ over the golden ratio. A product with it spreads any change of the bits over the leading ones.
const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

/// How a step solves its stage equations. All choices have the same solution, to round-off.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Iteration {
    /// Fixed-point sweeps while they contract fast, and an implicit iteration when they do not.
    #[default]
    Auto,
    /// The nonlinear blended iteration. It factors one matrix of the problem's own size, and
    /// converges however stiff the oscillations are.
    Blended,
    /// Simplified Newton, each linear system solved by the blended iteration.
    BlendedLinear,
    /// Simplified Newton, solved directly. It factors a matrix of `s` times the problem's size.
    Newton,
    /// Sweeps with no matrix to factor: the fastest choice unless the problem is stiff.
    FixedPoint,
}
