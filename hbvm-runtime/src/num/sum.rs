//! Sums held in two parts, a rounded one and what the rounding left over.

use super::Real;

/// The rounded sum and its rounding error.
#[inline(always)]
pub(crate) fn two_sum<T: Real>(a: T, b: T) -> (T, T) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// Adds two numbers that are each held as a high and a low part.
#[inline(always)]
pub(crate) fn compensated_add<T: Real>(high: T, low: T, increment: T, increment_low: T) -> (T, T) {
    let (sum, error) = two_sum(high, increment);
    let low = error + (low + increment_low);
    let high = sum + low;
    (high, low - (high - sum))
}

/// A time that many small steps do not blur.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Time<T = f64> {
    pub high: T,
    pub low: T,
}

impl<T: Real> Time<T> {
    #[inline(always)]
    pub fn at(t: T) -> Self {
        Self {
            high: t,
            low: t.splat(0.0),
        }
    }

    #[inline(always)]
    pub fn plus(self, h: T) -> Self {
        let (high, low) = compensated_add(self.high, self.low, h, h.splat(0.0));
        Self { high, low }
    }

    #[inline(always)]
    pub fn until(self, t: T) -> T {
        (t - self.high) - self.low
    }
}
