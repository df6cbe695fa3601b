//! Integers that are known only at run time, such as parameters. They are carried as `f64`s.

use super::value::Value;
use super::{Flow, Machine};
use crate::graph::{Binary, Comparison, Id, Operator, Unary};
use crate::lowering::integer::{Class, IntType};
use crate::lowering::tree::Op;
use crate::refusal::{Location, Refusal};

/// Below this size, an `f64` holds every integer.
const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;

impl Machine<'_> {
    pub(super) fn as_chosen(&mut self, value: &Value) -> Option<(Id, Class)> {
        match *value {
            Value::Int(int) => Some((self.graph.literal(int.value as f64), int.class)),
            Value::Chosen(x, class) => Some((x, class)),
            _ => None,
        }
    }

    /// `value` as an `f64`, if it is one, or an integer or a `bool`.
    pub(super) fn as_number(&mut self, value: Value, at: Location) -> Flow<Option<Id>> {
        Ok(match self.dereferenced(value, at)? {
            Value::Real(x) => Some(x),
            value @ (Value::Outside(_) | Value::Bool(_)) => {
                let converted = self.convert(value, &super::shape::Shape::Real, at)?;
                Some(self.real(converted, at)?)
            }
            value => self.as_chosen(&value).map(|(x, _)| x),
        })
    }

    /// The integer `x`, which the solver checks to be within its type.
    pub(super) fn checked(&mut self, x: Id, class: Class) -> Value {
        let ty = self.integers.known_type(class);
        let (min, max) = ty.map_or((-EXACT, EXACT), |ty| (ty.min() as f64, ty.max() as f64));
        let [min, max] =
            [min.max(1.0 - EXACT), max.min(EXACT - 1.0)].map(|it| self.graph.literal(it));
        let above = self.graph.compare(Comparison::GreaterOrEqual, x, min);
        let below = self.graph.compare(Comparison::LessOrEqual, x, max);
        let within = self.graph.and(above, below);
        let name = ty.map_or("i64", IntType::name);
        let message = format!("an integer does not fit `{name}`, or is beyond 2^53");
        self.require(within, &message);
        Value::Chosen(x, class)
    }

    pub(super) fn operate_on_chosen(&mut self, op: Op, a: Value, b: Value, at: Location) -> Flow {
        let (chosen, other) = match a {
            Value::Chosen(..) => (&a, &b),
            _ => (&b, &a),
        };
        let (&Value::Chosen(_, class), Value::Int(_) | Value::Chosen(..) | Value::Outside(_)) =
            (chosen, other)
        else {
            return Err(chosen.is_not("a number", at).into());
        };
        let refusal = chosen.is_not("a number", at);
        if let Some((_, other)) = self.as_chosen(other)
            && !matches!(op, Op::Shl | Op::Shr)
        {
            self.integers.unify(class, other);
        }
        let (Some(x), Some(y)) = (self.as_number(a, at)?, self.as_number(b, at)?) else {
            return Err(refusal.into());
        };
        let operator = match op {
            Op::Compare(comparison) => {
                return Ok(Value::Bool(self.graph.compare(comparison, x, y)));
            }
            _ if !self.graph.is_constant(x) || !self.graph.is_constant(y) => {
                return Err(refusal.into());
            }
            Op::Arithmetic(operator) => operator,
            _ => {
                let message = "operators on bits are not supported on an integer parameter; use `%`, `/` and `*`";
                return Err(Refusal::new(at, message).into());
            }
        };
        let result = match operator {
            Operator::Div | Operator::Rem => {
                let zero = self.graph.literal(0.0);
                let has_divisor = self.graph.compare(Comparison::NotEqual, y, zero);
                self.require(has_divisor, "an integer is divided by zero");
                let remainder = self.graph.operator(Operator::Rem, x, y);
                if operator == Operator::Rem {
                    remainder
                } else {
                    let multiple = self.graph.sub(x, remainder);
                    let quotient = self.graph.operator(Operator::Div, multiple, y);
                    self.graph.unary(Unary::Round, quotient)
                }
            }
            _ => self.graph.operator(operator, x, y),
        };
        Ok(self.checked(result, class))
    }

    /// A method of an integer that stays the same during a run, or with such an argument.
    pub(super) fn chosen_method(&mut self, name: &str, operands: &[Value]) -> Option<Value> {
        let numbers = operands.iter().map(|operand| self.as_chosen(operand));
        let numbers: Vec<_> = numbers.collect::<Option<_>>()?;
        if numbers.iter().any(|&(x, _)| !self.graph.is_constant(x)) {
            return None;
        }
        let (result, class) = match (name, &numbers[..]) {
            ("abs", &[(x, class)]) => (self.graph.unary(Unary::Abs, x), class),
            ("min" | "max", &[(x, class), (y, other)]) => {
                self.integers.unify(class, other);
                (self.graph.binary(Binary::from_name(name)?, x, y), class)
            }
            ("isqrt", &[(x, class)]) => {
                let root = self.graph.unary(Unary::Sqrt, x);
                (self.graph.unary(Unary::Floor, root), class)
            }
            ("rem_euclid" | "div_euclid", &[(x, class), (y, _)]) => {
                (self.graph.binary(Binary::from_name(name)?, x, y), class)
            }
            ("abs_diff", &[(x, class), (y, _)]) if self.integers.known_type(class)?.min() == 0 => {
                let difference = self.graph.sub(x, y);
                (self.graph.unary(Unary::Abs, difference), class)
            }
            ("saturating_sub", &[(x, class), (y, _)])
                if self.integers.known_type(class)?.min() == 0 =>
            {
                let (difference, zero) = (self.graph.sub(x, y), self.graph.literal(0.0));
                (self.graph.binary(Binary::Max, difference, zero), class)
            }
            ("pow", &[(x, class), (y, _)]) => {
                let power = self.graph.binary(Binary::Powf, x, y);
                (self.graph.unary(Unary::Round, power), class)
            }
            _ => return None,
        };
        Some(self.checked(result, class))
    }

    /// `items[index]`, for an index that stays the same during a run.
    pub(super) fn chosen_item(&mut self, items: &[Value], index: Id, at: Location) -> Flow {
        let length = self.graph.literal(items.len() as f64);
        let within = self.graph.compare(Comparison::Less, index, length);
        let message = format!("an index is out of range for a length of {}", items.len());
        self.require(within, &message);
        let mut found = Value::Unset;
        for (position, item) in items.iter().enumerate() {
            let position = self.graph.literal(position as f64);
            let is_here = self.graph.compare(Comparison::Equal, index, position);
            found = self.merge(is_here, item.clone(), found, at)?;
        }
        Ok(found)
    }
}
