//! Waves with closed forms.

use std::f64::consts::TAU;

use hbvm::prelude::*;

use crate::systems::*;

#[test]
fn normal_modes_of_a_long_chain() {
    let n = 3000;
    let modes = |t: f64| {
        state(n, |i| {
            [1.0, 400.0, 1499.0]
                .into_iter()
                .fold([0.0; 2], |[q, p], mode: f64| {
                    let omega = 2.0 * (TAU * mode / (2 * n) as f64).sin();
                    let phase = TAU * (mode * i % n as f64) / n as f64 - omega * t;
                    [q + phase.cos(), p + omega * phase.sin()]
                })
        })
    };
    let ring = Ring::uniform(n, 1.0, 0.0);
    for (solver, tolerance) in [
        (ring.solver(modes(0.0), 0.7), 1e-13),
        (ring.adaptive_solver(modes(0.0), 1e-11), 1e-10),
    ] {
        let mut solver = solver.unwrap();
        solver.advance_to(10.0).unwrap();
        assert_close(solver.state().as_slice(), modes(10.0).as_slice(), tolerance);
        assert!(
            solver.stats().steps < 25 && solver.stats().factorizations == 0,
            "{solver:?}"
        );
    }
}

#[hamiltonian]
fn toda(q: &[f64], p: &[f64]) -> f64 {
    let springs = q
        .windows(2)
        .map(|pair| (pair[0] - pair[1]).exp() + pair[1] - pair[0] - 1.0);
    p.iter().map(|p| p * p / 2.0).chain(springs).sum()
}

/// Most of the lattice is at rest, to hundreds of digits.
#[test]
fn a_toda_soliton_keeps_its_shape_and_speed() {
    let (kappa, n) = (1.2_f64, 200);
    let soliton = |t: f64| {
        state(n, |i| {
            let tail = |i: f64| (2.0 * (kappa.sinh() * t - kappa * (i - 40.0))).exp();
            let rate = |i: f64| 2.0 * kappa.sinh() / (1.0 + 1.0 / tail(i));
            [
                ((1.0 + tail(i - 1.0)) / (1.0 + tail(i))).ln(),
                rate(i - 1.0) - rate(i),
            ]
        })
    };
    for solver in [
        Toda.solver(soliton(0.0), 0.2),
        Toda.adaptive_solver(soliton(0.0), 1e-12),
    ] {
        let mut solver = solver.unwrap();
        let energy = solver.energy();
        solver.advance_to(50.0).unwrap();
        assert_close(solver.state().as_slice(), soliton(50.0).as_slice(), 1e-10);
        assert_close(&[solver.energy() / energy], &[1.0], 1e-14);
    }
}

/// Differences of fourth order, on a ring.
#[hamiltonian]
fn sine_gordon(q: &[f64], p: &[f64], dx: f64) -> f64 {
    let n = q.len();
    let gradient = |i: usize| {
        (16.0 * (q[(i + 1) % n] - q[i]).powi(2) - (q[(i + 2) % n] - q[i]).powi(2))
            / (24.0 * dx * dx)
    };
    (0..n)
        .map(|i| p[i] * p[i] / 2.0 + gradient(i) + 1.0 - q[i].cos())
        .sum()
}

#[test]
fn a_breather_converges_with_the_grid() {
    let (omega, width) = (0.6_f64, 0.8_f64);
    let error = |n: usize, h: f64| {
        let dx = 60.0 / n as f64;
        let breather = |t: f64| {
            state(n, |i| {
                let height = width / omega / (width * (i * dx - 30.0)).cosh();
                let (sin, cos) = (omega * t).sin_cos();
                [
                    4.0 * (height * sin).atan(),
                    4.0 * height * omega * cos / (1.0 + (height * sin).powi(2)),
                ]
            })
        };
        let mut solver = SineGordon { dx }.solver(breather(0.0), h).unwrap();
        let energy = solver.energy();
        solver.advance_to(12.0).unwrap();
        assert_close(&[solver.energy() / energy], &[1.0], 2e-14);
        (solver.state() - breather(12.0)).amax()
    };
    // The last has steps in which its shortest waves turn by 30 radians.
    let errors = [error(300, 0.1), error(600, 0.05), error(2400, 0.3)];
    assert!(
        (14.0..18.0).contains(&(errors[0] / errors[1])),
        "{errors:?}"
    );
    assert!(
        (230.0..280.0).contains(&(errors[1] / errors[2])),
        "{errors:?}"
    );
}

#[test]
fn a_kick_runs_into_a_chain_at_rest_and_far_from_the_origin() {
    for origin in [0.0, 1e6] {
        let start = state(400, |i| [origin, if i == 200.0 { 1.0 } else { 0.0 }]);
        let ring = Ring::uniform(400, 1.0, 0.0);
        for solver in [
            ring.solver(&start, 0.5),
            ring.adaptive_solver(&start, 1e-12),
        ] {
            let mut solver = solver.unwrap();
            solver.advance_to(20.0).unwrap();
            let momenta: Vec<_> = (0..400).map(|i| libm::jn(2 * (i - 200), 40.0)).collect();
            assert_close(
                &solver.state().as_slice()[400..],
                &momenta,
                1e-12 + 1e-15 * origin,
            );
            assert!(solver.stats().steps < 100, "{solver:?}");
        }
    }
    let mut solver = Ring::uniform(5, 1.0, 1.0)
        .adaptive_solver([0.0; 10], 1e-10)
        .unwrap();
    solver.advance_to(1e3).unwrap();
    assert_eq!(solver.state().amax(), 0.0);
}

#[test]
fn friction_takes_the_energy_that_work_counts() {
    let (y0, gamma) = (state(50, |i| [i.cos(), 0.0]), 0.1_f64);
    let omega = (1.0 - gamma * gamma).sqrt();
    let (decay, (sin, cos)) = ((-10.0 * gamma).exp(), (10.0 * omega).sin_cos());
    let exact = state(50, |i| {
        [cos + gamma / omega * sin, -sin / omega].map(|it| it * decay * i.cos())
    });
    let system = Damped {
        friction: 2.0 * gamma,
    };
    for solver in [system.solver(&y0, 0.5), system.adaptive_solver(&y0, 1e-13)] {
        let mut solver = solver.unwrap();
        solver.advance_to(10.0).unwrap();
        assert_close(solver.state().as_slice(), exact.as_slice(), 1e-13);
        assert_close(
            &[solver.energy() - solver.work()],
            &[system.energy(&y0)],
            1e-13,
        );
    }
}

#[hamiltonian(force = (0..q.len()).map(|i| if i == 0 { (2.0 * t).cos() } else { 0.0 }))]
fn shaken(q: &[f64], p: &[f64], t: f64) -> f64 {
    q.iter().zip(p).map(|(q, p)| (p * p + q * q) / 2.0).sum()
}

#[test]
fn a_force_may_depend_on_the_site_and_the_time() {
    let mut solver = Shaken.adaptive_solver([0.0; 6], 1e-13).unwrap();
    solver.advance_to(7.0).unwrap();
    let (q, p) = (
        (7_f64.cos() - 14_f64.cos()) / 3.0,
        (2.0 * 14_f64.sin() - 7_f64.sin()) / 3.0,
    );
    assert_close(
        solver.state().as_slice(),
        &[q, 0.0, 0.0, p, 0.0, 0.0],
        1e-12,
    );
    assert_close(&[solver.work()], &[(q * q + p * p) / 2.0], 1e-12);
}

#[hamiltonian]
fn beads(q: &[f64], p: &[f64]) -> f64 {
    let contacts = q
        .windows(2)
        .map(|pair| (pair[0] - pair[1]).max(0.0).powi(2) / 4.0);
    p.iter().map(|p| p * p / 2.0).chain(contacts).sum()
}

#[test]
fn adaptive_steps_shrink_about_a_kink() {
    let mut solver = Beads.adaptive_solver([0.0, 1.0, 1.0, 0.0], 1e-10).unwrap();
    solver.advance_to(10.0).unwrap();
    // They touch for half a period of their spring, and move at half speed meanwhile.
    let shift = TAU / 4.0;
    assert_close(
        solver.state().as_slice(),
        &[1.0 + shift, 10.0 - shift, 0.0, 1.0],
        1e-7,
    );
}

#[test]
fn a_close_encounter_is_resolved_or_an_error() {
    let (e, pair) = (0.999_f64, Cluster { mass: vec![0.5; 2] });
    let (r, p) = ((1.0 + e) / 2.0, ((1.0 - e) / (1.0 + e)).sqrt() / 4.0);
    let y0 = [r, 0.0, 0.0, -r, 0.0, 0.0, 0.0, p, 0.0, 0.0, -p, 0.0];
    let mut solver = pair.adaptive_solver(y0, 1e-12).unwrap();
    solver.advance_to(3.0 * TAU).unwrap();
    assert_close(solver.state().as_slice(), &y0, 1e-9);
    for h in [0.01, 0.1, 0.37, 1.0] {
        let mut solver = pair.solver(y0, h).unwrap();
        assert!(solver.advance_to(TAU).is_err(), "h = {h}");
        assert_close(&[solver.energy()], &[-0.125], 1e-3);
    }
}
