//! Numbers that keep a record of the branches that the state takes through generated code.

use core::cell::Cell;
use core::ops::{Add, Div, Mul, Neg, Sub};

use super::{HASH_MULTIPLIER, Real};

#[derive(Clone, Copy)]
pub(crate) struct Branching<'a> {
    pub value: f64,
    /// Whether it depends on the state. A choice by the time or a parameter alone is not recorded.
    pub varies: bool,
    /// A hash of the choices so far.
    pub record: &'a Cell<u64>,
}

impl Branching<'_> {
    /// A result that follows from this number and another.
    fn with(self, other: Self, value: f64) -> Self {
        let varies = self.varies || other.varies;
        Self {
            value,
            varies,
            ..self
        }
    }

    /// Records this number as the outcome of a choice.
    fn chosen(self) -> Self {
        if self.varies {
            let mixed = self.record.get().rotate_left(29) ^ self.value.to_bits();
            self.record.set(mixed.wrapping_mul(HASH_MULTIPLIER));
        }
        self
    }

    fn compared(self, other: Self, holds: bool) -> bool {
        self.with(other, holds.into()).chosen();
        holds
    }
}

macro_rules! operators {
    ($($trait:ident $name:ident),*) => {$(
        impl $trait for Branching<'_> {
            type Output = Self;

            fn $name(self, other: Self) -> Self {
                self.with(other, self.value.$name(other.value))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Branching<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.with(self, -self.value)
    }
}

macro_rules! staircases {
    ($($name:ident)*) => {$(
        fn $name(self) -> Self {
            self.with(self, Real::$name(self.value)).chosen()
        }
    )*};
}

impl Real for Branching<'_> {
    type Mask = bool;
    const LANES: usize = 1;

    staircases!(floor ceil trunc round_ties_even);

    fn lane(self, _: usize) -> f64 {
        self.value
    }

    fn with_lanes(self, mut lane: impl FnMut(usize) -> f64) -> Self {
        self.with(self, lane(0))
    }

    fn splat(self, value: f64) -> Self {
        Self {
            value,
            varies: false,
            ..self
        }
    }

    fn mul_add(self, a: Self, b: Self) -> Self {
        self * a + b
    }

    fn sqrt(self) -> Self {
        self.with(self, Real::sqrt(self.value))
    }

    fn abs(self) -> Self {
        self.with(self, self.value.abs())
    }

    fn copysign(self, sign: Self) -> Self {
        sign.compared(sign, sign.value.is_sign_negative());
        self.with(sign, self.value.copysign(sign.value))
    }

    fn remainder(self, divisor: Self) -> Self {
        (self / divisor).trunc();
        self.with(divisor, self.value % divisor.value)
    }

    fn less(self, other: Self) -> bool {
        self.compared(other, self.value < other.value)
    }

    fn less_or_equal(self, other: Self) -> bool {
        self.compared(other, self.value <= other.value)
    }

    fn equal(self, other: Self) -> bool {
        self.compared(other, self.value == other.value)
    }

    fn select(mask: bool, yes: Self, no: Self) -> Self {
        yes.with(no, if mask { yes.value } else { no.value })
    }

    fn any(mask: bool) -> bool {
        mask
    }

    fn opaque<const I: usize>(arguments: [Self; I], function: impl Fn([f64; I]) -> f64) -> Self {
        Self {
            value: function(arguments.map(|argument| argument.value)),
            varies: arguments.iter().any(|argument| argument.varies),
            ..arguments[0]
        }
    }

    fn outline<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }
}
