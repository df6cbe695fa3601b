use hbvm::hamiltonian;

#[hamiltonian(fundamental = even)]
fn misspelt(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(s = 2)]
fn order(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(s = 4)]
fn unknown(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(s = 2)]
fn twice(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(nodes = lobatto)]
fn bare(q: f64, p: f64) -> f64 {
    q * p
}
