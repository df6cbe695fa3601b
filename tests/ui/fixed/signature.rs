use hbvm::hamiltonian;

#[hbvm::symbolic]
fn generic<T: Into<f64> + Copy>(q: [T; 2], p: [f64; 2]) -> f64 {
    let first: f64 = q[0].into();
    first * p[0]
}

#[hamiltonian]
fn fixed(q: [f64; 2], p: [f64; 2]) -> f64 {
    generic(q, p)
}

#[hamiltonian]
fn no_result(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian]
fn two_results(q: f64, p: f64) -> f64 {
    q + p
}

#[hamiltonian]
fn waits(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian]
fn unchecked(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian]
fn spring(q: f64, p: f64) -> f64 {
    q * p
}
