use hbvm::hamiltonian;

#[hamiltonian]
fn unequal(q: [f64; 2], p: [f64; 2]) -> f64 {
    q[0] * p[0]
}

#[hamiltonian(structure = [[0, 1, 0], [-1, 0, 0], [0, 0, 0]])]
fn odd(state: [f64; 3]) -> f64 {
    state[0]
}

#[hamiltonian]
fn empty(state: [f64; 2]) -> f64 {
    state.iter().sum()
}

#[hamiltonian]
fn large(q: &[f64], p: &[f64]) -> f64 {
    q[0] * p[0]
}
