//! Each construct of the language, checked against the function as rustc compiles it.

// The functions are written to exercise the macro, not to be idiomatic.
#![allow(clippy::style, clippy::complexity, clippy::useless_vec)]

mod arguments;
mod check;
mod control;
mod helpers;
mod hygiene;
mod iterators;
mod like_calls;
mod numbers;
mod outside;
mod pitfalls;
mod size;
mod variables;
mod vectors;
