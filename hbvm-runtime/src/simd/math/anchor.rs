//! Functions near an argument at which they are known.
//!
//! A call in full leaves an *anchor*: its argument, and each result in two parts. Close to that
//! argument an addition theorem and a short series give the next results, with about the same
//! absolute error and half the operations or fewer. Those never become anchors, so their errors do
//! not add up.

use fearless_simd::Simd;

use super::pair::Pair;
use super::{Block, Lanes, Real, Vector, Wide, exp, hyperbolic, log, trig};
use crate::simd::rarely;

/// How far the argument of an exponential, a sine or a hyperbolic function may lie from its anchor.
const RADIUS: f64 = 3.0 / 16.0;
/// The same for a logarithm, as a share of the argument.
const RELATIVE_RADIUS: f64 = 1.0 / 8.0;

/// (eᵈ - 1 - d) / d² within the radius.
const EXP: [f64; 9] = [
    0.5,
    0.16666666666666533,
    0.04166666666666655,
    0.008333333333843845,
    0.0013888888889314285,
    0.0001984126461386445,
    2.4801582945692727e-5,
    2.757714253339929e-6,
    2.7573837850722694e-7,
];

/// (sin d - d) / d³ in powers of d².
const SINE: [f64; 4] = [
    -0.16666666666666638,
    0.008333333333061315,
    -0.00019841265972408056,
    2.7539709917498416e-6,
];

/// (cos d - 1 + d²/2) / d⁴ likewise.
const COSINE: [f64; 4] = [
    0.041666666666666644,
    -0.0013888888888662191,
    2.4801584077348975e-5,
    -2.754264415234022e-7,
];

/// (sinh d - d) / d³ likewise.
const SINH: [f64; 4] = [
    0.166666666666664,
    0.008333333334072057,
    0.00019841263496414642,
    2.7578795118193072e-6,
];

/// (cosh d - 1 - d²/2) / d⁴ likewise.
const COSH: [f64; 4] = [
    0.041666666666666644,
    0.0013888888889115759,
    2.4801584075106065e-5,
    2.757200209320431e-7,
];

/// (2 atanh s - 2s) / s³ in powers of s², for |s| ≤ 1/15.
const ATANH: [f64; 5] = [
    0.6666666666666672,
    0.3999999999940815,
    0.2857142963632794,
    0.2222155193548041,
    0.18353833987355955,
];

/// What a call does with its anchor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Anchoring {
    /// It sets the anchor, and does not read it.
    Set,
    /// It uses the anchor if every lane is near, and otherwise sets it.
    Renew,
    /// It uses the anchor, and is slow unless every lane is near.
    Keep,
}

/// One call's place for its anchor: the argument, and then the high and the low part of each result.
pub struct Anchor<'a> {
    /// The place begins with the first of these.
    pub blocks: &'a mut [Block],
    /// What to do with it.
    pub anchoring: Anchoring,
}

impl Anchor<'_> {
    /// The `R` results at `x`. They come from `nearby`, which is given the offset and the anchor's
    /// argument and results, if the offset is within `radius`.
    #[inline(always)]
    fn call<S: Simd, const R: usize>(
        self,
        x: Wide<S>,
        radius: Wide<S>,
        in_full: impl FnOnce(Wide<S>) -> [Pair<S>; R],
        nearby: impl FnOnce(Wide<S>, Wide<S>, [Pair<S>; R]) -> [Wide<S>; R],
    ) -> [Wide<S>; R] {
        let (mut pairs, mut results) = ([Pair { high: x, low: x }; R], [x; R]);
        if self.anchoring != Anchoring::Set {
            let argument = x.load(&self.blocks[0]);
            let offset = x - argument;
            if x.0.simd.all_true_mask64x8(offset.abs().less(radius)) {
                for (i, pair) in pairs.iter_mut().enumerate() {
                    pair.high = x.load(&self.blocks[2 * i + 1]);
                    pair.low = x.load(&self.blocks[2 * i + 2]);
                }
                return nearby(offset, argument, pairs);
            }
        }
        if self.anchoring == Anchoring::Keep && !x.is_compact() {
            rarely();
            let (simd, block) = (x.0.simd, x.store());
            pairs = x.outline(
                #[inline(always)]
                move || in_full(Wide::zero(simd).load(&block)),
            );
        } else {
            pairs = in_full(x);
        }
        if self.anchoring != Anchoring::Keep {
            // An unusual argument leaves a NaN as the low part, and then nothing is near its anchor.
            self.blocks[0] = pairs[0].low.times_plus(0.0, x).store();
            for (i, pair) in pairs.iter().enumerate() {
                self.blocks[2 * i + 1] = pair.high.store();
                self.blocks[2 * i + 2] = pair.low.store();
            }
        }
        for (result, pair) in results.iter_mut().zip(&pairs) {
            *result = pair.high;
        }
        results
    }
}

#[inline(always)]
pub fn anchored_exp<S: Simd>(x: Wide<S>, anchor: Anchor) -> Wide<S> {
    anchor.call(
        x,
        x.splat(RADIUS),
        #[inline(always)]
        |x| [exp::exp_in_parts(x)],
        #[inline(always)]
        |offset, _, [known]| [times_exp(known, offset)],
    )[0]
}

#[inline(always)]
pub fn anchored_ln<S: Simd>(x: Wide<S>, anchor: Anchor) -> Wide<S> {
    anchor.call(
        x,
        x * x.splat(RELATIVE_RADIUS),
        #[inline(always)]
        |x| [log::ln_in_parts(x)],
        #[inline(always)]
        |offset, argument, [known]| [known.high + ln_of_quotient(offset, x + argument, known.low)],
    )[0]
}

/// The exponent must be the anchor's.
#[inline(always)]
pub fn anchored_powf<S: Simd>(x: Wide<S>, exponent: Wide<S>, anchor: Anchor) -> Wide<S> {
    let (one, size) = (x.splat(1.0), exponent.abs());
    let share = x.splat(RELATIVE_RADIUS) / Wide::select(size.less(one), one, size);
    let (simd, block) = (x.0.simd, exponent.store());
    anchor.call(
        x,
        x * share,
        #[inline(always)]
        move |x| [log::powf_in_parts(x, Wide::zero(simd).load(&block))],
        #[inline(always)]
        |offset, argument, [known]| {
            let growth = ln_of_quotient(offset, x + argument, x.splat(-0.0));
            [times_exp(known, exponent * growth)]
        },
    )[0]
}

#[inline(always)]
pub fn anchored_sin_cos<S: Simd>(x: Wide<S>, anchor: Anchor) -> (Wide<S>, Wide<S>) {
    let results = anchor.call(
        x,
        x.splat(RADIUS),
        #[inline(always)]
        |x| trig::sin_cos_in_parts(x),
        #[inline(always)]
        |d, _, [sin, cos]| {
            let z = d * d;
            let z2 = z * z;
            let turn = (d * z).mul_add(z.cubic(z2, &SINE), d);
            let loss = z2.mul_add(z.cubic(z2, &COSINE), z * d.splat(-0.5));
            [
                sin.high + cos.high.mul_add(turn, sin.high.mul_add(loss, sin.low)),
                cos.high + (-sin.high).mul_add(turn, cos.high.mul_add(loss, cos.low)),
            ]
        },
    );
    (results[0], results[1])
}

#[inline(always)]
pub fn anchored_sinh_cosh<S: Simd>(x: Wide<S>, anchor: Anchor) -> (Wide<S>, Wide<S>) {
    let results = anchor.call(
        x,
        x.splat(RADIUS),
        #[inline(always)]
        |x| hyperbolic::sinh_cosh_in_parts(x),
        #[inline(always)]
        |d, _, [sinh, cosh]| {
            let (odd, even) = hyperbolic_tails(d);
            let odd = odd + d;
            [
                sinh.high + cosh.high.mul_add(odd, sinh.high.mul_add(even, sinh.low)),
                cosh.high + sinh.high.mul_add(odd, cosh.high.mul_add(even, cosh.low)),
            ]
        },
    );
    (results[0], results[1])
}

#[inline(always)]
pub fn anchored_tanh_sech_squared<S: Simd>(x: Wide<S>, anchor: Anchor) -> (Wide<S>, Wide<S>) {
    let results = anchor.call(
        x,
        x.splat(RADIUS),
        #[inline(always)]
        |x| hyperbolic::tanh_sech_squared_in_parts(x),
        #[inline(always)]
        |d, _, [tanh, slope]| {
            let (odd, even) = hyperbolic_tails(d);
            // cosh grows by the factor 1 + growth, so sech shrinks by 1 - loss.
            let growth = tanh.high.mul_add(d, tanh.high.mul_add(odd, even));
            let loss = growth / (growth + d.splat(1.0));
            let reach = d + (-loss).mul_add(odd + d, odd);
            let fall = loss.mul_add(loss, loss * d.splat(-2.0));
            [
                tanh.high + slope.high.mul_add(reach, slope.low.mul_add(d, tanh.low)),
                slope.high + slope.high.mul_add(fall, slope.low.mul_add(fall, slope.low)),
            ]
        },
    );
    (results[0], results[1])
}

/// sinh d - d and cosh d - 1.
#[inline(always)]
fn hyperbolic_tails<S: Simd>(d: Wide<S>) -> (Wide<S>, Wide<S>) {
    let z = d * d;
    let z2 = z * z;
    (
        (d * z) * z.cubic(z2, &SINH),
        z2.mul_add(z.cubic(z2, &COSH), z * d.splat(0.5)),
    )
}

/// `known` times eᵈ.
#[inline(always)]
fn times_exp<S: Simd>(known: Pair<S>, d: Wide<S>) -> Wide<S> {
    let square = d * d;
    let fourth = square * square;
    let late = fourth.times_plus(EXP[8], d.cubic(square, &EXP[4..]));
    let series = fourth.mul_add(late, d.cubic(square, &EXP));
    known.high + (known.high * square).mul_add(series, known.high.mul_add(d, known.low))
}

/// `small` plus the logarithm of a quotient, given the difference and the sum of its two numbers.
#[inline(always)]
fn ln_of_quotient<S: Simd>(difference: Wide<S>, sum: Wide<S>, small: Wide<S>) -> Wide<S> {
    let s = difference / sum;
    let z = s * s;
    let z2 = z * z;
    let series = (z2 * z2).times_plus(ATANH[4], z.cubic(z2, &ATANH));
    s.times_plus(2.0, (s * z).mul_add(series, small))
}
