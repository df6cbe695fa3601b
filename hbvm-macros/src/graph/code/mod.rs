//! Turns expressions into code: chooses instructions, fuses, orders and splits them.

mod anchors;
mod carry;
mod census;
mod choose;
mod constants;
mod fuse;
mod loops;
mod monomial;
mod op;
mod paired;
mod parts;
mod schedule;
mod steps;

pub use anchors::{Anchors, Places};
pub use carry::split_at_momenta;
pub use choose::{Checks, Purpose, choose};
pub use constants::Constants;
pub use fuse::fuse;
pub use loops::{Call, Callee, Loop};
pub use op::{Given, Op, Program, Sink, Value};
pub use paired::PairedCalls;
pub use parts::Routine;
pub use steps::Step;
