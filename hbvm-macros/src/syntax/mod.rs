//! Reads what the user wrote.

pub mod declaration;
pub mod depth;
pub mod expressions;
pub mod marked;
pub mod method_options;
pub mod options;
pub mod original;
pub mod signature;
pub mod structure;
