//! Kinks, jumps and narrow bumps of H, against motions that are known in closed form.

mod bumps;
mod steps;
mod tangents;

use hbvm::prelude::*;

/// A kink, a smooth join, a ledge and a pulse. Each test switches some of them on.
#[hamiltonian]
#[allow(clippy::too_many_arguments)]
fn pieces(
    q: f64,
    p: f64,
    t: f64,
    spring: f64,
    kink: [f64; 2],
    cubic: f64,
    ledge: [f64; 3],
    pulse: [f64; 3],
) -> f64 {
    let ([slope, centre], [push, left, right], [force, on, off]) = (kink, ledge, pulse);
    p * p / 2.0 + spring * q * q / 2.0 + slope * (q - centre).abs() + cubic * q.max(0.0).powi(3)
        - push * q.clamp(left, right)
        - if on < t && t < off { force * q } else { 0.0 }
}

/// A free particle, with every join far away.
const FREE: Pieces = Pieces {
    spring: 0.0,
    kink: [0.0, -1e200],
    cubic: 0.0,
    ledge: [0.0, 1e200, 2e200],
    pulse: [0.0, 1e200, 2e200],
};

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = |(x, y): (&f64, &f64)| (x - y).abs() <= tolerance;
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(is_near),
        "{found:?} is not {expected:?}"
    );
}

/// The state at `end`, and the steps tried on the way.
#[track_caller]
fn fly<const N: usize>(
    system: impl System<N>,
    start: [f64; N],
    end: f64,
    tolerance: f64,
) -> ([f64; N], u64) {
    let mut solver = system.adaptive_solver(start, tolerance).unwrap();
    solver.advance_to(end).unwrap();
    assert_eq!(solver.time(), end);
    let stats = solver.stats();
    ((*solver.state()).into(), stats.steps + stats.rejected_steps)
}
