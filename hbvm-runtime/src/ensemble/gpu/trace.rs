//! Prints generated code as OpenCL C, by running it on numbers that only write down what is done to them.
//!
//! So the kernel has the very operations that the macro chose, and nothing that the user wrote, not even a name.

use core::cell::{Cell, RefCell};
use core::fmt::{self, Arguments, Display};
use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};
use std::format;
use std::string::String;

use crate::num::Real;
use crate::problem::Frame;

/// The body of a function with the arguments `t`, `y`, `constants`, `carried` and `result`.
#[derive(Default)]
pub(super) struct Tape {
    text: RefCell<String>,
    count: Cell<u32>,
    /// Whether the code did something that only the processor can, such as calling an outside function.
    is_opaque: Cell<bool>,
}

impl Tape {
    /// The statements, unless they could not all be written.
    pub fn finish(self) -> Option<String> {
        (!self.is_opaque.get()).then(|| self.text.into_inner())
    }

    fn write(&self, statement: Arguments) {
        self.text
            .borrow_mut()
            .push_str(&format!("    {statement};\n"));
    }

    fn define(&self, kind: &str, value: Arguments) -> Variable<'_> {
        let variable = Variable {
            tape: self,
            number: self.count.replace(self.count.get() + 1),
        };
        self.write(format_args!("const {kind} {variable} = {value}"));
        variable
    }

    fn real(&self, value: Arguments) -> Variable<'_> {
        self.define("double", value)
    }

    fn truth(&self, value: Arguments) -> Variable<'_> {
        self.define("bool", value)
    }

    fn give_up(&self) -> Variable<'_> {
        self.is_opaque.set(true);
        Variable {
            tape: self,
            number: 0,
        }
    }
}

/// A number as OpenCL C reads it, exactly.
pub(super) struct Literal(pub f64);

impl Display for Literal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            f64::INFINITY => f.write_str("INFINITY"),
            f64::NEG_INFINITY => f.write_str("-INFINITY"),
            x if x.is_nan() => f.write_str("NAN"),
            x => write!(f, "{x:e}"),
        }
    }
}

/// A variable of the function that is being written: a number, or a truth value.
#[derive(Clone, Copy)]
pub(super) struct Variable<'a> {
    tape: &'a Tape,
    number: u32,
}

impl Display for Variable<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "v{}", self.number)
    }
}

/// Implements each method as a variable of some kind, whose value is written with `{0}` for `self`.
macro_rules! written {
    ($($name:ident($($other:ident),*): $kind:ident $text:literal;)*) => {$(
        fn $name(self $(, $other: Self)*) -> Self {
            self.tape.$kind(format_args!($text, self $(, $other)*))
        }
    )*};
}

macro_rules! operators {
    ($($trait:ident $name:ident($($other:ident)?): $kind:ident $text:literal;)*) => {$(
        impl $trait for Variable<'_> {
            type Output = Self;
            written!($name($($other)?): $kind $text;);
        }
    )*};
}

operators! {
    Add add(other): real "{} + {}";
    Sub sub(other): real "{} - {}";
    Mul mul(other): real "{} * {}";
    Div div(other): real "{} / {}";
    Neg neg(): real "-{}";
    BitAnd bitand(other): truth "{} && {}";
    BitOr bitor(other): truth "{} || {}";
    Not not(): truth "!{}";
}

impl Real for Variable<'_> {
    type Mask = Self;
    const LANES: usize = 1;

    fn lane(self, _: usize) -> f64 {
        self.tape.give_up();
        f64::NAN
    }

    fn with_lanes(self, _: impl FnMut(usize) -> f64) -> Self {
        self.tape.give_up()
    }

    fn opaque<const I: usize>(arguments: [Self; I], _: impl Fn([f64; I]) -> f64) -> Self {
        arguments[0].tape.give_up()
    }

    fn splat(self, x: f64) -> Self {
        self.tape.real(format_args!("{}", Literal(x)))
    }

    fn select(mask: Self, yes: Self, no: Self) -> Self {
        mask.tape.real(format_args!("{mask} ? {yes} : {no}"))
    }

    /// Generated code asks this only to leave its quick form, which the kernel leaves to the processor.
    fn any(mask: Self) -> bool {
        mask.tape.write(format_args!("is_safe &= !{mask}"));
        false
    }

    fn outline<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    written! {
        less(other): truth "{} < {}";
        less_or_equal(other): truth "{} <= {}";
        equal(other): truth "{} == {}";
        mul_add(a, b): real "fma({}, {}, {})";
        product_error(other): real "isfinite({0} * {1}) ? fma({0}, {1}, -({0} * {1})) : 0.0";
        copysign(sign): real "copysign({}, {})";
        powf(exponent): real "pow({}, {})";
        atan2(x): real "atan2({}, {})";
        hypot(other): real "hypot({}, {})";
        remainder(divisor): real "fmod({}, {})";
        sqrt(): real "sqrt({})";
        abs(): real "fabs({})";
        round(): real "round({})";
        floor(): real "floor({})";
        ceil(): real "ceil({})";
        trunc(): real "trunc({})";
        round_ties_even(): real "rint({})";
        sin(): real "sin({})";
        cos(): real "cos({})";
        tan(): real "tan({})";
        asin(): real "asin({})";
        acos(): real "acos({})";
        atan(): real "atan({})";
        sinh(): real "sinh({})";
        cosh(): real "cosh({})";
        tanh(): real "tanh({})";
        asinh(): real "asinh({})";
        acosh(): real "acosh({})";
        atanh(): real "atanh({})";
        exp(): real "exp({})";
        exp_m1(): real "expm1({})";
        exp2(): real "exp2({})";
        ln(): real "log({})";
        ln_1p(): real "log1p({})";
        log2(): real "log2({})";
        log10(): real "log10({})";
        cbrt(): real "cbrt({})";
    }
}

/// Reads the function's arguments, and writes its result.
impl<'a> Frame for &'a Tape {
    type Value = Variable<'a>;

    fn literal(&self, x: f64) -> Variable<'a> {
        self.real(format_args!("{}", Literal(x)))
    }

    fn time(&self) -> Variable<'a> {
        self.real(format_args!("t"))
    }

    fn input(&self, index: usize) -> Variable<'a> {
        self.real(format_args!("y[{index}]"))
    }

    fn constant(&self, index: usize) -> Variable<'a> {
        self.real(format_args!("constants[{index}]"))
    }

    fn output(&mut self, index: usize, value: Variable<'a>) {
        self.write(format_args!("result[{index}] = {value}"));
    }

    fn carried(&self, index: usize) -> Variable<'a> {
        self.real(format_args!("carried[{index}]"))
    }

    fn carry(&mut self, index: usize, value: Variable<'a>) {
        self.write(format_args!("carried[{index}] = {value}"));
    }
}
