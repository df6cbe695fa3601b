//! From the Earth-Moon L1 point to its family of planar orbits, and the tube on which one of them is left.
//!
//! `cargo run --release --example lagrange_point [DIRECTORY]`

mod support;

use std::fs::File;

use hbvm::nalgebra::Vector4;
use hbvm::prelude::*;
use support::{Axis, Curve, Outcome, orbit, output_path};

/// The frame turns with the two bodies. Their distance, total mass and angular speed are 1.
#[hamiltonian]
fn earth_moon(#[q] x: f64, #[q] y: f64, #[p] px: f64, #[p] py: f64, mu: f64) -> f64 {
    let gravity = (1.0 - mu) / (x + mu).hypot(y) + mu / (x - 1.0 + mu).hypot(y);
    (px * px + py * py) / 2.0 + y * px - x * py - gravity
}

/// The Moon's share of the mass, and its radius.
const MU: f64 = 0.01215058560962404;
const RADIUS: f64 = 1737.4 / 384_400.0;
const SYSTEM: EarthMoon = EarthMoon { mu: MU };
/// The unit of time, in days.
const DAYS: f64 = 27.321661 / std::f64::consts::TAU;

/// Adds a line to `curve`: the path from `start` to the time `end`, or until it comes level with the Moon.
fn draw(curve: &mut Curve, start: Vector4<f64>, end: f64) -> Outcome {
    let mut solver = SYSTEM.adaptive_solver(start, 1e-12)?;
    let stops = |_, y: &Vector4<f64>| {
        let x = y[0] - (1.0 - MU);
        [x, x.hypot(y[1]) - RADIUS]
    };
    let times = (0..=120).map(|i| end * (f64::from(i) / 120.0));
    for output in solver.events(stops, end).with_samples(times) {
        let output = output?;
        let state = hbvm::Sample::from(output).state;
        curve.points.push((state[0], state[1]));
        if let hbvm::Output::Event(_) = output {
            break;
        }
    }
    curve.lift_pen();
    Ok(())
}

fn main() -> Outcome {
    let l1 = SYSTEM.equilibrium([0.8, 0.0, 0.0, 0.8])?;
    println!("L1 lies at x = {:.12}", l1.state()[0]);

    let smallest = l1.periodic_orbit(0, 0.005)?;
    let family: Vec<_> = smallest.family(0.2).take(7).collect::<Result<_, _>>()?;
    let mut orbits = Curve::new("periodic orbits");
    println!("   energy   days  stability index");
    for orbit in &family {
        let (days, index) = (DAYS * orbit.period(), orbit.stability_index());
        println!("{:9.6} {days:6.2} {index:8.1}", orbit.energy());
        draw(&mut orbits, *orbit.state(), orbit.period())?;
    }

    // One side of the manifold leads to the Earth, and the other to the Moon.
    let chosen = &family[2];
    let mut tube = Curve::new("unstable manifold");
    for start in chosen.unstable_manifold(24, 1e-4)? {
        draw(&mut tube, start.state, 2.0 * chosen.period())?;
    }

    let path = output_path("lagrange_point.csv")?;
    let mut solver = SYSTEM.adaptive_solver(*chosen.state(), 1e-14)?;
    let times = (0..=200).map(|i| chosen.period() * f64::from(i) / 200.0);
    let mut columns = SYSTEM.columns().with("energy", |_, y| SYSTEM.energy(y));
    columns.write_csv(File::create(&path)?, solver.sample(times))?;
    println!("wrote {}", path.display());

    let mut moon = Curve::new("the Moon");
    for angle in (0..=36).map(|i| f64::from(10 * i).to_radians()) {
        let (sin, cos) = angle.sin_cos();
        moon.points.push((1.0 - MU + RADIUS * cos, RADIUS * sin));
    }
    orbit(
        "lagrange_point.svg",
        "Orbits about L1, and a way to the Moon",
        Axis::Linear("x, in Earth-Moon distances"),
        Axis::Linear("y"),
        &[orbits, tube, moon],
    )
}
