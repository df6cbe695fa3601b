//! The number types that the step and generated code are written against.

mod level;
mod math;
mod real;
mod scalar;
#[macro_use]
mod wide;

pub use level::{Job, Level};
pub use real::Real;
pub(crate) use scalar::{larger, smaller};
pub use wide::{Block, Lanes, WIDTH};
