//! The run-time half of `hbvm`. Depend on that crate, which re-exports this one.
#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

// Each of these uses only those above it. `error` and `system` hold names that the later ones share.
#[macro_use]
mod num;
mod simd;

mod storage;

mod linalg;

mod method;

mod problem;

mod stages;

mod iterate;

mod error;

#[cfg(feature = "std")]
mod table;

mod step;

mod solver;

mod analysis;

#[cfg(feature = "std")]
mod ensemble;

#[cfg(feature = "std")]
pub mod large;

#[cfg(feature = "std")]
mod io;

mod system;

pub use analysis::{
    Crossing, Crossings, Direction, Event, Events, Lyapunov, Output, Sample, Tangent, TangentEvent,
    TangentEvents, TangentSample,
};
#[cfg(feature = "std")]
pub use analysis::{Equilibrium, Family, NormalMode, PeriodicOrbit};
#[cfg(feature = "gpu")]
pub use ensemble::Gpu;
#[cfg(feature = "std")]
pub use ensemble::{Ensemble, Member, Survey};
pub use error::Error;
#[cfg(feature = "npy")]
pub use io::write_npy;
#[cfg(feature = "serde")]
pub use io::{Checkpoint, CheckpointError};
#[cfg(feature = "std")]
pub use io::{Columns, LargeColumns, Row, write_csv};
pub use iterate::Iteration;
pub use method::Method;
#[cfg(feature = "mpi")]
pub use mpi;
pub use nalgebra;
pub use problem::{CustomSystem, WithMethod};
pub use solver::Solver;
pub use step::Stats;
pub use system::System;
#[cfg(feature = "std")]
pub use system::large::LargeSystem;
#[cfg(feature = "std")]
pub use table::{Grid, Spline};

/// What generated code and the project's own tests need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "std")]
    pub use crate::ensemble::set_ensemble_level;
    pub use crate::method::{Coarse, Gauss, Integral, Placement, Rule, Split, Tables};
    pub use crate::num::Real;
    pub use crate::problem::{
        Balance, EntrySink, EntrySource, Extras, Form, Frame, Info, JacobianSink, JoinKind, Joins,
        Kernel, Linearization, Pivot, Rotation, Unbounded,
    };
    pub use crate::simd::{Anchor, Anchoring, Block, Job, Lanes, Level, Vector};
    pub use crate::solver::set_level;
    pub use crate::storage::{Array, Generated};
    #[cfg(feature = "std")]
    pub use {
        crate::large::kernel::{LargeInfo, LargeKernel, StatePart, TermKind},
        crate::large::listing::Listing,
        std::vec::Vec,
    };

    /// The name that `vector!` needs in scope.
    pub mod for_vector {
        pub use nalgebra;
    }
}
