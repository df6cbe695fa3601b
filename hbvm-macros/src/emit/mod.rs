//! Writes the generated code.

mod system;

pub use system::system;
