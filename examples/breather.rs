//! Two breathers of the sine-Gordon equation pass through each other, and come out whole.
//!
//! `cargo run --release --example breather [DIRECTORY]`
//!
//! The grid is so fine that its shortest waves turn by 25 radians in a step.

mod support;

use hbvm::prelude::*;
use support::{Axis, Grid, Outcome, colour_map, progress};

/// u_tt = u_xx - sin u, on a ring of points that lie `dx` apart.
#[hamiltonian]
fn sine_gordon(q: &[f64], p: &[f64], dx: f64) -> f64 {
    let n = q.len();
    let slope = |i: usize| (q[(i + 1) % n] - q[i]) / dx;
    (0..n)
        .map(|i| (p[i] * p[i] + slope(i).powi(2)) / 2.0 + 1.0 - q[i].cos())
        .sum()
}

const POINTS: usize = 4000;
const LENGTH: f64 = 80.0;
/// The picture's cells each way. Each row is one step.
const SIDE: usize = 400;
const STEP: f64 = 0.25;

/// A breather of frequency `omega` that passes x = 0 at t = 0, at the speed `v`.
fn breather(omega: f64, v: f64, x: f64, t: f64) -> f64 {
    let (width, gamma) = ((1.0 - omega * omega).sqrt(), 1.0 / (1.0 - v * v).sqrt());
    let (x, t) = (gamma * (x - v * t), gamma * (t - v * x));
    4.0 * (width / omega * (omega * t).sin() / (width * x).cosh()).atan()
}

fn main() -> Outcome {
    let dx = LENGTH / POINTS as f64;
    let u = |i: usize, t: f64| {
        let x = i as f64 * dx;
        breather(0.6, 0.4, x - 0.25 * LENGTH, t) + breather(0.4, -0.3, x - 0.75 * LENGTH, t)
    };
    let rates = (0..POINTS).map(|i| (u(i, 1e-5) - u(i, -1e-5)) / 2e-5);
    let y0: Vec<_> = (0..POINTS).map(|i| u(i, 0.0)).chain(rates).collect();

    let mut solver = SineGordon { dx }.solver(y0, STEP)?;
    let (energy, bar, mut values) = (solver.energy(), progress("steps", SIDE), Vec::new());
    for _ in 0..SIDE {
        solver.step()?;
        values.extend(
            solver
                .state()
                .iter()
                .take(POINTS)
                .step_by(POINTS / SIDE)
                .map(|u| Some(u.abs())),
        );
        bar.inc(1);
    }
    bar.finish_and_clear();
    let (end, error) = (solver.time(), solver.energy() / energy - 1.0);
    println!("{POINTS} points to t = {end} in {SIDE} steps, relative energy error {error:.1e}");

    colour_map(
        "breather.svg",
        "Two sine-Gordon breathers collide",
        Axis::Linear("x"),
        Axis::Linear("t"),
        &Grid {
            x: 0.0..LENGTH,
            y: 0.0..end,
            side: SIDE,
            values,
        },
        &[(0.0, "|u| = 0"), (2.5, "|u| = 2.5"), (5.0, "|u| = 5")],
    )
}
