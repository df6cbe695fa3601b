//! The functions to about 28 digits, from their Taylor series and Newton's method.

use std::f64::consts::{FRAC_PI_2, LN_2};

use crate::double::Double;

const ONE: Double = Double::ONE;

/// Σ term, where each term is the last times `ratio(n)` for n = 1, 2, ...
fn series(mut term: Double, ratio: impl Fn(usize) -> Double) -> Double {
    let mut sum = term;
    for n in 1.. {
        term = term * ratio(n);
        if term.high.abs() <= 1e-30 * sum.high.abs() {
            break;
        }
        sum = sum + term;
    }
    sum
}

/// `x - n c` and `n`, where `c` is given in parts and `n` is the nearest whole number.
fn reduce(x: Double, parts: &[f64]) -> (Double, f64) {
    let n = (x.high / parts[0]).round();
    let less = |r, &part| r - Double::exact(n) * Double::exact(part);
    (parts.iter().fold(x, less), n)
}

pub fn exp(x: Double) -> Double {
    let (r, n) = reduce(x, &[LN_2, 2.3190468138462996e-17]);
    series(ONE, |n| r / Double::whole(n)) * Double::exact(n.exp2())
}

pub fn exp_m1(x: Double) -> Double {
    if x.high.abs() < 0.5 {
        series(x, |n| x / Double::whole(n + 1))
    } else {
        exp(x) - ONE
    }
}

pub fn sinh(x: Double) -> Double {
    (exp_m1(x) - exp_m1(-x)) * Double::exact(0.5)
}

pub fn cosh(x: Double) -> Double {
    (exp(x) + exp(-x)) * Double::exact(0.5)
}

/// √(a² - b²).
pub fn leg(a: Double, b: Double) -> Double {
    ((a - b) * (a + b)).sqrt()
}

pub fn asinh(x: Double) -> Double {
    let guess = Double::exact(x.high.asinh());
    guess + (x - sinh(guess)) / cosh(guess)
}

pub fn cbrt(x: Double) -> Double {
    let guess = Double::exact(x.high.cbrt());
    guess + (x / (guess * guess) - guess) / Double::exact(3.0)
}

pub fn ln(x: Double) -> Double {
    if (x.high - 1.0).abs() < 0.5 {
        return ln_1p(x - ONE);
    }
    let guess = Double::exact(x.high.ln());
    guess + (x / exp(guess) - ONE)
}

pub fn ln_1p(x: Double) -> Double {
    let guess = Double::exact(x.high.ln_1p());
    guess + (x - exp_m1(guess)) / (ONE + x)
}

pub fn sin_cos(x: Double) -> (Double, Double) {
    let (r, n) = reduce(
        x,
        &[FRAC_PI_2, 6.123233995736766e-17, -1.4973849048591698e-33],
    );
    let sin = series(r, |n| -r * r / Double::whole(2 * n * (2 * n + 1)));
    let cos = series(ONE, |n| -r * r / Double::whole(2 * n * (2 * n - 1)));
    [(sin, cos), (cos, -sin), (-sin, -cos), (-cos, sin)][n.rem_euclid(4.0) as usize]
}

pub fn atan2(y: Double, x: Double) -> Double {
    let guess = Double::exact(y.high.atan2(x.high));
    let (sin, cos) = sin_cos(guess);
    guess + (y * cos - x * sin) / (x * cos + y * sin)
}
