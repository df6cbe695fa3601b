//! Constants and functions that the macro cannot see.

use std::f64::consts::PI;

use hbvm::prelude::*;

use crate::check::{agrees, agrees_at, cases};

const G: f64 = 0.7;
const N: usize = 5;
const EXPONENT: i32 = 3;
const SINGLE: f32 = 0.1;
const DAMPED: bool = true;
const MASS: [f64; 3] = [1.0, 2.5, 0.4];
const COUPLING: [[f64; 2]; 2] = [[1.0, 0.2], [0.3, 2.0]];
const RANGE: (f64, f64) = (0.5, 2.0);
static CHARGE: &[f64] = &[1.0, -1.0, 2.0, 7.0];

struct Planet {
    mass: f64,
}

const EARTH: Planet = Planet { mass: 3.0 };

impl Planet {
    const RADIUS: f64 = 1.25;

    fn weight(&self, height: f64) -> f64 {
        self.mass / height
    }
}

mod units {
    pub const G: f64 = 9.81;
    pub const LENGTH: f64 = 0.25;
}

fn factorial(n: u32) -> u32 {
    (1..=n).product()
}

fn pulse(t: f64, width: f64) -> f64 {
    (-(t / width).powi(2)).exp()
}

fn extremes(values: &[f64]) -> (f64, f64) {
    let start = (f64::INFINITY, f64::NEG_INFINITY);
    values
        .iter()
        .fold(start, |(low, high), &x| (low.min(x), high.max(x)))
}

cases! {
    fn constants(q, p: 2) {
        let (low, high) = RANGE;
        G * q[0] * PI + units::G * q[1].powi(2) * -G + (low * high).sqrt() * p[0] + EARTH.mass * p[1]
            + Planet::RADIUS * RANGE.1 * q[0] * p[0] + std::f64::consts::E * f64::EPSILON + G.max(q[0])
    }

    fn constants_of_other_types(q, p: 1) {
        let half = N / 2;
        N as f64 * q[0] + half as f64 * p[0] + ((N - 1) * N).pow(2) as f64 + (SINGLE * SINGLE) as f64 * q[0]
            + q[0].powi(EXPONENT) + f64::from(EXPONENT) * p[0].powi(EXPONENT - 1) + MASS.len() as f64
    }

    fn conditions(q, p: 1) {
        let k = if DAMPED && N > 9 { G } else { PI };
        if G > 0.5 || !DAMPED { k * q[0] * p[0] } else { p[0] }
    }

    fn arrays(q, p: 3) {
        let mut h = MASS[N - 4] * COUPLING[1][0] * MASS.iter().sum::<f64>();
        for i in 0..3 {
            h += p[i] * p[i] / MASS[i];
            for j in 0..i {
                h -= G * MASS[i] * MASS[j] * COUPLING[j][i - 1] * q[i] * q[j];
            }
        }
        h
    }

    fn arrays_in_iterators(q, p: 3) {
        let masses: [f64; 3] = MASS;
        let [a, _, c] = MASS;
        p.iter().zip(MASS).map(|(p, m)| p * p / m).sum::<f64>()
            + MASS.iter().zip(&q).zip(CHARGE.iter().skip(1)).map(|((m, q), e)| m * q * e).sum::<f64>()
            + masses.iter().rev().fold(q[0], |sum, m| sum * m + a) * c
            + CHARGE[1..3].iter().map(|e| e * q[1]).product::<f64>()
    }

    fn functions_of_constants(q, p: 1) {
        (0..4).map(|n| q[0].powi(n as i32) / factorial(n) as f64).sum::<f64>() + pulse(G, 2.0) * EARTH.weight(2.0) * p[0]
    }

    fn imports_inside_the_function(q, p: 1) {
        use std::f64::consts::{self, TAU as TURN};
        use consts::LN_2;
        use units::*;
        G * q[0] + LENGTH * TURN * p[0] + LN_2 * consts::SQRT_2 * q[0] * p[0]
    }

    fn inner_names_hide_outer_ones(q, p: 1) {
        const G: f64 = 4.0;
        fn pulse(x: f64) -> f64 {
            x * G
        }
        let factorial = |x: f64| x * x;
        pulse(q[0]) * factorial(p[0]) + self::G
    }

    fn long_arithmetic_on_constants(q, p: 1) {
        let mut x = G;
        for _ in 0..200 {
            x = (x + x * x) / (G + x);
            x = x / (x + G);
        }
        x * q[0] * p[0]
    }
}

#[test]
fn functions_of_parameters_and_time() {
    #[hamiltonian(s = 1)]
    fn driven(q: f64, p: f64, t: f64, width: f64, levels: [f64; 3]) -> f64 {
        let (low, high) = extremes(&levels);
        let step = MASS[t as usize] * (t % 0.5).floor().cos();
        p * p * low
            + high * q * pulse(t - 1.0, width)
            + step * q * q
            + EARTH.weight(width) * q.powi(high as i32)
    }

    let (width, levels) = (0.8, [1.5, 3.2, -0.4]);
    for t in [0.0, 1.3, 2.9] {
        agrees_at(t, Driven { width, levels }, |[q, p]| {
            driven(q, p, t, width, levels)
        });
    }
}

#[test]
fn methods_of_an_extension_trait() {
    trait Gaussian {
        fn gaussian(self) -> f64;
    }

    impl Gaussian for f64 {
        fn gaussian(self) -> f64 {
            (-self * self).exp()
        }
    }

    #[hamiltonian(s = 1)]
    fn trap(q: f64, p: f64, offset: f64) -> f64 {
        p * p + offset.gaussian() * q * q
    }

    agrees(Trap { offset: 0.6 }, |[q, p]| trap(q, p, 0.6));
}
