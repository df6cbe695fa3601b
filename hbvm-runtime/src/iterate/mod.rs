//! The iterations that solve the stage equations.
//!
//! Each owns its scratch and picks its own route, and none decides that it has arrived. It reports
//! what it measured, and [`Evidence::shows_solution`] decides.

mod evidence;
mod fixed_point;
mod implicit;
mod jump;
mod residual;
mod rounding;
mod sweep_controller;
mod two_grid;

#[cfg(feature = "gpu")]
pub(crate) use evidence::ROUND_OFF;
pub(crate) use evidence::{Evidence, Outcome};
pub(crate) use fixed_point::FixedPoint;
pub(crate) use implicit::{Factors, Implicit, MatrixFailure, Reuse, Scheme, SmallFactors};
#[cfg(feature = "serde")]
pub(crate) use implicit::{Recipe, ReuseCost};
pub(crate) use sweep_controller::Patience;
#[cfg(feature = "std")]
pub(crate) use sweep_controller::{Progress, SweepController};
pub(crate) use two_grid::{RotationTable, TwoGrid, has_two_grids};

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
