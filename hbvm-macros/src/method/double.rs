//! Numbers of about 32 digits, held as the sum of two `f64`s.
//!
//! Macros run unoptimised in users' builds, where the layers of generics in the crates for this
//! cost more than the arithmetic.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// `high + low`, where `high` is that sum rounded to `f64`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Double {
    pub high: f64,
    pub low: f64,
}

impl Double {
    pub const ZERO: Self = Self::exact(0.0);
    pub const ONE: Self = Self::exact(1.0);

    #[inline(always)]
    pub const fn exact(high: f64) -> Self {
        Self { high, low: 0.0 }
    }

    #[inline(always)]
    pub const fn whole(n: usize) -> Self {
        Self::exact(n as f64)
    }

    /// The square root of a positive number.
    pub fn sqrt(self) -> Self {
        let guess = Self::exact(self.high.sqrt());
        guess + (self - guess * guess) / (guess + guess)
    }

    /// `a + b` without error.
    #[inline(always)]
    fn sum_of(a: f64, b: f64) -> Self {
        let high = a + b;
        let part_of_b = high - a;
        let low = (a - (high - part_of_b)) + (b - part_of_b);
        Self { high, low }
    }
}

impl Add for Double {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let sum = Self::sum_of(self.high, other.high);
        Self::sum_of(sum.high, sum.low + (self.low + other.low))
    }
}

impl Neg for Double {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            high: -self.high,
            low: -self.low,
        }
    }
}

impl Sub for Double {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Double {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let product = self.high * other.high;
        let error = self.high.mul_add(other.high, -product);
        let cross = self.high * other.low + self.low * other.high;
        Self::sum_of(product, error + cross)
    }
}

impl Div for Double {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let guess = self.high / other.high;
        let remainder = self - other * Self::exact(guess);
        Self::sum_of(guess, remainder.high / other.high)
    }
}

impl Sum for Double {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::ZERO, Add::add)
    }
}
