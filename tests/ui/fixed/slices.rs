use hbvm::prelude::*;

#[hamiltonian]
fn remembers(q: &[f64], p: &[f64]) -> f64 {
    let mut h = p[0];
    for i in 0..q.len() {
        let last = if i > 0 { q[i - 1] } else { 0.0 };
        h += (q[i] - last).powi(2);
    }
    h
}

#[hamiltonian]
fn mean_field(q: &[f64], p: &[f64]) -> f64 {
    p[0] + q
        .iter()
        .map(|a| q.iter().map(|b| a * b).sum::<f64>())
        .sum::<f64>()
}

#[hamiltonian]
fn leaves(q: &[f64], p: &[f64], cut: usize) -> f64 {
    let mut h = p[0];
    for i in 0..q.len() {
        if i >= cut {
            continue;
        }
        h += q[i];
    }
    h
}

#[hamiltonian]
fn filled(q: &[f64], p: &[f64]) -> f64 {
    let d = |i: usize| q[i + 1] - q[i];
    p[0] + d(0)
}

#[hamiltonian]
fn multiplied(q: &[f64], p: &[f64]) -> f64 {
    p[0] + q.iter().sum::<f64>()
}

#[hamiltonian]
fn taken_apart(q: &[f64], p: &[f64]) -> f64 {
    let first = q[0];
    p[0] + first
}

#[hamiltonian]
fn numbered_late(q: &[f64], p: &[f64]) -> f64 {
    q.iter()
        .enumerate()
        .filter(|it| *it.1 > 0.0)
        .map(|(i, q)| q * p[i])
        .sum()
}

#[hamiltonian]
fn ragged(q: &[f64], p: &[f64], bonds: &[(usize, usize)]) -> f64 {
    p[0] + q[bonds[0].1]
}

#[hamiltonian]
fn dynamic(q: &[f64], p: &[f64]) -> f64 {
    p[0] + q[0]
}

#[hamiltonian]
fn lopsided(q: &[[f64; 2]], p: &[[f64; 2]]) -> f64 {
    q[0][0] + p.len() as f64
}

#[hamiltonian]
fn held(q: &[f64], p: &[f64]) -> f64 {
    p[0] * p[0] + q[0]
}

#[lagrangian]
fn of_velocities(q: [f64; 1], v: [f64; 1]) -> f64 {
    v[0] * v[0] - q[0]
}

#[hamiltonian(k = 16)]
fn automatic(q: &[f64], p: &[f64]) -> f64 {
    p[0] * p[0] + q[0].cos()
}

#[hamiltonian(force = -p)]
fn unsplit(q: &[f64], p: &[f64]) -> f64 {
    q[0] * p[0]
}

#[hamiltonian(force = p.iter().map(|p| [-p[0], 0.0]))]
fn flat_force(q: &[[f64; 2]], p: &[[f64; 2]]) -> f64 {
    q[0][0] * p[0][0]
}
