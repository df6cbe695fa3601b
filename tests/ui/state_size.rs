use hbvm::hamiltonian;

#[hamiltonian]
fn unequal(q: [f64; 3], p: [f64; 2]) -> f64 {
    q[0] * p[0]
}

#[hamiltonian]
fn odd(state: [f64; 3]) -> f64 {
    state[0]
}

#[hamiltonian]
fn empty(state: [f64; 0]) -> f64 {
    state.iter().sum()
}

#[hamiltonian]
fn large(q: [f64; 129], p: [f64; 129]) -> f64 {
    q[0] * p[0]
}

fn main() {}
