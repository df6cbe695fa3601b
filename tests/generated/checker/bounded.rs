//! Numbers that know how much round-off they may hold.

use std::cell::Cell;
use std::ops::{Add, Div, Mul, Neg, Sub};

thread_local! {
    /// Set when round-off could change a branch, or a value nears the end of the range of `f64`.
    pub static IS_AMBIGUOUS: Cell<bool> = const { Cell::new(false) };
}

/// A value, and a first-order bound on its error in any order of evaluation.
#[derive(Clone, Copy, Debug)]
pub struct Bounded {
    pub value: f64,
    pub error: f64,
}

/// How far past its bound a result may be, for functions that are good to a few ulps only.
pub const MARGIN: f64 = 16.0;

impl Bounded {
    pub fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    pub fn rounded(value: f64, inherited: f64) -> Self {
        if value.abs() > 1e60 || (value != 0.0 && value.abs() < 1e-60) {
            IS_AMBIGUOUS.set(true);
        }
        let error = inherited + f64::EPSILON * value.abs();
        Self { value, error }
    }

    /// Applies a smooth function, whose sensitivity is measured rather than known.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        let value = function(self.value);
        let reach = MARGIN * (self.error + f64::EPSILON * self.value.abs());
        let shifts = [-reach, reach].map(|shift| (function(self.value + shift) - value).abs());
        let is_at_edge = shifts.iter().any(|shift| shift.is_nan() != value.is_nan());
        // Over a long reach, a bound of first order says nothing.
        if (is_at_edge && self.error > 0.0) || reach > 1e-3 {
            IS_AMBIGUOUS.set(true);
        }
        Self::rounded(value, shifts[0].max(shifts[1]) / MARGIN)
    }

    /// 1 / cosh², which comes out as zero while it is still a subnormal number.
    pub fn sech_squared(self) -> Self {
        let mut result = self.map(|x| x.cosh().powi(-2));
        result.error += f64::MIN_POSITIVE;
        result
    }

    /// Notes that something hangs on the sign of this number.
    pub fn decide(self) {
        if self.value.abs() <= MARGIN * self.error {
            IS_AMBIGUOUS.set(true);
        }
    }
}

impl Add for Bounded {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let regrouping = f64::EPSILON * (self.value.abs() + other.value.abs());
        Self::rounded(
            self.value + other.value,
            self.error + other.error + regrouping,
        )
    }
}

impl Neg for Bounded {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            value: -self.value,
            ..self
        }
    }
}

impl Sub for Bounded {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Bounded {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let first_order = self.error * other.value.abs() + other.error * self.value.abs();
        Self::rounded(
            self.value * other.value,
            first_order + MARGIN * self.error * other.error,
        )
    }
}

impl Div for Bounded {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        other.decide();
        let value = self.value / other.value;
        Self::rounded(
            value,
            (self.error + other.error * value.abs()) / other.value.abs(),
        )
    }
}
