use hbvm::hamiltonian;

#[hamiltonian]
fn long(q: f64, p: f64) -> f64 {
    (0..8192).map(|_| 1.0).sum::<f64>() + q * p
}
