//! Numbers that carry a derivative, so that generated code also gives its own directional one.

use core::f64::consts::{LN_2, LOG2_E, LOG10_E};
use core::ops::{Add, Div, Mul, Neg, Sub};

use super::Real;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dual<V> {
    pub value: V,
    pub tangent: V,
}

impl<V: Real> Dual<V> {
    inlined! {
        pub fn constant(value: V) -> Self {
            Self { value, tangent: value.splat(0.0) }
        }

        /// `slope` times the tangent. What does not vary adds nothing, even at an infinite slope.
        fn times(self, slope: V) -> V {
            let zero = slope.splat(0.0);
            V::select(self.tangent.equal(zero), zero, self.tangent * slope)
        }

        fn chain(self, value: V, slope: V) -> Self {
            Self { value, tangent: self.times(slope) }
        }
    }
}

impl<V: Real> Add for Dual<V> {
    type Output = Self;
    inlined! {
        fn add(self, other: Self) -> Self {
            Self { value: self.value + other.value, tangent: self.tangent + other.tangent }
        }
    }
}

impl<V: Real> Sub for Dual<V> {
    type Output = Self;
    inlined! {
        fn sub(self, other: Self) -> Self {
            Self { value: self.value - other.value, tangent: self.tangent - other.tangent }
        }
    }
}

impl<V: Real> Mul for Dual<V> {
    type Output = Self;
    inlined! {
        fn mul(self, other: Self) -> Self {
            let tangent = self.tangent.mul_add(other.value, self.value * other.tangent);
            Self { value: self.value * other.value, tangent }
        }
    }
}

impl<V: Real> Div for Dual<V> {
    type Output = Self;
    inlined! {
        fn div(self, other: Self) -> Self {
            let value = self.value / other.value;
            Self { value, tangent: (-value).mul_add(other.tangent, self.tangent) / other.value }
        }
    }
}

impl<V: Real> Neg for Dual<V> {
    type Output = Self;
    inlined! {
        fn neg(self) -> Self {
            Self { value: -self.value, tangent: -self.tangent }
        }
    }
}

/// Each rule gives the derivative of `y = name(x)`.
macro_rules! rules {
    (|$x:ident, $y:ident, $one:ident| $($name:ident => $slope:expr,)*) => {inlined! {$(
        #[allow(unused_variables, reason = "few rules need all three")]
        fn $name(self) -> Self {
            let ($x, $y, $one) = (self.value, self.value.$name(), self.value.splat(1.0));
            self.chain($y, $slope)
        }
    )*}};
}

impl<V: Real> Real for Dual<V> {
    type Mask = V::Mask;
    const LANES: usize = V::LANES;

    rules! {
        |x, y, one|
        sqrt => x.splat(0.5) / y,
        recip_sqrt => x.splat(-0.5) * y * y * y,
        cbrt => one / (x.splat(3.0) * y * y),
        abs => one.copysign(x),
        exp => y,
        exp_m1 => x.exp(),
        exp2 => y * x.splat(LN_2),
        ln => one / x,
        log2 => x.splat(LOG2_E) / x,
        log10 => x.splat(LOG10_E) / x,
        ln_1p => one / (one + x),
        sin => x.cos(),
        cos => -x.sin(),
        tan => y.mul_add(y, one),
        asin => ((one - x) * (one + x)).recip_sqrt(),
        acos => -((one - x) * (one + x)).recip_sqrt(),
        atan => one / x.mul_add(x, one),
        sinh => x.cosh(),
        cosh => x.sinh(),
        tanh => x.sech_squared(),
        sech_squared => x.splat(-2.0) * y * x.tanh(),
        asinh => one / x.hypot(one),
        acosh => ((x - one) * (x + one)).recip_sqrt(),
        atanh => one / ((one - x) * (one + x)),
        floor => x.splat(0.0),
        ceil => x.splat(0.0),
        trunc => x.splat(0.0),
        round_ties_even => x.splat(0.0),
    }

    inlined! {
        fn splat(self, x: f64) -> Self {
            Self::constant(self.value.splat(x))
        }

        fn lane(self, index: usize) -> f64 {
            self.value.lane(index)
        }

        fn with_lanes(self, lane: impl FnMut(usize) -> f64) -> Self {
            Self { value: self.value.with_lanes(lane), tangent: self.value.splat(f64::NAN) }
        }

        fn gather(self, lane: impl FnMut(usize) -> f64) -> Self {
            Self::constant(self.value.gather(lane))
        }

        fn mul_add(self, a: Self, b: Self) -> Self {
            let tangent = self.tangent.mul_add(a.value, self.value.mul_add(a.tangent, b.tangent));
            Self { value: self.value.mul_add(a.value, b.value), tangent }
        }

        fn copysign(self, sign: Self) -> Self {
            let one = self.value.splat(1.0);
            self.chain(self.value.copysign(sign.value), one.copysign(self.value) * one.copysign(sign.value))
        }

        fn less(self, other: Self) -> V::Mask {
            self.value.less(other.value)
        }

        fn less_or_equal(self, other: Self) -> V::Mask {
            self.value.less_or_equal(other.value)
        }

        fn equal(self, other: Self) -> V::Mask {
            self.value.equal(other.value)
        }

        fn any(mask: V::Mask) -> bool {
            V::any(mask)
        }

        fn select(mask: V::Mask, yes: Self, no: Self) -> Self {
            Self { value: V::select(mask, yes.value, no.value), tangent: V::select(mask, yes.tangent, no.tangent) }
        }

        // The derivative is unknown, so the tangent is NaN unless no argument varies.
        fn opaque<const I: usize>(arguments: [Self; I], function: impl Fn([f64; I]) -> f64) -> Self {
            let mut result = Self::constant(V::opaque(arguments.map(|argument| argument.value), function));
            for argument in arguments {
                result.tangent = result.tangent + argument.times(result.value.splat(f64::NAN));
            }
            result
        }

        fn supplied<const I: usize>(
            arguments: [Self; I],
            function: impl Fn([f64; I]) -> f64,
            slope: impl Fn(usize, [f64; I]) -> f64,
        ) -> Self {
            let values = arguments.map(|argument| argument.value);
            let mut result = Self::constant(V::opaque(values, function));
            for (by, argument) in arguments.into_iter().enumerate() {
                result.tangent = result.tangent + argument.times(V::opaque(values, |x| slope(by, x)));
            }
            result
        }

        fn outline<R>(self, body: impl FnOnce() -> R) -> R {
            self.value.outline(body)
        }

        fn sin_cos(self) -> (Self, Self) {
            let (sin, cos) = self.value.sin_cos();
            (self.chain(sin, cos), self.chain(cos, -sin))
        }

        fn powf(self, exponent: Self) -> Self {
            let (x, e, zero) = (self.value, exponent.value, self.value.splat(0.0));
            let value = x.powf(e);
            // Both are 0 in the limit where their formulas give 0 times infinity.
            let by_base = V::select(e.equal(zero), zero, e * x.powf(e - x.splat(1.0)));
            let by_exponent = V::select(value.equal(zero), zero, value * x.ln());
            Self { value, tangent: self.times(by_base) + exponent.times(by_exponent) }
        }

        fn atan2(self, x: Self) -> Self {
            let radius = self.value.hypot(x.value);
            let tangent = self.times(x.value / radius / radius) - x.times(self.value / radius / radius);
            Self { value: self.value.atan2(x.value), tangent }
        }

        fn product_error(self, other: Self) -> Self {
            Self::constant(self.value.product_error(other.value))
        }

        fn remainder(self, divisor: Self) -> Self {
            let value = self.value.remainder(divisor.value);
            let wraps = ((self.value - value) / divisor.value).round();
            Self { value, tangent: self.tangent - divisor.times(wraps) }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_rule_matches_a_central_difference() {
        macro_rules! check {
            ($at:expr; $(|$x:ident| $body:expr),* $(,)?) => {$({
                fn function<V: Real>($x: V) -> V {
                    $body
                }
                let difference = (function($at + 1e-6) - function($at - 1e-6)) / 2e-6;
                let tangent = function(Dual { value: $at, tangent: 1.0_f64 }).tangent;
                assert!((tangent - difference).abs() < 1e-8, "{}: {tangent} {difference}", stringify!($body));
            })*};
        }
        check!(0.6; |x| x.sqrt(), |x| x.recip_sqrt(), |x| x.cbrt(), |x| (-x).abs(), |x| x.exp(), |x| x.exp_m1(),
            |x| x.exp2(), |x| x.log2(), |x| x.log10(),
            |x| x.ln(), |x| x.ln_1p(), |x| x.sin(), |x| x.cos(), |x| x.tan(), |x| x.asin(), |x| x.acos(),
            |x| x.atan(), |x| x.sinh(), |x| x.cosh(), |x| x.tanh(), |x| x.sech_squared(), |x| x.asinh(),
            |x| (x + x).acosh(), |x| x.atanh(), |x| x.floor() + x.ceil() + x.round() + x.round_ties_even(),
            |x| x.copysign(-x), |x| x.sin_cos().0 / x.sin_cos().1, |x| x.powf(x * x), |x| x.atan2(x.exp() - x),
            |x| x.hypot(x * x), |x| x.exp().remainder(x * x * x), |x| x.mul_add(x.sin(), x.cos()));
    }
}
