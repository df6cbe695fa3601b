//! Reads what the user wrote.

pub mod declaration;
pub mod method_options;
