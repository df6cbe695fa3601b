//! Eight lanes of numbers, and every choice that depends on the processor.

#[macro_use]
mod vector;

mod level;
mod math;
mod peak;
mod precision;
mod single;
mod wide;

pub use level::{Job, Level};
pub use math::{Anchor, Anchoring};
pub(crate) use peak::Peak;
pub use precision::Precision;
pub use single::SingleBlock;
pub(crate) use vector::UNSET;
pub use vector::{Stored, Vector, WIDTH};
pub use wide::{Block, Lanes};

use crate::num::Real;

/// Marks a path that is seldom taken, so that the others get the registers.
#[cold]
#[inline]
pub(crate) fn rarely() {}
