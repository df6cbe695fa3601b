//! Operators and casts.

use super::outside::Form;
use super::shape::{Shape, unseen};
use super::value::{Range, Value};
use super::{Flow, Machine};
use crate::graph::{Comparison, Condition, Operator};
use crate::lowering::integer::{Int, IntType};
use crate::lowering::tree::{Expr, Kind, Op, Type};
use crate::refusal::{Location, Refusal};

pub const ADD: Op = Op::Arithmetic(Operator::Add);
pub const SUB: Op = Op::Arithmetic(Operator::Sub);
pub const MUL: Op = Op::Arithmetic(Operator::Mul);
pub const DIV: Op = Op::Arithmetic(Operator::Div);

impl Machine<'_> {
    pub(super) fn chain(&mut self, first: &Expr, links: &[(Op, Expr)]) -> Flow {
        let mut value = self.eval(first)?;
        self.steps += links.len();
        for (op, operand) in links {
            let at = Location {
                start: first.at.start,
                end: operand.at.end,
            };
            value = match op {
                Op::And | Op::Or => self.short_circuit(value, matches!(op, Op::Or), operand, at)?,
                _ => {
                    let right = self.eval(operand)?;
                    self.operate(*op, value, right, at)?
                }
            };
        }
        Ok(value)
    }

    /// `left && right`, or `left || right` if the value that settles it is `true`.
    fn short_circuit(&mut self, left: Value, settling: bool, right: &Expr, at: Location) -> Flow {
        let left = self.condition(left, at)?;
        let settled = Value::Bool(self.truth(settling));
        let rest = |this: &mut Self| this.eval_condition(right).map(Value::Bool);
        if settling {
            self.branch(left, at, |_| Ok(settled), rest)
        } else {
            self.branch(left, at, rest, |_| Ok(settled))
        }
    }

    pub(super) fn operate(&mut self, op: Op, a: Value, b: Value, at: Location) -> Flow {
        match (op, &a, &b) {
            (Op::Arithmetic(operator), Value::Real(x), Value::Real(y)) => {
                Ok(Value::Real(self.graph.operator(operator, *x, *y)))
            }
            (_, Value::Int(x), Value::Int(y)) => self.operate_on_integers(op, *x, *y, at),
            _ => self.operate_on_others(op, a, b, at),
        }
    }

    fn operate_on_others(&mut self, op: Op, a: Value, b: Value, at: Location) -> Flow {
        use Value::{
            Array, Bool, Complex, Matrix, Outside, Real, Record, Reference, Tuple, Vector,
        };
        self.spend(1, at)?;
        match (op, &a, &b) {
            (_, Reference(_), _) | (_, _, Reference(_)) => {
                let (a, b) = (self.dereferenced(a, at)?, self.dereferenced(b, at)?);
                self.operate(op, a, b, at)
            }
            (_, Value::Undecided, _) => Err(a.is_not("a number", at).into()),
            (_, _, Value::Undecided) => Err(b.is_not("a number", at).into()),
            (Op::Arithmetic(_), Value::Iterator(_), _)
            | (Op::Arithmetic(_), _, Value::Iterator(_))
                if self.large.is_some() =>
            {
                self.operate_on_sequences(op, [a, b], at)
            }
            (_, Record(..), _) | (_, _, Record(..)) => self.operate_on_records(op, a, b, at),
            (_, Value::Chosen(..), _) | (_, _, Value::Chosen(..)) => {
                self.operate_on_chosen(op, a, b, at)
            }
            (Op::Arithmetic(_), Vector(_) | Matrix(..), _)
            | (Op::Arithmetic(_), _, Vector(_) | Matrix(..)) => {
                self.operate_on_matrices(op, a, b, at)
            }
            (Op::Arithmetic(_), Complex(_), _) | (Op::Arithmetic(_), _, Complex(_)) => {
                self.operate_on_complex(op, a, b, at)
            }
            (Op::Arithmetic(operator), Outside(x), Outside(y)) if self.is_unwieldy(*x, *y) => {
                let (x, y) = (self.real(a, at)?, self.real(b, at)?);
                Ok(Real(self.graph.operator(operator, x, y)))
            }
            (_, Outside(_), Outside(_) | Value::Int(_)) | (_, Value::Int(_), Outside(_)) => {
                self.outside(Form::Binary(op), &[a, b], at)
            }
            (_, Bool(_), _) | (_, _, Bool(_)) => {
                let (x, y) = (self.condition(a, at)?, self.condition(b, at)?);
                self.operate_on_truths(op, x, y, at).map(Bool)
            }
            (
                Op::Compare(comparison @ (Comparison::Equal | Comparison::NotEqual)),
                Array(_)
                | Tuple(_)
                | Complex(_)
                | Vector(_)
                | Matrix(..)
                | Value::Option(_)
                | Value::Maybe(..),
                _,
            ) => {
                let equal = self.are_equal(&a, b, at)?;
                Ok(Bool(if comparison == Comparison::Equal {
                    equal
                } else {
                    self.graph.not(equal)
                }))
            }
            (Op::Arithmetic(operator), ..) => {
                let (x, y) = (self.real(a, at)?, self.real(b, at)?);
                Ok(Real(self.graph.operator(operator, x, y)))
            }
            (Op::Compare(comparison), ..) => {
                let (x, y) = (self.real(a, at)?, self.real(b, at)?);
                Ok(Bool(self.graph.compare(comparison, x, y)))
            }
            _ => Err(Refusal::mistake(
                at,
                "this operator needs integers; for a power, use `powi` or `powf`",
            )
            .into()),
        }
    }

    fn are_equal(&mut self, a: &Value, b: Value, at: Location) -> Flow<Condition> {
        if let Some(((is_a, x), (is_b, y))) = self.as_maybe(a).zip(self.as_maybe(&b)) {
            let (both, either) = (self.graph.and(is_a, is_b), self.graph.or(is_a, is_b));
            let neither = Value::Bool(self.graph.not(either));
            let inner = |this: &mut Self| this.operate(Op::Compare(Comparison::Equal), x, y, at);
            let equal = self.branch(both, at, inner, |_| Ok(neither))?;
            return self.condition(equal, at);
        }
        let members = |value: &Value| value.items().map(|items| items.to_vec());
        let Some((first, second)) = members(a).zip(members(&b)) else {
            return Err(b.is_not(a.describe(), at).into());
        };
        let mut all = self.truth(first.len() == second.len());
        for (x, y) in first.into_iter().zip(second) {
            let equal = self.compare(Comparison::Equal, x, y, at)?;
            all = self.graph.and(all, equal);
        }
        Ok(all)
    }

    pub(super) fn compare(
        &mut self,
        comparison: Comparison,
        a: Value,
        b: Value,
        at: Location,
    ) -> Flow<Condition> {
        self.spend(1, at)?;
        let result = self.operate(Op::Compare(comparison), a, b, at)?;
        self.condition(result, at)
    }

    pub(super) fn contains(
        &mut self,
        range: &Range,
        value: Value,
        at: Location,
    ) -> Flow<Condition> {
        let below = if range.inclusive {
            Comparison::LessOrEqual
        } else {
            Comparison::Less
        };
        let mut inside = self.truth(true);
        for (comparison, bound) in [
            (Comparison::GreaterOrEqual, &range.start),
            (below, &range.end),
        ] {
            if let Some((bound, _)) = bound {
                let holds = self.compare(comparison, value.clone(), bound.clone(), at)?;
                inside = self.graph.and(inside, holds);
            }
        }
        Ok(inside)
    }

    fn operate_on_truths(
        &mut self,
        op: Op,
        x: Condition,
        y: Condition,
        at: Location,
    ) -> Flow<Condition> {
        let (both, either) = (self.graph.and(x, y), self.graph.or(x, y));
        let not_both = self.graph.not(both);
        let differ = self.graph.and(either, not_both);
        Ok(match op {
            Op::BitAnd => both,
            Op::BitOr => either,
            Op::BitXor | Op::Compare(Comparison::NotEqual) => differ,
            Op::Compare(Comparison::Equal) => self.graph.not(differ),
            _ => {
                return Err(Refusal::mistake(
                    at,
                    "this operator is not supported on a `bool`; use `if`",
                )
                .into());
            }
        })
    }

    fn operate_on_integers(&mut self, op: Op, a: Int, b: Int, at: Location) -> Flow {
        let (x, y) = (a.value, b.value);
        if !matches!(op, Op::Shl | Op::Shr) {
            self.integers.unify(a.class, b.class);
        }
        let shift = || u32::try_from(y).ok().filter(|&bits| bits < 127);
        let value = match op {
            Op::Arithmetic(Operator::Add) => x.checked_add(y),
            Op::Arithmetic(Operator::Sub) => x.checked_sub(y),
            Op::Arithmetic(Operator::Mul) => x.checked_mul(y),
            Op::Arithmetic(_) if y == 0 => return Err(division_by_zero(at).into()),
            Op::Arithmetic(Operator::Div) => x.checked_div(y),
            Op::Arithmetic(Operator::Rem) => x.checked_rem(y),
            Op::Compare(comparison) => {
                let order = f64::from(x.cmp(&y) as i8);
                return Ok(Value::Bool(self.truth(comparison.apply(order, 0.0))));
            }
            Op::And | Op::BitAnd => Some(x & y),
            Op::Or | Op::BitOr => Some(x | y),
            Op::BitXor => Some(x ^ y),
            Op::Shl => shift().and_then(|bits| x.checked_mul(1 << bits)),
            Op::Shr => shift().map(|bits| x >> bits),
        };
        Ok(Value::Int(self.integers.result(value, a.class, at)?))
    }

    pub(super) fn negate(&mut self, value: Value, at: Location) -> Flow {
        match self.dereferenced(value, at)? {
            Value::Int(int) => Ok(Value::Int(self.integers.result(
                int.value.checked_neg(),
                int.class,
                at,
            )?)),
            value @ Value::Outside(_) => self.outside(Form::Neg, &[value], at),
            Value::Chosen(x, class) if self.graph.is_constant(x) => {
                let opposite = self.graph.neg(x);
                Ok(self.checked(opposite, class))
            }
            value @ Value::Iterator(_) if self.large.is_some() => {
                let factor = self.literal(-1.0);
                self.operate_on_sequences(MUL, [value, factor], at)
            }
            Value::Record(record, fields) => {
                let function = self.member(record, "neg", at)?;
                self.run(
                    function,
                    &[],
                    vec![Value::Record(record, fields)],
                    &Shape::Any,
                    at,
                )
            }
            ref whole @ (Value::Vector(ref items)
            | Value::Matrix(_, ref items)
            | Value::Complex(ref items)) => {
                let items = items.iter().map(|item| self.negate(item.clone(), at));
                Ok(whole.with_items(items.collect::<Flow<_>>()?))
            }
            value => {
                let x = self.real(value, at)?;
                Ok(Value::Real(self.graph.neg(x)))
            }
        }
    }

    pub(super) fn invert(&mut self, value: Value, at: Location) -> Flow {
        match self.dereferenced(value, at)? {
            Value::Int(int) => {
                let ty = self.type_of(int, at)?;
                Ok(Value::Int(self.integers.result(
                    Some(ty.wrap(!int.value)),
                    int.class,
                    at,
                )?))
            }
            value @ Value::Outside(_) => self.outside(Form::Not, &[value], at),
            value => {
                let condition = self.condition(value, at)?;
                Ok(Value::Bool(self.graph.not(condition)))
            }
        }
    }

    /// The type of `int`, for an operation whose result depends on it.
    pub(super) fn type_of(&mut self, int: Int, at: Location) -> Flow<IntType> {
        let message = "the result depends on the integer's type, which the macro cannot tell here; add a suffix, as in `0_usize`";
        let ty = self.integers.known_type(int.class);
        ty.ok_or_else(|| Refusal::new(at, message).into())
    }

    pub(super) fn cast(&mut self, source: &Expr, ty: &Type, at: Location) -> Flow {
        let value = self.eval(source)?;
        let shape = self.shape(ty);
        // A bare literal takes the type that it is cast to.
        if let (Kind::Int(int), Shape::Int(ty)) = (&source.kind, &shape) {
            self.integers.unify(int.class, (*ty).into());
        }
        self.convert(value, &shape, at)
    }

    /// `value as shape`.
    pub(super) fn convert(&mut self, value: Value, shape: &Shape, at: Location) -> Flow {
        let integer = |this: &mut Self, value, ty: IntType| {
            Ok(Value::Int(this.integers.result(
                Some(value),
                ty.into(),
                at,
            )?))
        };
        match (&value, shape) {
            (_, Shape::Unseen(written)) => Err(unseen(*written).into()),
            (Value::Int(int), Shape::Real) => Ok(self.literal(int.value as f64)),
            (Value::Real(x) | Value::Chosen(x, _), Shape::Real) => Ok(Value::Real(*x)),
            (Value::Bool(condition), Shape::Real | Shape::Int(_)) => {
                match (self.graph.as_truth(*condition), shape) {
                    (Some(truth), Shape::Int(ty)) => integer(self, truth.into(), *ty),
                    _ => {
                        let (one, zero) = (self.graph.literal(1.0), self.graph.literal(0.0));
                        let x = self.graph.select(*condition, one, zero);
                        Ok(match shape {
                            Shape::Int(ty) => Value::Chosen(x, (*ty).into()),
                            _ => Value::Real(x),
                        })
                    }
                }
            }
            (Value::Outside(_), Shape::Real) => {
                let cast = self.outside(Form::Cast("f64"), &[value], at)?;
                self.real(cast, at).map(Value::Real)
            }
            (Value::Int(int), Shape::Int(ty)) => integer(self, ty.wrap(int.value), *ty),
            (Value::Real(x), Shape::Int(ty)) => match self.graph.as_literal(*x) {
                Some(x) if x < i128::MAX as f64 || ty.bits() < 128 || x.is_nan() => {
                    integer(self, (x as i128).clamp(ty.min(), ty.max()), *ty)
                }
                _ if self.graph.depends_on_state(*x) => Ok(Value::Undecided),
                _ => self.outside(Form::Cast(ty.name()), &[value], at),
            },
            (Value::Outside(_), Shape::Int(ty)) => {
                self.outside(Form::Cast(ty.name()), &[value], at)
            }
            (&Value::Chosen(x, _), Shape::Int(ty)) if self.graph.is_constant(x) => {
                Ok(self.checked(x, (*ty).into()))
            }
            (Value::Record(record, _), Shape::Int(_)) => match self.plain_variant(&value) {
                Some(index) if !self.program.records[*record].has_discriminants => {
                    self.convert(index, shape, at)
                }
                _ => Err(Refusal::new(at, "this cast is not supported; use `match`").into()),
            },
            (Value::Chosen(..) | Value::Undecided, Shape::Int(_)) => Ok(Value::Undecided),
            (_, Shape::Real | Shape::Int(_)) => Err(value.is_not("a number", at).into()),
            _ => Err(Refusal::new(
                at,
                "this cast is not supported; name `f64` or an integer type",
            )
            .into()),
        }
    }
}

pub(super) fn division_by_zero(at: Location) -> Refusal {
    Refusal::mistake(at, "this divides an integer by zero")
}
