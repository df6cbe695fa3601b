//! Equilibria, the families that start from them, and manifolds.

use std::f64::consts::PI;

use hbvm::Error;
use hbvm::prelude::*;

use crate::*;

#[test]
fn the_first_lagrange_point_has_its_classical_modes() {
    let point = EARTH_MOON
        .equilibrium([0.8, 0.01, 0.01, 0.0, 0.8, 0.0])
        .unwrap();
    let (mu, x) = (EARTH_MOON.mu, point.state()[0]);
    let (earth, moon) = (x + mu, 1.0 - mu - x);
    assert_close(
        x - (1.0 - mu) / earth.powi(2) + mu / moon.powi(2),
        0.0,
        1e-14,
    );
    assert_close(x, 0.8369, 1e-4);
    let c = (1.0 - mu) / earth.powi(3) + mu / moon.powi(3);
    let root = (9.0 * c * c - 8.0 * c).sqrt();
    let [vertical, planar] = point.modes() else {
        panic!("{:?}", point.modes());
    };
    assert_close(vertical.frequency, c.sqrt(), 1e-13);
    assert_close(planar.frequency, ((2.0 - c + root) / 2.0).sqrt(), 1e-13);
    assert_close(
        point.eigenvalues()[0].re,
        ((c - 2.0 + root) / 2.0).sqrt(),
        1e-13,
    );
    // The planar ellipse is this much longer across the line of the bodies than along it.
    let ratio = (planar.frequency.powi(2) + 1.0 + 2.0 * c) / (2.0 * planar.frequency);
    assert_close((planar.shape[1] - 1.0).norm(), 0.0, 1e-15);
    assert_close(planar.shape[0].norm(), 1.0 / ratio, 1e-12);

    for (index, mode) in point.modes().iter().enumerate() {
        let orbit = point.periodic_orbit(index, 1e-5).unwrap();
        assert_close(orbit.period() * mode.frequency, 2.0 * PI, 1e-7);
        assert_close(orbit.state()[2 - index], 1e-5, 1e-9);
    }
    for (mode, amplitude) in [(2, 0.01), (0, 0.0), (0, f64::NAN)] {
        let error = point.periodic_orbit(mode, amplitude);
        assert!(
            matches!(error, Err(Error::InvalidOrbit { .. })),
            "{error:?}"
        );
    }
}

#[test]
fn equal_frequencies_have_independent_modes() {
    #[hamiltonian]
    fn bowl(q: [f64; 3], p: [f64; 3], mass: f64) -> f64 {
        (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) / (2.0 * mass)
            + 2.0 * mass * ((q[0] - 1.0).powi(2) + q[1] * q[1])
    }
    for mass in [1.0, 6e24, 9e-31] {
        let bottom = Bowl { mass }.equilibrium([0.0; 6]).unwrap();
        assert_close(bottom.state()[0], 1.0, 1e-15);
        let from_afar = Bowl { mass }.equilibrium([3e30, 1e30, 0.0, 0.0, 0.0, 0.0]);
        assert_close(from_afar.unwrap().state()[0], 1.0, 1e-15);
        let [a, b] = bottom.modes() else {
            panic!("{:?}", bottom.modes());
        };
        assert_close(a.frequency, 2.0, 1e-14);
        assert_close(b.frequency, 2.0, 1e-14);
        assert!((a.shape[0] * b.shape[1] - a.shape[1] * b.shape[0]).norm() > 0.5);
    }
}

#[test]
fn the_top_of_a_pendulum_is_a_saddle() {
    let top = PENDULUM.equilibrium([3.0, 0.1]).unwrap();
    assert_close(top.state()[0], PI, 1e-15);
    assert_close(top.eigenvalues()[0].re, 1.0, 1e-15);
    assert_close(top.energy(), 1.0, 1e-15);
    assert!(top.modes().is_empty());
}

#[test]
fn a_pendulums_family_has_its_elliptic_periods() {
    let bottom = PENDULUM.equilibrium([0.3, 0.0]).unwrap();
    let mut last = bottom.periodic_orbit(0, 0.05).unwrap();
    for orbit in last.family(0.2).take(100) {
        let orbit = orbit.unwrap();
        assert!(orbit.energy() > last.energy());
        assert_close(orbit.period(), elliptic_period(orbit.energy()), 1e-11);
        last = orbit;
        if last.energy() > 0.99 {
            break;
        }
    }
    assert!(last.energy() > 0.99);
    assert!(last.family(-0.1).next().unwrap().unwrap().energy() < last.energy());
    for step in [0.0, f64::NAN, f64::INFINITY] {
        let items: Vec<_> = last.family(step).collect();
        assert!(matches!(items[..], [Err(Error::InvalidOrbit { .. })]));
    }
}

#[test]
fn the_halo_family_is_followed_past_its_fold() {
    let family = HALOS[0].orbit().family(0.08).map(Result::unwrap);
    let orbits: Vec<_> = family.take(40).take_while(|it| it.period() > 2.1).collect();
    assert!(orbits.is_sorted_by(|a, b| a.period() > b.period()));
    let highest = (orbits.iter().map(|it| it.energy())).fold(f64::MIN, f64::max);
    assert!(orbits[0].energy() < highest && orbits.last().unwrap().energy() < highest - 1e-4);
    for orbit in orbits {
        let end = flow(&EARTH_MOON, *orbit.state(), orbit.period());
        assert_close((end - orbit.state()).amax(), 0.0, 1e-11);
    }
}

#[test]
fn manifolds_close_in_on_the_orbit_by_its_multiplier() {
    let (orbit, distance) = (HALOS[0].orbit(), 1e-7);
    let (period, multiplier) = (orbit.period(), orbit.multipliers()[0].re);
    let sides = [
        (orbit.unstable_manifold(5, distance).unwrap(), -period),
        (orbit.stable_manifold(5, distance).unwrap(), period),
    ];
    for (starts, duration) in sides {
        assert_eq!(starts.len(), 5);
        for start in starts {
            let on_orbit = flow(&EARTH_MOON, *orbit.state(), start.time);
            let offset = start.state - on_orbit;
            assert_close(offset.norm() / distance, 1.0, 1e-5);
            let later = flow(&EARTH_MOON, start.state, duration) - on_orbit;
            assert_close((later * multiplier - offset).norm() / distance, 0.0, 1e-2);
        }
    }
    let [near, far] = [distance, -distance].map(|it| orbit.unstable_manifold(1, it).unwrap()[0]);
    assert_close(
        ((near.state + far.state) / 2.0 - orbit.state()).amax(),
        0.0,
        1e-15,
    );
    assert!(orbit.stable_manifold(5, f64::NAN).is_err());
}
