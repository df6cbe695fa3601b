//! The collapse and rebound of a star cluster that is read from a file.
//!
//! `cargo run --release --example star_cluster [DIRECTORY [STARS.csv]]`
//!
//! The file has the columns `mass,x,y,z,vx,vy,vz`, in any order and in units where G is 1. The default is a random
//! Plummer sphere at half of its equilibrium speeds. With `--features rayon` it runs on all cores, with the same bits.

#[path = "../support/mod.rs"]
mod support;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use hbvm::nalgebra::Vector3;
use hbvm::prelude::*;
use support::{Axis, Curve, Outcome, plot, progress, scatter};

#[hamiltonian]
fn gravity(q: &[Vector3<f64>], p: &[Vector3<f64>], mass: &[f64]) -> f64 {
    let mut energy = 0.0;
    for i in 0..q.len() {
        energy += p[i].norm_squared() / (2.0 * mass[i]);
        for j in 0..i {
            energy -= mass[i] * mass[j] / (q[i] - q[j]).norm();
        }
    }
    energy
}

#[derive(serde::Deserialize)]
struct Star {
    mass: f64,
    x: f64,
    y: f64,
    z: f64,
    vx: f64,
    vy: f64,
    vz: f64,
}

const END: f64 = 5.0;
const SAMPLES: usize = 100;
const SHARES: [f64; 3] = [0.9, 0.5, 0.1];

fn read(path: &Path) -> Outcome<Vec<Star>> {
    let mut reader = csv::ReaderBuilder::new()
        .trim(csv::Trim::All)
        .comment(Some(b'#'))
        .from_path(path)?;
    let stars: Vec<Star> = reader.deserialize().collect::<Result<_, _>>()?;
    match stars.iter().position(|star| star.mass <= 0.0) {
        Some(index) => Err(format!("star {} needs a positive mass", index + 1).into()),
        None if stars.is_empty() => Err("it has no stars".into()),
        None => Ok(stars),
    }
}

/// The radii about the centre of mass that hold each of the `SHARES` of the mass.
fn radii(q: &[[f64; 3]], mass: &[f64]) -> [f64; 3] {
    let (stars, total) = (
        q.iter().map(|&q| Vector3::from(q)).zip(mass),
        mass.iter().sum::<f64>(),
    );
    let centre = stars
        .clone()
        .map(|(q, &mass)| q * mass)
        .sum::<Vector3<f64>>()
        / total;
    let mut shells: Vec<_> = stars.map(|(q, mass)| ((q - centre).norm(), mass)).collect();
    shells.sort_by(|a, b| a.0.total_cmp(&b.0));
    SHARES.map(|share| {
        let mut left = share * total;
        let edge = shells.iter().find(|shell| {
            left -= shell.1;
            left <= 0.0
        });
        edge.map_or(f64::NAN, |shell| shell.0)
    })
}

fn run() -> Outcome {
    let default = || Path::new(env!("CARGO_MANIFEST_DIR")).join("star_cluster/stars.csv");
    let path = std::env::args_os()
        .nth(2)
        .map_or_else(default, PathBuf::from);
    let stars = read(&path).map_err(|error| {
        format!(
            "cannot read {} as `mass,x,y,z,vx,vy,vz`: {error}",
            path.display()
        )
    })?;
    let mass: Vec<_> = stars.iter().map(|star| star.mass).collect();
    let q = stars.iter().flat_map(|star| [star.x, star.y, star.z]);
    let p = stars
        .iter()
        .flat_map(|star| [star.vx, star.vy, star.vz].map(|v| star.mass * v));
    let y0: Vec<_> = q.chain(p).collect();
    let positions = |y: &[f64]| y[..y.len() / 2].as_chunks::<3>().0.to_vec();

    let mut solver = Gravity { mass: mass.clone() }.adaptive_solver(&y0, 1e-8)?;
    let (energy, bar) = (solver.energy(), progress("time", SAMPLES));
    let mut curves = SHARES.map(|share| Curve::new(&format!("{:.0}% of the mass", 100.0 * share)));
    for sample in solver.sample((0..=SAMPLES).map(|i| END * i as f64 / SAMPLES as f64)) {
        let sample = sample?;
        for (curve, radius) in curves
            .iter_mut()
            .zip(radii(&positions(sample.state.as_slice()), &mass))
        {
            curve.points.push((sample.time, radius));
        }
        bar.inc(1);
    }
    bar.finish_and_clear();
    let (steps, error) = (solver.stats().steps, solver.energy() / energy - 1.0);
    println!(
        "{} stars to t = {END} in {steps} steps; H = {energy:.6}, with a relative error of {error:.1e}",
        stars.len()
    );

    let title = format!("{} stars fall together and settle", stars.len());
    plot(
        "star_cluster.svg",
        &title,
        Axis::Linear("t"),
        Axis::Logarithmic("radius"),
        &curves,
    )?;
    let seen = |label: &str, y| Curve {
        label: label.to_owned(),
        points: positions(y).iter().map(|q| (q[0], q[1])).collect(),
    };
    let views = [
        seen("at the start", &y0),
        seen(&format!("at t = {END}"), solver.state().as_slice()),
    ];
    scatter(
        "star_cluster_sky.svg",
        "The cluster from above",
        Axis::Linear("x"),
        Axis::Linear("y"),
        &views,
    )
}

fn main() -> ExitCode {
    run()
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
