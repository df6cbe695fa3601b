//! Constants such as 0.3 round unevenly, which must not make the energy drift.
//!
//! After 1e7 steps a random walk stays below 2e-12, where a bias of a hundredth of an ulp a step
//! reaches 1e-11. That many steps take too long without `--release`.

use hbvm::{Solver, System};

use crate::systems::Spring;

/// Masses and stiffnesses.
const SPRINGS: [(f64, f64); 6] = [
    (0.3, 9.81),
    (2.5, 40.0),
    (0.1, 1.0 / 3.0),
    (70.0, 1200.0),
    (1.7, 0.9),
    (9.109e-31, 1.6e-19),
];

fn assert_no_drift(solver: impl Fn(Spring) -> Solver<Spring, 2>) {
    let errors = SPRINGS.map(|(m, k)| {
        let mut solver = solver(Spring { m, k });
        let energy = solver.energy();
        solver.advance(10_000_000).unwrap();
        solver.energy() / energy - 1.0
    });
    assert!(errors.iter().all(|e| e.abs() < 2e-12), "{errors:?}");
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs --release")]
fn with_fixed_steps() {
    for angle in [1.1, 0.7] {
        assert_no_drift(|spring| {
            let h = angle / (spring.k / spring.m).sqrt();
            spring.solver([1.0, 0.0], h).unwrap()
        });
    }
}

#[test]
#[cfg_attr(debug_assertions, ignore = "needs --release")]
fn with_adaptive_steps() {
    assert_no_drift(|spring| spring.adaptive_solver([1.0, 0.0], 1e-12).unwrap());
}
