//! Sizes as logarithms read off the bits. They are good to a few percent, and comparing and
//! multiplying them takes a cycle where floating point takes several.

use core::ops::{Div, Mul};

/// A positive number, roughly. Zero is very small, and NaN very large.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Magnitude(i32);

impl Magnitude {
    /// The bits of the mantissa that are kept.
    const FRACTION: u32 = 12;
    pub const ZERO: Self = Self::of(0.0);
    pub const ONE: Self = Self(0);
    pub const INFINITY: Self = Self::of(f64::INFINITY);

    /// From a base-2 logarithm in fixed point, with `fraction` bits after the point.
    #[inline(always)]
    pub const fn from_logarithm(logarithm: i32, fraction: u32) -> Self {
        Self(logarithm >> (fraction - Self::FRACTION))
    }

    #[inline(always)]
    pub const fn of(x: f64) -> Self {
        Self((x.abs().to_bits() >> (52 - Self::FRACTION)) as i32 - (1023 << Self::FRACTION))
    }

    /// The inverse of [`of`](Self::of), within the range of normal numbers.
    #[inline(always)]
    pub const fn value(self) -> f64 {
        f64::from_bits(((self.0 + (1023 << Self::FRACTION)) as u64) << (52 - Self::FRACTION))
    }

    /// As `max`, for a loop, where LLVM would turn that into a branch that no processor can predict.
    #[inline(always)]
    pub fn at_least(self, other: Self) -> Self {
        core::hint::select_unpredictable(self > other, self, other)
    }

    /// Without a branch.
    #[inline(always)]
    pub fn squared_if(self, condition: bool) -> Self {
        Self(self.0 << u32::from(condition))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0 >> 1)
    }

    #[inline(always)]
    pub fn root(self, n: usize) -> Self {
        // Rounding towards zero would take twice as long.
        Self(((i64::from(self.0) * ((1 << 30) / n as i64)) >> 30) as i32)
    }

    #[inline(always)]
    pub fn pow(self, n: usize) -> Self {
        Self(self.0 * n as i32)
    }
}

impl Mul for Magnitude {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "logarithms add")]
    fn mul(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Div for Magnitude {
    type Output = Self;

    #[inline(always)]
    #[expect(clippy::suspicious_arithmetic_impl, reason = "logarithms subtract")]
    fn div(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}
