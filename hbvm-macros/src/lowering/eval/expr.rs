//! Evaluates one expression, and reads values as the kind that is needed.

use std::rc::Rc;

use super::place::Binding;
use super::shape::Shape;
use super::value::{Callable, Range, Value};
use super::{Flow, Machine, Stop};
use crate::graph::{Condition, Id};
use crate::limits::{BRACKETS, NESTING};
use crate::lowering::integer::{Int, IntType};
use crate::lowering::tree::{Expr, Kind};
use crate::refusal::{Location, Refusal};

impl Machine<'_> {
    #[inline(always)]
    pub(super) fn eval(&mut self, expr: &Expr) -> Flow {
        self.eval_as(expr, &Shape::Any)
    }

    /// Evaluates `expr` where its context expects `hint`, which `from_fn` and `into` need.
    pub(super) fn eval_as(&mut self, expr: &Expr, hint: &Shape) -> Flow {
        self.steps += 1;
        if self.depth >= NESTING || self.is_exhausted() {
            return Err(self.limit_reached(expr.at));
        }
        self.depth += 1;
        let value = self.dispatch(expr, hint);
        self.graph.locate(expr.at.end);
        self.depth -= 1;
        match &value {
            // Even dropping such a value would in the end overflow the stack.
            Ok(
                found @ (Value::Tuple(_)
                | Value::Array(_)
                | Value::Option(_)
                | Value::Maybe(..)
                | Value::Record(..)),
            ) if found.is_deeper_than(BRACKETS, &mut 1024) => {
                let message = "this value is nested deeper with every pass of a loop; a variable must keep its type";
                Err(Refusal::mistake(expr.at, message).into())
            }
            _ => value,
        }
    }

    /// Runs `body` as one more step and level, as [`Self::eval_as`] does an expression.
    pub(super) fn nested<T>(
        &mut self,
        at: Location,
        body: impl FnOnce(&mut Self) -> Flow<T>,
    ) -> Flow<T> {
        self.steps += 1;
        if self.depth >= NESTING || self.is_exhausted() {
            return Err(self.limit_reached(at));
        }
        self.depth += 1;
        let result = body(self);
        self.depth -= 1;
        result
    }

    fn limit_reached(&self, at: Location) -> Stop {
        if self.is_exhausted() {
            return self.exhaustion(at);
        }
        if self.is_recursing() {
            return self.endless_recursion(at);
        }
        Refusal::new(at, crate::lowering::too_deep()).into()
    }

    /// Each arm only delegates, to keep the frame of this recursive function small.
    fn dispatch(&mut self, expr: &Expr, hint: &Shape) -> Flow {
        let at = expr.at;
        match &expr.kind {
            Kind::Variable(slot) => match self.slot(*slot, at)? {
                Binding::Value(value) => Ok(value.clone()),
                Binding::Place(place) => self.load(&place.clone(), at),
            },
            Kind::Real(value) => Ok(self.literal(*value)),
            Kind::Int(int) => Ok(Value::Int(self.integers.result(
                Some(int.value),
                int.class,
                at,
            )?)),
            Kind::Chain(first, links) => self.chain(first, links),
            Kind::Block(statements, tail) => self.block(statements, tail.as_deref(), hint),
            Kind::Method(call) => self.method_call(call, hint, at),
            Kind::Call(function, arguments) => self.call(function, arguments, hint, at),
            Kind::Assign(target, op, source) => self.assignment(target, *op, source, at),
            Kind::Cast(value, ty) => self.cast(value, ty, at),
            Kind::Borrow(value) => self.eval_as(value, hint),
            Kind::Constant(id, name) => self.constant(*id, name.as_ref(), at),
            Kind::If(branches, otherwise) => self.conditional(branches, otherwise.as_deref(), hint),
            Kind::Match(value, arms) => self.selection(value, arms, hint, at),
            Kind::For(looped) => self.for_loop(looped, at),
            Kind::While(condition, body) => self.while_loop(condition.as_deref(), body, at),
            Kind::Labelled(block) => self.target(at, |this| this.eval_as(block, hint)),
            Kind::Jump(label, value) => self.jump(*label, value.as_deref()),
            Kind::Index(..) | Kind::Field(..) | Kind::Deref(_) | Kind::BorrowMut(_) => {
                self.access(expr)
            }
            Kind::Array(_) | Kind::Vector(_) | Kind::Tuple(_) | Kind::Repeat(..) => {
                self.collection(expr, hint)
            }
            _ => self.occasional(expr),
        }
    }

    fn access(&mut self, expr: &Expr) -> Flow {
        match &expr.kind {
            Kind::Index(base, index) => {
                let (container, position) = (self.eval(base)?, self.eval(index)?);
                self.index(container, position, index.at)
            }
            Kind::Field(base, member) => {
                let container = self.eval(base)?;
                self.field(container, member, expr.at)
            }
            Kind::BorrowMut(target) => {
                let binding = self.locate(target)?;
                Ok(self.place_of(binding, target)?.borrow())
            }
            _ => {
                let binding = self.locate(expr)?;
                self.read(binding, expr.at)
            }
        }
    }

    fn collection(&mut self, expr: &Expr, hint: &Shape) -> Flow {
        let elements = match &expr.kind {
            Kind::Repeat(element, length) => {
                let element = self.eval_as(element, hint.item(0))?;
                let count = match (&length.kind, hint.length()) {
                    (Kind::Discard, Some(count)) => count,
                    _ => self.length(length)?,
                };
                self.spend(count.saturating_mul(2), expr.at)?;
                return Ok(Value::array(vec![element; count]));
            }
            Kind::Array(elements) | Kind::Vector(elements) | Kind::Tuple(elements) => &elements[..],
            _ => &[],
        };
        let items = elements.iter().enumerate();
        let items = items.map(|(index, element)| self.eval_as(element, hint.item(index)));
        let items: Vec<Value> = items.collect::<Flow<_>>()?;
        match expr.kind {
            Kind::Vector(_) => self.new_vector(items, expr.at),
            Kind::Tuple(_) if items.is_empty() => Ok(Value::Unit),
            Kind::Tuple(_) => Ok(Value::Tuple(Rc::new(items))),
            _ => {
                for pair in items.windows(2) {
                    if let [Value::Int(a), Value::Int(b)] = pair {
                        self.integers.unify(a.class, b.class);
                    }
                }
                Ok(Value::array(items))
            }
        }
    }

    fn occasional(&mut self, expr: &Expr) -> Flow {
        let at = expr.at;
        Ok(match &expr.kind {
            Kind::Refused(refusal) => return Err(refusal.clone().into()),
            Kind::Unanswered => return Err(self.wait()),
            Kind::Member(record, name, generics) => {
                self.member_value(*record, name, generics, at)?
            }
            Kind::Exported(key, name, arguments) => self.exported(*key, name, arguments, at)?,
            Kind::Record(literal) => self.construction(literal, at)?,
            Kind::Try(operand) => self.attempt(operand, at)?,
            Kind::Panic(call) => return Err(self.panic(call, at)),
            Kind::Bool(value) => Value::Bool(self.truth(*value)),
            Kind::Text => Value::Text,
            Kind::None => Value::Option(None),
            Kind::Outside(path) => self.outside_path(path, at)?,
            Kind::Function(id, generics) => self.function_value(*id, generics)?,
            Kind::Closure { function, moves } => self.closure_value(*function, *moves, at)?,
            Kind::Library(function, ty) => {
                Value::Callable(Rc::new(Callable::Library(function.clone(), self.shape(ty))))
            }
            Kind::Neg(operand) => {
                let operand = self.eval(operand)?;
                self.negate(operand, at)?
            }
            Kind::Not(operand) => {
                let operand = self.eval(operand)?;
                self.invert(operand, at)?
            }
            Kind::Range(start, end, inclusive) => {
                let mut bound = |end: &Option<Box<Expr>>| {
                    let end = end
                        .as_ref()
                        .map(|end| self.eval(end).map(|value| (value, end.at)));
                    end.transpose()
                };
                Value::Range(Rc::new(Range {
                    start: bound(start)?,
                    end: bound(end)?,
                    inclusive: *inclusive,
                    at,
                }))
            }
            Kind::Let(pattern, value) => {
                let value = self.eval(value)?;
                Value::Bool(self.matches(pattern, value, false)?)
            }
            Kind::Assert(condition, call) => return self.assertion(condition, call),
            _ => return Err(Refusal::mistake(at, "`_` cannot stand here").into()),
        })
    }

    pub(super) fn real(&mut self, value: Value, at: Location) -> Flow<Id> {
        match self.dereferenced(value, at)? {
            Value::Real(id) => Ok(id),
            Value::Outside(outside) => self.outside_real(outside, at),
            other => Err(other.is_not("an `f64`", at).into()),
        }
    }

    pub(super) fn condition(&mut self, value: Value, at: Location) -> Flow<Condition> {
        match self.dereferenced(value, at)? {
            Value::Bool(condition) => Ok(condition),
            Value::Outside(outside) => self.outside_condition(outside, at),
            other => Err(other.is_not("a `bool`", at).into()),
        }
    }

    pub(super) fn eval_condition(&mut self, expr: &Expr) -> Flow<Condition> {
        let value = self.eval(expr)?;
        self.condition(value, expr.at)
    }

    /// An integer that must be known now, because it serves as `purpose`.
    pub(super) fn known(&mut self, value: Value, purpose: &str, at: Location) -> Flow<Int> {
        match self.dereferenced(value, at)? {
            Value::Int(int) => Ok(int),
            Value::Outside(outside) => Err(self.invisible(outside, purpose, at).into()),
            Value::Chosen(id, _) if !self.graph.depends_on_state(id) => {
                Err(varying(purpose, "a parameter, on `t` or on an outside value", at).into())
            }
            Value::Chosen(..) | Value::Undecided => Err(varying(purpose, "the state", at).into()),
            other => Err(other.is_not("an integer", at).into()),
        }
    }

    /// As [`Self::known`], for a `usize`.
    pub(super) fn count(&mut self, value: Value, purpose: &str, at: Location) -> Flow<usize> {
        let int = self.known(value, purpose, at)?;
        let class = IntType::USIZE.into();
        self.integers.unify(int.class, class);
        Ok(self.integers.result(Some(int.value), class, at)?.value as usize)
    }

    pub(super) fn length(&mut self, expr: &Expr) -> Flow<usize> {
        let value = self.eval(expr)?;
        if self.large.is_some() && matches!(value, Value::Chosen(..)) {
            let message = "a list whose length is known only at run time cannot be filled; compute each entry where it is used, as in `let d = |i: usize| q[i + 1] - q[i];`";
            return Err(Refusal::new(expr.at, message).into());
        }
        self.count(value, "a length", expr.at)
    }
}

pub(super) fn varying(purpose: &str, cause: &str, at: Location) -> Refusal {
    let message = format!(
        "{purpose} cannot depend on {cause}, because the function is unrolled at compile time; go through all cases and choose with `if`"
    );
    Refusal::new(at, message)
}
