//! Models that are built from marked items, structs, matrices and complex numbers, each checked
//! against the function as rustc compiles it.

// The functions are written to exercise the macro, not to be idiomatic.
#![allow(clippy::style, clippy::complexity)]

mod assertions;
#[path = "../language/check.rs"]
mod check;
mod complex;
mod differences;
mod matrices;
mod parameters;
mod records;
mod sharing;
mod supplied;
mod tables;
