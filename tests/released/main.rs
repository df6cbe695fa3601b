//! A program that uses all that release 0.1.0 made public. It must compile and pass, unedited, with
//! every later release.

mod bounds;
#[cfg(feature = "serde")]
mod checkpoints;
mod ensembles;
mod errors;
mod macros;
mod solver;

use hbvm::prelude::*;

// The saved checkpoints know this function by its tokens.
#[hamiltonian]
fn pendulum(q: f64, p: f64, spring: f64, gravity: f64) -> f64 {
    p * p / 2.0 + spring * q * q / 2.0 - gravity * q.cos()
}

/// From `START` it follows q = cos t.
const SPRING: Pendulum = Pendulum {
    spring: 1.0,
    gravity: 0.0,
};
const START: [f64; 2] = [1.0, 0.0];

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-11, "{found} for {expected}");
}
