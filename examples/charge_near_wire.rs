//! Follows a charge in the magnetic field of a straight wire, and saves its path as CSV and a plot.
//!
//! `cargo run --release --example charge_near_wire [DIRECTORY]`

mod support;

use std::fs::File;

use hbvm::nalgebra::{Vector3, Vector6};
use hbvm::prelude::*;
use support::{Axis, Curve, Outcome, orbit, output_path};

/// Unit charge and mass, with the wire along z. H does not split into T(p) + V(q).
#[hamiltonian]
fn charge(q: Vector3<f64>, p: Vector3<f64>, current: f64) -> f64 {
    let potential = Vector3::new(0.0, 0.0, -current * q.x.hypot(q.y).ln());
    (p - potential).norm_squared() / 2.0
}

fn angular_momentum(state: &Vector6<f64>) -> f64 {
    state[0] * state[4] - state[1] * state[3]
}

fn main() -> Outcome {
    let system = Charge { current: 1.0 };
    let start = Vector6::new(3.0, 0.0, 0.0, 0.0, 0.2, 0.0);
    // The charge turns sharply near the wire and slowly far from it, which suits adaptive steps.
    let mut solver = system.adaptive_solver(start, 1e-13)?;
    let times = (0..=10_000).map(|i| f64::from(i) / 25.0);
    let samples: Vec<_> = solver.sample(times).collect::<Result<_, _>>()?;

    let largest_error = |quantity: &dyn Fn(&Vector6<f64>) -> f64| {
        let errors = samples
            .iter()
            .map(|sample| (quantity(&sample.state) / quantity(&start) - 1.0).abs());
        errors.fold(0.0, f64::max)
    };
    println!("{} steps to t = {}", solver.stats().steps, solver.time());
    println!(
        "drift along the wire: {:.4} in unit time",
        solver.state()[2] / solver.time()
    );
    println!(
        "largest relative error of the energy: {:.1e}",
        largest_error(&|state| system.energy(state))
    );
    println!(
        "and of the angular momentum: {:.1e}",
        largest_error(&angular_momentum)
    );

    let path = output_path("charge_near_wire.csv")?;
    hbvm::write_csv(File::create(&path)?, samples.iter().copied().map(Ok))?;
    println!("wrote {}", path.display());

    let mut curve = Curve::new("");
    curve.points.extend(
        samples
            .iter()
            .map(|sample| (sample.state[0], sample.state[1])),
    );
    orbit(
        "charge_near_wire.svg",
        "A charge, seen along the wire",
        Axis::Linear("x"),
        Axis::Linear("y"),
        &[curve],
    )
}
