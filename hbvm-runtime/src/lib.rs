//! The run-time half of `hbvm`. Depend on that crate, which re-exports this one.
#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

#[macro_use]
mod lanes;

#[cfg(feature = "std")]
mod ensemble;
mod error;
mod events;
mod iteration;
mod linear;
mod method;
mod output;
mod solver;
mod step;
mod system;
mod tangent;

#[cfg(feature = "std")]
pub use ensemble::{Ensemble, Member, Survey};
pub use error::Error;
pub use events::{Crossing, Crossings, Direction};
pub use iteration::Iteration;
pub use method::Method;
#[cfg(feature = "mpi")]
pub use mpi;
pub use nalgebra;
pub use output::Sample;
#[cfg(feature = "std")]
pub use output::write_csv;
#[cfg(feature = "npy")]
pub use output::write_npy;
#[cfg(feature = "serde")]
pub use output::{Checkpoint, CheckpointError};
pub use solver::Solver;
pub use step::Stats;
pub use system::{CustomSystem, System, WithMethod};
pub use tangent::{Lyapunov, Tangent};

/// What generated code and the project's own tests need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "std")]
    pub use crate::ensemble::set_ensemble_level;
    pub use crate::lanes::{Anchor, Anchoring, Block, Job, Lanes, Level, Real, Vector};
    pub use crate::method::{Coarse, Integral, Placement, Rule, Split, Tables};
    pub use crate::solver::set_level;
    pub use crate::system::{Array, Form, Frame, Info, Kernel};

    /// The name that `vector!` needs in scope.
    pub mod for_vector {
        pub use nalgebra;
    }
}
