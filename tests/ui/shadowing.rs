#![allow(unused_imports, dead_code)]

use hbvm::hamiltonian;

mod library {
    #[hbvm::symbolic]
    pub const G: f64 = 1.0;
}

use library::*;
const G: f64 = 2.0;

#[hamiltonian]
fn shadowed(q: f64, p: f64) -> f64 {
    q.powi(G as i32) * p
}

fn main() {}
