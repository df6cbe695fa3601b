//! Some of the cases again, written in slices. Large systems have stage arithmetic of their own.

use hbvm::prelude::*;

use crate::cases::{Case, named};
use crate::model::{Arrival, Model, Run, Setting};

#[hamiltonian]
fn switched(q: &[f64], p: &[f64], t: f64, before: f64, after: f64) -> f64 {
    let k = if t < 1.0 { before } else { after };
    q.iter()
        .zip(p)
        .map(|(q, p)| (p * p + k * q * q) / 2.0)
        .sum()
}

#[hamiltonian]
fn well(q: &[f64], p: &[f64], depths: [f64; 4]) -> f64 {
    let polynomial = |x: f64| depths[0] * x * x / 2.0 + depths[1] * x.powi(4) / 4.0;
    let potential =
        |x: f64| polynomial(x) - depths[2] * x.cos() + depths[3] * (1.0 - (-x).exp()).powi(2);
    (0..q.len())
        .map(|i| p[i] * p[i] / 2.0 + potential(q[i]))
        .sum()
}

#[hamiltonian]
fn atoms(q: &[f64], p: &[f64]) -> f64 {
    let bond = |r: f64| r.powi(-12) - 2.0 * r.powi(-6);
    let kinetic: f64 = p.iter().map(|p| p * p / 2.0).sum();
    kinetic + bond(q[0]) + (1..q.len()).map(|i| bond(q[i] - q[i - 1])).sum::<f64>()
}

#[hamiltonian(k = 8, s = 4)]
fn driven(q: &[f64], p: &[f64], t: f64, k: [f64; 3], force: f64, omega: f64) -> f64 {
    let wave = (omega * t).cos();
    let potential =
        |q: f64| (k[0] + k[1] * wave) * q * q / 2.0 + k[2] * q.powi(4) / 4.0 - force * wave * q;
    (0..q.len())
        .map(|i| p[i] * p[i] / 2.0 + potential(q[i]))
        .sum()
}

#[hamiltonian]
fn kepler(q: &[f64], p: &[f64], centre: f64) -> f64 {
    p.iter().map(|p| p * p / 2.0).sum::<f64>() - 1.0 / (q[0] - centre).hypot(q[1])
}

#[hamiltonian(k = 12, s = 6)]
fn gyrating(q: &[f64], p: &[f64], field: f64, trap: f64, charge: f64) -> f64 {
    let kinetic = (p[0] + field * q[1] / 2.0).powi(2) + (p[1] - field * q[0] / 2.0).powi(2);
    kinetic / 2.0 + trap * q[0] * q[0] / 2.0 - charge / q[0].hypot(q[1])
}

#[hamiltonian(s = 3)]
fn chain(q: &[f64], p: &[f64], omega: f64) -> f64 {
    let kinetic: f64 = p.iter().map(|p| p * p / 2.0).sum();
    let linear: f64 = (0..3).map(|i| (q[2 * i + 1] - q[2 * i]).powi(2)).sum();
    let quartic: f64 = (1..3).map(|i| (q[2 * i] - q[2 * i - 1]).powi(4)).sum();
    kinetic + omega * omega * linear / 4.0 + quartic + q[0].powi(4) + q[5].powi(4)
}

#[rustfmt::skip]
pub fn cases() -> Vec<Case> {
    let well = |name, depths| in_slices(name, Well { depths });
    let (pendulum, morse) = ([0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]);
    vec![
        in_slices("Lennard-Jones", Atoms),
        in_slices("Lennard-Jones, hit hard", Atoms),
        in_slices("Lennard-Jones at rest", Atoms),
        in_slices("three atoms", Atoms),
        in_slices("three atoms at rest", Atoms),
        well("Morse", morse),
        well("Morse at rest", morse),
        well("quartic", [0.0, 1.0, 0.0, 0.0]),
        well("stiff quartic", [1e8, 1e8, 0.0, 0.0]),
        well("pendulum", pendulum),
        well("pendulum on top", pendulum),
        well("pendulum after many turns", pendulum),
        in_slices("Kepler", Kepler { centre: 0.0 }),
        in_slices("Kepler, falling", Kepler { centre: 0.0 }),
        in_slices("Kepler, far away", Kepler { centre: 1e6 }),
        in_slices("atom in a magnet", Gyrating { field: 2.0, trap: 0.0, charge: 1.0 }),
        in_slices("strong magnet", Gyrating { field: 1e3, trap: 1.0, charge: 0.0 }),
        in_slices("soft chain", Chain { omega: 2.0 }),
        in_slices("stiff chain", Chain { omega: 1e3 }),
        in_slices("very stiff chain", Chain { omega: 1e5 }),
        in_slices("stiff spring", Switched { before: 1e12, after: 1e12 }),
        in_slices("spring that softens", Switched { before: 1e12, after: 1.0 }),
        in_slices("spring that stiffens", Switched { before: 1.0, after: 1e8 }),
        in_slices("Duffing", Driven { k: [-1.0, 0.0, 1.0], force: 0.3, omega: 1.2 }),
        in_slices("stiffness that comes and goes", Driven { k: [1e6, 1e6, 1.0], force: 1.0, omega: 3.0 }),
    ]
}

fn in_slices(name: &str, system: impl LargeSystem + Send + Sync + 'static) -> Case {
    let mut case = named(name);
    let small = case.model;
    (case.model, case.is_large) = (Box::new(Twin { small, system }), true);
    case
}

/// The reference takes f from the small system, which is quicker to ask.
struct Twin<S> {
    small: Box<dyn Model>,
    system: S,
}

impl<S: LargeSystem + Send + Sync + 'static> Model for Twin<S> {
    fn field(&self, t: f64, y: &[f64], f: &mut [f64]) {
        self.small.field(t, y, f);
    }

    fn jacobian(&self, t: f64, y: &[f64], jacobian: &mut [f64]) {
        self.small.jacobian(t, y, jacobian);
    }

    fn consistent(&self, y: &[f64]) -> Vec<f64> {
        y.to_vec()
    }

    fn solver(&self, y0: &[f64], setting: Setting) -> Box<dyn Run> {
        let mut solver = self.system.clone().solver(y0, setting.h).unwrap();
        solver.set_time(setting.t0);
        solver.set_iteration(setting.iteration);
        Box::new(solver)
    }

    fn ensemble(&self, _: &[Vec<f64>], _: Setting, _: f64) -> Vec<Arrival> {
        unreachable!("large systems have no packs")
    }
}
