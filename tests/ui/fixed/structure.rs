use hbvm::hamiltonian;

#[hamiltonian(structure = [[0, 1], [-1, 0]])]
fn not_skew(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(structure = [[0, 1], [-1, 0]])]
fn diagonal(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(structure = [[0, 1], [-1, 0]])]
fn not_square(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(structure = [[0, 1], [-1, 0]])]
fn wrong_size(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(structure = [[0, 1], [-1, 0]])]
fn named(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(structure = [[0, 1.0], [-1, 0]])]
fn infinite(q: f64, p: f64) -> f64 {
    q * p
}
