//! Other structure matrices, `k = auto`, and hand-written systems.

use hbvm::nalgebra::{Matrix2, Vector2};
use hbvm::prelude::*;
use hbvm::{CustomSystem, Error};

use crate::problems::*;
use crate::systems::*;

/// A rotation about (1, 1, 1) when H is quadratic.
#[hamiltonian(s = 3, structure = [[0, 1, -1], [-1, 0, 1], [1, -1, 0]])]
fn triad(state: [f64; 3], quartic: f64) -> f64 {
    state
        .iter()
        .map(|y| y * y / 2.0 + quartic * y.powi(4))
        .sum()
}

#[test]
fn an_odd_singular_structure_keeps_h_and_its_casimir() {
    for iteration in [Iteration::Auto, Iteration::Blended, Iteration::Newton] {
        let mut solver = Triad { quartic: 0.3 }
            .solver([1.0, -0.5, 0.2], 0.2)
            .unwrap();
        solver.set_iteration(iteration);
        assert!(energy_excursion(&mut solver, 500) < 2e-14);
        assert_close(solver.state().sum(), 0.7, 1e-14);
    }
    // A third of a turn permutes the axes.
    let mut solver = Triad { quartic: 0.0 }
        .solver([1.0, 0.0, 0.0], 0.01)
        .unwrap();
    solver
        .advance_to(std::f64::consts::TAU / 3.0 / 3.0_f64.sqrt())
        .unwrap();
    assert_close(solver.state()[2], 1.0, 1e-13);
}

#[hbvm::method(s = 3, k = auto)]
pub struct Unlimited;

#[test]
fn automatic_k_follows_the_need_and_keeps_the_energy() {
    let kepler = Kepler { mu: 1.0 };
    let mut fixed = kepler
        .with_method(Gauss63)
        .solver(pericentre(0.9), 0.04)
        .unwrap();
    assert!(energy_excursion(&mut fixed, 500) > 1e-8);

    let mut solver = kepler
        .with_method(Unlimited)
        .solver(pericentre(0.9), 0.04)
        .unwrap();
    let mut sizes = Vec::new();
    for _ in 0..500 {
        solver.step().unwrap();
        assert_close(solver.energy(), -0.5, 5e-14);
        sizes.push(solver.quadrature_size());
    }
    assert!(
        sizes[0] > sizes[78] && sizes[78] < sizes[157].max(sizes[156]),
        "{sizes:?}"
    );
}

#[hamiltonian(s = 2, k = auto)]
fn ripples(q: f64, p: f64, wavenumber: f64) -> f64 {
    p * p / 2.0 + 1e-4 * (wavenumber * q).cos() / wavenumber
}

#[test]
fn automatic_k_says_when_the_largest_is_not_enough() {
    let mut solver = Ripples { wavenumber: 100.0 }
        .solver([0.0, 1.0], 1.0)
        .unwrap();
    assert!(energy_excursion(&mut solver, 10) < 1e-15);
    assert!(solver.quadrature_size() >= 48);
    let mut solver = Ripples { wavenumber: 1000.0 }
        .solver([0.0, 1.0], 1.0)
        .unwrap();
    assert!(matches!(
        solver.step(),
        Err(Error::QuadratureExhausted { k: 128, .. })
    ));
    solver.set_step_size(0.1).unwrap();
    solver.step().unwrap();
}

#[derive(Clone, Copy)]
struct SexticByHand;

impl CustomSystem<2> for SexticByHand {
    type Method = Lobatto62;

    fn hamiltonian(&self, _: f64, y: &Vector2<f64>) -> f64 {
        sextic(y[0], y[1])
    }

    fn field(&self, _: f64, y: &Vector2<f64>) -> Vector2<f64> {
        Vector2::new(
            y[1] * y[1] - 0.5,
            y[0] * y[0] - y[0].powi(3) - y[0].powi(5) / 5.0,
        )
    }

    fn field_jacobian(&self, _: f64, y: &Vector2<f64>) -> Matrix2<f64> {
        Matrix2::new(
            0.0,
            2.0 * y[1],
            2.0 * y[0] - 3.0 * y[0] * y[0] - y[0].powi(4),
            0.0,
        )
    }
}

#[test]
fn a_hand_written_system_gets_every_call() {
    let mut generated = Sextic.solver([0.0, 1.0], 0.16).unwrap();
    let mut expected = generated.transition();
    expected.advance_to(5.0).unwrap();
    for iteration in [Iteration::Auto, Iteration::Blended] {
        let mut solver = SexticByHand.solver([0.0, 1.0], 0.16).unwrap();
        solver.set_iteration(iteration);
        let mut tangent = solver.transition();
        tangent.advance_to(5.0).unwrap();
        assert!((tangent.matrix() - expected.matrix()).amax() < 1e-12);
        assert!((solver.state() - expected.solver().state()).amax() < 1e-14);
        assert_close(solver.energy(), 0.0, 1e-15);
    }
    let members = SexticByHand
        .ensemble(&[[0.0, 1.0]; 5], 0.16)
        .unwrap()
        .advance_to(5.0);
    assert!((members[4].unwrap() - expected.solver().state()).amax() < 1e-14);
}
