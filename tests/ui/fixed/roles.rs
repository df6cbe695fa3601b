use hbvm::hamiltonian;

#[hamiltonian]
fn no_state(#[q] x: f64, #[p] v: f64) -> f64 {
    x * v
}

#[hamiltonian]
fn no_momenta(q: f64, #[p] v: f64) -> f64 {
    q * v
}

#[hamiltonian]
fn no_coordinates(#[q] x: f64, p: f64) -> f64 {
    x * p
}

#[hamiltonian]
fn both(state: [f64; 2], #[param] p: f64) -> f64 {
    state[0] * p
}

#[hamiltonian]
fn two_roles(#[q] x: f64, p: f64) -> f64 {
    x * p
}

#[hamiltonian]
fn valued_role(#[q] x: f64, p: f64) -> f64 {
    x * p
}

#[hamiltonian]
fn two_times(q: f64, p: f64, t: f64, #[param] _t: f64) -> f64 {
    q * p * t
}

#[hamiltonian]
fn time_array(q: f64, p: f64, #[param] t: [f64; 2]) -> f64 {
    q * p * t[0]
}

#[hamiltonian]
fn pattern(q: f64, p: f64, pair: [f64; 2]) -> f64 {
    let [a, b] = pair;
    q * p * a * b
}
