//! Lets a chain of rods fall from the level, and plots the path of its end and the tension in its rods.
//!
//! `cargo run --release --example chain_of_rods [DIRECTORY]`

mod support;

use hbvm::nalgebra::Vector2;
use hbvm::prelude::*;
use support::{Axis, Curve, Outcome, orbit, plot};

#[hbvm::symbolic]
const LINKS: usize = 5;

/// Each rod's length, less what it should be. The first hangs from the origin.
#[hbvm::symbolic]
fn rods(q: [Vector2<f64>; LINKS], length: f64) -> [f64; LINKS] {
    std::array::from_fn(|i| if i == 0 { q[0].norm() } else { (q[i] - q[i - 1]).norm() } - length)
}

/// A mass of 1 kg at the end of each rod.
#[lagrangian(constraints = rods(q, length))]
fn chain(q: [Vector2<f64>; LINKS], v: [Vector2<f64>; LINKS], length: f64, g: f64) -> f64 {
    (0..LINKS)
        .map(|i| v[i].norm_squared() / 2.0 - g * q[i].y)
        .sum()
}

fn main() -> Outcome {
    let chain = Chain {
        length: 0.2,
        g: 9.81,
    };
    let mut y0 = [0.0; 4 * LINKS];
    for i in 0..LINKS {
        y0[2 * i] = chain.length * (i + 1) as f64;
    }
    let mut solver = chain.adaptive_solver(y0, 1e-12)?;

    let mut path = Curve::new("the free end");
    let mut tensions = ["the first rod", "the last rod"].map(Curve::new);
    for look in 1..=3000 {
        let t = 1e-3 * f64::from(look);
        solver.advance_to(t)?;
        let (y, tension) = (solver.state(), solver.multipliers());
        path.points.push((y[2 * LINKS - 2], y[2 * LINKS - 1]));
        tensions[0].points.push((t, tension[0]));
        tensions[1].points.push((t, tension[LINKS - 1]));
    }

    let greatest = tensions[0]
        .points
        .iter()
        .fold(0.0, |most, point| point.1.max(most));
    println!(
        "the first rod carries up to {:.1} times the chain's weight",
        greatest / (chain.g * LINKS as f64)
    );
    println!("energy error: {:.1e} J", solver.energy().abs());
    let (x, y) = (Axis::Linear("x in metres"), Axis::Linear("y in metres"));
    orbit(
        "chain_path.svg",
        "The end of a falling chain",
        x,
        y,
        &[path],
    )?;
    let (x, y) = (Axis::Linear("seconds"), Axis::Linear("newtons"));
    plot(
        "chain_tension.svg",
        "The tension in its rods",
        x,
        y,
        &tensions,
    )
}
