//! Hamiltonians outside the reference set, with the default method.

use hbvm::prelude::*;
use hbvm_compare::{Outcome, integrate, serve};

#[hamiltonian]
fn toda(q: [f64; 8], p: [f64; 8]) -> f64 {
    (0..8)
        .map(|i| p[i] * p[i] / 2.0 + (q[i] - q[(i + 1) % 8]).exp())
        .sum()
}

#[hamiltonian]
fn galaxy(q: [f64; 2], p: [f64; 2]) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / 2.0 + (0.02 + q[0] * q[0] + 1.25 * q[1] * q[1]).ln() / 2.0
}

#[hamiltonian]
fn relativistic(q: [f64; 2], p: [f64; 2]) -> f64 {
    (1.0 + p[0] * p[0] + p[1] * p[1]).sqrt() - 0.25 / (q[0] * q[0] + q[1] * q[1]).sqrt()
}

#[hamiltonian]
fn three_body(q: [f64; 2], p: [f64; 2], mu: f64) -> f64 {
    let (r1, r2) = ((q[0] + mu).hypot(q[1]), (q[0] - (1.0 - mu)).hypot(q[1]));
    (p[0] * p[0] + p[1] * p[1]) / 2.0 + q[1] * p[0] - q[0] * p[1] - (1.0 - mu) / r1 - mu / r2
}

#[hamiltonian]
fn spring_pendulum(q: [f64; 2], p: [f64; 2]) -> f64 {
    let [r, angle] = q;
    (p[0] * p[0] + (p[1] / r).powi(2)) / 2.0 + 5.0 * (r - 1.0).powi(2) - r * angle.cos()
}

#[hamiltonian]
fn schwarzschild(q: [f64; 2], p: [f64; 2]) -> f64 {
    let [r, angle] = q;
    let lapse = 1.0 - 2.0 / r;
    let turning = (p[1] * p[1] + 16.0 / angle.sin().powi(2)) / (r * r);
    (lapse * p[0] * p[0] + turning - 0.94 / lapse) / 2.0
}

#[hamiltonian]
fn mirror(q: [f64; 3], p: [f64; 3]) -> f64 {
    let b = 0.5 + q[2] * q[2] / 16.0;
    (1.0 + (p[0] + b * q[1]).powi(2) + (p[1] - b * q[0]).powi(2) + p[2] * p[2]).sqrt()
}

#[hamiltonian]
fn schroedinger(q: [f64; 8], p: [f64; 8]) -> f64 {
    (0..8)
        .map(|i| {
            let next = (i + 1) % 8;
            (q[i] * q[i] + p[i] * p[i]).powi(2) / 4.0 + q[i] * q[next] + p[i] * p[next]
        })
        .sum()
}

#[hamiltonian]
fn lotka_volterra(q: f64, p: f64) -> f64 {
    q.exp() - q + p.exp() - 2.0 * p
}

#[hamiltonian]
fn product(q: f64, p: f64) -> f64 {
    (q * q + 1.0) * (p * p + 1.0) / 2.0
}

#[hamiltonian]
fn pendulum(q: f64, p: f64) -> f64 {
    p * p / 2.0 - q.cos()
}

#[hamiltonian]
fn morse(q: f64, p: f64) -> f64 {
    p * p / 2.0 + (1.0 - (-q).exp()).powi(2)
}

#[hamiltonian]
fn fast_spring(q: f64, p: f64) -> f64 {
    (1.0 + p * p).sqrt() + q * q / 2.0
}

#[hamiltonian]
fn short_toda(q: [f64; 3], p: [f64; 3]) -> f64 {
    (0..3)
        .map(|i| p[i] * p[i] / 2.0 + (q[i] - q[(i + 1) % 3]).exp())
        .sum()
}

#[hamiltonian]
fn vortices(q: [f64; 3], p: [f64; 3]) -> f64 {
    let pair = |i: usize, j: usize| ((q[i] - q[j]).powi(2) + (p[i] - p[j]).powi(2)).ln();
    -(pair(1, 0) + pair(2, 0) + pair(2, 1)) / 2.0
}

#[hamiltonian]
fn disc(q: [f64; 3], p: [f64; 3]) -> f64 {
    let height = 0.5 + (q[2] * q[2] + 0.09).sqrt();
    (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) / 2.0
        - 1.0 / (q[0] * q[0] + q[1] * q[1] + height * height).sqrt()
}

fn main() -> Outcome<()> {
    serve(|request| match request.problem.as_str() {
        "toda" => integrate(Toda, request),
        "galaxy" => integrate(Galaxy, request),
        "relativistic" => integrate(Relativistic, request),
        "three_body" => integrate(ThreeBody { mu: 1.0 / 1024.0 }, request),
        "spring_pendulum" => integrate(SpringPendulum, request),
        "schwarzschild" => integrate(Schwarzschild, request),
        "mirror" => integrate(Mirror, request),
        "schroedinger" => integrate(Schroedinger, request),
        "lotka_volterra" => integrate(LotkaVolterra, request),
        "product" => integrate(Product, request),
        "pendulum" => integrate(Pendulum, request),
        "morse" => integrate(Morse, request),
        "fast_spring" => integrate(FastSpring, request),
        "short_toda" => integrate(ShortToda, request),
        "vortices" => integrate(Vortices, request),
        "disc" => integrate(Disc, request),
        _ => request.unknown(),
    })
}
