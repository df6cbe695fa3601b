//! Follows a low satellite as the air brings it down, and draws up its energy budget.
//!
//! `cargo run --release --example satellite [DIRECTORY]`

#[allow(dead_code)]
#[path = "support/models.rs"]
mod models;
mod support;

use hbvm::prelude::*;
use indicatif::ProgressIterator;
use models::Satellite;
use support::{Axis, Curve, Outcome, plot, progress};

/// The units of time, of length and of energy for each mass.
const DAYS: f64 = 806.8 / 86_400.0;
const KILOMETRES: f64 = 6378.0;
const MEGAJOULES: f64 = 62.49;
const LOOKS: usize = 2000;

fn main() -> Outcome {
    let y0 = [1.06, 0.0, 0.0, 0.0, 0.62, 0.77];
    let mut solver = Satellite { drag: 1e-5 }.adaptive_solver(y0, 1e-13)?;
    let start = solver.energy();

    let mut budget = [
        "change of the energy",
        "work of the drag",
        "their difference",
    ]
    .map(Curve::new);
    let mut worst = 0.0_f64;
    for look in (1..LOOKS + 1).progress_with(progress("time", LOOKS)) {
        solver.advance_to(120.0 / DAYS * look as f64 / LOOKS as f64)?;
        let (change, work) = (solver.energy() - start, solver.work());
        worst = worst.max(((change - work) / start).abs());
        for (curve, energy) in budget.iter_mut().zip([change, work, change - work]) {
            curve
                .points
                .push((solver.time() * DAYS, energy * MEGAJOULES));
        }
        if solver.state().fixed_rows::<3>(0).norm() < 1.0 + 200.0 / KILOMETRES {
            break;
        }
    }

    let height = |energy: f64| (-0.5 / energy - 1.0) * KILOMETRES;
    println!(
        "in {:.0} days the mean height falls from {:.0} km to {:.0} km",
        solver.time() * DAYS,
        height(start),
        height(solver.energy())
    );
    println!("the budget balances to {worst:.1e} of the energy");
    let (x, y) = (Axis::Linear("days"), Axis::Linear("MJ/kg"));
    plot(
        "satellite.svg",
        "The energy budget of a satellite in thin air",
        x,
        y,
        &budget,
    )
}
