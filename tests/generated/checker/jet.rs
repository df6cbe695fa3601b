//! Hyper-dual numbers with the methods of `f64`.

use std::cmp::Ordering;
use std::f64::consts::{LN_2, LN_10};
use std::iter::{Product, Sum};
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, Sub, SubAssign};

use super::bounded::Bounded;

/// A derivative, or `None` where it is zero because the value does not depend on the variable.
pub type Slope = Option<Bounded>;

/// A value with its derivatives by two variables, and by both.
#[derive(Clone, Copy, Debug)]
pub struct Jet {
    pub value: Bounded,
    pub first: [Slope; 2],
    pub second: Slope,
}

/// A constant.
pub fn lift(value: f64) -> Jet {
    Jet::constant(Bounded::exact(value))
}

fn n(value: f64) -> Bounded {
    Bounded::exact(value)
}

fn plus(a: Slope, b: Slope) -> Slope {
    a.zip(b).map(|(a, b)| a + b).or(a).or(b)
}

fn times(a: Slope, b: Slope) -> Slope {
    Some(a? * b?)
}

/// Declares smooth methods, each with its first and second derivative at `x`, where it is `y`.
macro_rules! smooth {
    ($x:ident, $y:ident; $($name:ident => $first:expr, $second:expr;)*) => {$(
        pub fn $name(self) -> Self {
            let $x = self.value;
            let $y = $x.map(f64::$name);
            self.chain($y, $first, $second)
        }
    )*};
}

/// Declares methods that are constant between jumps.
macro_rules! stepped {
    ($($name:ident),*) => {$(
        pub fn $name(self) -> Self {
            let doubled = self.value * n(2.0);
            (doubled - n(doubled.value.round())).decide();
            lift(self.value.value.$name())
        }
    )*};
}

impl Jet {
    fn constant(value: Bounded) -> Self {
        Self {
            value,
            first: [None; 2],
            second: None,
        }
    }

    /// An input, which is the first variable, the second, both or neither.
    pub fn variable(value: f64, is_variable: [bool; 2]) -> Self {
        let first = is_variable.map(|is_variable| is_variable.then_some(n(1.0)));
        Self {
            first,
            ..lift(value)
        }
    }

    fn chain(self, value: Bounded, first: Bounded, second: Bounded) -> Self {
        let curvature = times(Some(second), times(self.first[0], self.first[1]));
        Self {
            value,
            first: self.first.map(|slope| times(Some(first), slope)),
            second: plus(times(Some(first), self.second), curvature),
        }
    }

    /// The derivatives of an equivalent formula, with the value that `f64` gives.
    fn with_value(mut self, value: f64) -> Self {
        self.value.value = value;
        self
    }

    smooth! { x, y;
        sqrt => n(0.5) / y, n(-0.25) / (x * y);
        cbrt => y / (n(3.0) * x), n(-2.0) * y / (n(9.0) * x * x);
        recip => -y * y, n(2.0) * y * y * y;
        exp => y, y;
        exp2 => n(LN_2) * y, n(LN_2 * LN_2) * y;
        exp_m1 => x.map(f64::exp), x.map(f64::exp);
        ln => n(1.0) / x, n(-1.0) / (x * x);
        ln_1p => n(1.0) / (x + n(1.0)), n(-1.0) / ((x + n(1.0)) * (x + n(1.0)));
        log2 => n(1.0 / LN_2) / x, n(-1.0 / LN_2) / (x * x);
        log10 => n(1.0 / LN_10) / x, n(-1.0 / LN_10) / (x * x);
        sin => x.map(f64::cos), -y;
        cos => -x.map(f64::sin), -y;
        tan => x.map(|x| x.cos().powi(-2)), n(2.0) * y * x.map(|x| x.cos().powi(-2));
        asin => n(1.0) / y.map(f64::cos), x / y.map(|y| y.cos().powi(3));
        acos => n(-1.0) / y.map(f64::sin), -x / y.map(|y| y.sin().powi(3));
        atan => n(1.0) / (n(1.0) + x * x), n(-2.0) * x * x.map(|x| (1.0 + x * x).powi(-2));
        sinh => x.map(f64::cosh), y;
        cosh => x.map(f64::sinh), y;
        tanh => x.sech_squared(), n(-2.0) * y * x.sech_squared();
        asinh => n(1.0) / y.map(f64::cosh), -x / y.map(|y| y.cosh().powi(3));
        acosh => n(1.0) / y.map(f64::sinh), -x / y.map(|y| y.sinh().powi(3));
        atanh => y.map(|y| y.cosh().powi(2)), n(2.0) * x * y.map(|y| y.cosh().powi(4));
    }

    stepped!(floor, ceil, round, round_ties_even, trunc);

    pub fn fract(self) -> Self {
        self - self.trunc()
    }

    pub fn signum(self) -> Self {
        self.value.decide();
        lift(self.value.value.signum())
    }

    pub fn abs(self) -> Self {
        self.value.decide();
        if self.value.value < 0.0 { -self } else { self }
    }

    pub fn copysign(self, sign: Self) -> Self {
        // The sign of a NaN is not specified.
        if sign.value.value.is_nan() {
            n(0.0).decide();
        }
        self.abs() * sign.signum()
    }

    pub fn to_degrees(self) -> Self {
        self * lift(1.0_f64.to_degrees())
    }

    pub fn to_radians(self) -> Self {
        self * lift(1.0_f64.to_radians())
    }

    pub fn powi(self, exponent: i32) -> Self {
        let mut power = lift(1.0);
        for _ in 0..exponent.abs() {
            power *= self;
        }
        if exponent < 0 { power.recip() } else { power }
    }

    pub fn powf(self, exponent: Self) -> Self {
        let (x, e) = (self.value, exponent.value);
        if exponent.first.iter().any(Option::is_some) || e.error > 0.0 {
            x.decide();
            // A negative base has a power only if the exponent comes out whole.
            if x.value < 0.0 {
                (e - n(e.value.round())).decide();
            }
            return (self.ln() * exponent)
                .exp()
                .with_value(x.value.powf(e.value));
        }
        let power = |lowered: f64| x.map(|x| x.powf(e.value - lowered));
        self.chain(power(0.0), e * power(1.0), e * (e - n(1.0)) * power(2.0))
    }

    pub fn log(self, base: Self) -> Self {
        self.ln() / base.ln()
    }

    pub fn hypot(self, other: Self) -> Self {
        (self * self + other * other).sqrt()
    }

    pub fn atan2(self, x: Self) -> Self {
        let (y, angle) = (self, self.value.value.atan2(x.value.value));
        if x.value.value <= 0.0 {
            y.value.decide();
        }
        let is_steep = y.value.value.abs() > x.value.value.abs();
        let mut result = if is_steep {
            -(x / y).atan()
        } else {
            (y / x).atan()
        };
        result.value = Bounded::rounded(angle, result.value.error);
        result
    }

    pub fn mul_add(self, a: Self, b: Self) -> Self {
        self * a + b
    }

    pub fn midpoint(self, other: Self) -> Self {
        (self + other) * lift(0.5)
    }

    pub fn min(self, other: Self) -> Self {
        if other < self || self.value.value.is_nan() {
            other
        } else {
            self
        }
    }

    pub fn max(self, other: Self) -> Self {
        -(-self).min(-other)
    }

    pub fn clamp(self, low: Self, high: Self) -> Self {
        match (self < low, self > high) {
            (true, _) => low,
            (_, true) => high,
            _ => self,
        }
    }

    pub fn div_euclid(self, other: Self) -> Self {
        (self / other.abs()).floor() * other.signum()
    }

    pub fn rem_euclid(self, other: Self) -> Self {
        self - other * self.div_euclid(other)
    }
}

impl Add for Jet {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            first: [0, 1].map(|i| plus(self.first[i], other.first[i])),
            second: plus(self.second, other.second),
        }
    }
}

impl Mul for Jet {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let leibniz = |a, b| plus(times(a, Some(other.value)), times(b, Some(self.value)));
        let [across, back] = [(0, 1), (1, 0)].map(|(i, j)| times(self.first[i], other.first[j]));
        Self {
            value: self.value * other.value,
            first: [0, 1].map(|i| leibniz(self.first[i], other.first[i])),
            second: plus(leibniz(self.second, other.second), plus(across, back)),
        }
    }
}

impl Neg for Jet {
    type Output = Self;

    fn neg(self) -> Self {
        Self {
            value: -self.value,
            first: self.first.map(|slope| slope.map(Neg::neg)),
            second: self.second.map(Neg::neg),
        }
    }
}

impl Sub for Jet {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Div for Jet {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        other.value.decide();
        (self * other.recip()).with_value(self.value.value / other.value.value)
    }
}

impl Rem for Jet {
    type Output = Self;

    fn rem(self, other: Self) -> Self {
        self - other * (self / other).trunc()
    }
}

macro_rules! assignments {
    ($($trait:ident $method:ident $operation:ident),*) => {$(
        impl $trait for Jet {
            fn $method(&mut self, other: Self) {
                *self = self.$operation(other);
            }
        }
    )*};
}

assignments!(AddAssign add_assign add, SubAssign sub_assign sub, MulAssign mul_assign mul, DivAssign div_assign div);

impl Sum for Jet {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(lift(0.0), Add::add)
    }
}

impl Product for Jet {
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(lift(1.0), Mul::mul)
    }
}

impl PartialEq for Jet {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for Jet {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        (self.value - other.value).decide();
        self.value.value.partial_cmp(&other.value.value)
    }
}

#[test]
fn derivatives_match_differences() {
    macro_rules! all {
        ($($unary:ident)*; $($binary:ident)*) => {
            [$(|x, y| (x * y).$unary() * y,)* $(|x, y| x.$binary(y * x + y),)* |x, y| (x + y).acosh()]
        };
    }
    let functions: [fn(Jet, Jet) -> Jet; _] = all! {
        sqrt cbrt recip exp exp2 exp_m1 ln ln_1p log2 log10 sin cos tan asin acos atan sinh cosh
        tanh asinh atanh abs fract; powf log hypot atan2 div
    };
    for function in functions {
        let (x, y, h) = (0.7, 0.9, 1e-4);
        let at = |dx: f64, dy: f64| function(lift(x + dx), lift(y + dy)).value.value;
        let jet = function(
            Jet::variable(x, [true, false]),
            Jet::variable(y, [false, true]),
        );
        let first = (at(h, 0.0) - at(-h, 0.0)) / (2.0 * h);
        let second = (at(h, h) - at(h, -h) - at(-h, h) + at(-h, -h)) / (4.0 * h * h);
        assert!((jet.first[0].unwrap().value - first).abs() < 1e-5);
        assert!((jet.second.unwrap().value - second).abs() < 1e-5);
    }
}
