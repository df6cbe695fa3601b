//! The hyperbolic functions. Each shares one reduction with its derivative.

use fearless_simd::Simd;

use super::exp::{LIMIT, Reduced};
use super::pair::Pair;
use super::{Real, Wide};

/// (sinh r - r) / r³ in powers of r², for |r| ≤ ln 2 / 32.
const ODD: [f64; 3] = [
    0.16666666666666669,
    0.008333333332990724,
    0.00019841464175558392,
];

/// (cosh r - 1) / r² likewise.
const EVEN: [f64; 3] = [0.5, 0.04166666666358317, 0.0013889063789935463];

#[inline(always)]
pub fn sinh<S: Simd>(x: Wide<S>) -> Wide<S> {
    let [sinh, _] = ordinary_sinh_cosh(x);
    sinh.high
        .or_by_lane(x.within(LIMIT), [x], |[x]| libm::sinh(x))
}

#[inline(always)]
pub fn cosh<S: Simd>(x: Wide<S>) -> Wide<S> {
    let [_, cosh] = ordinary_sinh_cosh(x);
    cosh.high
        .or_by_lane(x.within(LIMIT), [x], |[x]| libm::cosh(x))
}

#[inline(always)]
pub fn sinh_cosh<S: Simd>(x: Wide<S>) -> (Wide<S>, Wide<S>) {
    let [sinh, cosh] = sinh_cosh_in_parts(x);
    (sinh.high, cosh.high)
}

#[inline(always)]
pub(super) fn sinh_cosh_in_parts<S: Simd>(x: Wide<S>) -> [Pair<S>; 2] {
    let ([sinh, cosh], ordinary) = (ordinary_sinh_cosh(x), x.within(LIMIT));
    [
        sinh.or_by_lane(ordinary, [x], |[x]| libm::sinh(x)),
        cosh.or_by_lane(ordinary, [x], |[x]| libm::cosh(x)),
    ]
}

/// The addition theorem, from the nearest multiple of ln 2 / 16.
#[inline(always)]
fn ordinary_sinh_cosh<S: Simd>(x: Wide<S>) -> [Pair<S>; 2] {
    let (reduced, half) = (Reduced::new(x.abs(), None), x.splat(0.5));
    let (down, down_error) = reduced.inverse_scale();
    let (up, down) = (reduced.scale * half, down * half);
    let (up_low, down_low) = (up * reduced.error, down * down_error);
    let sinh = Pair::ordered_sum(up, -down).plus_small(up_low - down_low);
    let cosh = Pair::ordered_sum(up, down).plus_small(up_low + down_low);

    let r = reduced.r.high;
    let z = r * r;
    let odd = (r * z).mul_add((z * z).times_plus(ODD[2], z.linear(&ODD)), reduced.r.low);
    let even = z * (z * z).times_plus(EVEN[2], z.linear(&EVEN));
    let series = [r, odd, even];
    // Near zero this term cancels half of the sine, so its rounding counts.
    let linear = Pair::product(cosh.high, r);
    let sum = Pair::ordered_sum(sinh.high, linear.high);
    let rest = small_terms(sinh, cosh, series) + (sum.low + linear.low);
    [
        Pair::ordered_sum(sum.high, rest).with_sign_of(x),
        Pair::ordered_sum(
            cosh.high,
            sinh.high.mul_add(r, small_terms(cosh, sinh, series)),
        ),
    ]
}

/// `own cosh r + other sinh r` less `own.high + other.high r`, given sinh r - r and cosh r - 1.
#[inline(always)]
fn small_terms<S: Simd>(own: Pair<S>, other: Pair<S>, [r, odd, even]: [Wide<S>; 3]) -> Wide<S> {
    let lows = other.low.mul_add(r, own.low);
    own.high.mul_add(even, other.high.mul_add(odd, lows))
}

#[inline(always)]
pub fn tanh<S: Simd>(x: Wide<S>) -> Wide<S> {
    // Beyond 20 the result rounds to 1. A NaN passes this test and then spreads by itself.
    let limit = x.splat(20.0);
    let size = Wide::select(limit.less(x.abs()), limit, x.abs());
    let [tanh, _] = tanh_and_slope_of_size(size);
    tanh.high.copysign(x)
}

#[inline(always)]
pub fn tanh_sech_squared<S: Simd>(x: Wide<S>) -> (Wide<S>, Wide<S>) {
    let [tanh, slope] = tanh_sech_squared_in_parts(x);
    (tanh.high, slope.high)
}

#[inline(always)]
pub(super) fn tanh_sech_squared_in_parts<S: Simd>(x: Wide<S>) -> [Pair<S>; 2] {
    let ([tanh, slope], ordinary) = (tanh_and_slope_of_size(x.abs()), x.within(LIMIT / 2.0));
    [
        tanh.with_sign_of(x)
            .or_by_lane(ordinary, [x], |[x]| libm::tanh(x)),
        slope.or_by_lane(ordinary, [x], |[x]| x.sech_squared()),
    ]
}

/// (1 - d) / (1 + d) and 4d / (1 + d)², with d = e⁻²ˣ.
#[inline(always)]
fn tanh_and_slope_of_size<S: Simd>(x: Wide<S>) -> [Pair<S>; 2] {
    let reduced = Reduced::new(x * x.splat(-2.0), None);
    let (difference, sum) = (
        reduced.plus(-1.0).normalized(),
        reduced.plus(1.0).normalized(),
    );
    // The same d as in the sum, so that its error cancels near zero.
    let decay = reduced.plus(0.0).normalized();
    let share = decay.times(x.splat(4.0)).over(sum).normalized();
    [
        difference.over(sum).normalized().times(x.splat(-1.0)),
        share.over(sum).normalized(),
    ]
}
