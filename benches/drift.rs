//! The energy error over 1e7 steps: its size, and the power of t that it grows with.
//!
//! Run it with `cargo bench --features drift --bench drift`.

#[path = "../tests/support/problems.rs"]
mod problems;
#[path = "../examples/support/mod.rs"]
mod support;

use hbvm::nalgebra::Vector3;
use hbvm::prelude::*;
use indicatif::ProgressBar;
use rayon::prelude::*;

use problems::{DoublePendulum, HenonHeiles};
use support::{Axis, Curve, Outcome, plot};

/// Van der Pol's friction, which feeds a small swing and brakes a large one.
#[hamiltonian(force = 0.3 * (1.0 - q * q) * p)]
fn limit_cycle(q: f64, p: f64) -> f64 {
    p * p / 2.0 + q.cosh()
}

#[hamiltonian(structure = state.cross_matrix())]
fn spin(state: Vector3<f64>) -> f64 {
    state.x.powi(4) + state.y * state.z + state.z.powi(3)
}

#[hamiltonian(keep = q[0] * p[1] - q[1] * p[0])]
fn rosette(q: [f64; 2], p: [f64; 2]) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / 2.0 + q[0].hypot(q[1]).powi(3)
}

#[lagrangian]
fn in_angles(q: [f64; 2], v: [f64; 2]) -> f64 {
    let kinetic = v[0] * v[0] + v[1] * v[1] / 2.0 + v[0] * v[1] * (q[0] - q[1]).cos();
    kinetic + 2.0 * q[0].cos() + q[1].cos()
}

#[lagrangian(constraints = [q[0].hypot(q[1]) - 1.0])]
fn on_a_rod(q: [f64; 2], v: [f64; 2]) -> f64 {
    (v[0] * v[0] + v[1] * v[1]) / 2.0 - q[1] - 1.0
}

const ORBITS: u32 = 4;
const STEP_SIZES: [f64; 2] = [0.7, 0.9];
/// The number of steps at each point of the plot: ten points a decade from 1e2 to 1e7.
const POINTS: std::ops::RangeInclusive<i32> = 20..=70;
/// The growth is fitted from here on, where the walk outweighs the rounding of H itself.
const FIT_FROM: f64 = 1e4;

/// The rms relative error of the energy less the work over nearby orbits, against the number of steps.
fn errors<const N: usize>(
    system: impl System<N> + Sync,
    y0: [f64; N],
    h: f64,
    iteration: Iteration,
    progress: &ProgressBar,
) -> Result<Vec<(f64, f64)>, hbvm::Error> {
    let marks: Vec<u64> = POINTS
        .map(|tenths| 10_f64.powf(f64::from(tenths) / 10.0).round() as u64)
        .collect();
    let orbit = |index: u32| {
        let rough = y0.map(|y| y + 1e-4 * f64::from(index));
        let mut solver = system.solver(system.consistent_state(0.0, rough)?, h)?;
        solver.set_iteration(iteration);
        let start = solver.energy();
        let errors = marks.iter().map(|&mark| {
            solver.advance(mark - solver.stats().steps)?;
            Ok((solver.energy() - solver.work()) / start - 1.0)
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
    let progress = ProgressBar::new(u64::from(ORBITS) * (3 * STEP_SIZES.len() as u64 + 5));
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
    let (h, auto) = (0.3, Iteration::Auto);
    let forms = [
        (
            "`force`: a limit cycle",
            errors(LimitCycle, [1.0, 0.0], h, auto, &progress)?,
        ),
        (
            "`structure`: a spin",
            errors(Spin, [0.6, 0.0, 0.8], h, auto, &progress)?,
        ),
        (
            "`keep`: a rosette",
            errors(Rosette, [1.0, 0.0, 0.0, 1.2], h, auto, &progress)?,
        ),
        (
            "Lagrangian: a double pendulum",
            errors(InAngles, [0.5, 0.8, 0.0, 0.0], h, auto, &progress)?,
        ),
        (
            "`constraints`: a pendulum",
            errors(OnARod, [1.0, 0.0, 0.0, 0.0], h, auto, &progress)?,
        ),
    ];
    let forms = forms.map(|(form, points)| Curve {
        label: format!("{form}, h = {h}"),
        points,
    });
    progress.finish_and_clear();

    curves.sort_by(|a, b| b.label.cmp(&a.label));
    println!("| run | rms error after 1e7 steps | grows like |\n| --- | --- | --- |");
    for Curve { label, points } in curves.iter().chain(&forms) {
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
