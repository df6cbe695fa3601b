//! Writes the generated code.

mod declaration;
mod docs;
mod kernel;
mod method;
mod routine;
mod system;

pub use declaration::declaration;
pub use method::method_items;
pub use system::system;
