//! Composes a barred galaxy from a library of potentials, and draws a star's orbit in two haloes.
//!
//! `cargo run --release --example galaxy [DIRECTORY]`

mod potentials;
#[path = "../support/mod.rs"]
mod support;

use hbvm::nalgebra::{Complex, Vector3};
use hbvm::prelude::*;
use potentials::{Bar, Bulge, Disc, Halo};
use support::{Axis, Curve, Outcome, orbit};

#[hbvm::symbolic]
#[derive(Clone)]
struct Galaxy {
    disc: Disc,
    halo: Halo,
    bar: Bar,
    bulge: Bulge,
}

#[hamiltonian]
fn star(q: Vector3<f64>, p: Vector3<f64>, t: f64, galaxy: &Galaxy) -> f64 {
    let Galaxy {
        disc,
        halo,
        bar,
        bulge,
    } = galaxy;
    let steady = disc.potential(q) + halo.potential(q) + bulge.potential(q);
    p.norm_squared() / 2.0 + steady + bar.potential(q, t)
}

const BAR_SPEED: f64 = 0.4;

fn main() -> Outcome {
    let bulge = Bulge::from_density(|r| 0.5 * (-r / 0.25).exp())?;
    let haloes = [
        (
            "logarithmic halo",
            Halo::Logarithmic {
                speed: 0.7,
                core: 3.0,
            },
        ),
        (
            "NFW halo",
            Halo::Nfw {
                mass: 8.0,
                radius: 6.0,
            },
        ),
    ];
    let mut curves = Vec::new();
    for (label, halo) in haloes {
        let galaxy = Galaxy {
            disc: Disc {
                mass: 1.0,
                radius: 1.2,
                thickness: 0.15,
            },
            halo,
            bar: Bar {
                strength: 0.15,
                length: 1.0,
                angular_speed: BAR_SPEED,
            },
            bulge: bulge.clone(),
        };
        let system = Star { galaxy };
        let start = system.pack((Vector3::new(1.0, 0.0, 0.02), Vector3::new(0.0, 0.45, 0.0)));
        // The bar does work on the star, but the energy in the bar's own frame is constant.
        let jacobi = |t, state| {
            let (q, p) = system.unpack(&state);
            system.energy_at(t, &state) - BAR_SPEED * q.cross(&p).z
        };

        let mut solver = system.solver(start, 0.05)?;
        let (mut curve, mut largest) = (Curve::new(label), 0.0_f64);
        for _ in 0..3000 {
            solver.step()?;
            let (t, state) = (solver.time(), *solver.state());
            largest = largest.max((jacobi(t, state) - jacobi(0.0, start)).abs());
            let (q, _) = system.unpack(&state);
            let along_bar = Complex::new(q.x, q.y) * Complex::cis(-BAR_SPEED * t);
            curve.points.push((along_bar.re, along_bar.im));
        }
        println!("{label}: the Jacobi integral changes by at most {largest:.1e}");
        curves.push(curve);
    }
    orbit(
        "galaxy.svg",
        "A star's orbit, seen from the turning bar",
        Axis::Linear("along the bar"),
        Axis::Linear("across the bar"),
        &curves,
    )
}
