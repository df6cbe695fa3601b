//! A `structure` that depends on the state or the parameters.

use hbvm::nalgebra::{Matrix2, Vector2, Vector3};
use hbvm::prelude::*;
use hbvm::{CustomSystem, Error};

use crate::*;

#[hamiltonian(structure = state.cross_matrix())]
fn rigid_body(state: Vector3<f64>, inertia: [f64; 3]) -> f64 {
    (0..3)
        .map(|i| state[i] * state[i] / (2.0 * inertia[i]))
        .sum()
}

/// Jacobi's sn, cn and dn for the parameter `m`, by the arithmetic-geometric mean.
fn jacobi(u: f64, m: f64) -> [f64; 3] {
    let (mut a, mut b, mut ratios) = (1.0, (1.0 - m).sqrt(), Vec::new());
    for _ in 0..8 {
        ratios.push((a - b) / (a + b));
        (a, b) = ((a + b) / 2.0, f64::sqrt(a * b));
    }
    let halve = |angle: f64, ratio: &f64| (angle + (ratio * angle.sin()).asin()) / 2.0;
    let (sn, cn) = ratios.iter().rev().fold(256.0 * a * u, halve).sin_cos();
    [sn, cn, (1.0 - m * sn * sn).sqrt()]
}

#[test]
fn a_free_rigid_body_follows_the_elliptic_functions() {
    // With 1/I = 3, 2, 1 the equations are x' = -yz, y' = 2xz, z' = -xy.
    let (body, a, c) = (
        RigidBody {
            inertia: [1.0 / 3.0, 0.5, 1.0],
        },
        0.6,
        0.8,
    );
    for iteration in ITERATIONS {
        let mut solver = body.solver([a, 0.0, c], 0.4).unwrap();
        solver.set_iteration(iteration);
        assert!(imbalance(&mut solver, 50) < 2e-15);
        let [sn, cn, dn] = jacobi(2.0_f64.sqrt() * c * 20.0, (a / c) * (a / c));
        assert_close(
            solver.state().as_slice(),
            &[a * cn, 2.0_f64.sqrt() * a * sn, c * dn],
            1e-13,
        );
    }
}

/// A spin in a field that bends with it. |y|² is a Casimir of its structure.
#[hamiltonian(structure = [[0, -state[2], state[1]], [state[2], 0, -state[0]], [-state[1], state[0], 0]])]
fn spin(state: [f64; 3]) -> f64 {
    state[0].powi(4) + state[1] * state[2] + state[2].powi(3)
}

#[test]
fn a_long_step_keeps_the_energy_and_a_quadratic_casimir() {
    fn check<S: System<3>>(system: S, h: f64) {
        for iteration in [Auto, Newton] {
            let mut solver = system.solver([0.6, 0.0, 0.8], h).unwrap();
            solver.set_iteration(iteration);
            assert!(imbalance(&mut solver, 1000) < 3e-14, "{iteration:?}");
            assert_close(&[solver.state().norm_squared()], &[1.0], 3e-14);
        }
    }
    check(Spin, 0.8);
    check(Spin.with_method(Order4), 0.4);
    assert_exact_jacobian(&Spin, 0.0, [0.3, -0.5, 0.9]);
}

/// A charge in the field B = b / r² of a monopole, which has no vector potential. The state is (r, v).
#[hamiltonian(structure = {
    let [x, y, z] = [0, 1, 2].map(|i| strength * state[0][i] / state[0].norm().powi(3));
    [
        [0.0, 0.0, 0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, 1.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
        [-1.0, 0.0, 0.0, 0.0, z, -y],
        [0.0, -1.0, 0.0, -z, 0.0, x],
        [0.0, 0.0, -1.0, y, -x, 0.0],
    ]
})]
fn monopole(state: [Vector3<f64>; 2], strength: f64) -> f64 {
    state[1].norm_squared() / 2.0
}

#[test]
fn a_charge_spirals_on_its_cone_around_a_monopole() {
    let poincare = |y: &[f64]| {
        let (r, v) = (
            Vector3::from_column_slice(&y[..3]),
            Vector3::from_column_slice(&y[3..]),
        );
        r.cross(&v) - 2.0 * r.normalize()
    };
    let y0 = [3.0, 0.5, 0.0, -1.0, 0.0, 0.1];
    let mut solver = Monopole { strength: 2.0 }
        .adaptive_solver(y0, 1e-14)
        .unwrap();
    solver.advance_to(8.0).unwrap();
    assert_close(
        poincare(solver.state().as_slice()).as_slice(),
        poincare(&y0).as_slice(),
        1e-13,
    );
    // The distance is that of a free particle.
    assert_close(
        &[solver.state().rows(0, 3).norm_squared()],
        &[25.0 + 0.25 + 0.64],
        1e-12,
    );
    assert_close(&[solver.energy()], &[0.505], 1e-15);
}

#[hamiltonian(s = 2, structure = [[0.0, upper * state[0]], [-state[0] - if state[0] > 9.0 { 1.0 } else { 0.0 }, 0.0]])]
fn lopsided(state: [f64; 2], upper: f64) -> f64 {
    state[1]
}

#[test]
fn a_structure_that_is_not_skew_is_an_error() {
    // At this start both entries happen to vanish.
    let error = Lopsided { upper: 2.0 }.solver([0.0, 0.0], 0.1).unwrap_err();
    assert!(
        matches!(
            error,
            Error::NotSkew {
                row: 1,
                column: 0,
                ..
            }
        ),
        "{error}"
    );
    let mut solver = Lopsided { upper: 1.0 }.solver([1.0, 0.0], 0.1).unwrap();
    assert!(matches!(solver.advance_to(3.0), Err(Error::NotSkew { .. })));
    assert_close(solver.state().as_slice(), &[2.1_f64.exp(), 0.0], 1e-5);
}

/// A bond whose length and momentum are twenty orders of magnitude apart, with no Jacobian.
#[derive(Clone)]
struct Bond;

impl CustomSystem<2> for Bond {
    type Method = Order8;
    const DEPENDS_ON_TIME: bool = false;

    fn hamiltonian(&self, _: f64, y: &Vector2<f64>) -> f64 {
        y[1] * y[1] / 2e20 + (y[0] * 1e10).cosh()
    }

    fn field(&self, _: f64, y: &Vector2<f64>) -> Vector2<f64> {
        Vector2::new(y[1] / 1e20, -1e10 * (y[0] * 1e10).sinh())
    }
}

#[test]
fn a_missing_jacobian_comes_from_differences() {
    for y in [[1e-10, 1e10], [0.0, 0.0], [-3e-10, 1e-7], [1e-30, 1e10]] {
        let exact = Matrix2::new(0.0, 1e-20, -1e20 * (y[0] * 1e10_f64).cosh(), 0.0);
        let found = Bond.jacobian(&y.into());
        for (found, exact) in found.iter().zip(&exact) {
            assert_close(&[*found], &[*exact], 1e-9 * exact.abs());
        }
    }
    let mut solver = Bond.solver([1e-10, 0.0], 0.5).unwrap();
    solver.set_iteration(Newton);
    assert!(imbalance(&mut solver, 50) < 1e-14);
}
