//! The exponential.

use core::f64::consts::{LOG2_E, SQRT_2};

use fearless_simd::Simd;

use super::bits::{Table, shortened};
use super::pair::Pair;
use super::{Block, ROUNDER, Real, Wide};

/// Within this, nothing below overflows or underflows.
pub(super) const LIMIT: f64 = 700.0;

/// ln 2 / 16, in a part of 38 bits and the rest.
const STEP: [f64; 2] = [0.04332169878489367, 1.0291218489310676e-13];

/// (eʳ - 1 - r) / r² for |r| ≤ ln 2 / 32.
const SERIES: [f64; 6] = [
    0.5000000000000003,
    0.1666666666666667,
    0.04166666666152168,
    0.00833333333268101,
    0.0013889098234000823,
    0.00019841516194379915,
];

/// 2^(j/16).
#[rustfmt::skip]
const POWERS: Table = [
    Block([
        1.0, 1.0442737824274138, 1.0905077326652577, 1.1387886347566916,
        1.189207115002721, 1.241857812073484, 1.2968395546510096, 1.3542555469368927,
    ]),
    Block([
        SQRT_2, 1.4768261459394993, 1.5422108254079407, 1.6104903319492543,
        1.681792830507429, 1.7562521603732995, 1.8340080864093424, 1.9152065613971474,
    ]),
];

/// What rounding took from each of [`POWERS`], relative to it.
#[rustfmt::skip]
const POWER_ERRORS: Table = shortened([
    Block([
        0.0, 8.189317638195515e-17, -2.7939114859515733e-17, 7.826573258636076e-17,
        3.3484623336251524e-17, 3.750854201303127e-17, 1.9572585293112036e-17, 5.68648095791174e-17,
    ]),
    Block([
        -6.835808657661922e-17, -2.3591094770850053e-17, 5.1548301170786783e-17, 1.5341410053603723e-17,
        4.875160526227062e-17, 1.685487290628973e-17, 1.790126907604513e-17, -5.545065618639427e-17,
    ]),
]);

/// eˣ as `scale (1 + error) exp(r.high + r.low)`, where `scale` is 2^(n/16) rounded.
pub(super) struct Reduced<S: Simd> {
    pub scale: Wide<S>,
    pub error: Wide<S>,
    pub r: Pair<S>,
    n: Wide<S>,
}

impl<S: Simd> Reduced<S> {
    /// Reduces `x`, or `x + tail`.
    #[inline(always)]
    pub fn new(x: Wide<S>, tail: Option<Wide<S>>) -> Self {
        let shifted = x.times_plus(16.0 * LOG2_E, x.splat(ROUNDER));
        let n = shifted - x.splat(ROUNDER);
        let exact = n.times_plus(-STEP[0], x);
        let r = match tail {
            Some(tail) => Pair::ordered_sum(exact, n.times_plus(-STEP[1], tail)),
            None => {
                let high = n.times_plus(-STEP[1], exact);
                let low = n.times_plus(-STEP[1], exact - high);
                Pair { high, low }
            }
        };
        let (scale, error) = power_of_two(shifted);
        Self { scale, error, r, n }
    }

    /// The `scale` and the `error` of -x.
    #[inline(always)]
    pub fn inverse_scale(&self) -> (Wide<S>, Wide<S>) {
        power_of_two(self.n.splat(ROUNDER) - self.n)
    }

    /// `first + eʳ - 1 - r`.
    #[inline(always)]
    fn series(&self, first: Wide<S>) -> Wide<S> {
        let r = self.r.high;
        let square = r * r;
        let early = square.mul_add(r.linear(&SERIES), first);
        (square * square).mul_add(r.cubic(square, &SERIES[2..]), early)
    }

    #[inline(always)]
    pub fn exp(&self) -> Pair<S> {
        let growth = self.series(self.r.high + self.error);
        let high = self.scale.mul_add(growth, self.scale);
        let low = self.scale.mul_add(growth, self.scale - high);
        Pair { high, low }
    }

    /// `eˣ - scale`, with the care that a cancelling `scale` calls for.
    #[inline(always)]
    fn excess(&self) -> Pair<S> {
        let linear = Pair::product(self.scale, self.r.high);
        let rest = self.series(self.error.mul_add(self.r.high, self.error + self.r.low));
        Pair {
            high: linear.high,
            low: self.scale.mul_add(rest, linear.low),
        }
    }

    /// `eˣ + term`, for a `term` of 0 or ±1.
    #[inline(always)]
    pub fn plus(&self, term: f64) -> Pair<S> {
        let (base, excess) = (Pair::sum(self.scale, self.scale.splat(term)), self.excess());
        let sum = Pair::ordered_sum(base.high, excess.high);
        Pair {
            high: sum.high,
            low: (base.low + sum.low) + excess.low,
        }
    }
}

/// 2^(n/16) rounded, and its relative error, from n plus [`ROUNDER`].
#[inline(always)]
fn power_of_two<S: Simd>(shifted: Wide<S>) -> (Wide<S>, Wide<S>) {
    let bits = shifted.to_bits();
    let scale = shifted.look_up(&POWERS, bits).to_bits() + (bits >> 4 << 52);
    (Wide::from_bits(scale), shifted.look_up(&POWER_ERRORS, bits))
}

#[inline(always)]
pub fn exp<S: Simd>(x: Wide<S>) -> Wide<S> {
    exp_in_parts(x).high
}

#[inline(always)]
pub(super) fn exp_in_parts<S: Simd>(x: Wide<S>) -> Pair<S> {
    let result = Reduced::new(x, None).exp();
    result.or_by_lane(x.within(LIMIT), [x], |[x]| libm::exp(x))
}

#[inline(always)]
pub fn exp_m1<S: Simd>(x: Wide<S>) -> Wide<S> {
    let result = Reduced::new(x, None).plus(-1.0).rounded().copysign(x);
    result.or_by_lane(x.within(LIMIT), [x], |[x]| libm::expm1(x))
}
