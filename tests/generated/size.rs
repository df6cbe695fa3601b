//! Systems near the limits, in unoptimised builds.

use crate::random::{Program, totals};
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
    // The terms repeat, which keeps the generated code short but not the chain of additions.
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
