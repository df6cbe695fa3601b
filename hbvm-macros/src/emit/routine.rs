//! The bodies of the generated functions.
//!
//! They are written as text, which the compiler splits into tokens far faster than an unoptimised
//! macro can build them. Every name in them begins with `__`, so none meets a user's constant.

use std::collections::{HashMap, HashSet};
use std::fmt::Write;

use proc_macro2::TokenStream;

use super::call::{self, Results};
use super::loops;
use crate::graph::{
    Anchors, Comparison, Danger, Function, Given, Op, Pairwise, Routine, Sink, Step, Unary, Value,
};
use crate::model::{Model, Opaque};

/// The statements of a function that has `__frame: &mut __F`, and `__jacobian` if that is given a type. If the routine has range checks,
/// they end by setting `__extreme` to whether one failed.
pub fn body(
    routine: &Routine,
    model: &Model,
    anchors: &Anchors,
    jacobian: Option<&str>,
) -> TokenStream {
    let checked = routine
        .parts
        .iter()
        .flatten()
        .filter_map(|step| match *step {
            Step::Deliver(value, Sink::RangeCheck) => Some(value),
            _ => None,
        });
    let mut writer = Writer {
        routine,
        model,
        checked: checked.collect(),
        jacobian,
        anchors,
        in_arrays: HashMap::new(),
        text: String::new(),
    };
    let dimension = model.hamiltonian.dimension();
    if writer.reads_tables() {
        writer.line(format_args!("let __system = self;"));
    }
    let by_column = routine.delivers(|sink| matches!(sink, Sink::Row(_)));
    if routine.delivers(Sink::is_check) && (by_column || routine.parts.len() > 1) {
        writer.line(format_args!("let mut __extreme = false;"));
    }
    if by_column {
        writer.line(format_args!("for __column in 0..{dimension} {{"));
    }
    match &routine.parts[..] {
        [whole] => {
            if writer.steps(whole) {
                let assignment = if by_column {
                    "__extreme |="
                } else {
                    "let __extreme ="
                };
                writer.line(format_args!(
                    "{assignment} <__F::Value as __Real>::any(__far);"
                ));
            }
        }
        _ => writer.parts(by_column),
    }
    if by_column {
        writer.text.push('}');
    }
    writer
        .text
        .parse()
        .expect("generated statements are valid tokens")
}

struct Writer<'a> {
    routine: &'a Routine,
    model: &'a Model,
    /// The values whose extremes send the function to its fallback.
    checked: HashSet<Value>,
    jacobian: Option<&'a str>,
    anchors: &'a Anchors,
    /// Where each result of a loop lies.
    in_arrays: HashMap<Value, String>,
    text: String,
}

impl Writer<'_> {
    fn line(&mut self, line: std::fmt::Arguments) {
        self.text.write_fmt(line).expect("a string takes any text");
    }

    fn reads_tables(&self) -> bool {
        let is_table = |index: usize| matches!(self.model.opaques[index], Opaque::Table(..));
        let mut ops = self.routine.ops.iter();
        ops.any(|op| matches!(op, Op::Opaque(index, _) if is_table(*index)))
    }

    /// Each part is an item, because the compiler checks closures together with their parent.
    fn parts(&mut self, by_column: bool) {
        let slots = self.routine.slots;
        let (mut parameters, mut argument) = (String::new(), String::new());
        let system = format!("&{}", self.model.name);
        for (name, ty) in [
            ("__system", self.reads_tables().then_some(&*system)),
            ("__column", by_column.then_some("usize")),
            ("__jacobian", self.jacobian),
        ] {
            if let Some(ty) = ty {
                parameters += &format!(", {name}: {ty}");
                argument += &format!(", {name}");
            }
        }
        let mut calls = String::new();
        for (index, part) in self.routine.parts.iter().enumerate() {
            let is_checked = part
                .iter()
                .any(|step| matches!(step, Step::Deliver(_, sink) if sink.is_check()));
            let (result, assignment) = if is_checked {
                ("-> bool", "__extreme |=")
            } else {
                ("", "")
            };
            self.line(format_args!(
                "#[inline(always)] fn __part{index}<__F: __Frame>\
                 (__frame: &mut __F, __live: &mut [__F::Value; {slots}]{parameters}) {result} {{"
            ));
            if self.steps(part) {
                self.line(format_args!("<__F::Value as __Real>::any(__far)"));
            }
            self.text.push('}');
            calls += &format!(
                "{assignment} __Real::outline(__zero, #[inline(always)] || __part{index}(__frame, &mut __live{argument}));"
            );
        }
        self.line(format_args!(
            "let __zero = __frame.literal(0.0); let mut __live = [__zero; {slots}];"
        ));
        self.text += &calls;
    }

    /// Returns whether there were range checks, whose failures are then in the mask `__far`.
    fn steps(&mut self, steps: &[Step]) -> bool {
        let mut is_checked = false;
        for step in steps {
            match *step {
                Step::Compute(value) => {
                    self.line(format_args!("let {value} = "));
                    self.expression(value);
                }
                Step::Both([first, second]) => {
                    self.line(format_args!("let ({first}, {second}) = "));
                    self.call(first, Results::Both);
                }
                Step::Loop(ref found) => {
                    let (text, results) = loops::write(self.routine, self.anchors, found);
                    self.text += &text;
                    self.in_arrays.extend(results);
                    continue;
                }
                Step::Read(value) => {
                    self.text += &format!("let {value} = {}", self.in_arrays[&value])
                }
                Step::Deliver(value, Sink::Output(index)) => {
                    self.line(format_args!("__frame.output({index}, {value})"));
                }
                Step::Deliver(value, Sink::Row(row)) => {
                    self.line(format_args!(
                        "__jacobian.derivative({row}, __column, {value})"
                    ));
                }
                Step::Deliver(value, Sink::Derivative(row, column)) => {
                    self.line(format_args!(
                        "__jacobian.derivative({row}, {column}, {value})"
                    ));
                }
                Step::Deliver(value, Sink::Entry(index)) => {
                    self.line(format_args!("__jacobian.set_entry({index}, {value})"));
                }
                Step::Deliver(value, Sink::Carry(index)) => {
                    let number = self.as_number(value);
                    self.line(format_args!("__frame.carry({index}, {number})"));
                }
                Step::Deliver(value, check @ (Sink::RangeCheck | Sink::OverflowCheck(_))) => {
                    let size = match check {
                        Sink::RangeCheck => value.to_string(),
                        Sink::OverflowCheck(Danger::Large) => {
                            format!("__Real::abs({value}) + __frame.literal(1.0)")
                        }
                        _ => format!("__Real::abs({value})"),
                    };
                    let earlier = if is_checked { "__far |" } else { "" };
                    self.line(format_args!(
                        "let __far = {earlier} __Real::is_extreme({size})"
                    ));
                    is_checked = true;
                }
                Step::Save(value, slot) => {
                    let number = self.as_number(value);
                    self.line(format_args!("__live[{slot}] = {number}"));
                }
                Step::Restore(value, slot) => {
                    self.line(format_args!("let {value} = "));
                    self.stored(
                        format_args!("__live[{slot}]"),
                        self.routine.ops[value.index()].is_mask(),
                    );
                }
            }
            self.text.push(';');
        }
        is_checked
    }

    /// The call that gives `value`.
    fn call(&mut self, value: Value, results: Results) {
        let op = &self.routine.ops[value.index()];
        let (Op::Call(_, argument) | Op::Pair(_, argument, _)) = op else {
            unreachable!("{op:?} is no call")
        };
        let place = self.anchors.place(self.routine, value);
        self.text += &call::write(op, results, argument, place);
    }

    /// Masks are stored as 1 and 0.
    fn as_number(&self, value: Value) -> String {
        if self.routine.ops[value.index()].is_mask() {
            format!("__Real::select({value}, __frame.literal(1.0), __frame.literal(0.0))")
        } else {
            value.to_string()
        }
    }

    fn stored(&mut self, place: std::fmt::Arguments, is_mask: bool) {
        if is_mask {
            self.line(format_args!("__Real::less(__frame.literal(0.0), {place})"));
        } else {
            self.line(place);
        }
    }

    fn expression(&mut self, value: Value) {
        macro_rules! put {
            ($($format:tt)*) => { self.line(format_args!($($format)*)) };
        }
        let sign = |negative| if negative { "-" } else { "" };
        match self.routine.ops[value.index()] {
            Op::Literal(number) => put!("__frame.literal({})", literal(number.0)),
            Op::Input(index) => put!("__frame.input({index})"),
            Op::Time => put!("__frame.time()"),
            Op::Constant(index) => put!("__frame.constant({index})"),
            Op::Carried { index, is_mask } => {
                self.stored(format_args!("__frame.carried({index})"), is_mask)
            }
            Op::Direction(index) => {
                put!("__frame.literal(if __column == {index} {{ 1.0 }} else {{ 0.0 }})")
            }
            Op::Given(Given::StepFactor) => put!("__jacobian.step_factor()"),
            Op::Given(Given::RowFactor(row)) => put!("__jacobian.row_factor({row})"),
            Op::Given(Given::Entry(index)) => put!("__jacobian.entry({index})"),
            Op::Given(Given::Residual(row)) => put!("__jacobian.residual({row})"),
            Op::Opaque(index, ref arguments) if arguments.is_empty() => {
                put!("__frame.literal(__outside{index}())")
            }
            Op::Opaque(index, ref arguments) => {
                let arguments: Vec<String> = arguments.iter().map(Value::to_string).collect();
                let arguments = arguments.join(",");
                match self.model.opaques[index] {
                    Opaque::Supplied { .. } => put!("__outside{index}([{arguments}])"),
                    Opaque::Table(..) => put!("__outside{index}(__system, [{arguments}])"),
                    _ => put!("__Real::opaque([{arguments}], __outside{index})"),
                }
            }
            Op::Add(x, y) => put!("{x} + {y}"),
            Op::Sub(x, y) => put!("{x} - {y}"),
            Op::Mul(x, y) => put!("{x} * {y}"),
            Op::Neg(x) => put!("-{x}"),
            Op::MulAdd([x, y, z], [a, b]) => {
                put!("__Real::mul_add({}{x}, {y}, {}{z})", sign(a), sign(b))
            }
            Op::Call(Function::Method(Unary::Recip), x) => put!("__frame.literal(1.0) / {x}"),
            Op::Call(Function::Method(Unary::Signum), x) => {
                put!("__Real::copysign(__frame.literal(1.0), {x})")
            }
            Op::Call(Function::RecipSqrt, x) if self.checked.contains(&x) => {
                put!("__Real::moderate_recip_sqrt({x})")
            }
            Op::Call(Function::RecipSqrt, x) => put!("__Real::recip_sqrt({x})"),
            Op::Call(Function::Method(_) | Function::SechSquared, _)
            | Op::Pair(Pairwise::Powf, ..) => self.call(value, Results::One),
            Op::Pair(Pairwise::Quotient, x, y) => put!("{x} / {y}"),
            Op::Pair(Pairwise::Remainder, x, y) => put!("__Real::remainder({x}, {y})"),
            Op::Pair(Pairwise::ProductError, x, y) => put!("__Real::product_error({x}, {y})"),
            Op::Pair(Pairwise::Hypot, x, y) => put!("__Real::hypot({x}, {y})"),
            Op::Pair(Pairwise::Atan2, x, y) => put!("__Real::atan2({x}, {y})"),
            Op::Compare(Comparison::Less, x, y) => put!("__Real::less({x}, {y})"),
            Op::Compare(Comparison::LessOrEqual, x, y) => put!("__Real::less_or_equal({x}, {y})"),
            Op::Compare(Comparison::Equal, x, y) => put!("__Real::equal({x}, {y})"),
            Op::Compare(other, ..) => unreachable!("simplification rewrites {other:?}"),
            Op::And(a, b) => put!("{a} & {b}"),
            Op::Or(a, b) => put!("{a} | {b}"),
            Op::Not(a) => put!("!{a}"),
            Op::Select(mask, yes, no) => put!("__Real::select({mask}, {yes}, {no})"),
        }
    }
}

impl std::fmt::Display for Value {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("__v")?;
        self.0.fmt(f)
    }
}

fn literal(value: f64) -> String {
    match value {
        f64::INFINITY => "f64::INFINITY".into(),
        f64::NEG_INFINITY => "f64::NEG_INFINITY".into(),
        _ if value.is_nan() => "f64::NAN".into(),
        // `Debug` gives the shortest digits that read back exactly.
        _ => format!("{value:?}"),
    }
}
