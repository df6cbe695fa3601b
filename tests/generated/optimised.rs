//! What differs in a release build: the products are in line, and a solver holds its workspace.

use crate::scratch::Package;

#[test]
fn a_call_takes_nothing_from_the_one_before_but_the_state() {
    let source = "
        use hbvm::prelude::*;

        // The first is small enough for registers. The second has a cyclic coordinate, and anchors.
        #[hamiltonian]
        fn kepler(q: [f64; 2], p: [f64; 2]) -> f64 {
            (p[0] * p[0] + p[1] * p[1]) / 2.0 - 1.0 / q[0].hypot(q[1])
        }

        #[hamiltonian]
        fn wire(q: [f64; 3], p: [f64; 3]) -> f64 {
            let along = p[2] - (q[0] * q[0] + q[1] * q[1]).ln() / 2.0;
            (p[0] * p[0] + p[1] * p[1] + along * along) / 2.0
        }

        fn check<const N: usize>(system: impl System<N>, start: [f64; N]) {
            let mut fresh = system.solver(start, 0.1).unwrap();
            let (mut used, energy) = (fresh.clone(), fresh.energy());
            fresh.advance(1000).unwrap();
            assert!((fresh.energy() / energy - 1.0).abs() < 1e-13);

            // A start on the singularity leaves NaN wherever an iteration writes.
            used.set_state([0.0; N]).unwrap();
            for iteration in [Iteration::Newton, Iteration::Blended, Iteration::Auto] {
                used.set_iteration(iteration);
                used.step().unwrap_err();
            }
            used.set_state(start).unwrap();
            (0..1000).for_each(|_| used.step().unwrap());
            assert_eq!(used.state(), fresh.state());
        }

        fn main() {
            check(Kepler, [0.4, 0.0, 0.0, 2.0]);
            check(Wire, [0.5, 1.0, 0.0, -0.1, -0.3, 0.0]);
        }";
    let mut package = Package::optimised("optimised");
    package.add("reused", source);
    package.run();
}
