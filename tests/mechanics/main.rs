//! Forces, Poisson systems, invariants, Lagrangians and constraints.
#![deny(warnings)]

mod constraints;
mod forces;
mod invariants;
mod lagrangians;
mod options;
mod poisson;
mod published;

use hbvm::nalgebra::{SMatrix, SVector};
use hbvm::prelude::*;
use hbvm::{Iteration::*, Solver};

const ITERATIONS: [Iteration; 5] = [Auto, FixedPoint, Blended, BlendedLinear, Newton];

#[hbvm::method(k = 12, s = 1)]
struct Order2;
#[hbvm::method(k = 12, s = 2)]
struct Order4;
#[hbvm::method(k = 12, s = 3)]
struct Order6;
#[hbvm::method(k = 12, s = 4)]
struct Order8;

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_close = found
        .iter()
        .zip(expected)
        .all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(
        is_close && found.len() == expected.len(),
        "{found:?}, not {expected:?}"
    );
}

fn end<S: System<N>, const N: usize>(system: &S, y0: [f64; N], h: f64, t: f64) -> SVector<f64, N> {
    let mut solver = system.solver(y0, h).unwrap();
    solver.advance_to(t).unwrap();
    *solver.state()
}

/// The largest change of the energy less the work over so many steps.
fn imbalance<S: System<N>, const N: usize>(solver: &mut Solver<S, N>, steps: usize) -> f64 {
    let start = solver.energy() - solver.work();
    let step = |_| {
        solver.step().unwrap();
        (solver.energy() - solver.work() - start).abs()
    };
    (0..steps).map(step).fold(0.0, f64::max)
}

/// Checks that halving the step divides the error at the time `t` by 4ˢ, in each half of the state.
#[track_caller]
fn assert_orders<S: System<N>, const N: usize>(
    system: &S,
    y0: [f64; N],
    (t, exact): (f64, &[f64]),
    steps: [f64; 4],
) {
    let errors = |steps: f64, s| {
        let h = t / steps;
        let end = match s {
            1 => end(&system.with_method(Order2), y0, h, t),
            2 => end(&system.with_method(Order4), y0, h, t),
            3 => end(&system.with_method(Order6), y0, h, t),
            _ => end(&system.with_method(Order8), y0, h, t),
        };
        let error = end - SVector::<f64, N>::from_column_slice(exact);
        [
            error.rows(0, N / 2).norm(),
            error.rows(N / 2, N - N / 2).norm(),
        ]
    };
    for (s, steps) in (1..).zip(steps) {
        for (coarse, fine) in errors(steps, s).into_iter().zip(errors(2.0 * steps, s)) {
            let order = (coarse / fine).log2();
            assert!(
                (order - f64::from(2 * s)).abs() < 0.4,
                "s = {s}: order {order}, from {coarse:e}"
            );
        }
    }
}

/// Checks the Jacobian against differences of f.
#[track_caller]
fn assert_exact_jacobian<S: System<N>, const N: usize>(system: &S, t: f64, y: [f64; N]) {
    let y = SVector::from(y);
    let differences = SMatrix::<f64, N, N>::from_fn(|row, column| {
        let step = SVector::<f64, N>::from_fn(|i, _| if i == column { 1e-6 } else { 0.0 });
        (system.vector_field_at(t, &(y + step))[row] - system.vector_field_at(t, &(y - step))[row])
            / 2e-6
    });
    let tolerance = 1e-7 * differences.amax();
    assert_close(
        system.jacobian_at(t, &y).as_slice(),
        differences.as_slice(),
        tolerance,
    );
}
