//! Logarithms and powers.

use fearless_simd::{Simd, mask64x8};

use super::bits::{Table, shortened};
use super::exp::{self, Reduced};
use super::pair::Pair;
use super::{Block, ROUNDER, Real, Wide};

/// ln 2, in a multiple of 2⁻⁴² and the rest.
const LN_2: [f64; 2] = [0.6931471805598903, 5.497923018708371e-14];

/// (ln(1 + r) - r) / r² for -0.047 ≤ r ≤ 0.042.
const SERIES: [f64; 10] = [
    -0.5,
    0.3333333333333352,
    -0.24999999999990902,
    0.19999999998918408,
    -0.16666666706963199,
    0.1428571624194452,
    -0.12499939541755375,
    0.11109705448099821,
    -0.10037616265764787,
    0.09452233003691785,
];

/// Multiples of 1/32 near 1 / (1 + j/16). With so few bits, `z * inverse - 1` is exact.
#[rustfmt::skip]
const INVERSES: Table = [
    Block([1.0, 0.9375, 0.875, 0.84375, 0.8125, 0.75, 0.71875, 0.6875]),
    Block([0.65625, 0.625, 0.625, 0.59375, 0.5625, 0.5625, 0.53125, 0.5]),
];

/// -ln of [`INVERSES`], rounded to multiples of 2⁻⁴².
#[rustfmt::skip]
const LOGS: Table = [
    Block([
        0.0, 0.0645385211375924, 0.13353139262449076, 0.16989903679541385,
        0.20763936477828793, 0.28768207245184385, 0.33024168687052224, 0.3746934494413381,
    ]),
    Block([
        0.4212134650763346, 0.4700036292456389, 0.4700036292456389, 0.521296923633372,
        0.5753641449034603, 0.5753641449034603, 0.6325225587434034, LN_2[0],
    ]),
];

/// What rounding took from [`LOGS`].
#[rustfmt::skip]
const LOG_ERRORS: Table = shortened([
    Block([
        0.0, -2.1225608044809997e-14, 3.1859736349078334e-14, -1.6376276414097503e-14,
        -4.3425422595242564e-14, -6.292357389008195e-14, 5.4612144489920215e-14, 7.260466149925637e-14,
    ]),
    Block([
        -3.1063837541003616e-14, 9.667719603235566e-14, 9.667719603235566e-14, -8.590204918402764e-14,
        1.0152652766306816e-13, 1.0152652766306816e-13, 1.0711543657844876e-13, LN_2[1],
    ]),
]);

/// 1/3 in two parts.
const THIRD: [f64; 2] = [1.0 / 3.0, 1.850371707708594e-17];

/// Above this exponent a power would magnify the error of the logarithm to a tenth of an ulp.
const EXPONENT_LIMIT: f64 = 64.0;

/// The sum of two such numbers is still finite.
#[inline(always)]
fn is_ordinary<S: Simd>(x: Wide<S>) -> mask64x8<S> {
    x.splat(f64::MIN_POSITIVE).less_or_equal(x) & x.less(x.splat(1e307))
}

/// ln x to about 2⁻⁶², not normalized.
#[inline(always)]
fn logarithm<S: Simd>(x: Wide<S>) -> Pair<S> {
    // x = 2ᵏ z, where z rounds to 1 + j/16.
    let rounded = x.to_bits() + x.integer(1 << 47);
    let (j, biased_k) = (rounded >> 48, rounded >> 52);
    let k = Wide::from_bits(biased_k | x.integer(ROUNDER.to_bits())) - x.splat(ROUNDER + 1023.0);
    let z = Wide::from_bits(x.to_bits() + x.integer(1f64.to_bits()) - (biased_k << 52));

    let inverse = x.look_up(&INVERSES, j);
    let r = if x.fuses() {
        z.mul_add(inverse, x.splat(-1.0))
    } else {
        let z = Pair::halves(z);
        (z.high * inverse - x.splat(1.0)) + z.low * inverse
    };
    let sum = Pair::ordered_sum(k.times_plus(LN_2[0], x.look_up(&LOGS, j)), r);
    let errors = k.times_plus(LN_2[1], x.look_up(&LOG_ERRORS, j)) + sum.low;

    let square = r * r;
    let fourth = square * square;
    let early = square.mul_add(r.cubic(square, &SERIES), errors);
    let late = fourth.mul_add(r.linear(&SERIES[8..]), r.cubic(square, &SERIES[4..]));
    Pair {
        high: sum.high,
        low: (fourth * square).mul_add(late, early),
    }
}

#[inline(always)]
pub fn ln<S: Simd>(x: Wide<S>) -> Wide<S> {
    ln_in_parts(x).high
}

#[inline(always)]
pub(super) fn ln_in_parts<S: Simd>(x: Wide<S>) -> Pair<S> {
    let result = logarithm(x).normalized();
    result.or_by_lane(is_ordinary(x), [x], |[x]| libm::log(x))
}

/// The logarithm of an ordinary pair.
#[inline(always)]
pub(super) fn ln_of_pair<S: Simd>(x: Pair<S>) -> Wide<S> {
    logarithm(x.high).plus_small(x.low / x.high).rounded()
}

#[inline(always)]
pub fn ln_1p<S: Simd>(x: Wide<S>) -> Wide<S> {
    let sum = Pair::sum(x.splat(1.0), x);
    let result = ln_of_pair(sum).copysign(x);
    result.or_by_lane(is_ordinary(sum.high), [x], |[x]| libm::log1p(x))
}

#[inline(always)]
pub fn cbrt<S: Simd>(x: Wide<S>) -> Wide<S> {
    let log = logarithm(x.abs()).normalized();
    let product = Pair::product(x.splat(THIRD[0]), log.high);
    let tail = log
        .low
        .times_plus(THIRD[0], log.high.times_plus(THIRD[1], product.low));
    let result = Reduced::new(product.high, Some(tail))
        .exp()
        .high
        .copysign(x);
    result.or_by_lane(is_ordinary(x.abs()), [x], |[x]| libm::cbrt(x))
}

#[inline(always)]
pub fn powf<S: Simd>(x: Wide<S>, y: Wide<S>) -> Wide<S> {
    powf_in_parts(x, y).high
}

#[inline(always)]
pub(super) fn powf_in_parts<S: Simd>(x: Wide<S>, y: Wide<S>) -> Pair<S> {
    let log = logarithm(x).normalized();
    let product = Pair::product(y, log.high);
    let result = Reduced::new(product.high, Some(y.mul_add(log.low, product.low))).exp();
    let ordinary = is_ordinary(x) & y.within(EXPONENT_LIMIT) & product.high.within(exp::LIMIT);
    result.or_by_lane(ordinary, [x, y], |[x, y]| libm::pow(x, y))
}
