//! The inverse hyperbolic functions, as logarithms of pairs.

use fearless_simd::Simd;

use super::log::ln_of_pair;
use super::pair::Pair;
use super::{Real, Wide};

/// Below this two terms of a series are exact, and a pair next to 1 may not be.
const SMALL: f64 = 1e-5;
/// Below this a square does not overflow.
const LIMIT: f64 = 1e140;

#[inline(always)]
pub fn asinh<S: Simd>(x: Wide<S>) -> Wide<S> {
    let square = Pair::product(x, x);
    let root = Pair::sum(x.splat(1.0), square.high)
        .plus_small(square.low)
        .sqrt();
    let size = ln_of_pair(Pair::ordered_sum(root.high, x.abs()).plus_small(root.low));
    let result = with_series(x, size, -1.0 / 6.0);
    result.or_by_lane(x.within(LIMIT), [x], |[x]| libm::asinh(x))
}

#[inline(always)]
pub fn acosh<S: Simd>(x: Wide<S>) -> Wide<S> {
    // As a product, x² - 1 keeps its digits near zero.
    let [above, below] = [
        Pair::ordered_sum(x, x.splat(1.0)),
        Pair::ordered_sum(x, x.splat(-1.0)),
    ];
    let lows = above.high.mul_add(below.low, above.low * below.high);
    let root = Pair::product(above.high, below.high)
        .plus_small(lows)
        .sqrt();
    let result = ln_of_pair(Pair::ordered_sum(x, root.high).plus_small(root.low));
    let ordinary = x.splat(1.0).less(x) & x.within(LIMIT);
    result.or_by_lane(ordinary, [x], |[x]| libm::acosh(x))
}

#[inline(always)]
pub fn atanh<S: Simd>(x: Wide<S>) -> Wide<S> {
    let one = x.splat(1.0);
    let quotient = Pair::ordered_sum(one, x.abs()).over(Pair::ordered_sum(one, -x.abs()));
    let result = with_series(x, ln_of_pair(quotient) * x.splat(0.5), 1.0 / 3.0);
    result.or_by_lane(x.within(1.0), [x], |[x]| libm::atanh(x))
}

/// An odd function of x that has this `size`, and near zero is `x + cubic x³`.
#[inline(always)]
fn with_series<S: Simd>(x: Wide<S>, size: Wide<S>, cubic: f64) -> Wide<S> {
    let series = (x * x * x).times_plus(cubic, x);
    Wide::select(x.within(SMALL), series, size).copysign(x)
}
