//! The arcsine and the arccosine.

use core::f64::consts::FRAC_PI_2;

use fearless_simd::{Simd, mask64x8};

use super::pair::Pair;
use super::{Real, Wide};

/// π/2 in two parts.
const RIGHT_ANGLE: [f64; 2] = [FRAC_PI_2, 6.123233995736766e-17];

/// (asin s - s) / s³ in powers of s², for |s| ≤ 1/2.
const SERIES: [f64; 14] = [
    0.1666666666666666,
    0.07500000000002395,
    0.044642857139808464,
    0.030381944639017344,
    0.02237215176603587,
    0.017352942123882418,
    0.013961916312951192,
    0.01158557002697136,
    0.009484701797192716,
    0.01000658390229041,
    0.0006911723341631575,
    0.024809831637830505,
    -0.026131710760938703,
    0.03363536784098437,
];

#[inline(always)]
pub fn asin<S: Simd>(x: Wide<S>) -> Wide<S> {
    let (angle, is_halved) = small_angle(x);
    let right_angles = Wide::select(is_halved, x.splat(1.0), x.splat(0.0));
    let factor = Wide::select(is_halved, x.splat(-2.0), x.splat(1.0));
    let result = turned(right_angles, angle.times(factor)).copysign(x);
    result.or_by_lane(x.within(1.0), [x], |[x]| libm::asin(x))
}

#[inline(always)]
pub fn acos<S: Simd>(x: Wide<S>) -> Wide<S> {
    let (one, (angle, is_halved)) = (x.splat(1.0), small_angle(x));
    let sign = one.copysign(x);
    let right_angles = Wide::select(is_halved, one - sign, one);
    let factor = Wide::select(is_halved, sign + sign, -sign);
    let result = turned(right_angles, angle.times(factor));
    result.or_by_lane(x.within(1.0), [x], |[x]| libm::acos(x))
}

/// asin |x| up to |x| = 1/2. In the lanes beyond, which the mask names, it is half of acos |x|.
#[inline(always)]
fn small_angle<S: Simd>(x: Wide<S>) -> (Pair<S>, mask64x8<S>) {
    let is_halved = x.splat(0.5).less(x.abs());
    let haversine = x.abs().times_plus(-0.5, x.splat(0.5));
    let root = Pair {
        high: haversine,
        low: x.splat(-0.0),
    }
    .sqrt();
    let sine = Wide::select(is_halved, root.high, x.abs());

    let z = Wide::select(is_halved, haversine, x * x);
    let z2 = z * z;
    let z4 = z2 * z2;
    let late = z4.mul_add(z.linear(&SERIES[12..]), z.cubic(z2, &SERIES[8..]));
    let series = z4.mul_add(
        z4.mul_add(late, z.cubic(z2, &SERIES[4..])),
        z.cubic(z2, &SERIES),
    );
    let low = (sine * z).mul_add(series, Wide::select(is_halved, root.low, x.splat(0.0)));
    (Pair { high: sine, low }, is_halved)
}

/// `angle` plus 0, 1 or 2 right angles.
#[inline(always)]
fn turned<S: Simd>(right_angles: Wide<S>, angle: Pair<S>) -> Wide<S> {
    let sum = Pair::ordered_sum(
        right_angles * right_angles.splat(RIGHT_ANGLE[0]),
        angle.high,
    );
    sum.high + (right_angles.times_plus(RIGHT_ANGLE[1], sum.low) + angle.low)
}
