//! Marked items in a crate of their own, for the tests of `hbvm`.
#![no_std]

pub use private::{morse, tabulated, Well};

/// The number of sites on a chain.
#[integrator::symbolic(crate = integrator)]
pub const SITES: usize = 3;

/// The charge at each.
#[integrator::symbolic(crate = integrator)]
pub const CHARGES: [f64; SITES] = [1.0, -2.0, 0.5];

#[integrator::symbolic(crate = integrator, derivative = cosine(x))]
pub fn sine(x: f64) -> f64 {
    f64::from_bits(libm::sin(x).to_bits())
}

#[integrator::symbolic(crate = integrator, derivative = -sine(x))]
fn cosine(x: f64) -> f64 {
    f64::from_bits(libm::cos(x).to_bits())
}

mod private {
    use core::f64::consts::PI;

    use integrator::symbolic;

    struct Planet {
        mass: f64,
        moons: u8,
    }

    // None of these is marked.
    const DEPTH: f64 = 1.5;
    const COUNT: usize = 5;
    const WEIGHTS: [f64; 3] = [0.25, 0.5, 2.0];
    const PLANETS: [Planet; 2] = [
        Planet {
            mass: 3.0,
            moons: 1,
        },
        Planet {
            mass: 0.5,
            moons: 2,
        },
    ];

    fn normalisation(width: f64, order: i32) -> f64 {
        libm::tgamma(width + f64::from(order))
    }

    #[symbolic(crate = integrator)]
    fn decay(x: f64) -> f64 {
        1.0 - libm::exp(-x)
    }

    #[symbolic(crate = integrator)]
    pub fn morse(x: f64) -> f64 {
        DEPTH * decay(x) * decay(x)
    }

    #[symbolic(crate = integrator)]
    pub fn tabulated(q: [f64; 3], width: f64) -> f64 {
        let weighted: f64 = q.iter().zip(WEIGHTS).map(|(q, w)| w * q * q).sum();
        let mut total = weighted * (COUNT / 2) as f64 / (2.0 * PI);
        for i in 0..2 {
            total += PLANETS[i].mass * q[i] + f64::from(PLANETS[i].moons) * q[i + 1] * q[i];
        }
        if COUNT > 4 {
            total += normalisation(width, 2) * q[2];
        }
        total
    }

    /// Its fields are private, and it is neither `Debug` nor `PartialEq`.
    #[symbolic(crate = integrator)]
    #[derive(Clone, Copy)]
    pub struct Well {
        depth: f64,
        centre: f64,
    }

    #[symbolic(crate = integrator)]
    impl Well {
        const FLOOR: f64 = 0.125;

        pub fn new(depth: f64, centre: f64) -> Self {
            Self { depth, centre }
        }

        pub fn energy(&self, x: f64) -> f64 {
            self.depth * morse(x - self.centre) + Self::FLOOR * x
        }
    }
}
