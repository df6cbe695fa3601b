#![allow(unused_imports)]

use hbvm::hamiltonian;

mod library {
    #[hbvm::symbolic]
    pub const G: f64 = 1.0;
}

use library::*;
const POWER: f64 = 2.0;

#[hamiltonian]
fn shadowed(q: f64, p: f64) -> f64 {
    q.powi(POWER as i32) * p
}
