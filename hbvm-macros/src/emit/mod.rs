//! Writes the generated code.

mod declaration;
mod method;
mod system;

pub use declaration::declaration;
pub use method::method_items;
pub use system::system;
