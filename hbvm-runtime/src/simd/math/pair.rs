//! Intermediate results that are kept unrounded.

use fearless_simd::{Simd, mask64x8};

use super::{Real, Wide};

/// The number `high + low`.
#[derive(Clone, Copy)]
pub(super) struct Pair<S: Simd> {
    pub high: Wide<S>,
    pub low: Wide<S>,
}

impl<S: Simd> Pair<S> {
    /// `a + b` without error.
    #[inline(always)]
    pub fn sum(a: Wide<S>, b: Wide<S>) -> Self {
        let high = a + b;
        let part_of_b = high - a;
        let low = (a - (high - part_of_b)) + (b - part_of_b);
        Self { high, low }
    }

    /// `large + small` without error, if `large` is zero or has no smaller exponent than `small`.
    #[inline(always)]
    pub fn ordered_sum(large: Wide<S>, small: Wide<S>) -> Self {
        let high = large + small;
        let low = (large - high) + small;
        Self { high, low }
    }

    /// `a b` to about 100 bits, or 75 where multiply-adds are not fused.
    #[inline(always)]
    pub fn product(a: Wide<S>, b: Wide<S>) -> Self {
        let high = a * b;
        let low = if a.fuses() {
            a.mul_add(b, -high)
        } else {
            let (a, b) = (Self::halves(a), Self::halves(b));
            (a.high * b.high - high) + a.high * b.low + a.low * b.high + a.low * b.low
        };
        Self { high, low }
    }

    /// The leading 26 bits of `x`, and the rest.
    #[inline(always)]
    pub fn halves(x: Wide<S>) -> Self {
        let high = Wide::from_bits(x.to_bits() & x.integer(u64::MAX << 27));
        let low = x - high;
        Self { high, low }
    }

    #[inline(always)]
    pub fn rounded(self) -> Wide<S> {
        self.high + self.low
    }

    /// The product with a power of two of either sign.
    #[inline(always)]
    pub fn times(self, factor: Wide<S>) -> Self {
        Self {
            high: self.high * factor,
            low: self.low * factor,
        }
    }

    /// A number that is not negative, with the sign of `sign`.
    #[inline(always)]
    pub fn with_sign_of(self, sign: Wide<S>) -> Self {
        Self {
            high: self.high.copysign(sign),
            low: self.low * sign.splat(1.0).copysign(sign),
        }
    }

    /// The same number, with `low` no more than the rounding error of `high`.
    #[inline(always)]
    pub fn normalized(self) -> Self {
        Self::ordered_sum(self.high, self.low)
    }

    /// `self` where `ordinary` holds, and elsewhere `function` of the `arguments` beside a NaN.
    #[inline(always)]
    pub fn or_by_lane<const I: usize>(
        self,
        ordinary: mask64x8<S>,
        arguments: [Wide<S>; I],
        function: fn([f64; I]) -> f64,
    ) -> Self {
        Self {
            low: Wide::select(ordinary, self.low, self.low.splat(f64::NAN)),
            high: self.high.or_by_lane(ordinary, arguments, function),
        }
    }

    /// The square root of a positive pair.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let high = self.high.sqrt();
        let back = Self::product(high, high);
        let low = ((self.high - back.high) - back.low + self.low) / (high + high);
        Self { high, low }
    }

    /// The sum with a term that is about as small as `low`.
    #[inline(always)]
    pub fn plus_small(self, term: Wide<S>) -> Self {
        Self {
            low: self.low + term,
            ..self
        }
    }

    /// The quotient of two normalized pairs.
    #[inline(always)]
    pub fn over(self, divisor: Self) -> Self {
        let inverse = self.high.splat(1.0) / divisor.high;
        let guess = self.high * inverse;
        let back = Self::product(guess, divisor.high);
        let remainder =
            (self.high - back.high) - back.low + (-guess).mul_add(divisor.low, self.low);
        Self {
            high: guess,
            low: remainder * inverse,
        }
    }
}
