//! Closures, inner functions and constants, and the module form.

use hbvm::prelude::*;

use crate::check::{agrees, cases, part};

cases! {
    fn closures_capture(q, p: 2) {
        let mut k = q[0];
        let frozen = move |x: f64| k * x;
        k *= p[0];
        let current = |x| k * x;
        let k = 5.0;
        let twice = |f: &dyn Fn(f64) -> f64, x| f(f(x));
        twice(&frozen, q[1]) + twice(&current, p[1]) * k
    }

    fn closures_mutate(q, p: 2) {
        let mut h = 0.0;
        let mut add = |term: f64| {
            if term < 0.0 {
                return;
            }
            h += term * term;
        };
        add(q[0] * p[1]);
        add(q[1] + p[0]);
        h
    }

    fn inner_functions(q, p: 2) {
        let mut h = spring(q[0], q[1]);
        accumulate(&mut h, &p);
        fn spring(a: f64, b: f64) -> f64 {
            if a > b {
                return STIFFNESS * square(a - b);
            }
            square(a * b)
        }
        fn square(x: f64) -> f64 {
            x * x
        }
        fn accumulate(total: &mut f64, terms: &[f64]) {
            for &term in terms {
                *total += square(term);
            }
        }
        const STIFFNESS: f64 = 2.0 * SIZE as f64;
        const SIZE: usize = 3;
        h
    }

    fn generic_helpers(q, p: 3) {
        fn mean<const N: usize>(x: &[f64; N]) -> f64 {
            x.iter().sum::<f64>() / N as f64
        }
        fn ramp<const N: usize>(slope: f64) -> [f64; N] {
            std::array::from_fn(|i| slope * i as f64)
        }
        fn cube<T: Copy + std::ops::Mul<Output = T>>(x: T) -> T {
            x * x * x
        }
        let pair: [f64; 2] = ramp(q[0]);
        mean(&q) * mean(&ramp::<4>(p[0])) + cube(mean(&pair)) * p[cube(1)]
    }

    fn functions_as_values(q, p: 2) {
        fn apply(f: impl Fn(f64) -> f64, x: f64) -> f64 {
            f(x)
        }
        fn scaled(by: f64) -> impl Fn(f64) -> f64 {
            move |x| by * x
        }
        fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
            (0..n).flat_map(|i| (0..=i).map(move |j| (i, j)))
        }
        let (first, second) = (scaled(q[0]), scaled(p[0]));
        apply(|x| apply(&first, x) * second(x), q[1]) + pairs(2).map(|(i, j)| q[i] * p[j]).sum::<f64>()
    }

    fn inner_aliases_and_tables(q, p: 2) {
        type Real = f64;
        type Pair = [Real; 2];
        static WEIGHTS: Pair = [0.25, 1.5];
        const BONDS: &[(usize, usize)] = &[(0, 1), (1, 1)];
        let scaled: Pair = std::array::from_fn(|i| WEIGHTS[i] * q[i] + i as Real);
        BONDS.iter().map(|&(i, j)| scaled[i] * p[j]).sum()
    }
}

const OFFSET: f64 = 0.3;

#[hamiltonian(s = 2)]
mod chains {
    use std::fmt;

    pub const N: usize = 3;
    const SHIFT: f64 = super::OFFSET * 2.0;
    const WALL: Wall = Wall { height: 1.5 };
    #[cfg(test)]
    const CONFIGURED: f64 = 2.0;
    #[cfg(not(test))]
    const CONFIGURED: f64 = 3.0;

    pub type Sites = [f64; N];

    pub struct Wall {
        pub height: f64,
    }

    impl fmt::Display for Wall {
        fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
            write!(f, "{}", self.height as f32)
        }
    }

    pub fn unrelated() -> String {
        format!("{WALL}")
    }

    fn kinetic(p: Sites, masses: Sites) -> f64 {
        (0..self::N).map(|i| p[i] * p[i] / masses[i]).sum()
    }

    #[hamiltonian]
    pub fn toda(q: Sites, p: Sites, masses: Sites) -> f64 {
        kinetic(p, masses) + (1..N).map(|i| (q[i - 1] - q[i] + SHIFT).exp()).sum::<f64>()
    }

    /// The same chain against a wall.
    #[hbvm::hamiltonian(s = 3, name = Walled)]
    pub fn toda_with_wall(#[q] x: [f64; N], #[p] momenta: [f64; N]) -> f64 {
        toda(x, momenta, [1.0; N]) + CONFIGURED * WALL.height * x[N - 1].powi(2)
    }
}

#[test]
fn a_module_shares_helpers_and_sizes() {
    let masses = [1.0, 2.0, 0.5];
    agrees(chains::Toda { masses }, |y| {
        chains::toda(part(&y, 0), part(&y, 3), masses)
    });
    agrees(chains::Walled, |y| {
        chains::toda_with_wall(part(&y, 0), part(&y, 3))
    });
    assert_eq!(chains::unrelated(), "1.5");
}

#[test]
fn a_modules_options_are_defaults() {
    assert_eq!((chains::Toda::S, chains::Walled::S), (2, 3));
}
