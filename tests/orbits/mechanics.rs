//! Orbits of a Lagrangian with a constraint.

use hbvm::prelude::*;

use crate::*;

#[test]
fn a_bob_on_a_rod_has_the_pendulums_orbits() {
    #[lagrangian(constraints = [q[0] * q[0] + q[1] * q[1] - 1.0])]
    fn bob(q: [f64; 2], v: [f64; 2]) -> f64 {
        (v[0] * v[0] + v[1] * v[1]) / 2.0 - q[1]
    }
    let orbit = Bob
        .periodic_orbit([1.1, -0.1, 0.05, 0.0], 7.0, 0.0)
        .unwrap();
    assert_close(orbit.period(), elliptic_period(0.0), 1e-12);
    for multiplier in orbit.multipliers() {
        assert_close((multiplier - 1.0).norm(), 0.0, 1e-11);
    }
    let bottom = Bob.equilibrium([0.3, -1.2, 0.1, 0.0]).unwrap();
    assert_close(bottom.state()[1], -1.0, 1e-15);
    assert_eq!(bottom.modes().len(), 1);
    assert_close(bottom.modes()[0].frequency, 1.0, 1e-14);
    for orbit in bottom.periodic_orbit(0, 0.1).unwrap().family(0.1).take(4) {
        let orbit = orbit.unwrap();
        assert_close(orbit.period(), elliptic_period(orbit.energy()), 1e-12);
    }
}
