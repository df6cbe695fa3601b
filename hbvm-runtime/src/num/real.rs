//! The arithmetic that generated code may use.

use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// The range of sums of squares that can be raised to small powers safely.
pub(super) const MODERATE: [f64; 2] = [1e-80, 1e80];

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

    /// The number of lanes.
    const LANES: usize;

    /// The number in one lane.
    fn lane(self, index: usize) -> f64;
    /// `lane(i)` in each lane `i`. `self` only proves that the instruction set is there.
    fn with_lanes(self, lane: impl FnMut(usize) -> f64) -> Self;
    /// The same, for numbers that are known not to vary with anything, such as those in a table.
    #[inline(always)]
    fn gather(self, lane: impl FnMut(usize) -> f64) -> Self {
        self.with_lanes(lane)
    }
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
    /// Whether `mask` holds in some lane.
    fn any(mask: Self::Mask) -> bool;
    /// Calls a function of unknown derivative on each lane. `I` is at least 1.
    fn opaque<const I: usize>(arguments: [Self; I], function: impl Fn([f64; I]) -> f64) -> Self;
    /// The same, where `slope` gives the derivative by each argument.
    #[inline(always)]
    fn supplied<const I: usize>(
        arguments: [Self; I],
        function: impl Fn([f64; I]) -> f64,
        _slope: impl Fn(usize, [f64; I]) -> f64,
    ) -> Self {
        Self::opaque(arguments, function)
    }
    /// Runs `body` in a function of its own that is compiled for this type's instruction set.
    /// The closure, and all that it calls, must be `#[inline(always)]`.
    fn outline<R>(self, body: impl FnOnce() -> R) -> R;

    /// `1 / sqrt(self)`.
    #[inline(always)]
    fn recip_sqrt(self) -> Self {
        self.splat(1.0) / self.sqrt()
    }

    /// The same, for a number that is known not to be [extreme](Self::is_extreme).
    #[inline(always)]
    fn moderate_recip_sqrt(self) -> Self {
        self.recip_sqrt()
    }

    /// The sine and the cosine.
    #[inline(always)]
    fn sin_cos(self) -> (Self, Self) {
        (self.sin(), self.cos())
    }

    /// The hyperbolic sine and cosine.
    #[inline(always)]
    fn sinh_cosh(self) -> (Self, Self) {
        (self.sinh(), self.cosh())
    }

    /// The hyperbolic tangent and [its derivative](Self::sech_squared).
    #[inline(always)]
    fn tanh_sech_squared(self) -> (Self, Self) {
        (self.tanh(), self.sech_squared())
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

    /// As `f64::hypot`, within about an ulp.
    #[inline(always)]
    fn hypot(self, other: Self) -> Self {
        // 2^600 and 2^-600: scaling by them is exact, and brings the squares into range.
        const UP: f64 = f64::from_bits((1023 + 600) << 52);
        const DOWN: f64 = 1.0 / UP;
        let size = self.abs() + other.abs();
        let (is_large, is_small) = (self.splat(1e150).less(size), size.less(self.splat(1e-140)));
        let scale = Self::select(is_small, self.splat(UP), self.splat(1.0));
        let scale = Self::select(is_large, self.splat(DOWN), scale);
        let (x, y) = (self * scale, other * scale);
        x.mul_add(x, y * y).sqrt() / scale
    }

    /// Whether a sum of squares is too large or too small to be raised to small powers safely.
    #[inline(always)]
    fn is_extreme(self) -> Self::Mask {
        self.less(self.splat(MODERATE[0])) | self.splat(MODERATE[1]).less(self)
    }

    /// `1 / cosh²(self)`, the derivative of `tanh`, with all its digits in the tails.
    #[inline(always)]
    fn sech_squared(self) -> Self {
        let decay = (self.abs() * self.splat(-2.0)).exp();
        let sum = decay + self.splat(1.0);
        decay * self.splat(4.0) / (sum * sum)
    }

    /// `self % divisor`.
    #[inline]
    fn remainder(self, divisor: Self) -> Self {
        Self::opaque([self, divisor], |[x, y]| x % y)
    }

    /// What rounding takes from `self * other`, or 0 if that is not finite.
    #[inline]
    fn product_error(self, other: Self) -> Self {
        Self::opaque([self, other], |[x, y]| match x * y {
            product if product.is_finite() => libm::fma(x, y, -product),
            _ => 0.0,
        })
    }

    /// As `f64::round`.
    #[inline(always)]
    fn round(self) -> Self {
        (self + self.splat(0.5_f64.next_down()).copysign(self)).trunc()
    }

    by_lane! {
        floor => floor, ceil => ceil, trunc => trunc, round_ties_even => rint,
        sin => sin, cos => cos, tan => tan, asin => asin, acos => acos, atan => atan,
        sinh => sinh, cosh => cosh, tanh => tanh, asinh => asinh, acosh => acosh, atanh => atanh,
        exp => exp, exp_m1 => expm1, ln => log, ln_1p => log1p, cbrt => cbrt,
        exp2 => exp2, log2 => log2, log10 => log10,
    }
}
