//! Functions with a supplied derivative, and libm's special functions.

use hbvm::symbolic;
use libm::{erf, erfc};

use crate::check::cases;

/// The macro could not read these bodies.
#[symbolic(derivative = x.cosh())]
fn elsewhere(x: f64) -> f64 {
    std::hint::black_box(x).sinh()
}

#[symbolic(derivative = [f64::from(n) * y * wave(n, x, y), f64::from(n) * x * wave(n, x, y)])]
fn wave(n: i32, x: f64, y: f64) -> f64 {
    std::hint::black_box(f64::from(n) * x * y).exp()
}

#[symbolic]
fn screened(r: f64) -> f64 {
    erfc(r) / (2.0 + r)
}

cases! {
    fn one_argument_and_several(q, p: 2) {
        elsewhere(q[0] * p[1]) + wave(2, q[1], p[0]) + wave(-1, q[0], q[0]) + wave(1, 0.5, p[1])
    }

    fn derivatives_that_call_each_other_in_another_crate(q, p: 1) {
        model_library::sine(2.0 * q[0]) * model_library::sine(p[0] - q[0])
    }

    fn error_functions(q, p: 1) {
        libm::erf(2.0 * q[0]) * libm::erfc(p[0] - q[0]) + erf(p[0]) * screened(q[0])
    }

    fn bessel_functions(q, p: 1) {
        use libm::{j0, j1, jn};
        let r = 2.0 + q[0] * p[0];
        j0(3.0 * q[0]) + j1(p[0]) * jn(3, q[0] + p[0]) + libm::y0(r) * libm::y1(r) + libm::yn(2, r)
    }
}
