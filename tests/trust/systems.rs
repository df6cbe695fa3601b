//! The Hamiltonians. Each costs seconds to compile, so parameters make several cases of one.

use hbvm::prelude::*;

#[hamiltonian]
pub fn lennard_jones(q: f64, p: f64) -> f64 {
    p * p / 2.0 + q.powi(-12) - 2.0 * q.powi(-6)
}

/// Three atoms in a row, the first bound to a wall.
#[hamiltonian]
pub fn atoms(q: [f64; 3], p: [f64; 3]) -> f64 {
    let bond = |r: f64| r.powi(-12) - 2.0 * r.powi(-6);
    let kinetic = (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) / 2.0;
    kinetic + bond(q[0]) + bond(q[1] - q[0]) + bond(q[2] - q[1])
}

#[hamiltonian]
pub fn spring(q: f64, p: f64, m: f64, k: f64) -> f64 {
    p * p / (2.0 * m) + k * q * q / 2.0
}

/// A spring whose stiffness changes at t = 1.
#[hamiltonian]
pub fn switched(q: f64, p: f64, t: f64, before: f64, after: f64) -> f64 {
    let k = if t < 1.0 { before } else { after };
    p * p / 2.0 + k * q * q / 2.0
}

/// Any mixture of a parabola, a quartic, a cosine and a Morse well.
#[hamiltonian]
pub fn well(q: f64, p: f64, mass: f64, width: f64, depths: [f64; 4]) -> f64 {
    let x = q / width;
    let polynomial = depths[0] * x * x / 2.0 + depths[1] * x.powi(4) / 4.0;
    p * p / (2.0 * mass) + polynomial - depths[2] * x.cos() + depths[3] * (1.0 - (-x).exp()).powi(2)
}

/// A Duffing oscillator with a periodic force and a periodic stiffness.
#[hamiltonian(k = 8, s = 4)]
pub fn driven(q: f64, p: f64, t: f64, k: [f64; 3], force: f64, omega: f64) -> f64 {
    let wave = (omega * t).cos();
    p * p / 2.0 + (k[0] + k[1] * wave) * q * q / 2.0 + k[2] * q.powi(4) / 4.0 - force * wave * q
}

#[hamiltonian]
pub fn kepler(q: [f64; 2], p: [f64; 2], mass: f64, mu: f64, centre: f64) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / (2.0 * mass) - mu * mass / (q[0] - centre).hypot(q[1])
}

/// A relativistic particle between a logarithmic wall and a spring.
#[hamiltonian(k = auto, s = 3)]
pub fn relativistic(q: f64, p: f64, wall: f64) -> f64 {
    (1.0 + p * p).sqrt() - wall * q.ln() + q * q / 2.0
}

#[hamiltonian]
pub fn double_pendulum(q: [f64; 2], p: [f64; 2], gravity: f64) -> f64 {
    let (sin, cos) = (q[0] - q[1]).sin_cos();
    let kinetic = (p[0] * p[0] + 2.0 * p[1] * p[1] - 2.0 * p[0] * p[1] * cos) / (1.0 + sin * sin);
    kinetic / 2.0 - gravity * (2.0 * q[0].cos() + q[1].cos())
}

/// A charge in a uniform magnetic field, a trap and the field of a point charge.
#[hamiltonian(k = 12, s = 6)]
pub fn gyrating(q: [f64; 2], p: [f64; 2], field: f64, trap: f64, charge: f64) -> f64 {
    let kinetic = (p[0] + field * q[1] / 2.0).powi(2) + (p[1] - field * q[0] / 2.0).powi(2);
    kinetic / 2.0 + trap * q[0] * q[0] / 2.0 - charge / q[0].hypot(q[1])
}

#[hamiltonian(k = 3, s = 2, nodes = lobatto)]
pub fn henon_heiles(q: [f64; 2], p: [f64; 2]) -> f64 {
    let square = p[0] * p[0] + p[1] * p[1] + q[0] * q[0] + q[1] * q[1];
    square / 2.0 + q[0] * q[0] * q[1] - q[1].powi(3) / 3.0
}

/// A spring that meets a second, stiffening one at q = 0.
#[hamiltonian(k = 24, s = 12)]
pub fn contact(q: f64, p: f64, hardness: f64) -> f64 {
    (p * p + q * q) / 2.0 + hardness * q.max(0.0).powi(3)
}

/// The Fermi-Pasta-Ulam chain, in which linear springs alternate with quartic ones.
#[hamiltonian(s = 3)]
pub fn chain(q: [f64; 6], p: [f64; 6], omega: f64) -> f64 {
    let kinetic: f64 = p.iter().map(|p| p * p / 2.0).sum();
    let linear: f64 = (0..3).map(|i| (q[2 * i + 1] - q[2 * i]).powi(2)).sum();
    let quartic = q[0].powi(4) + (q[2] - q[1]).powi(4) + (q[4] - q[3]).powi(4) + q[5].powi(4);
    kinetic + omega * omega * linear / 4.0 + quartic
}

/// A ring of four.
#[hamiltonian]
pub fn toda(q: [f64; 4], p: [f64; 4]) -> f64 {
    let terms = (0..4).map(|i| p[i] * p[i] / 2.0 + (q[i] - q[(i + 1) % 4]).exp());
    terms.sum()
}
