//! The run-time half of `hbvm`. Depend on that crate, which re-exports this one.
#![no_std]

#[cfg(any(feature = "std", test))]
extern crate std;

mod lanes;
mod method;
mod system;

pub use method::Method;
pub use nalgebra;
pub use system::System;

/// What generated code and the project's own tests need. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::lanes::{Block, Job, Lanes, Level, Real};
    pub use crate::method::{Rule, Split, Tables};
    pub use crate::system::{Array, Form, Frame, Info, Kernel};
}
