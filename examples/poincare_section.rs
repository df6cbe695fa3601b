//! Draws a Poincaré section of the Hénon-Heiles system, with islands in a chaotic sea.
//!
//! `cargo run --release --example poincare_section [DIRECTORY]`

mod support;

use hbvm::prelude::*;
use support::{Axis, Curve, Outcome, progress, scatter};

#[hamiltonian]
fn henon_heiles(q: [f64; 2], p: [f64; 2]) -> f64 {
    let ([x, y], [px, py]) = (q, p);
    (px * px + py * py + x * x + y * y) / 2.0 + x * x * y - y.powi(3) / 3.0
}

const ENERGY: f64 = 1.0 / 8.0;

/// Where each orbit starts on the section, as (y, py), and its number of points.
const ORBITS: [(f64, f64, usize); 17] = [
    (-0.15, 0.0, 9000),
    (0.28, 0.0, 200),
    (0.24, 0.0, 400),
    (0.20, 0.0, 500),
    (0.16, 0.0, 600),
    (0.12, 0.0, 700),
    (0.08, 0.0, 700),
    (0.56, 0.0, 700),
    (0.0, 0.28, 300),
    (0.0, 0.24, 400),
    (0.0, 0.20, 500),
    (0.0, -0.28, 300),
    (0.0, -0.24, 400),
    (0.0, -0.20, 500),
    (-0.34, 0.0, 1200),
    (-0.38, 0.0, 1200),
    (-0.30, 0.0, 500),
];

fn main() -> Outcome {
    let bar = progress("crossings", ORBITS.iter().map(|orbit| orbit.2).sum());
    let mut curves = Vec::new();
    let mut largest = 0.0_f64;
    for (y, py, count) in ORBITS {
        // px takes up the rest of the energy.
        let px = (2.0 * (ENERGY - henon_heiles([0.0, y], [0.0, py]))).sqrt();
        let mut solver = HenonHeiles.solver([0.0, y, px, py], 0.5)?;
        let section = solver
            .crossings(|_, state| state[0], 1e6)
            .only(Direction::Rising);
        let mut curve = Curve::new("");
        for crossing in section.take(count) {
            let state = crossing?.state;
            largest = largest.max((HenonHeiles.energy(&state) / ENERGY - 1.0).abs());
            curve.points.push((state[1], state[3]));
            bar.inc(1);
        }
        curves.push(curve);
    }
    bar.finish_and_clear();

    println!("largest relative energy error on the section: {largest:.1e}");
    scatter(
        "poincare_section.svg",
        "Hénon-Heiles at H = 1/8: the section x = 0, px > 0",
        Axis::Linear("y"),
        Axis::Linear("py"),
        &curves,
    )
}
