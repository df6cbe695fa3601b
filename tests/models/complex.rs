//! `Complex<f64>`.

use hbvm::nalgebra::Complex;
use hbvm::prelude::*;

use crate::check::{agrees, cases};

const REAL: f64 = 0.75;
const PHASE: Complex<f64> = Complex::new(0.6, -0.8);

cases! {
    fn arithmetic(q, p: 2) {
        let (a, b) = (Complex::new(q[0], p[0]), Complex { im: p[1], re: q[1] + 2.0 });
        let mut z = (a * b.conj() - 2.0) / b + 1.0 / (a + 3.0) - Complex::<f64>::i() * a * q[0];
        z *= PHASE;
        z.im += (-a * REAL).re;
        let total: Complex<f64> = [z, a.powi(3), b.powi(-2), a.powu(2).scale(p[0])].iter().sum();
        total.norm_sqr() + total.re + Complex::from_polar(q[0], p[1]).im + b.inv().im
    }

    fn functions(q, p: 1) {
        let z = Complex::new(q[0], p[0]);
        let all = [
            z.exp(), z.ln(), z.sqrt(), z.cbrt(), z.sin(), z.cos(), z.tan(), z.sinh(), z.cosh(),
            z.tanh(), z.powf(1.5), z.powc(z + 1.0), Complex::cis(q[0]),
        ];
        let weighted = all.iter().enumerate().map(|(i, w)| w.re + w.im / (2 + i) as f64);
        weighted.sum::<f64>() + z.norm() * z.arg() + z.l1_norm()
    }
}

#[test]
fn as_parameters_and_as_the_state() {
    #[hamiltonian(s = 1)]
    fn modes(q: Complex<f64>, p: Complex<f64>, coupling: [Complex<f64>; 2]) -> f64 {
        p.norm_sqr() + (coupling[0] * q * q + coupling[1].asinh() * q).re
    }

    let coupling = [Complex::new(0.5, 2.0), Complex::new(-1.0, 0.25)];
    agrees(Modes { coupling }, |[a, b, c, d]| {
        modes(Complex::new(a, b), Complex::new(c, d), coupling)
    });
}
