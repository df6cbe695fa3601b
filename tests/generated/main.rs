//! Programs that are written by the tests, and then compiled and run as a user's would be.

// The generated programs use it as a library. Here it is only tested itself.
#[allow(dead_code, unused_imports)]
mod checker;
mod optimised;
mod random;
mod scratch;
mod size;
