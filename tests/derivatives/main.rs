//! Generated derivatives at the points where simplification or differentiation could go wrong.

mod branches;
mod edges;
mod exact;
mod magnitudes;
mod overflow;
mod ties;
mod zeros;

use hbvm::prelude::*;

/// Asserts that each number is within a few ulps of its closed form.
#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(x, y): (&f64, &f64)| (x - y).abs() <= 1e-14 * y.abs();
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(is_close),
        "{found:?} is not {expected:?}"
    );
}

/// H and its first and second derivatives by q, for one degree of freedom.
fn along_q(system: impl System<2>, q: f64, p: f64) -> [f64; 3] {
    let y = [q, p].into();
    [
        system.energy(&y),
        -system.vector_field(&y)[1],
        -system.jacobian(&y)[(1, 0)],
    ]
}
