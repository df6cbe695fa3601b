//! The number types that the step and generated code are written against.

#[macro_use]
mod vector;

mod hints;
mod level;
mod magnitude;
mod math;
mod narrow;
mod precision;
mod real;
mod scalar;
mod wide;

pub use level::{Job, Level};
pub(crate) use magnitude::{Magnitude, Peak};
pub use math::{Anchor, Anchoring};
pub use narrow::NarrowBlock;
pub use precision::Precision;
pub use real::Real;
pub(crate) use scalar::{larger, smaller};
pub(crate) use vector::UNSET;
pub use vector::{Stored, Vector, WIDTH};
pub use wide::{Block, Lanes};

/// Marks a path that is seldom taken, so that the others get the registers.
#[cold]
#[inline]
pub(crate) fn rarely() {}
