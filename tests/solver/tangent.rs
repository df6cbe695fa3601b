//! The state-transition matrix, sensitivities and Lyapunov exponents.

use hbvm::Error;
use hbvm::nalgebra::{Matrix2, Matrix4, SMatrix, SVector, Vector4};
use hbvm::prelude::*;

use crate::problems::*;
use crate::systems::*;

fn flow<const N: usize>(
    system: impl System<N>,
    y0: SVector<f64, N>,
    h: f64,
    t: f64,
) -> SVector<f64, N> {
    let mut solver = system.solver(y0, h).unwrap();
    solver.advance_to(t).unwrap();
    *solver.state()
}

fn assert_matches_differences<const N: usize>(
    system: impl System<N>,
    y0: SVector<f64, N>,
    h: f64,
    t: f64,
) -> SMatrix<f64, N, N> {
    let mut solver = system.solver(y0, h).unwrap();
    let mut tangent = solver.transition();
    tangent.advance_to(t).unwrap();
    assert_eq!(*tangent.solver().state(), flow(system.clone(), y0, h, t));
    for (j, column) in tangent.matrix().column_iter().enumerate() {
        let nudge = SVector::from_fn(|i, _| if i == j { 1e-5 } else { 0.0 });
        let difference = (flow(system.clone(), y0 + nudge, h, t)
            - flow(system.clone(), y0 - nudge, h, t))
            / 2e-5;
        assert!(
            (column - difference).amax() <= 1e-6 * difference.amax(),
            "column {j}: {column} {difference}"
        );
    }
    *tangent.matrix()
}

#[test]
fn the_transition_matrix_is_the_flows_derivative_and_symplectic() {
    let j =
        Matrix4::from_fn(|row, column| f64::from(column == row + 2) - f64::from(row == column + 2));
    for t in [5.1, -5.1] {
        let matrix =
            assert_matches_differences(DoublePendulum, Vector4::new(1.5, 0.8, 0.2, 0.0), 0.125, t);
        assert!((matrix.transpose() * j * matrix - j).amax() < 1e-11);
    }
}

#[test]
fn it_follows_stiff_steps() {
    assert_matches_differences(
        StiffChain { omega: 1e3 },
        STIFF_CHAIN_START.into(),
        0.1,
        0.5,
    );
}

#[test]
fn it_follows_adaptive_steps_over_several_calls() {
    let mut solver = UNIT_OSCILLATOR.adaptive_solver([1.0, 0.0], 1e-14).unwrap();
    let mut tangent = solver.transition();
    for t in [0.0, 2.0, 9.0_f64] {
        tangent.advance_to(t).unwrap();
        assert!(
            (tangent.matrix() - Matrix2::new(t.cos(), t.sin(), -t.sin(), t.cos())).amax() < 1e-13
        );
    }
}

#[test]
fn sensitivities_match_closed_forms() {
    // q = (p0 t + force t² / 2) / mass and p = p0 + force t.
    for t in [3.0, -3.0] {
        let mut solver = Falling {
            mass: 2.0,
            force: 5.0,
        }
        .solver([0.0, 1.0], 0.4)
        .unwrap();
        let mut sensitivity = solver.sensitivity::<2>();
        sensitivity.advance_to(t).unwrap();
        let expected = Matrix2::new(-(t + 2.5 * t * t) / 4.0, t * t / 4.0, 0.0, t);
        assert!(
            (sensitivity.matrix() - expected).amax() < 1e-13,
            "{}",
            sensitivity.matrix()
        );
    }
}

#[test]
fn sensitivities_match_differences_of_the_flow() {
    let y0 = pericentre(0.4).into();
    let mut solver = Kepler { mu: 1.0 }.solver(y0, 0.1).unwrap();
    let mut sensitivity = solver.sensitivity::<1>();
    sensitivity.advance_to(4.0).unwrap();
    let difference = (flow(Kepler { mu: 1.0 + 1e-6 }, y0, 0.1, 4.0)
        - flow(Kepler { mu: 1.0 - 1e-6 }, y0, 0.1, 4.0))
        / 2e-6;
    assert!((sensitivity.matrix() - difference).amax() < 1e-7);
}

fn calibrated(reading: f64) -> f64 {
    1.1 * reading
}

#[hamiltonian(s = 2)]
fn calibrated_spring(q: f64, p: f64, reading: f64) -> f64 {
    (p * p + calibrated(reading) * q * q) / 2.0
}

#[test]
fn a_parameter_behind_an_outside_function_is_an_error() {
    let mut solver = CalibratedSpring { reading: 1.0 }
        .solver([1.0, 0.0], 0.1)
        .unwrap();
    let error = solver.sensitivity::<1>().advance_to(1.0);
    assert!(matches!(
        error,
        Err(Error::NotDifferentiable {
            name: "reading",
            ..
        })
    ));
    assert_eq!(solver.time(), 0.0);
}

#[test]
fn a_saddles_exponents_are_its_eigenvalues() {
    let mut solver = Oscillator { stiffness: -4.0 }
        .solver([0.0, 0.0], 0.5)
        .unwrap();
    let mut spectrum = solver.lyapunov();
    assert_eq!(spectrum.exponents().as_slice(), [0.0; 2]);
    spectrum.advance_to(-1000.0).unwrap();
    assert_close(spectrum.exponents()[0], 2.0, 1e-3);
    assert_close(spectrum.exponents()[1], -2.0, 1e-3);
}

#[test]
fn a_chaotic_orbits_exponents_pair_to_zero() {
    let mut solver = DoublePendulum.solver([2.0, 2.5, 0.0, 0.0], 0.1).unwrap();
    let mut spectrum = solver.lyapunov();
    spectrum.advance_to(500.0).unwrap();
    let exponents = spectrum.exponents();
    assert!(
        exponents[0] > 0.1 && exponents[1].abs() < 0.03,
        "{exponents}"
    );
    assert_close(exponents[0] + exponents[3], 0.0, 0.01);
    assert_close(exponents.sum(), 0.0, 1e-8);
}
