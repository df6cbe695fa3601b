//! Steps in which the fastest mode turns by hundreds of radians.

use std::f64::consts::TAU;

use hbvm::nalgebra::{Complex, DVector};
use hbvm::prelude::*;

use crate::systems::*;

/// Runs to t = 5, and compares with `exact`. The factors must serve for many steps.
fn follows(system: impl LargeSystem, h: f64, exact: impl Fn(f64) -> DVector<f64>, tolerance: f64) {
    let mut solver = system.solver(exact(0.0), h).unwrap();
    let energy = solver.energy();
    solver.advance_to(5.0).unwrap();
    assert_close(solver.state().as_slice(), exact(5.0).as_slice(), tolerance);
    assert_close(&[solver.energy() / energy], &[1.0], 1e-12);
    let stats = solver.stats();
    assert!(
        (1..stats.steps / 2).contains(&stats.factorizations),
        "{solver:?}"
    );
}

#[test]
fn the_slowest_mode_of_a_ring() {
    let n = 2000;
    let stiffness = (0.5 / (TAU / (2 * n) as f64).sin()).powi(2);
    let wave = |t: f64| {
        state(n, |i| (TAU * i / n as f64 - t).sin_cos().into())
            .map_with_location(|c, _, y| if c < n { y } else { -y })
    };
    follows(Ring::uniform(n, stiffness, 0.0), 0.5, wave, 1e-10);
    let mut solver = Ring::uniform(n, stiffness, 0.0)
        .solver(wave(0.0), 0.5)
        .unwrap();
    solver.set_iteration(Iteration::FixedPoint);
    assert!(matches!(
        solver.step(),
        Err(hbvm::Error::NoConvergence { .. })
    ));
    assert_eq!(solver.state(), &wave(0.0));
}

#[test]
fn adaptive_steps_are_not_held_by_modes_at_rest() {
    let n = 500;
    let stiffness = (0.5 / (TAU / (2 * n) as f64).sin()).powi(2);
    let wave = |t: f64| {
        state(n, |i| {
            [t.cos(), -t.sin()].map(|it| it * (TAU * i / n as f64).cos())
        })
    };
    let mut solver = Ring::uniform(n, stiffness, 0.0)
        .adaptive_solver(wave(0.0), 1e-8)
        .unwrap();
    solver.advance_to(20.0).unwrap();
    assert_close(solver.state().as_slice(), wave(20.0).as_slice(), 1e-7);
    assert!(solver.stats().steps < 100, "{solver:?}");
}

#[test]
fn a_plane_wave_in_the_general_form() {
    let (n, hopping) = (400, 300.0);
    let omega = 4.0 * hopping * (TAU / (2 * n) as f64).sin().powi(2) - 0.25;
    let wave = |t: f64| {
        state(n, |i| {
            [
                0.5 * (TAU * i / n as f64 - omega * t).cos(),
                0.5 * (TAU * i / n as f64 - omega * t).sin(),
            ]
        })
    };
    follows(Schroedinger { hopping }, 0.25, wave, 1e-10);
}

/// With the feature `sparse`, faer factors this one.
#[test]
fn a_membrane_whose_sites_come_in_any_order() {
    let side = 24;
    let mut places: Vec<usize> = (0..side * side).collect();
    fastrand::Rng::with_seed(1).shuffle(&mut places);
    let at = |x: usize, y: usize| places[x % side * side + y % side];
    let links = |site: usize| {
        [(0, 1), (1, 0)].map(|(dx, dy)| (places[site], at(site / side + dx, site % side + dy)))
    };
    let system = Network {
        bonds: (0..side * side).flat_map(links).collect(),
        stiffness: 1e5,
    };
    // The springs even out the start's last digits, and all sites swing together. In a step they turn one
    // ulp of q into 1e-10 of p.
    let ripple = DVector::from_vec(scattered(2 * side * side, 1e-15));
    follows(
        system.clone(),
        0.5,
        |t| state(side * side, |_| [t.cos(), -t.sin()]) + &ripple,
        1e-10,
    );

    let mut solver = system
        .solver(scattered(2 * side * side, 1e-3), 0.5)
        .unwrap();
    let energy = solver.energy();
    solver.advance(10).unwrap();
    assert_close(&[solver.energy() / energy], &[1.0], 1e-11);
}

#[hamiltonian]
fn small_ring(q: [f64; 4], p: [f64; 4], stiffness: f64) -> f64 {
    let spring = |d: f64| stiffness * d * d / 2.0 + d.powi(4) / 4.0;
    (0..4)
        .map(|i| p[i] * p[i] / 2.0 + spring(q[(i + 1) % 4] - q[i]))
        .sum()
}

#[test]
fn every_degree_keeps_the_energy_of_all_modes() {
    macro_rules! check {
        ($($name:ident $k:literal $s:literal),*) => {$(
            #[hbvm::method(k = $k, s = $s)]
            struct $name;
            let mut solver = Ring::uniform(100, 1e5, 1.0).with_method($name).solver(scattered(200, 0.1), 0.5).unwrap();
            let energy = solver.energy();
            solver.advance(8).unwrap();
            assert_close(&[solver.energy() / energy], &[1.0], 1e-12);
        )*};
    }
    check!(First 2 1, Second 4 2, Fifth 10 5, Eighth 16 8, Twelfth 24 12, Highest 32 16);
}

/// The steps are far from the flow, so agreement shows that both solve the same equations.
#[test]
fn excited_fast_modes_take_the_steps_of_the_array_form() {
    for stiffness in [1e2, 1e3, 1e4, 1e6] {
        let y0: [f64; 8] = scattered(8, 0.1).try_into().unwrap();
        let mut small = SmallRing { stiffness }.solver(y0, 0.5).unwrap();
        let mut large = Ring::uniform(4, stiffness, 1.0).solver(y0, 0.5).unwrap();
        small.advance(10).unwrap();
        large.advance(10).unwrap();
        assert_close(
            large.state().as_slice(),
            small.state().as_slice(),
            1e-11 * small.state().amax(),
        );
        assert_close(&[large.energy() / small.energy()], &[1.0], 1e-12);
    }
}

/// The step turns an oscillation by twice the angle of Padé's numerator at ihω. The force would give the momentum
/// with an error of ε hω times its amplitude, which is far more than it gains.
#[test]
fn the_momentum_of_a_very_stiff_step_has_all_its_digits() {
    let (omega, amplitude) = (1e6, 0.3);
    for h in [1e-3, 0.7, -40.0] {
        let start = [amplitude, -amplitude, 0.0, 0.0];
        let ring = Ring::uniform(2, omega * omega / 4.0, 0.0);
        let mut solver = ring.solver(start, h).unwrap();
        solver.step().unwrap();

        let (mut numerator, mut term) = (Complex::from(0.0), Complex::from(1.0));
        for j in (0..=8).map(f64::from) {
            numerator += term;
            term *= Complex::new(0.0, h * omega * (8.0 - j) / ((16.0 - j) * (j + 1.0)));
        }
        let p = -omega * amplitude * (numerator / numerator.conj()).im;
        assert_close(&solver.state().as_slice()[2..], &[p, -p], 1e-12 * p.abs());
    }
}
