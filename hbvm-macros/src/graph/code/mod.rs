//! Turns expressions into straight-line code: chooses instructions, fuses, orders and splits them.

mod anchors;
mod carry;
mod choose;
mod constants;
mod fuse;
mod monomial;
mod op;
mod parts;
mod schedule;
mod survey;
mod twins;

pub use anchors::Anchors;
pub use carry::split_at_momenta;
pub use choose::{Purpose, choose};
pub use constants::Constants;
pub use fuse::fuse;
pub use op::{Class, Op, Program, Sink, Value};
pub use parts::{Routine, Step};
pub use twins::Twins;
