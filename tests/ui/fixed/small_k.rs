#![deny(warnings)]

use hbvm::hamiltonian;

#[hamiltonian(k = 4, s = 2)]
fn quartic(q: f64, p: f64) -> f64 {
    p * p + q.powi(4)
}

#[hamiltonian(k = 3, s = 2)]
#[allow(deprecated)]
fn intended(q: f64, p: f64) -> f64 {
    p * p + q.powi(4)
}

#[hamiltonian(k = 4, s = 2)]
fn enough(q: f64, p: f64) -> f64 {
    p * p + q.powi(4)
}
