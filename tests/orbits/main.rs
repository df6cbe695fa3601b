//! Periodic orbits, several events, tangents at samples and events, and named output.

mod columns;
mod events;
mod families;
mod mechanics;
mod periodic;
mod tangents;

use hbvm::PeriodicOrbit;
use hbvm::nalgebra::SVector;
use hbvm::prelude::*;

#[hamiltonian]
fn pendulum(#[q] theta: f64, #[p] spin: f64, gravity: f64) -> f64 {
    spin * spin / 2.0 - gravity * theta.cos()
}

const PENDULUM: Pendulum = Pendulum { gravity: 1.0 };

/// The circular restricted problem in the turning frame, with the heavier body at -mu.
#[hamiltonian]
fn three_body(q: [f64; 3], p: [f64; 3], mu: f64) -> f64 {
    let distance = |x: f64| ((q[0] - x).powi(2) + q[1] * q[1] + q[2] * q[2]).sqrt();
    (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) / 2.0 + q[1] * p[0]
        - q[0] * p[1]
        - (1.0 - mu) / distance(-mu)
        - mu / distance(1.0 - mu)
}

const EARTH_MOON: ThreeBody = ThreeBody {
    mu: 0.01215058560962404,
};

/// The first momentum never changes.
#[hamiltonian(s = 2)]
fn stone(q: [f64; 2], p: [f64; 2], mass: f64, weight: f64) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / (2.0 * mass) + weight * q[1]
}

/// A southern L2 halo orbit of JPL's Three-Body Periodic Orbits catalogue.
struct Halo {
    x: f64,
    z: f64,
    vy: f64,
    period: f64,
    stability_index: f64,
    /// That index from heyoka in 80-bit floats, after correcting the orbit there at the same energy.
    precise_index: f64,
}

const HALOS: [Halo; 2] = [
    Halo {
        x: 1.1290449328185312,
        z: -0.17777374055267658,
        vy: -0.2255150404069248,
        period: 3.0000103510141773,
        stability_index: 35.5884292845836,
        precise_index: 35.588429284606576,
    },
    // This one has only just branched off the planar family.
    Halo {
        x: 1.1808985497899205,
        z: -0.00010295054075242347,
        vy: -0.15585631393981156,
        period: 3.4155308065628454,
        stability_index: 606.112486635999,
        precise_index: 606.112486382729,
    },
];

impl Halo {
    fn state(&self) -> SVector<f64, 6> {
        [self.x, 0.0, self.z, 0.0, self.vy + self.x, 0.0].into()
    }

    fn orbit(&self) -> PeriodicOrbit<ThreeBody, 6> {
        let energy = EARTH_MOON.energy(&self.state());
        (EARTH_MOON.periodic_orbit(self.state(), self.period, energy)).unwrap()
    }
}

/// The period of the unit pendulum, 4 K(k) with k² = (1 + E) / 2, by the arithmetic-geometric mean.
fn elliptic_period(energy: f64) -> f64 {
    let mean = |(a, b): (f64, f64), _| ((a + b) / 2.0, (a * b).sqrt());
    std::f64::consts::TAU / (0..20).fold((1.0, ((1.0 - energy) / 2.0).sqrt()), mean).0
}

/// The state after the time `t`.
fn flow<const N: usize>(system: &impl System<N>, y: SVector<f64, N>, t: f64) -> SVector<f64, N> {
    let mut solver = system.adaptive_solver(y, 1e-15).unwrap();
    solver.advance_to(t).unwrap();
    *solver.state()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, bound: f64) {
    let error = (found - expected).abs();
    assert!(error <= bound, "{found} misses {expected} by {error:e}");
}
