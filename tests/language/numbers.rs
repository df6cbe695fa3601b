//! Literals, integers, and the methods of `f64`.

use crate::check::cases;

cases! {
    fn literals(q, p: 1) {
        let reals = 1. + 2.5e-1 + 1_0.0_1 + 3f64 + 4_f64 + 1E1 + 0.5f64 + 1e-320;
        let integers = 0x1f + 0o17 + 0b1_01 + 7_i64 + 0xf64;
        reals * q[0] + integers as f64 * p[0] + -128_i8 as f64 + -2_f64.powi(2) * (-2.0_f64).powi(2)
    }

    fn integer_division(q, p: 3) {
        let mut h = 0.0;
        for i in -4..5_i32 {
            h += (i / 3) as f64 * q[i.rem_euclid(3) as usize] + (i % 3) as f64 * p[(i + 4) as usize / 3];
            h += (i.div_euclid(2) + i.abs().pow(2) - i.signum() * i.clamp(-1, 2).max(0)) as f64 * q[0] * p[1];
        }
        h + (1 / 2) as f64 * q[1]
    }

    fn integer_casts(q, p: 1) {
        let wide = 300;
        let wrapped = (wide as u8) as f64 + (-1_i32 as u16) as f64 + (200_u8 as i8) as f64;
        let saturated = (-1.5 as usize) as f64 + (1e9 as i16) as f64 + (2.9 as i32) as f64;
        wrapped * q[0] + saturated * p[0] + f64::from(3_u8) + true as u8 as f64 + 3_000_000_000_u64 as f64 * 1e-9
    }

    fn bits_and_bounded_arithmetic(q, p: 4) {
        let mut h = (!5_u8) as f64 + 250_u8.wrapping_add(9) as f64 * q[0];
        for i in 0..q.len() {
            h += q[i ^ 1] * p[i & 2 | 1] * (1 << i) as f64 + p[i >> 1] * q[i.saturating_sub(1)];
            h += i.abs_diff(2) as f64 * p[i.div_ceil(2)] + q[i.wrapping_sub(1).min(3)];
        }
        h
    }

    fn a_literal_takes_its_type_from_later_use(q, p: 2) {
        let big = 2_000_000_000;
        let twice = (big + big) as f64;
        twice * 1e-9 * q[big % 2] + p[0]
    }

    fn constant_reals_steer_loops(q, p: 1) {
        let (mut x, mut h) = (0.0_f64, p[0]);
        while x < 1.0 {
            h += x * q[(x / 2.0).floor() as usize];
            x += 0.1;
        }
        h
    }

    fn powers_and_roots(q, p: 2) {
        let (x, y) = (q[0] + 2.0, q[1] + 2.0);
        x.sqrt() * y.cbrt() + x.recip() + p[0].powi(3) * x.powi(-2) + x.powf(y) + y.powf(1.5)
            + 2.0_f64.powf(p[1]) + q[0].hypot(p[1]) + q[0].mul_add(p[0], y) + q[1].cbrt()
    }

    fn exponentials_and_logarithms(q, p: 2) {
        let x = q[0] + 2.5;
        p[0].exp() * p[1].exp2() + q[1].exp_m1() * x.ln() + q[1].ln_1p() + x.log2() * p[0]
            + x.log10() + x.log(3.0) + (p[1] + 2.0).log(x)
    }

    fn trigonometry(q, p: 2) {
        let (sin, cos) = (q[0] * p[0]).sin_cos();
        sin * q[1].cos() + cos * q[1].tan() + p[0].asin() * p[1].acos() + q[0].atan()
            + q[1].atan2(p[1]) + q[0].to_radians() * p[0].to_degrees()
    }

    fn hyperbolic_functions(q, p: 2) {
        q[0].sinh() * p[0].cosh() + q[1].tanh() + p[1].asinh() * (q[0] + 2.0).acosh() + p[0].atanh()
    }

    fn piecewise_methods(q, p: 2) {
        q[0].abs() * p[0].min(q[1]) + p[1].max(0.2).powi(2) + q[1].clamp(-0.5, p[0] + 1.0) * q[0]
            + p[0].copysign(q[1]) * p[1].signum() + q[0].midpoint(p[1]).powi(2)
    }

    fn periodic_boxes(q, p: 2) {
        let d = 3.0 * (q[0] - q[1]);
        (d - d.round()).powi(2) + (d % 0.7) * p[0] + d.rem_euclid(1.3) * p[1] + d.fract() * d.floor()
    }

    fn methods_by_path(q, p: 2) {
        f64::sin(q[0]) * <f64>::powi(p[0], 3) + f64::hypot(q[1], p[1]) + core::primitive::f64::exp(q[1])
            + q.map(f64::cos)[1] + p.into_iter().fold(f64::NEG_INFINITY, f64::max)
    }

    fn tests_of_reals(q, p: 1) {
        let root = q[0].sqrt();
        let safe = if root.is_nan() || !root.is_finite() { p[0] } else { root };
        if p[0].is_sign_negative() { safe } else { safe * q[0] }
    }
}
