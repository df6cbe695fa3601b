use hbvm::prelude::*;

#[hamiltonian(force = [-p[0], 0.0])]
fn short_force(q: [f64; 2], p: [f64; 2]) -> f64 {
    p[0] * p[1] + q[0]
}

#[hamiltonian(structure = [[0.0, state[0]], [-state[0], 0.0]])]
fn symmetric(state: [f64; 2]) -> f64 {
    state[1]
}

#[hamiltonian(structure = [[0.0, state[0], 0.0], [-state[0], 0.0, 0.0], [0.0; 3]])]
fn small_structure(state: [f64; 3]) -> f64 {
    state[1]
}

#[hamiltonian(constraints = [state[0]])]
fn two_structures(state: [f64; 2]) -> f64 {
    state[1] * state[1]
}

#[hamiltonian(constraints = [q], force = 1.0)]
fn whole_force(q: f64, p: f64) -> f64 {
    p * p
}

#[lagrangian(constraints = [q[0] - q[1]])]
fn rolling(q: [f64; 2], v: [f64; 2]) -> f64 {
    v[0] * v[0] + v[1] * v[1] - q[0]
}

#[lagrangian]
fn massless(q: [f64; 2], v: [f64; 2]) -> f64 {
    (v[0] + v[1]).powi(2) + v[1] * v[1] - q[0] * q[1]
}

#[hbvm::symbolic]
fn crank(t: f64) -> f64 {
    t.sin()
}

#[lagrangian(constraints = [q - crank(t)])]
fn hidden_time(q: f64, v: f64, t: f64) -> f64 {
    v * v
}

#[lagrangian]
fn with_momenta(q: f64, #[v] p: f64) -> f64 {
    p * p - q
}

#[hamiltonian]
fn with_velocities(q: f64, #[p] speed: f64) -> f64 {
    speed * speed + q
}

#[hamiltonian(stop = (1.0 - q).min(q + 1.0))]
fn two_walls(q: f64, p: f64) -> f64 {
    p * p
}
