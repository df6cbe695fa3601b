//! Methods of `f64` and of the integers.

use super::Invocation;
use crate::graph::{Binary, Comparison, Id, Operator, Unary};
use crate::lowering::eval::operators::division_by_zero;
use crate::lowering::eval::shape::Shape;
use crate::lowering::eval::value::Value;
use crate::lowering::eval::{Flow, Machine};
use crate::lowering::integer::{Int, IntType};
use crate::refusal::Refusal;

/// Whether a receiver of the method `name` can only be a floating-point number.
pub fn is_only_for_reals(name: &str) -> bool {
    let is_shared = matches!(
        name,
        "abs" | "signum" | "min" | "max" | "midpoint" | "rem_euclid" | "div_euclid"
    );
    let is_listed = Unary::from_name(name).is_some() || Binary::from_name(name).is_some();
    (is_listed && !is_shared) || matches!(name, "powi" | "mul_add" | "sin_cos")
}

impl Machine<'_> {
    pub(super) fn real_method(&mut self, x: Id, call: &Invocation) -> Flow<Option<Value>> {
        let argument = |this: &mut Self, index: usize| {
            this.real(call.arguments[index].clone(), call.argument_at(index))
        };
        let result = match (call.arguments.len(), call.name) {
            (1, "powi") => self.power(x, call)?,
            (1, "rem") => {
                let divisor = argument(self, 0)?;
                self.graph.operator(Operator::Rem, x, divisor)
            }
            (0, name) => match Unary::from_name(name) {
                Some(method) => self.graph.unary(method, x),
                None => return Ok(self.real_query(x, name)),
            },
            (1, name) => match Binary::from_name(name) {
                Some(method) => {
                    let y = argument(self, 0)?;
                    self.graph.binary(method, x, y)
                }
                None => return Ok(None),
            },
            (2, "mul_add") => {
                let (a, b) = (argument(self, 0)?, argument(self, 1)?);
                self.graph.mul_add(x, a, b)
            }
            (2, "clamp") => {
                let (low, high) = (argument(self, 0)?, argument(self, 1)?);
                let ordered = self.graph.compare(Comparison::LessOrEqual, low, high);
                if ordered == self.truth(false) {
                    let at = call.argument_at(0).to(call.argument_at(1));
                    return Err(Refusal::new(
                        at,
                        "`clamp` panics on these bounds; put the lower one first",
                    )
                    .into());
                }
                self.graph.clamp(x, low, high)
            }
            _ => return Ok(None),
        };
        Ok(Some(Value::Real(result)))
    }

    fn power(&mut self, x: Id, call: &Invocation) -> Flow<Id> {
        let at = call.argument_at(0);
        let exponent = call.arguments[0].clone();
        if matches!(exponent, Value::Outside(_) | Value::Chosen(..)) {
            self.is_in_doubt = true;
            let exponent = self.convert(exponent, &Shape::Real, at)?;
            let exponent = self.real(exponent, at)?;
            if !self.graph.depends_on_state(exponent) {
                return Ok(self.graph.binary(Binary::Powf, x, exponent));
            }
        }
        let exponent = self.known(call.arguments[0].clone(), "the exponent of `powi`", at)?;
        let class = IntType::I32.into();
        self.integers.unify(exponent.class, class);
        let exponent = self.integers.result(Some(exponent.value), class, at)?;
        Ok(self.graph.powi(x, exponent.value as i32))
    }

    /// The methods without arguments whose result is not one `f64`.
    fn real_query(&mut self, x: Id, name: &str) -> Option<Value> {
        let graph = &mut self.graph;
        let (comparison, left, right) = match name {
            "sin_cos" => {
                let [sin, cos] =
                    [Unary::Sin, Unary::Cos].map(|method| Value::Real(graph.unary(method, x)));
                return Some(Value::pair(sin, cos));
            }
            "is_nan" => (Comparison::NotEqual, x, x),
            "is_finite" => (
                Comparison::Less,
                graph.unary(Unary::Abs, x),
                graph.literal(f64::INFINITY),
            ),
            "is_infinite" => (
                Comparison::Equal,
                graph.unary(Unary::Abs, x),
                graph.literal(f64::INFINITY),
            ),
            "is_sign_negative" | "is_sign_positive" => {
                let one = graph.literal(1.0);
                let comparison = if name == "is_sign_positive" {
                    Comparison::Equal
                } else {
                    Comparison::Less
                };
                (comparison, graph.binary(Binary::Copysign, one, x), one)
            }
            _ => return None,
        };
        Some(Value::Bool(graph.compare(comparison, left, right)))
    }

    pub(super) fn integer_method(&mut self, int: Int, call: &Invocation) -> Flow<Option<Value>> {
        let at = call.at;
        let mut others = Vec::new();
        for argument in &call.arguments {
            let Value::Int(other) = self.dereferenced(argument.clone(), at)? else {
                return Ok(None);
            };
            let class = if call.name == "pow" {
                IntType::U32.into()
            } else {
                int.class
            };
            self.integers.unify(other.class, class);
            others.push(other.value);
        }
        let x = int.value;
        let value = match (call.name, &others[..]) {
            ("abs", []) => x.checked_abs(),
            ("signum", []) => Some(x.signum()),
            ("isqrt", []) => x.checked_isqrt(),
            ("pow", &[y]) => y.try_into().ok().and_then(|y| x.checked_pow(y)),
            ("min", &[y]) => Some(x.min(y)),
            ("max", &[y]) => Some(x.max(y)),
            ("clamp", &[low, high]) => (low <= high).then(|| x.clamp(low, high)),
            ("rem_euclid" | "div_euclid" | "div_ceil", [0]) => {
                return Err(division_by_zero(at).into());
            }
            ("rem_euclid", &[y]) => x.checked_rem_euclid(y),
            ("div_euclid", &[y]) => x.checked_div_euclid(y),
            ("div_ceil", &[y]) => x.unsigned_abs().div_ceil(y.unsigned_abs()).try_into().ok(),
            ("is_multiple_of", &[y]) => {
                return Ok(Some(Value::Bool(
                    self.truth(x.checked_rem(y).unwrap_or(x) == 0),
                )));
            }
            ("abs_diff" | "unsigned_abs", [] | [_]) => {
                let distance = x.abs_diff(others.first().copied().unwrap_or(0));
                let class = self
                    .integers
                    .known_type(int.class)
                    .map_or(int.class, |ty| ty.unsigned().into());
                return Ok(Some(Value::Int(self.integers.result(
                    distance.try_into().ok(),
                    class,
                    at,
                )?)));
            }
            (name, &[y]) => return self.bounded_arithmetic(int, y, name, call),
            _ => return Ok(None),
        };
        Ok(Some(Value::Int(
            self.integers.result(value, int.class, at)?,
        )))
    }

    /// `checked_sub`, `saturating_add`, `wrapping_mul` and their like.
    fn bounded_arithmetic(
        &mut self,
        int: Int,
        y: i128,
        name: &str,
        call: &Invocation,
    ) -> Flow<Option<Value>> {
        let Some((policy @ ("checked" | "saturating" | "wrapping"), operation)) =
            name.split_once('_')
        else {
            return Ok(None);
        };
        let exact = match operation {
            "add" => int.value.checked_add(y),
            "sub" => int.value.checked_sub(y),
            "mul" => int.value.checked_mul(y),
            _ => None,
        };
        let ty = self.type_of(int, call.at)?;
        let Some(exact) = exact else {
            return Ok(None);
        };
        let value = match policy {
            "checked" => {
                return Ok(Some(Value::option(ty.holds(exact).then_some(Value::Int(
                    Int {
                        value: exact,
                        ..int
                    },
                )))));
            }
            "saturating" => exact.clamp(ty.min(), ty.max()),
            _ => ty.wrap(exact),
        };
        Ok(Some(Value::Int(self.integers.result(
            Some(value),
            int.class,
            call.at,
        )?)))
    }
}
