//! Shows energy passing slowly between the stiff springs of a Fermi-Pasta-Ulam-Tsingou chain.
//!
//! `cargo run --release --example stiff_chain [DIRECTORY]`
//!
//! It runs once with steps that resolve the fast oscillation, and once with steps that span eight
//! of its periods. Both keep H to round-off, but only the first gets the exchange right.

mod support;

use hbvm::nalgebra::SVector;
use hbvm::prelude::*;
use support::{Axis, Curve, Outcome, plot};

/// Three stiff springs joined by soft ones, between walls. Up to a factor √2, `centre` is a stiff
/// spring's displacement and `stretch` its elongation.
#[hamiltonian]
fn chain(#[q] centre: [f64; 3], #[q] stretch: [f64; 3], p: [f64; 6], omega: f64) -> f64 {
    let left = |i: usize| if i < 3 { centre[i] - stretch[i] } else { 0.0 };
    let right = |i: usize| centre[i] + stretch[i];
    let soft = left(0).powi(4)
        + (0..3)
            .map(|i| (left(i + 1) - right(i)).powi(4))
            .sum::<f64>();
    let stiff: f64 = stretch.iter().map(|x| (omega * x).powi(2)).sum();
    let kinetic: f64 = p.iter().map(|p| p * p).sum();
    (kinetic + stiff) / 2.0 + soft / 4.0
}

const OMEGA: f64 = 50.0;

fn spring_energy(state: &SVector<f64, 12>, spring: usize) -> f64 {
    (state[9 + spring].powi(2) + (OMEGA * state[3 + spring]).powi(2)) / 2.0
}

fn main() -> Outcome {
    run(0.05, "stiff_chain.svg")?;
    run(1.0, "stiff_chain_long_steps.svg")
}

fn run(h: f64, file: &str) -> Outcome {
    // All the fast energy starts in the first spring.
    let mut start = [0.0; 12];
    (start[0], start[3], start[6], start[9]) = (1.0, 1.0 / OMEGA, 1.0, 1.0);
    let mut solver = Chain { omega: OMEGA }.solver(start, h)?;
    let energy = solver.energy();

    let mut curves = ["first spring", "second spring", "third spring", "their sum"].map(Curve::new);
    for sample in solver.sample((0..=300).map(f64::from)) {
        let sample = sample?;
        let [a, b, c] = [0, 1, 2].map(|spring| spring_energy(&sample.state, spring));
        for (curve, value) in curves.iter_mut().zip([a, b, c, a + b + c]) {
            curve.points.push((sample.time, value));
        }
    }

    let (stats, error) = (solver.stats(), (solver.energy() / energy - 1.0).abs());
    println!(
        "hω = {}: {} steps, {} factorizations, relative energy error {error:.1e}",
        h * OMEGA,
        stats.steps,
        stats.factorizations
    );
    let title = format!("Energy of the stiff springs, with hω = {}", h * OMEGA);
    plot(
        file,
        &title,
        Axis::Linear("time"),
        Axis::Linear("energy"),
        &curves,
    )
}
