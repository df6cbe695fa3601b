//! Numbers that neither overflow nor underflow, for derivatives such as eˣ / (1 + eˣ)² at a large x.
//!
//! Scaling by powers of two is exact, so they round as `f64` does. They are many times slower.

use core::f64::consts::LN_2;
use core::ops::{Add, Div, Mul, Neg, Sub};

use super::Real;

/// 2²⁵⁶.
const BASE: f64 = f64::from_bits((1023 + 256) << 52);
/// ln(`BASE`) in two parts. The first has few digits, so that its multiples are exact.
const LN_BASE: [f64; 2] = [
    256.0 * f64::from_bits(LN_2.to_bits() >> 21 << 21),
    256.0 * 1.908_214_929_270_587_7e-10,
];
/// So many factors of `BASE` take any mantissa out of the range of `f64`.
const SPAN: usize = 6;
/// The power of a zero, which any other number outweighs.
const NOTHING: f64 = -1e100;
/// An exponent is cut off here. No polynomial makes up for that much.
const LARGEST_EXPONENT: f64 = 1e15;
/// Beyond this x, e⁻ˣ and 1 are lost beside eˣ.
const LARGE: f64 = 100.0;

/// `mantissa * BASE^power`, with a mantissa between `1 / BASE` and `BASE` in size.
#[derive(Clone, Copy)]
pub struct Extended<V> {
    mantissa: V,
    power: V,
}

// Each operation is a function of its own, or generated code would grow thirtyfold.
impl<V: Real> Extended<V> {
    inlined! {
        /// The same number.
        pub fn new(x: V) -> Self {
            Self::normalized(x, x.splat(0.0))
        }

        /// The nearest `f64`.
        pub fn rounded(self) -> V {
            self.mantissa_at(self.power.splat(0.0))
        }

        fn normalized(mut mantissa: V, mut power: V) -> Self {
            mantissa.outline(#[inline(always)] move || {
                let [zero, one, base, inverse] = [0.0, 1.0, BASE, 1.0 / BASE];
                for _ in 0..SPAN {
                    let size = mantissa.abs();
                    let is_large = size.splat(base).less(size) & size.less(size.splat(f64::INFINITY));
                    let is_small = size.less(size.splat(inverse)) & size.splat(zero).less(size);
                    if !V::any(is_large | is_small) {
                        break;
                    }
                    mantissa = mantissa * either(is_large, inverse, either(is_small, base, size.splat(one)));
                    power = power + either(is_large, one, either(is_small, -one, size.splat(zero)));
                }
                let power = either(mantissa.equal(power.splat(zero)), NOTHING, power);
                Self { mantissa, power }
            })
        }

        /// The mantissa that goes with another power.
        fn mantissa_at(self, power: V) -> V {
            power.outline(#[inline(always)] move || {
                let (mut mantissa, excess) = (self.mantissa, self.power - power);
                for count in 0..SPAN {
                    let count = power.splat(count as f64);
                    let (is_above, is_below) = (count.less(excess), excess.less(-count));
                    if !V::any(is_above | is_below) {
                        break;
                    }
                    mantissa = mantissa * either(is_above, BASE, either(is_below, 1.0 / BASE, power.splat(1.0)));
                }
                mantissa
            })
        }

        /// eˣ / 2 for a large x, and `plain` elsewhere.
        fn half_exp_or(x: V, plain: V) -> Self {
            let half = Self::new(x).exp() * Self::new(x.splat(0.5));
            Self::select(x.splat(LARGE).less(x), half, Self::new(plain))
        }
    }
}

#[inline(always)]
fn either<V: Real>(mask: V::Mask, yes: f64, no: V) -> V {
    V::select(mask, no.splat(yes), no)
}

impl<V: Real> Add for Extended<V> {
    type Output = Self;
    inlined! {
        fn add(self, other: Self) -> Self {
            let power = V::select(self.power.less(other.power), other.power, self.power);
            Self::normalized(self.mantissa_at(power) + other.mantissa_at(power), power)
        }
    }
}

impl<V: Real> Sub for Extended<V> {
    type Output = Self;
    inlined! {
        fn sub(self, other: Self) -> Self {
            self + -other
        }
    }
}

impl<V: Real> Mul for Extended<V> {
    type Output = Self;
    inlined! {
        fn mul(self, other: Self) -> Self {
            Self::normalized(self.mantissa * other.mantissa, self.power + other.power)
        }
    }
}

impl<V: Real> Div for Extended<V> {
    type Output = Self;
    inlined! {
        fn div(self, other: Self) -> Self {
            Self::normalized(self.mantissa / other.mantissa, self.power - other.power)
        }
    }
}

impl<V: Real> Neg for Extended<V> {
    type Output = Self;
    inlined! {
        fn neg(self) -> Self {
            Self { mantissa: -self.mantissa, ..self }
        }
    }
}

/// Functions that see the rounded numbers, as they do in H.
macro_rules! on_rounded {
    ($($name:ident($($other:ident)?)),* $(,)?) => {inlined! {$(
        fn $name(self $(, $other: Self)?) -> Self {
            Self::new(self.power.outline(#[inline(always)] || self.rounded().$name($($other.rounded())?)))
        }
    )*}};
}

impl<V: Real> Real for Extended<V> {
    type Mask = V::Mask;
    const LANES: usize = V::LANES;

    on_rounded! {
        floor(), ceil(), trunc(), round_ties_even(), sin(), cos(), tan(), asin(), acos(), atan(),
        tanh(), asinh(), acosh(), atanh(), ln(), ln_1p(), log2(), log10(), cbrt(),
        atan2(other), remainder(other), product_error(other),
    }

    inlined! {
        fn lane(self, index: usize) -> f64 {
            self.rounded().lane(index)
        }

        fn with_lanes(self, lane: impl FnMut(usize) -> f64) -> Self {
            Self::new(self.power.with_lanes(lane))
        }

        fn splat(self, x: f64) -> Self {
            Self::new(self.power.splat(x))
        }

        fn mul_add(self, a: Self, b: Self) -> Self {
            self * a + b
        }

        fn sqrt(self) -> Self {
            let half = (self.power * self.power.splat(0.5)).floor();
            Self::normalized(self.mantissa_at(half + half).sqrt(), half)
        }

        fn abs(self) -> Self {
            Self { mantissa: self.mantissa.abs(), ..self }
        }

        fn copysign(self, sign: Self) -> Self {
            Self { mantissa: self.mantissa.copysign(sign.mantissa), ..self }
        }

        // Rounded, so that f takes the branch that H takes.
        fn less(self, other: Self) -> V::Mask {
            self.rounded().less(other.rounded())
        }

        fn less_or_equal(self, other: Self) -> V::Mask {
            self.rounded().less_or_equal(other.rounded())
        }

        fn equal(self, other: Self) -> V::Mask {
            self.rounded().equal(other.rounded())
        }

        fn select(mask: V::Mask, yes: Self, no: Self) -> Self {
            Self { mantissa: V::select(mask, yes.mantissa, no.mantissa), power: V::select(mask, yes.power, no.power) }
        }

        fn any(mask: V::Mask) -> bool {
            V::any(mask)
        }

        fn gather(self, lane: impl FnMut(usize) -> f64) -> Self {
            Self::new(self.rounded().gather(lane))
        }

        fn supplied<const I: usize>(
            arguments: [Self; I],
            function: impl Fn([f64; I]) -> f64,
            slope: impl Fn(usize, [f64; I]) -> f64,
        ) -> Self {
            Self::new(V::supplied(arguments.map(#[inline(always)] |x| x.rounded()), function, slope))
        }

        fn opaque<const I: usize>(arguments: [Self; I], function: impl Fn([f64; I]) -> f64) -> Self {
            Self::new(V::opaque(arguments.map(#[inline(always)] |x| x.rounded()), function))
        }

        fn outline<R>(self, body: impl FnOnce() -> R) -> R {
            self.power.outline(body)
        }

        fn exp(self) -> Self {
            self.outline(#[inline(always)] || {
                let x = self.rounded();
                let limit = x.splat(LARGEST_EXPONENT);
                let x = either(limit.less(x), LARGEST_EXPONENT, either(x.less(-limit), -LARGEST_EXPONENT, x));
                let power = (x / x.splat(LN_BASE[0] + LN_BASE[1])).trunc();
                let rest = x - power * x.splat(LN_BASE[0]) - power * x.splat(LN_BASE[1]);
                Self::normalized(rest.exp(), power)
            })
        }

        fn exp2(self) -> Self {
            let x = self.rounded();
            Self::select(x.splat(LARGE).less(x.abs()), (self * self.splat(LN_2)).exp(), Self::new(x.exp2()))
        }

        fn exp_m1(self) -> Self {
            let x = self.rounded();
            Self::select(x.splat(LARGE).less(x), self.exp(), Self::new(x.exp_m1()))
        }

        fn sinh(self) -> Self {
            let x = self.rounded();
            Self::half_exp_or(x.abs(), x.sinh()).copysign(self)
        }

        fn cosh(self) -> Self {
            let x = self.rounded();
            Self::half_exp_or(x.abs(), x.cosh())
        }

        fn powf(self, exponent: Self) -> Self {
            self.outline(#[inline(always)] || {
                let (x, e) = (self.rounded(), exponent.rounded());
                let (plain, size) = (x.powf(e), self.mantissa.abs());
                let logarithm = size.ln() + self.power * x.splat(LN_BASE[0] + LN_BASE[1]);
                let wide = Self::new(e * logarithm).exp() * Self::new(x.splat(1.0).copysign(x).powf(e));
                let is_out = plain.abs().less(x.splat(1e-300)) | x.splat(1e300).less(plain.abs());
                Self::select(is_out & x.splat(0.0).less(size), wide, Self::new(plain))
            })
        }
    }
}
