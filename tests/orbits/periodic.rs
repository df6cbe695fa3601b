//! Single periodic orbits, against published values and closed forms.

use std::f64::consts::TAU;

use hbvm::nalgebra::{Complex, Matrix2, SVector, Vector2};
use hbvm::prelude::*;
use hbvm::{CustomSystem, Error};

use crate::*;

/// Moves each component by up to `size`, or by that share of itself if it is small.
fn spoil<const N: usize>(y: SVector<f64, N>, size: f64, seed: u64) -> SVector<f64, N> {
    let mut random = fastrand::Rng::with_seed(seed);
    let scale = |y: f64| {
        if y == 0.0 {
            1.0
        } else {
            (10.0 * y.abs()).min(1.0)
        }
    };
    y.map(|y| y + size * scale(y) * (2.0 * random.f64() - 1.0))
}

#[test]
fn halo_orbits_match_the_catalogue() {
    for (halo, size) in [(&HALOS[0], 3e-3), (&HALOS[1], 1e-3), (&HALOS[1], 1e-5)] {
        for seed in 0..3 {
            let (mut guess, energy) = (
                spoil(halo.state(), size, seed),
                EARTH_MOON.energy(&halo.state()),
            );
            // The planar orbit and the northern halo are only 1e-4 away from the second.
            guess[5] *= halo.z.abs();
            let orbit = EARTH_MOON.periodic_orbit(guess, halo.period * (1.0 + size), energy);
            let orbit = orbit.unwrap();
            assert_close(orbit.period(), halo.period, 1e-10);
            assert_close(orbit.stability_index() / halo.stability_index, 1.0, 1e-9);
            assert_close(orbit.stability_index(), halo.precise_index, 1e-9);
            assert_close(orbit.energy(), energy, 1e-14);
            assert_close(orbit.state()[2] / halo.z, 1.0, 1e-2);
            let end = flow(&EARTH_MOON, *orbit.state(), orbit.period());
            assert_close((end - orbit.state()).amax(), 0.0, 1e-11);
        }
    }
}

#[test]
fn multipliers_pair_up_and_belong_to_the_monodromy_matrix() {
    let orbit = HALOS[0].orbit();
    let mut solver = EARTH_MOON.solver(*orbit.state(), 0.02).unwrap();
    let mut transition = solver.transition();
    transition.advance_to(orbit.period()).unwrap();
    assert_close((orbit.monodromy() - transition.matrix()).amax(), 0.0, 1e-10);
    let multipliers = orbit.multipliers();
    let sum: f64 = multipliers.iter().map(|m| m.re).sum();
    assert_close(sum, transition.matrix().trace(), 1e-10);
    assert_close((multipliers[0] * multipliers[5] - 1.0).norm(), 0.0, 1e-10);
    let ones = multipliers.iter().filter(|&m| (m - 1.0).norm() < 1e-11);
    assert_eq!(ones.count(), 2);
}

#[test]
fn the_figure_eight_is_found_despite_its_symmetries() {
    #[hamiltonian]
    fn bodies(q: [[f64; 2]; 3], p: [[f64; 2]; 3]) -> f64 {
        let kinetic = |i: usize| (p[i][0] * p[i][0] + p[i][1] * p[i][1]) / 2.0;
        let distance = |i: usize, j: usize| (q[i][0] - q[j][0]).hypot(q[i][1] - q[j][1]);
        (0..3)
            .map(|i| kinetic(i) - 1.0 / distance(i, (i + 1) % 3))
            .sum()
    }
    // Chenciner and Montgomery's orbit.
    let (r, v) = (
        [0.97000435669734, -0.24308753153583],
        [-0.93240737144104, -0.86473146092102],
    );
    let outer = v.map(|v| -v / 2.0);
    let start = Bodies.pack(([r, r.map(|r| -r), [0.0; 2]], [outer, outer, v]));
    // Another orbit, whose period is 1e-6 longer, lies about 0.01 away.
    for seed in 0..2 {
        let orbit = Bodies.periodic_orbit(spoil(start, 2e-3, seed), 6.3, Bodies.energy(&start));
        let orbit = orbit.unwrap();
        assert_close(orbit.period(), 6.32591398292621, 1e-10);
        // It is linearly stable.
        for multiplier in orbit.multipliers() {
            assert_close(multiplier.norm(), 1.0, 1e-4);
        }
        assert!(orbit.unstable_manifold(4, 1e-6).is_err());
    }
}

#[test]
fn a_pendulum_has_its_elliptic_period_at_any_size_and_in_any_units() {
    for (energy, angle, period) in [(-1.0 + 1e-9, 4e-5, 6.0), (0.0, 1.0, 6.0), (0.99, 3.0, 15.0)] {
        let orbit = PENDULUM.periodic_orbit([angle, 0.0], period, energy);
        assert_close(orbit.unwrap().period(), elliptic_period(energy), 1e-11);
    }
    let orbit = Pendulum { gravity: 1e24 }.periodic_orbit([1.5, 0.0], 7e-12, 0.0);
    assert_close(orbit.unwrap().period() * 1e12, elliptic_period(0.0), 1e-12);

    let orbit = PENDULUM
        .periodic_orbit_with_period([1.8, 0.0], 8.0)
        .unwrap();
    assert_eq!(orbit.period(), 8.0);
    assert_close(elliptic_period(orbit.energy()), 8.0, 1e-12);
}

#[test]
fn a_forced_oscillator_has_its_steady_response() {
    #[hamiltonian(force = -friction * p)]
    fn driven(q: f64, p: f64, t: f64, stiffness: f64, friction: f64, force: f64) -> f64 {
        (p * p + stiffness * q * q) / 2.0 - force * q * t.cos()
    }
    let driven = |stiffness, friction, force| Driven {
        stiffness,
        friction,
        force,
    };
    // The second magnifies an error by 1e11 in one period, and the last does far more so backwards.
    for system in [
        driven(0.3, 0.0, 1.0),
        driven(-16.0, 0.0, 1.0),
        driven(0.3, 0.0, 0.0),
        driven(1.0, 0.2, 1.0),
        driven(2.0, 40.0, 1.0),
    ] {
        let orbit = system.periodic_orbit_with_period([0.1, 0.2], TAU).unwrap();
        let response = system.force / Complex::new(system.stiffness - 1.0, system.friction);
        assert_close(orbit.state()[0], response.re, 1e-13);
        assert_close(orbit.state()[1], -response.im, 1e-13);
        let decay = system.friction / 2.0;
        let exponent = Complex::from(decay * decay - system.stiffness).sqrt() - decay;
        assert_close(
            orbit.multipliers()[0].re / (TAU * exponent).exp().re,
            1.0,
            1e-12,
        );
    }
    let system = driven(0.3, 0.0, 1.0);
    let from_afar = system.periodic_orbit_with_period([1e30, 0.0], TAU);
    assert_close(from_afar.unwrap().state()[0], -1.0 / 0.7, 1e-13);
    let orbit = system.periodic_orbit_with_period([0.0; 2], TAU).unwrap();
    for error in [
        system.periodic_orbit_with_period([0.0; 2], 6.0).err(),
        system.periodic_orbit([0.0; 2], TAU, 1.0).err(),
        system.equilibrium([0.0; 2]).err(),
        orbit.family(0.1).next().unwrap().err(),
    ] {
        assert!(
            matches!(error, Some(Error::InvalidOrbit { .. })),
            "{error:?}"
        );
    }
    // At resonance the response grows for ever.
    let error = driven(1.0, 0.0, 1.0).periodic_orbit_with_period([0.1, 0.2], TAU);
    assert!(matches!(error, Err(Error::NotFound { .. })), "{error:?}");
}

#[test]
fn derivatives_count_a_jump_of_the_force_once() {
    #[hamiltonian(s = 2)]
    fn wedge(q: f64, p: f64) -> f64 {
        p * p / 2.0 + q.abs()
    }
    // The period is 4 √(2E), and the orbit is cut into segments just at its kinks.
    for guess in [[0.5, 0.0], [0.45, 0.0], [0.0, 1.0]] {
        let orbit = Wedge.periodic_orbit(guess, 4.0, 0.5).unwrap();
        assert_close(orbit.period(), 4.0, 1e-12);
        assert_close(orbit.monodromy().trace(), 2.0, 1e-11);
        let shear = (orbit.monodromy() - Matrix2::identity()).norm();
        assert_close(shear, 4.0 * (1.0 + orbit.state()[1].powi(2)), 1e-11);
    }
    // From (a, 0) it reaches the kink at t = √(2a), with p = -√(2a).
    let mut solver = Wedge.adaptive_solver([0.5, 0.0], 1e-14).unwrap();
    let mut tangent = solver.tangents([1.0, 0.0]).unwrap();
    let mut count = 0.0;
    for event in tangent.crossings(|_, y| y[0], 6.0) {
        let event = event.unwrap();
        assert_close(event.time_shift[0], 2.0 * count + 1.0, 1e-11);
        assert_close(event.map[1], event.state[1], 1e-11);
        count += 1.0;
    }
    assert_eq!(count, 3.0);
}

#[test]
fn a_system_written_by_hand_has_orbits_too() {
    #[hbvm::method(s = 6)]
    struct Order12;

    #[derive(Clone)]
    struct ByHand;

    impl CustomSystem<2> for ByHand {
        type Method = Order12;
        const DEPENDS_ON_TIME: bool = false;

        fn hamiltonian(&self, _: f64, y: &Vector2<f64>) -> f64 {
            y[1] * y[1] / 2.0 - y[0].cos()
        }

        fn field(&self, _: f64, y: &Vector2<f64>) -> Vector2<f64> {
            Vector2::new(y[1], -y[0].sin())
        }

        fn field_jacobian(&self, _: f64, y: &Vector2<f64>) -> Matrix2<f64> {
            Matrix2::new(0.0, 1.0, -y[0].cos(), 0.0)
        }
    }
    let orbit = ByHand.periodic_orbit([1.0, 0.5], 7.0, 0.0).unwrap();
    assert_close(orbit.period(), elliptic_period(0.0), 1e-12);
    assert_eq!(ByHand.columns().names(), ["t", "y0", "y1"]);
}

#[test]
fn what_is_no_orbit_is_an_error_with_its_residual() {
    let stone = Stone {
        mass: 1.0,
        weight: 1.0,
    };
    let errors = [
        // Below the least energy, over the top, and with a period that no swing has.
        PENDULUM.periodic_orbit([1.0, 0.0], 6.0, -2.0).err(),
        PENDULUM.periodic_orbit([0.0, 3.0], 2.0, 3.5).err(),
        PENDULUM.periodic_orbit([1.0, 0.0], 0.01, -0.5).err(),
        stone.periodic_orbit([0.0, 0.0, 1.0, 1.0], 2.0, 1.0).err(),
        stone.equilibrium([0.0; 4]).err(),
    ];
    for error in errors {
        let Some(error @ Error::NotFound { residual, .. }) = error else {
            panic!("{error:?}");
        };
        assert!(residual > 1e-6 && error.to_string().contains(&format!("{residual:?}")));
    }
    // A state of rest repeats after any time, but is no orbit.
    assert!(PENDULUM.periodic_orbit([0.0, 0.0], 6.0, -1.0).is_err());
    assert!(PENDULUM.periodic_orbit([0.1, 0.0], 6.0, -1.0).is_err());
    assert!(
        PENDULUM
            .periodic_orbit_with_period([0.5, 0.0], 5.0)
            .is_err()
    );
}

#[test]
fn bad_arguments_are_errors() {
    for (period, energy) in [
        (0.0, 0.0),
        (-7.0, 0.0),
        (f64::NAN, 0.0),
        (f64::INFINITY, 0.0),
        (7.0, f64::NAN),
    ] {
        let error = PENDULUM.periodic_orbit([1.5, 0.0], period, energy);
        assert!(
            matches!(error, Err(Error::InvalidOrbit { .. })),
            "{error:?}"
        );
    }
    let error = PENDULUM.periodic_orbit([1.5, f64::NAN], 7.0, 0.0);
    assert!(matches!(error, Err(Error::NonFiniteState { index: 1, .. })));
    let on_the_earth = [-EARTH_MOON.mu, 0.0, 0.0, 0.0, 0.0, 0.0];
    assert!(EARTH_MOON.periodic_orbit(on_the_earth, 3.0, -1.5).is_err());
    assert!(EARTH_MOON.equilibrium(on_the_earth).is_err());
}
