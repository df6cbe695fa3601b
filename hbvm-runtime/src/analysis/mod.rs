//! What is read off a trajectory: samples, events and derivatives.

mod events;
mod sample;
mod tangent;

pub use events::{Crossing, Crossings, Direction};
pub use sample::Sample;
#[cfg(feature = "std")]
pub(crate) use sample::{Order, until_error};
pub use tangent::{Lyapunov, Tangent};
