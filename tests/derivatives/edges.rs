//! Where H has a value but no derivative, the error names the operation and its line.

use std::f64::consts::PI;

use hbvm::Error;
use hbvm::prelude::*;

const FIRST_LINE: u32 = line!() + 4;

#[hamiltonian(s = 1)]
fn corners(q: [f64; 3], _p: [f64; 3]) -> f64 {
    let r = (q[0] * q[0] + q[1] * q[1]).sqrt();
    let bend = ((-q[0] / r).acos() - PI).powi(2);
    let unused = if q[2] > 5.0 { (q[2] - 1.0).cbrt() } else { 0.0 };
    let flat = (-1.0 / (q[2] - 2.0).powi(2)).exp();
    let cone = (q[1] - 1.0).hypot(q[2] + 1.0).cos();
    bend + unused + flat + cone + (1.0 - q[2]).abs().sqrt() + 1.0 / (q[2] - 3.0)
}

#[test]
fn the_error_names_the_operation() {
    for (start, name, offset) in [
        ([2.0, 0.0, 0.0, 1.0, 0.0, 0.0], "acos", 1),
        ([1.0, 1.0, 2.0, 1.0, 0.0, 0.0], "/", 3),
        ([1.0, 1.0, -1.0, 0.0, 0.0, 0.0], "hypot", 4),
        ([1.0, 1.0, 1.0, 1.0, 0.0, 0.0], "sqrt", 5),
    ] {
        let solvers = [
            Corners.solver(start, 0.1),
            Corners.adaptive_solver(start, 1e-10),
        ];
        for solver in solvers {
            let error = solver
                .and_then(|mut solver| solver.advance_to(1.0).map(drop))
                .unwrap_err();
            let expected = format!("`{name}` on line {} has no derivative", FIRST_LINE + offset);
            assert!(error.to_string().starts_with(&expected), "{name}: {error}");
        }
    }
    let at_pole = Corners.solver([1.0, 1.0, 3.0, 1.0, 0.0, 0.0], 0.1);
    let error = at_pole
        .and_then(|mut solver| solver.step().map(drop))
        .unwrap_err();
    assert!(matches!(error, Error::NonFiniteField { .. }), "{error}");
}
