//! Annotate a Hamiltonian, get a fast energy-conserving integrator.
#![no_std]

pub use hbvm_runtime::{Method, System, nalgebra};

#[doc(hidden)]
pub use hbvm_runtime::__private;

/// The macros and the traits that the calls on a system need.
pub mod prelude {
    pub use crate::System;
}
