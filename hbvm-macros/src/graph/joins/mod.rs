//! The places where H changes from one formula to another.

mod switch;
mod ties;

pub use ties::settle_ties;
