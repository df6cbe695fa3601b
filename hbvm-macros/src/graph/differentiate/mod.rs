//! Reverse mode for the gradient, and sparse forward mode over it for second derivatives.

mod forward;
mod guard;
mod reverse;
mod rules;

pub use forward::{Row, Seeds, by_time, tangent_work, tangents};
pub use reverse::gradient;
