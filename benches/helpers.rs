//! Times a galaxy that is built from marked structs and helpers beside the same one written inline,
//! and a potential from a table beside its formula.
//!
//! `cargo bench --bench helpers`

use std::hint::black_box;
use std::time::Instant;

use hbvm::nalgebra::Vector3;
use hbvm::prelude::*;
use hbvm::{Error, Solver, Spline};

#[hbvm::symbolic]
mod parts {
    use hbvm::nalgebra::Vector3;

    #[derive(Clone)]
    pub struct Disc {
        pub mass: f64,
        pub radius: f64,
        pub thickness: f64,
    }

    impl Disc {
        pub fn potential(&self, x: Vector3<f64>) -> f64 {
            let height = self.radius + (x.z * x.z + self.thickness * self.thickness).sqrt();
            -self.mass / Vector3::new(x.x, x.y, height).norm()
        }
    }

    pub fn halo(square: f64) -> f64 {
        0.25 * (square + 9.0).ln()
    }

    pub fn kinetic(p: Vector3<f64>) -> f64 {
        p.norm_squared() / 2.0
    }
}
use parts::{Disc, halo, kinetic};

#[hamiltonian]
fn composed(q: Vector3<f64>, p: Vector3<f64>, disc: &Disc) -> f64 {
    kinetic(p) + disc.potential(q) + halo(q.norm_squared())
}

#[hamiltonian]
fn written_out(q: [f64; 3], p: [f64; 3], mass: f64, radius: f64, thickness: f64) -> f64 {
    let [x, y, z] = q;
    let height = radius + (z * z + thickness * thickness).sqrt();
    (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) / 2.0
        - mass / (x * x + y * y + height * height).sqrt()
        + 0.25 * (x * x + y * y + z * z + 9.0).ln()
}

#[hamiltonian]
fn tabulated(q: Vector3<f64>, p: Vector3<f64>, disc: &Disc, profile: &Spline<1>) -> f64 {
    kinetic(p) + disc.potential(q) + profile.at([q.norm_squared()])
}

const START: [f64; 6] = [1.0, 0.0, 0.02, 0.0, 0.45, 0.0];
const STEPS: u32 = 5000;

/// The nanoseconds that a step takes.
fn time<S: System<6>>(solver: &mut Solver<S, 6>) -> Result<f64, Error> {
    let start = Instant::now();
    black_box(&mut *solver).advance(STEPS.into())?;
    Ok(start.elapsed().as_secs_f64() * 1e9 / f64::from(STEPS))
}

fn main() -> Result<(), Error> {
    let (mass, radius, thickness) = (1.0, 1.2, 0.15);
    let disc = Disc {
        mass,
        radius,
        thickness,
    };
    let knots: Vec<f64> = (0..=200).map(|i| f64::from(i) / 20.0).collect();
    let profile = Spline::on([&knots]).quintic().sample(|[x]| halo(x))?;
    let mut inline = WrittenOut {
        mass,
        radius,
        thickness,
    }
    .solver(START, 0.2)?;
    let mut helpers = Composed { disc: disc.clone() }.solver(START, 0.2)?;
    let mut table = Tabulated { disc, profile }.solver(START, 0.2)?;
    // In turns, so that the machine's load falls on all alike.
    let mut best = [f64::INFINITY; 3];
    for _ in 0..100 {
        let times = [time(&mut inline)?, time(&mut helpers)?, time(&mut table)?];
        best = std::array::from_fn(|i| best[i].min(times[i]));
    }
    println!("| model | ns per step |\n| --- | ---: |");
    let labels = [
        "written inline",
        "built from helpers",
        "with the halo from a quintic table",
    ];
    for (label, time) in labels.into_iter().zip(best) {
        println!("| {label} | {time:.0} |");
    }
    Ok(())
}
