//! The energy error over 1e7 steps: its size, and the power of t that it grows with.
//!
//! Run it with `cargo bench --features drift --bench drift`.

#[path = "../tests/support/problems.rs"]
mod problems;
#[path = "../examples/support/mod.rs"]
mod support;

use hbvm::prelude::*;
use indicatif::ProgressBar;
use rayon::prelude::*;

use problems::{DoublePendulum, HenonHeiles};
use support::{Axis, Curve, Outcome, plot};

const ORBITS: u32 = 8;
const STEP_SIZES: [f64; 2] = [0.7, 0.9];
/// The number of steps at each point of the plot: ten points a decade from 1e2 to 1e7.
const POINTS: std::ops::RangeInclusive<i32> = 20..=70;
/// The growth is fitted from here on, where the walk outweighs the rounding of H itself.
const FIT_FROM: f64 = 1e4;

/// The rms relative energy error over nearby orbits, against the number of steps.
fn errors(
    system: impl System<4> + Sync,
    y0: [f64; 4],
    h: f64,
    iteration: Iteration,
    progress: &ProgressBar,
) -> Result<Vec<(f64, f64)>, hbvm::Error> {
    let marks: Vec<u64> = POINTS
        .map(|tenths| 10_f64.powf(f64::from(tenths) / 10.0).round() as u64)
        .collect();
    let orbit = |index: u32| {
        let mut solver = system.solver(y0.map(|y| y + 1e-4 * f64::from(index)), h)?;
        solver.set_iteration(iteration);
        let start = solver.energy();
        let errors = marks.iter().map(|&mark| {
            solver.advance(mark - solver.stats().steps)?;
            Ok(solver.energy() / start - 1.0)
        });
        errors
            .collect::<Result<Vec<f64>, _>>()
            .inspect(|_| progress.inc(1))
    };
    let orbits: Vec<Vec<f64>> = (0..ORBITS)
        .into_par_iter()
        .map(orbit)
        .collect::<Result<_, _>>()?;
    let rms = |i: usize| {
        (orbits
            .iter()
            .map(|errors| errors[i] * errors[i])
            .sum::<f64>()
            / f64::from(ORBITS))
        .sqrt()
    };
    Ok(marks
        .iter()
        .enumerate()
        .map(|(i, &mark)| (mark as f64, rms(i)))
        .collect())
}

/// The least-squares slope of log error against log time.
fn growth(points: &[(f64, f64)]) -> f64 {
    let logs: Vec<_> = points
        .iter()
        .filter(|point| point.0 >= FIT_FROM)
        .map(|point| (point.0.ln(), point.1.ln()))
        .collect();
    let centre = logs.iter().map(|log| log.0).sum::<f64>() / logs.len() as f64;
    let sum =
        |term: fn(f64, f64) -> f64| logs.iter().map(|&(x, y)| term(x - centre, y)).sum::<f64>();
    sum(|x, y| x * y) / sum(|x, _| x * x)
}

fn main() -> Outcome {
    let progress = ProgressBar::new(u64::from(3 * ORBITS) * STEP_SIZES.len() as u64);
    let mut curves = Vec::new();
    for h in STEP_SIZES {
        let (star, pendulum) = ([0.0, 0.1, 0.35, 0.1], [0.5, 0.8, 0.0, 0.0]);
        for (problem, points) in [
            (
                "Hénon-Heiles",
                errors(HenonHeiles, star, h, Iteration::Auto, &progress)?,
            ),
            (
                "Hénon-Heiles, Blended",
                errors(HenonHeiles, star, h, Iteration::Blended, &progress)?,
            ),
            (
                "double pendulum",
                errors(DoublePendulum, pendulum, h, Iteration::Auto, &progress)?,
            ),
        ] {
            curves.push(Curve {
                label: format!("{problem}, h = {h}"),
                points,
            });
        }
    }
    progress.finish_and_clear();

    curves.sort_by(|a, b| b.label.cmp(&a.label));
    println!("| run | rms error after 1e7 steps | grows like |\n| --- | --- | --- |");
    for Curve { label, points } in &curves {
        println!(
            "| {label} | {:.1e} | t^{:.2} |",
            points[points.len() - 1].1,
            growth(points)
        );
    }
    let (x, y) = (
        Axis::Logarithmic("steps"),
        Axis::Logarithmic("rms relative energy error"),
    );
    plot(
        "drift.svg",
        "The energy error is a random walk",
        x,
        y,
        &curves,
    )
}
