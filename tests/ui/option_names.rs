use hbvm::hamiltonian;

#[hamiltonian(fundamentals = even)]
fn misspelt(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(order = 4)]
fn order(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(tolerance = 1e-9)]
fn unknown(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(s = 2, s = 3)]
fn twice(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(lobatto)]
fn bare(q: f64, p: f64) -> f64 {
    q * p
}

fn main() {}
