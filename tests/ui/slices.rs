use hbvm::prelude::*;

#[hamiltonian]
fn remembers(q: &[f64], p: &[f64]) -> f64 {
    let (mut h, mut last) = (p[0], 0.0);
    for &x in q {
        h += (x - last).powi(2);
        last = x;
    }
    h
}

#[hamiltonian]
fn mean_field(q: &[f64], p: &[f64]) -> f64 {
    p[0] + q.iter().sum::<f64>().powi(2)
}

#[hamiltonian]
fn leaves(q: &[f64], p: &[f64], cut: usize) -> f64 {
    let mut h = p[0];
    for i in 0..q.len() {
        if i >= cut {
            break;
        }
        h += q[i];
    }
    h
}

#[hamiltonian]
fn filled(q: &[f64], p: &[f64]) -> f64 {
    let mut d = vec![0.0; q.len()];
    d[0] = q[1] - q[0];
    p[0] + d[0]
}

#[hamiltonian]
fn multiplied(q: &[f64], p: &[f64]) -> f64 {
    p[0] + q.iter().product::<f64>()
}

#[hamiltonian]
fn taken_apart(q: &[f64], p: &[f64]) -> f64 {
    let [first, ..] = q else { return 0.0 };
    p[0] + first
}

#[hamiltonian]
fn numbered_late(q: &[f64], p: &[f64]) -> f64 {
    q.iter().filter(|q| **q > 0.0).enumerate().map(|(i, q)| q * p[i]).sum()
}

#[hamiltonian]
fn ragged(q: &[f64], p: &[f64], neighbours: &[Vec<usize>]) -> f64 {
    p[0] + q[neighbours[0][0]]
}

#[hamiltonian]
fn dynamic(q: &hbvm::nalgebra::DVector<f64>, p: &[f64]) -> f64 {
    p[0] + q[0]
}

#[hamiltonian]
fn lopsided(q: &[[f64; 2]], p: &[f64]) -> f64 {
    q[0][0] + p.len() as f64
}

#[hamiltonian(constraints = [q[0] - q[1]])]
fn held(q: &[f64], p: &[f64]) -> f64 {
    p[0] * p[0] + q[0]
}

#[lagrangian]
fn of_velocities(q: &[f64], v: &[f64]) -> f64 {
    v[0] * v[0] - q[0]
}

#[hamiltonian(k = auto)]
fn automatic(q: &[f64], p: &[f64]) -> f64 {
    p[0] * p[0] + q[0].cos()
}

#[hamiltonian(force = -state)]
fn unsplit(state: &[f64]) -> f64 {
    state[0] * state[1]
}

#[hamiltonian(force = p.iter().map(|p| -p[0]))]
fn flat_force(q: &[[f64; 2]], p: &[[f64; 2]]) -> f64 {
    q[0][0] * p[0][0]
}

fn main() {}
