//! Numbers that carry a bound on their rounding error, so that generated code also tells how many
//! of its digits mean something.

use core::ops::{Add, Div, Mul, Neg, Sub};

use super::{Dual, Real};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rounded {
    pub value: f64,
    /// A bound to first order, with each operation good to an ulp.
    pub error: f64,
}

impl Rounded {
    pub fn exact(value: f64) -> Self {
        Self { value, error: 0.0 }
    }

    /// A number that has been rounded once, on top of an `inherited` error.
    pub fn new(value: f64, inherited: f64) -> Self {
        let error = inherited + f64::EPSILON * value.abs();
        Self { value, error }
    }

    /// A function passes its argument's error on in proportion to its slope.
    fn through(self, function: impl Fn(Dual<f64>) -> Dual<f64>) -> Self {
        let (value, tangent) = (self.value, self.error);
        let result = function(Dual { value, tangent });
        Self::new(result.value, result.tangent.abs())
    }

    fn through_pair(self, other: Self, function: fn(Dual<f64>, Dual<f64>) -> Dual<f64>) -> Self {
        let by_first = self.through(|x| function(x, Dual::constant(other.value)));
        let by_second = other.through(|y| function(Dual::constant(self.value), y));
        Self::new(by_first.value, by_first.error + by_second.error)
    }
}

macro_rules! operators {
    ($($trait:ident $name:ident |$x:ident, $y:ident| $inherited:expr;)*) => {$(
        impl $trait for Rounded {
            type Output = Self;

            // This code seldom runs, and calls take less time to compile.
            #[inline(never)]
            fn $name(self, other: Self) -> Self {
                let ($x, $y) = (self, other);
                Self::new($x.value.$name($y.value), $inherited)
            }
        }
    )*};
}

operators! {
    Add add |x, y| x.error + y.error;
    Mul mul |x, y| x.error * y.value.abs() + y.error * x.value.abs();
    Div div |x, y| (x.error + y.error * (x.value / y.value).abs()) / y.value.abs();
}

impl Sub for Rounded {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.add(-other)
    }
}

impl Neg for Rounded {
    type Output = Self;

    fn neg(self) -> Self {
        let value = -self.value;
        Self { value, ..self }
    }
}

macro_rules! functions {
    ($($single:ident)*; $($pair:ident)*) => {
        $(fn $single(self) -> Self {
            self.through(Real::$single)
        })*
        $(fn $pair(self, other: Self) -> Self {
            self.through_pair(other, Real::$pair)
        })*
    };
}

impl Real for Rounded {
    type Mask = bool;
    const LANES: usize = 1;

    functions! {
        sqrt abs cbrt exp exp2 exp_m1 ln ln_1p log2 log10
        sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh;
        powf atan2 hypot remainder copysign
    }

    fn lane(self, _: usize) -> f64 {
        self.value
    }

    fn with_lanes(self, mut lane: impl FnMut(usize) -> f64) -> Self {
        Self::new(lane(0), 0.0)
    }

    fn splat(self, x: f64) -> Self {
        Self::exact(x)
    }

    fn mul_add(self, a: Self, b: Self) -> Self {
        self * a + b
    }

    fn less(self, other: Self) -> bool {
        self.value < other.value
    }

    fn less_or_equal(self, other: Self) -> bool {
        self.value <= other.value
    }

    fn equal(self, other: Self) -> bool {
        self.value == other.value
    }

    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }

    fn any(mask: bool) -> bool {
        mask
    }

    fn opaque<const I: usize>(arguments: [Self; I], function: impl Fn([f64; I]) -> f64) -> Self {
        Self::new(function(arguments.map(|argument| argument.value)), 0.0)
    }

    fn supplied<const I: usize>(
        arguments: [Self; I],
        function: impl Fn([f64; I]) -> f64,
        slope: impl Fn(usize, [f64; I]) -> f64,
    ) -> Self {
        let values = arguments.map(|argument| argument.value);
        let inexact = arguments
            .iter()
            .enumerate()
            .filter(|(_, argument)| argument.error != 0.0);
        let inherited = inexact.map(|(by, argument)| slope(by, values).abs() * argument.error);
        Self::new(function(values), inherited.sum())
    }

    #[inline(never)]
    fn outline<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bound_covers_cancellation_and_no_more() {
        for angle in [1e-9, 1e-4, 0.3] {
            let x = Rounded::new(angle, 0.0);
            let cancelling = x.splat(1.0) - x.cos();
            let sine = (x * x.splat(0.5)).sin();
            let sound = sine * sine * x.splat(2.0);
            assert!((cancelling.value - sound.value).abs() <= cancelling.error);
            assert!(cancelling.error < 2.0 * f64::EPSILON);
            assert!(sound.error < 10.0 * f64::EPSILON * sound.value);
        }
    }
}
