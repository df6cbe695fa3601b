//! Writes the generated code.

mod call;
mod declaration;
mod docs;
mod extras;
mod joins;
mod kernel;
mod large;
mod loops;
mod marked;
mod method;
mod outside;
mod routine;
mod system;
#[cfg(test)]
mod tests;

pub use declaration::declaration;
pub use large::large_system;
pub use marked::{exports, numbers};
pub use method::method_items;
pub use system::{definition, nalgebra_import, system};
