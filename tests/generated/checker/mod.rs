//! Compares a generated system with its function as rustc compiles it.
//!
//! The reference derivatives come from running the same source on hyper-dual numbers, which share
//! no code with the macro.

mod anchors;
mod bounded;
mod compare;
mod jet;
mod subject;

pub use compare::{Case, Tally, check};
pub use jet::{Jet, lift};
pub use subject::Subject;
