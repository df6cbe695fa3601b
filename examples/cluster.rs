//! Finds when orbits escape from the Hénon-Heiles well, on any number of MPI ranks.
//!
//! ```text
//! cargo build --release --features mpi --example cluster
//! mpirun -n 2 target/release/examples/cluster [DIRECTORY]
//! ```
//!
//! It runs the survey twice, to show both ways of keeping results: gathered in order on rank 0,
//! which plots them, and in one file for each rank.

mod support;

use std::f64::consts::PI;
use std::fs::File;
use std::io::{BufWriter, Write};

use hbvm::mpi::{self, Threading, topology::SimpleCommunicator, traits::Communicator};
use hbvm::prelude::*;
use hbvm::{Solver, Survey};
use support::{Axis, Curve, Outcome, output_path, progress, scatter};

#[hamiltonian]
fn henon_heiles(q: [f64; 2], p: [f64; 2]) -> f64 {
    let ([x, y], [px, py]) = (q, p);
    (px * px + py * py + x * x + y * y) / 2.0 + x * x * y - y.powi(3) / 3.0
}

/// Above 1/6 the well has three exits.
const ENERGY: f64 = 0.19;
const ORBITS: usize = 10_000;
const END: f64 = 1000.0;

/// The direction in which an orbit leaves the origin. The rest of the circle follows by symmetry.
fn angle(index: usize) -> f64 {
    PI / 6.0 + PI / 3.0 * (index as f64 + 0.5) / ORBITS as f64
}

fn member(index: usize) -> (HenonHeiles, [f64; 4]) {
    let (speed, (sin, cos)) = ((2.0 * ENERGY).sqrt(), angle(index).sin_cos());
    (HenonHeiles, [0.0, 0.0, speed * cos, speed * sin])
}

/// The time, x and y at which an orbit is out of the well, or those at `END` if it stays in.
fn escape(_index: usize, solver: &mut Solver<HenonHeiles, 4>) -> Result<[f64; 3], hbvm::Error> {
    let outside = |_, state: &hbvm::nalgebra::Vector4<f64>| state.xy().norm_squared() - 2.0;
    solver.crossings(outside, END).next().transpose()?;
    Ok([solver.time(), solver.state()[0], solver.state()[1]])
}

fn main() -> Outcome {
    // With `rayon` a batch runs on several threads, of which only this one calls MPI.
    let (universe, threading) =
        mpi::initialize_with_threading(Threading::Funneled).ok_or("MPI is already running")?;
    if cfg!(feature = "rayon") && threading < Threading::Funneled {
        return Err("this MPI library allows no threads; build without `rayon`".into());
    }
    let world = universe.world();
    if let Err(error) = gather(&world).and_then(|()| write_share(&world)) {
        // Returning would leave the other ranks waiting for this one.
        eprintln!("rank {}: {error}", world.rank());
        world.abort(1);
    }
    Ok(())
}

/// Every rank computes; rank 0 alone sees the results, in the order of their indices.
fn gather(world: &SimpleCommunicator) -> Outcome {
    let mut exits = ["top exit", "left exit", "right exit", "still inside"].map(Curve::new);
    let bar = (world.rank() == 0).then(|| progress("orbits", ORBITS));
    Survey::new(ORBITS, 0.5, member)?.gather(
        world,
        |batch| batch.reduce(escape),
        |index, result| -> Outcome {
            let [time, x, y] = result?;
            let exit = match (time < END, y > 0.0, x < 0.0) {
                (true, true, _) => 0,
                (true, false, true) => 1,
                (true, false, false) => 2,
                (false, ..) => 3,
            };
            exits[exit].points.push((angle(index).to_degrees(), time));
            bar.iter().for_each(|bar| bar.inc(1));
            Ok(())
        },
    )?;
    drop(bar);
    if world.rank() != 0 {
        return Ok(());
    }
    scatter(
        "escape_times.svg",
        &format!("Escape from the Hénon-Heiles well at H = {ENERGY}"),
        Axis::Linear("direction from the origin, in degrees"),
        Axis::Logarithmic("escape time"),
        &exits,
    )
}

/// Each rank writes its own members, and sends nothing.
fn write_share(world: &SimpleCommunicator) -> Outcome {
    let (rank, ranks) = (world.rank() as usize, world.size() as usize);
    let path = output_path(&format!("escape_times_{rank}.csv"))?;
    let mut file = BufWriter::new(File::create(&path)?);
    writeln!(file, "index,t,x,y")?;
    for mut batch in Survey::new(ORBITS, 0.5, member)?.share(rank, ranks) {
        for (index, result) in batch.indices().zip(batch.reduce(escape)) {
            let [time, x, y] = result?;
            writeln!(file, "{index},{time},{x},{y}")?;
        }
    }
    file.flush()?;
    println!("wrote {}", path.display());
    Ok(())
}
