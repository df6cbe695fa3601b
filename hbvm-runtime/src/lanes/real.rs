//! The arithmetic that generated code may use.

use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// Declares functions that call `libm` on each lane unless the type has a vector kernel.
macro_rules! by_lane {
    ($($name:ident => $scalar:ident),* $(,)?) => {$(
        #[doc = concat!("As `f64::", stringify!($name), "`.")]
        #[inline]
        fn $name(self) -> Self {
            Self::opaque([self], |[x]| libm::$scalar(x))
        }
    )*};
}

/// A real number, or several that are worked on side by side.
pub trait Real:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// One truth value for each lane.
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;

    /// `x` in every lane. `self` only proves that the instruction set is there.
    fn splat(self, x: f64) -> Self;
    /// `self * a + b`, fused where the hardware can.
    fn mul_add(self, a: Self, b: Self) -> Self;
    /// The square root.
    fn sqrt(self) -> Self;
    /// The absolute value.
    fn abs(self) -> Self;
    /// The magnitude of `self` with the sign of `sign`.
    fn copysign(self, sign: Self) -> Self;
    /// `self < other`.
    fn less(self, other: Self) -> Self::Mask;
    /// `self <= other`.
    fn less_or_equal(self, other: Self) -> Self::Mask;
    /// `self == other`.
    fn equal(self, other: Self) -> Self::Mask;
    /// `yes` where `mask` holds and `no` elsewhere; nothing of the other side gets through.
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Calls a function of unknown derivative on each lane. `I` is at least 1.
    fn opaque<const I: usize>(arguments: [Self; I], function: impl Fn([f64; I]) -> f64) -> Self;
    /// Runs `body` in a function of its own that is compiled for this type's instruction set.
    /// The closure, and all that it calls, must be `#[inline(always)]`.
    fn outline<R>(self, body: impl FnOnce() -> R) -> R;

    /// `1 / sqrt(self)`.
    #[inline(always)]
    fn recip_sqrt(self) -> Self {
        self.splat(1.0) / self.sqrt()
    }

    /// The sine and the cosine.
    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    /// As `f64::powf`.
    #[inline]
    fn powf(self, exponent: Self) -> Self {
        Self::opaque([self, exponent], |[x, y]| libm::pow(x, y))
    }

    /// As `f64::atan2`.
    #[inline]
    fn atan2(self, x: Self) -> Self {
        Self::opaque([self, x], |[y, x]| libm::atan2(y, x))
    }

    by_lane! {
        sin => sin, cos => cos, tan => tan, asin => asin, acos => acos, atan => atan,
        sinh => sinh, cosh => cosh, tanh => tanh, asinh => asinh, acosh => acosh, atanh => atanh,
        exp => exp, exp_m1 => expm1, ln => log, ln_1p => log1p, cbrt => cbrt,
    }
}
