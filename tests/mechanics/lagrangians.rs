//! Lagrangians, beside Hamiltonians of the same motion.

use hbvm::Error;
use hbvm::prelude::*;

use crate::*;

#[hamiltonian]
fn in_momenta(q: [f64; 2], p: [f64; 2]) -> f64 {
    let (sin, cos) = (q[0] - q[1]).sin_cos();
    let kinetic = (p[0] * p[0] + 2.0 * p[1] * p[1] - 2.0 * p[0] * p[1] * cos) / (1.0 + sin * sin);
    kinetic / 2.0 - 2.0 * q[0].cos() - q[1].cos()
}

#[lagrangian(force = spin.map(|rate| -friction * rate))]
fn in_angles(#[q] angle: [f64; 2], #[v] spin: [f64; 2], friction: f64) -> f64 {
    let coupling = spin[0] * spin[1] * (angle[0] - angle[1]).cos();
    spin[0] * spin[0] + spin[1] * spin[1] / 2.0 + coupling + 2.0 * angle[0].cos() + angle[1].cos()
}

#[lagrangian(constraints = [q[0].hypot(q[1]) - 1.0, (q[2] - q[0]).hypot(q[3] - q[1]) - 1.0])]
fn on_rods(q: [f64; 4], v: [f64; 4]) -> f64 {
    v.iter().map(|v| v * v / 2.0).sum::<f64>() - q[1] - q[3]
}

fn cartesian(a: f64, b: f64) -> [f64; 4] {
    [a.sin(), -a.cos(), a.sin() + b.sin(), -a.cos() - b.cos()]
}

#[test]
fn a_double_pendulum_is_the_same_three_ways() {
    let (y0, [x0, y, x1, z]) = ([1.2, 2.0, 0.0, 0.0], cartesian(1.2, 2.0));
    let expected = end(&InMomenta, y0, 0.1, 10.0);
    for iteration in ITERATIONS {
        let mut angles = InAngles { friction: 0.0 }.solver(y0, 0.1).unwrap();
        let mut rods = OnRods
            .solver([x0, y, x1, z, 0.0, 0.0, 0.0, 0.0], 0.1)
            .unwrap();
        angles.set_iteration(iteration);
        rods.set_iteration(iteration);
        assert!(imbalance(&mut angles, 100) < 1e-14 && imbalance(&mut rods, 100) < 1e-14);
        let found = [&angles.state().as_slice()[..2], &angles.momenta()].concat();
        assert_close(&found, expected.as_slice(), 1e-11);
        assert_close(
            &rods.state().as_slice()[..4],
            &cartesian(expected[0], expected[1]),
            1e-11,
        );
        assert_close(
            &[angles.energy(), rods.energy()],
            &[InMomenta.energy(&expected); 2],
            1e-13,
        );
    }
}

#[test]
fn friction_in_the_joints_only_takes_energy() {
    let system = InAngles { friction: 0.05 }.with_method(Order2);
    let mut solver = system.solver([1.2, 2.0, 0.0, 0.0], 0.3).unwrap();
    for _ in 0..2000 {
        let before = solver.energy();
        assert!(imbalance(&mut solver, 1) < 1e-14 && solver.energy() <= before + 2e-15);
    }
    assert_close(&[solver.energy()], &[-3.0], 1e-2);
}

#[lagrangian]
fn fast(q: [f64; 2], v: [f64; 2], t: f64) -> f64 {
    let potential = (0.7 * t).sin() * q[0];
    -(1.0 - v[0] * v[0] - v[1] * v[1]).sqrt() + potential * v[1] - q[0] * q[0] / 2.0 - q[1].powi(4)
}

#[hamiltonian]
fn fast_twin(q: [f64; 2], p: [f64; 2], t: f64) -> f64 {
    let potential = (0.7 * t).sin() * q[0];
    (1.0 + p[0] * p[0] + (p[1] - potential).powi(2)).sqrt() + q[0] * q[0] / 2.0 + q[1].powi(4)
}

#[test]
fn a_relativistic_charge_matches_its_hamiltonian_twin() {
    let mut solver = Fast.adaptive_solver([1.0, 0.0, 0.0, 0.8], 1e-14).unwrap();
    let start = solver.energy();
    solver.advance_to(10.0).unwrap();
    let twin = end(&FastTwin, [1.0, 0.0, 0.0, 0.8 / 0.6], 0.05, 10.0);
    let found = [&solver.state().as_slice()[..2], &solver.momenta()].concat();
    assert_close(&found, twin.as_slice(), 1e-11);
    assert_close(
        &[solver.work()],
        &[FastTwin.energy_at(10.0, &twin) - start],
        1e-11,
    );
    assert_close(&[solver.energy() - solver.work()], &[start], 5e-14);
    assert_exact_jacobian(&Fast, 0.4, [0.3, -0.2, 0.5, 0.4]);
}

/// A free particle in polar coordinates, whose angle has no inertia at the origin.
#[lagrangian(s = 4)]
fn polar(q: [f64; 2], v: [f64; 2], mass: f64) -> f64 {
    mass * (v[0] * v[0] + (q[0] * v[1]).powi(2)) / 2.0
}

#[test]
fn a_singular_mass_matrix_is_an_error() {
    for (mass, r) in [(0.0, 1.0), (1.0, 0.0)] {
        let error = Polar { mass }.solver([r, 0.0, 1.0, 0.0], 0.1).unwrap_err();
        assert!(matches!(error, Error::SingularMass { .. }), "{error}");
    }
    let (system, inwards) = (Polar { mass: 1.0 }, [1.0, 0.0, -1.0, 0.0]);
    for mut solver in [
        system.solver(inwards, 0.3).unwrap(),
        system.adaptive_solver(inwards, 1e-10).unwrap(),
    ] {
        let error = solver.advance_to(2.0).unwrap_err();
        assert!(
            matches!(error, Error::SingularMass { index: 1, .. }),
            "{error}"
        );
        assert!((0.89..=1.0).contains(&solver.time()), "{solver:?}");
    }
    // A near miss is no singular position.
    let mut solver = system
        .adaptive_solver([1.0, 0.0, -1.0, 1e-4], 1e-12)
        .unwrap();
    solver.advance_to(2.0).unwrap();
    assert_close(
        &solver.state().as_slice()[..2],
        &[1.0_f64.hypot(2e-4), 2e-4_f64.atan2(-1.0)],
        1e-9,
    );
}
