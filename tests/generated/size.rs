//! Systems near the limits, in unoptimised builds.

use crate::random::{Program, setting, totals};
use crate::scratch::Package;

/// Checks H, f and the Jacobian of `program` at two points.
fn assert_matches_rustc(program: Program) {
    let mut package = Package::new(&program.name);
    package.add(&program.name.clone(), &Program::binary(&[program], 2));
    let (checked, sharp) = totals(&package.run());
    assert!(checked == 1 && sharp > 0, "nothing was compared");
}

#[test]
fn a_sum_of_100_000_terms_compiles() {
    // The terms repeat, which keeps the derivatives short but not the chain of additions.
    let body = "let mut h = p[0] * p[0];
        for i in 0..100_000 {
            h += «(i % 7) as f64» * (q[0] * «(i % 50) as f64»).cos();
        }
        h";
    assert_matches_rustc(Program::new("long", 2, body.into()));
}

#[test]
fn a_dense_jacobian_is_computed_by_columns() {
    let body = "let mut x = p[0];
        for i in 0..256 {
            x = (x + q[i % 32] * p[(i + 5) % 32]).sin() * «0.5» + x.max(«0.1») * «0.4»;
        }
        x";
    assert_matches_rustc(Program::new("dense", 64, body.into()));
}

#[test]
fn the_largest_system_steps_on_a_small_stack() {
    let source = "
        use hbvm::prelude::*;

        #[hamiltonian]
        fn swarm(q: [[f64; 2]; 64], p: [[f64; 2]; 64], m: [f64; 64]) -> f64 {
            let mut h = 0.0;
            for i in 0..64 {
                h += (p[i][0].powi(2) + p[i][1].powi(2)) / (2.0 * m[i]);
                for j in (0..i).rev().take(NEIGHBOURS) {
                    h -= m[i] * m[j] / (q[i][0] - q[j][0]).hypot(q[i][1] - q[j][1]);
                }
            }
            h
        }

        fn step(iteration: Iteration) {
            let start: [f64; 256] = std::array::from_fn(|i| if i < 128 { i as f64 } else { 0.1 });
            let mut solver = Swarm { m: [1.0; 64] }.solver(start, 0.1).unwrap();
            let before = solver.energy();
            solver.set_iteration(iteration);
            solver.step().unwrap();
            assert!((solver.energy() / before - 1.0).abs() < 1e-13);
        }

        fn main() {
            for iteration in [Iteration::Auto, Iteration::Blended] {
                let thread = std::thread::Builder::new().stack_size(2 << 20);
                thread.spawn(move || step(iteration)).unwrap().join().unwrap();
            }
        }";
    // With 4, the two-grid iteration has nearly the most entries that it takes. All 63 need no
    // more stack than 8, but take several times as long to compile.
    let mut package = Package::new("swarm");
    for neighbours in [4, setting("HBVM_NEIGHBOURS", 8)] {
        let source = source.replace("NEIGHBOURS", &neighbours.to_string());
        package.add(&format!("swarm{neighbours}"), &source);
    }
    package.run();
}
