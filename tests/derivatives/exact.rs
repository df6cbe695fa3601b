//! Values whose last bit, or whose zero's sign, decides the result. rustc is the reference.

use hbvm::prelude::*;

use crate::{along_q, assert_close};

/// Checks that H, and the velocity of `p` times the expression, are rustc's at each `[q, a, b]`.
macro_rules! as_rustc {
    ($points:expr, |$q:ident, $a:ident, $b:ident| $($expression:expr),+ $(,)?) => {$({
        #[hamiltonian(s = 1)]
        fn model(#[q] $q: f64, p: f64, $a: f64, $b: f64) -> f64 {
            let _ = ($q, $a, $b);
            p * $expression
        }
        for [q, a, b] in $points {
            let (system, y) = (Model { $a: a, $b: b }, [q, 1.0].into());
            let expected = model(q, 1.0, a, b);
            for found in [system.energy(&y), system.vector_field(&y)[0]] {
                let is_same = found == expected || (found.is_nan() && expected.is_nan());
                assert!(is_same, "{} at {q}, {a}, {b}: {found}, not {expected}", stringify!($expression));
            }
        }
    })+};
}

#[test]
fn a_whole_number_is_not_missed_by_a_rewrite() {
    let powers = |base: f64| (0..20).map(move |n| [base.powi(n), base.powi(n), f64::from(n)]);
    as_rustc!(
        powers(2.0),
        |q, a, b| a.log2().floor() + q.log2().ceil(),
        b.exp2().floor(),
        if q.log2() >= b { 1.0 } else { 0.0 }
    );
    as_rustc!(
        powers(10.0),
        |q, a, b| a.log10().floor() + q.log(10.0).floor(),
        10.0_f64.powf(b) % 10.0
    );
    let ratios = (1..200).map(f64::from).map(|n| [n, n, 3.0 * n]);
    as_rustc!(
        ratios.clone(),
        |q, a, b| (b / q).floor() + (0.1 * a * 10.0).ceil(),
        (b / a * 3.0).sqrt().trunc() + (a.sqrt() * a.sqrt()).floor()
    );
    as_rustc!([[-2.0, 3.0, 8.0]], |q, a, b| q.powf(a.exp2())
        + q.powf(b.log2()));
}

#[hamiltonian(s = 1)]
fn octaves(q: f64, p: f64) -> f64 {
    p * p + q.log2().fract() + q.log10().fract() + q.exp2().fract()
}

#[test]
fn powers_and_logarithms_in_their_own_base_have_derivatives() {
    let (two, ten) = (2.0_f64.ln(), 10.0_f64.ln());
    let logarithms = 1.0 / two + 1.0 / ten;
    assert_close(
        &along_q(Octaves, 3.0, 0.0)[1..],
        &[
            logarithms / 3.0 + 8.0 * two,
            8.0 * two * two - logarithms / 9.0,
        ],
    );
}

#[test]
fn a_zero_has_the_sign_that_rust_gives_it() {
    let zeros = [
        [0.0, 0.0, 0.0],
        [-0.0, 0.0, -0.0],
        [1.0, 1.0, -1.0],
        [1.0, -1.0, 1.0],
    ];
    as_rustc!(
        zeros,
        |q, a, b| (0.0 - q).atan2(-1.0),
        (q + 0.0).signum() + 2.0 * (q - 0.0).signum(),
        (q - a).signum() + 2.0 * (a - q).signum() + 4.0 * (-(q - b)).signum(),
        1.0_f64.copysign(-q - a) + 2.0 * (b - a).sin().signum()
    );
}

#[test]
fn mul_add_rounds_once() {
    let points = [
        [0.1, 0.1, 10.0],
        [1.0 / 3.0, 0.7, 1e-3],
        [1e300, 1e300, 1e300],
    ];
    as_rustc!(points, |q, a, b| a.mul_add(b, -1.0));
    as_rustc!(
        points[..2].iter().copied(),
        |q, a, b| a.mul_add(b, -(a * b)),
        q.mul_add(q, -(q * q))
    );

    #[hamiltonian(s = 1)]
    fn residual(q: f64, p: f64) -> f64 {
        q.mul_add(10.0, -1.0) * p
    }
    assert_eq!(along_q(Residual, 0.1, 1.0), [2.0_f64.powi(-54), 10.0, 0.0]);
}

#[test]
fn min_and_max_pass_over_a_parameter_that_is_nan() {
    let nan = f64::NAN;
    let points = [
        [2.0, nan, 1.0],
        [2.0, 3.0, nan],
        [2.0, nan, nan],
        [2.0, 1.0, 3.0],
    ];
    as_rustc!(
        points,
        |q, a, b| q.min(a) + b.max(q),
        a.min(b),
        (a * q).max(b * q)
    );
}
