//! Writes the generated code.

mod call;
mod declaration;
mod docs;
mod joins;
mod kernel;
mod loops;
mod method;
mod routine;
mod system;
#[cfg(test)]
mod tests;

pub use declaration::declaration;
pub use system::system;
