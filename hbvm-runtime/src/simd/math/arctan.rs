//! The arctangent.

use core::f64::consts::{FRAC_PI_4, SQRT_2};

use fearless_simd::Simd;

use super::pair::Pair;
use super::{Real, Wide};

/// π/4 in two parts. The first ends in three zero bits, so its small multiples are exact.
const EIGHTH_TURN: [f64; 2] = [FRAC_PI_4, 3.061616997868383e-17];

/// (atan t - t) / t³ in powers of t², for |t| ≤ tan π/8.
const SERIES: [f64; 12] = [
    -0.33333333333333326,
    0.1999999999999726,
    -0.14285714285348167,
    0.11111111086157635,
    -0.09090908083233784,
    0.07692281565297157,
    -0.06666211312576667,
    0.0587688740494286,
    -0.052176270904843815,
    0.04500683708269699,
    -0.03341350575051751,
    0.015138235728280118,
];

/// Between this and its inverse, the quotient below neither overflows nor underflows.
const LIMIT: f64 = 1e140;

#[inline(always)]
pub fn atan<S: Simd>(x: Wide<S>) -> Wide<S> {
    atan2(x, x.splat(1.0))
}

#[inline(always)]
pub fn atan2<S: Simd>(y: Wide<S>, x: Wide<S>) -> Wide<S> {
    let (zero, one) = (x.splat(0.0), x.splat(1.0));
    let steep = x.abs().less(y.abs());
    let small = Wide::select(steep, x.abs(), y.abs());
    let large = Wide::select(steep, y.abs(), x.abs());

    // atan(small / large) = turned π/4 + atan t
    let turned = Wide::select((large * x.splat(SQRT_2 - 1.0)).less(small), one, zero);
    let t =
        Pair::ordered_sum(-(turned * large), small).over(Pair::ordered_sum(large, turned * small));

    // The angle is eighths π/4 + atan t, with t negated by each reflection.
    let left = x.less(zero);
    let eighths = Wide::select(steep, x.splat(2.0) - turned, turned);
    let eighths = Wide::select(left, x.splat(4.0) - eighths, eighths);
    let sign = Wide::select(steep ^ left, -one, one);
    let (t, t_low) = (t.high * sign, t.low * sign);

    let z = t * t;
    let z2 = z * z;
    let z4 = z2 * z2;
    let late = z4.mul_add(z.cubic(z2, &SERIES[8..]), z.cubic(z2, &SERIES[4..]));
    let series = z4.mul_add(late, z.cubic(z2, &SERIES));
    let sum = Pair::ordered_sum(eighths * x.splat(EIGHTH_TURN[0]), t);
    let slope = z2 + (one - z);
    let errors = t_low.mul_add(slope, eighths.times_plus(EIGHTH_TURN[1], sum.low));
    let low = (t * z).mul_add(series, errors);

    let tiny = x.splat(1.0 / LIMIT);
    let ordinary = large.within(LIMIT) & tiny.less(large) & (tiny.less(small) | small.equal(zero));
    let result = (sum.high + low).copysign(y);
    result.or_by_lane(ordinary, [y, x], |[y, x]| libm::atan2(y, x))
}
