//! The solver, checked against closed forms and independent reference values.

#[path = "../support/plain.rs"]
mod plain;
#[path = "../support/problems.rs"]
mod problems;
mod systems;

mod adaptive;
mod adaptive_ensemble;
mod allocation;
#[cfg(feature = "serde")]
mod checkpoint;
mod contraction;
mod drift;
mod ensemble;
mod errors;
mod events;
mod family;
mod files;
mod iterations;
mod reference;
mod sample;
mod stepping;
mod tangent;
mod two_grid;
