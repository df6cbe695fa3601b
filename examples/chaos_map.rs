//! Maps order and chaos in the Hénon-Heiles system, by how far each orbit drifts from a close twin.
//!
//! `cargo run --release --example chaos_map [DIRECTORY]`
//!
//! With `--features rayon` it runs on all cores, and draws the same picture. With `--features gpu` it runs on a
//! GPU.

mod support;

use std::ops::Range;

use hbvm::prelude::*;
use support::{Axis, Grid, Outcome, colour_map, progress};

#[hamiltonian]
fn henon_heiles(q: [f64; 2], p: [f64; 2]) -> f64 {
    let ([x, y], [px, py]) = (q, p);
    (px * px + py * py + x * x + y * y) / 2.0 + x * x * y - y.powi(3) / 3.0
}

const ENERGY: f64 = 1.0 / 8.0;
const END: f64 = 400.0;
/// The distance between twins at the start.
const OFFSET: f64 = 1e-11;

/// The map covers these y and py in the plane x = 0, with `SIDE` cells each way.
const Y: Range<f64> = -0.5..0.7;
const PY: Range<f64> = -0.55..0.55;
const SIDE: usize = 240;

/// The state at the centre of a cell, if the energy allows one.
fn start(cell: usize) -> Option<[f64; 4]> {
    let centre = |range: Range<f64>, i: usize| {
        range.start + (range.end - range.start) * (i as f64 + 0.5) / SIDE as f64
    };
    let (y, py) = (centre(Y, cell % SIDE), centre(PY, cell / SIDE));
    let rest = ENERGY - henon_heiles([0.0, y], [0.0, py]);
    (rest > 0.0).then(|| [0.0, y, (2.0 * rest).sqrt(), py])
}

fn main() -> Outcome {
    let (cells, twins): (Vec<_>, Vec<_>) = (0..SIDE * SIDE)
        .filter_map(|cell| {
            let [x, y, px, py] = start(cell)?;
            Some((cell, [[x, y, px, py], [x, y + OFFSET, px, py]]))
        })
        .unzip();

    let mut ensemble = HenonHeiles.ensemble(twins.as_flattened(), 1.0)?;
    #[cfg(feature = "gpu")]
    {
        let gpu = hbvm::Gpu::new().map_err(|error| error.to_string())?;
        println!("on {}", gpu.name());
        ensemble.set_gpu(gpu)?;
    }
    let bar = progress("orbits", ensemble.members().len());
    let shared = bar.clone();
    ensemble.set_progress(move |done| shared.set_position(done as u64));
    let ends = ensemble.advance_to(END);
    bar.finish_and_clear();

    let mut grid = Grid {
        x: Y,
        y: PY,
        side: SIDE,
        values: vec![None; SIDE * SIDE],
    };
    let mut largest = 0.0_f64;
    for (cell, pair) in cells.into_iter().zip(ends.chunks(2)) {
        let (end, twin) = (pair[0]?, pair[1]?);
        largest = largest.max((HenonHeiles.energy(&end) / ENERGY - 1.0).abs());
        grid.values[cell] = Some(((twin - end).norm() / OFFSET).log10());
    }

    println!(
        "{} orbits to t = {END}, largest relative energy error {largest:.1e}",
        ends.len()
    );
    colour_map(
        "chaos_map.svg",
        &format!("Hénon-Heiles at H = 1/8: growth of a small offset by t = {END}"),
        Axis::Linear("y"),
        Axis::Linear("py"),
        &grid,
        &[
            (0.0, "× 1"),
            (2.0, "× 1e2, regular"),
            (4.0, "× 1e4"),
            (6.0, "× 1e6"),
            (8.0, "× 1e8, chaotic"),
        ],
    )
}
