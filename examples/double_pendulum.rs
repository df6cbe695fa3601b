//! Follows the Lyapunov exponents of a chaotic double pendulum as they settle to λ, 0, 0 and -λ.
//!
//! `cargo run --release --example double_pendulum [DIRECTORY]`

mod support;

use hbvm::prelude::*;
use indicatif::ProgressIterator;
use support::{Axis, Curve, Outcome, plot, progress};

/// Unit masses, lengths and gravity. The angles are from the downward vertical.
#[hamiltonian]
fn double_pendulum(#[q] angle: [f64; 2], p: [f64; 2]) -> f64 {
    let (sin, cos) = (angle[0] - angle[1]).sin_cos();
    let kinetic =
        (p[0] * p[0] + 2.0 * p[1] * p[1] - 2.0 * p[0] * p[1] * cos) / (2.0 * (1.0 + sin * sin));
    kinetic - 2.0 * angle[0].cos() - angle[1].cos()
}

const END: f64 = 10_000.0;
const LOOKS: usize = 5000;

fn main() -> Outcome {
    let mut solver = DoublePendulum.adaptive_solver([2.0, 2.5, 0.0, 0.0], 1e-12)?;
    let energy = solver.energy();

    let mut curves = ["λ₁", "λ₂", "λ₃", "λ₄"].map(Curve::new);
    let mut spectrum = solver.lyapunov();
    for look in (1..LOOKS + 1).progress_with(progress("time", LOOKS)) {
        let time = END * look as f64 / LOOKS as f64;
        spectrum.advance_to(time)?;
        // Before this the estimates say little.
        if time >= 10.0 {
            for (curve, &exponent) in curves.iter_mut().zip(&spectrum.exponents()) {
                curve.points.push((time, exponent));
            }
        }
    }

    println!(
        "exponents at t = {END}: {:.4?}",
        spectrum.exponents().as_slice()
    );
    println!(
        "relative energy error: {:.1e}",
        (solver.energy() / energy - 1.0).abs()
    );
    plot(
        "double_pendulum.svg",
        "Lyapunov exponents of a double pendulum",
        Axis::Logarithmic("time"),
        Axis::Linear("running estimate"),
        &curves,
    )
}
