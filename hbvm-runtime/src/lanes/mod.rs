//! The number types that the step and generated code are written against.

mod level;
mod magnitude;
mod math;
mod real;
mod scalar;
#[macro_use]
mod wide;

pub use level::{Job, Level};
pub(crate) use magnitude::{Magnitude, Peak};
pub use real::Real;
pub(crate) use scalar::{larger, smaller};
pub use wide::{Block, Lanes, WIDTH};
