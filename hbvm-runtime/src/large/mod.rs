//! Systems that are sized at run time: lattices, clusters and fields.
//!
//! A Hamiltonian with slices among its arguments, or with a const generic, gives a [`LargeSystem`](crate::LargeSystem).
//! Its calls are those of a small one, with `DVector` for `SVector`, and return the types here.

mod blend;
mod end;
pub(crate) mod engine;
mod ensemble;
mod factors;
mod iterate;
mod jumps;
pub(crate) mod kernel;
pub(crate) mod listing;
mod memory;
pub(crate) mod model;
mod output;
mod passes;
pub(crate) mod point;
mod review;
mod shares;
mod solver;
mod stages;
mod state;
mod steps;
mod tangent;
mod term;
mod workshop;

pub use ensemble::{Ensemble, Member};
pub use output::{Event, Events, Sample};
pub use solver::Solver;
pub use state::State;
pub use tangent::{Lyapunov, Tangent};
