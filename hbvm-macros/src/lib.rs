//! The compile-time half of `hbvm`. Depend on that crate, which re-exports these macros.

mod emit;
mod graph;
mod model;
