//! `Option`, also where only the run decides whether it is `Some`.

use std::rc::Rc;

use super::Invocation;
use crate::graph::Condition;
use crate::lowering::eval::shape::Shape;
use crate::lowering::eval::value::Value;
use crate::lowering::eval::{Flow, Machine, Stop};
use crate::lowering::tree::Expr;
use crate::refusal::{Location, Refusal};

impl Machine<'_> {
    /// Whether an `Option` is `Some`, and what it then holds.
    pub(in crate::lowering::eval) fn as_maybe(&self, value: &Value) -> Option<(Condition, Value)> {
        match value {
            Value::Option(Some(inner)) => Some((self.truth(true), (**inner).clone())),
            Value::Option(None) => Some((self.truth(false), Value::Unset)),
            Value::Maybe(is_some, inner) => Some((*is_some, (**inner).clone())),
            _ => None,
        }
    }

    pub(in crate::lowering::eval) fn maybe(&self, is_some: Condition, value: Value) -> Value {
        match self.graph.as_truth(is_some) {
            Some(is_some) => Value::option(is_some.then_some(value)),
            None => Value::Maybe(is_some, Rc::new(value)),
        }
    }

    /// `operand?`.
    pub(in crate::lowering::eval) fn attempt(&mut self, operand: &Expr, at: Location) -> Flow {
        let value = self.eval(operand)?;
        let message = "`?` is supported only on an `Option` that the macro can see; mark what gives it `#[hbvm::symbolic]`";
        let (is_some, inner) = (self.as_maybe(&value)).ok_or_else(|| Refusal::new(at, message))?;
        let leave = |this: &mut Self| Err(Stop::Jump(this.first_target, Value::Option(None)));
        self.branch(is_some, at, |_| Ok(inner), leave)
    }

    pub(super) fn bool_method(
        &mut self,
        holds: Condition,
        call: &Invocation,
    ) -> Flow<Option<Value>> {
        let some = |this: &mut Self| match (call.name, &call.arguments[..]) {
            ("then", [function]) => this.apply(function, Vec::new(), &Shape::Any, call.at),
            _ => Ok(call.arguments[0].clone()),
        };
        let ("then" | "then_some", [_]) = (call.name, &call.arguments[..]) else {
            return Ok(None);
        };
        let value = self.branch(holds, call.at, some, |_| Ok(Value::Unset))?;
        Ok(Some(self.maybe(holds, value)))
    }

    pub(super) fn option_method(
        &mut self,
        option: &Value,
        call: &Invocation,
    ) -> Flow<Option<Value>> {
        let at = call.at;
        let Some((is_some, inner)) = self.as_maybe(option) else {
            return Ok(None);
        };
        let mapped = |function: &Value, hint: &Shape, otherwise: Value, this: &mut Self| {
            let some = |this: &mut Self| this.apply(function, vec![inner.clone()], hint, at);
            this.branch(is_some, at, some, |_| Ok(otherwise))
        };
        Ok(Some(match (call.name, &call.arguments[..]) {
            ("is_some", []) => Value::Bool(is_some),
            ("is_none", []) => Value::Bool(self.graph.not(is_some)),
            ("unwrap" | "expect", _) => {
                self.unwrap(is_some, call)?;
                inner
            }
            ("unwrap_or", [fallback]) => {
                self.branch(is_some, at, |_| Ok(inner), |_| Ok(fallback.clone()))?
            }
            ("unwrap_or_else", [fallback]) => {
                let none = |this: &mut Self| this.apply(fallback, Vec::new(), call.hint, at);
                self.branch(is_some, at, |_| Ok(inner), none)?
            }
            ("as_ref", []) => option.clone(),
            ("copied" | "cloned", []) => {
                let inner = self.dereferenced(inner, at)?;
                self.maybe(is_some, inner)
            }
            ("map", [function]) => {
                let value = mapped(function, &Shape::Any, Value::Unset, self)?;
                self.maybe(is_some, value)
            }
            ("map_or", [fallback, function]) => {
                mapped(function, call.hint, fallback.clone(), self)?
            }
            ("and_then", [function]) => mapped(function, call.hint, Value::Option(None), self)?,
            _ => return Ok(None),
        }))
    }

    fn unwrap(&mut self, is_some: Condition, call: &Invocation) -> Flow<()> {
        let is_factored = self.regularities.contains(&is_some);
        let message = match self.graph.as_truth(is_some) {
            Some(false) => "this is `None`, so the function would panic",
            _ if self.graph.is_fixed(is_some) => {
                let failure = if is_factored {
                    "a matrix is singular, or is not positive definite for `cholesky`"
                } else {
                    "an `Option` that is unwrapped is `None`"
                };
                self.require(is_some, failure);
                return Ok(());
            }
            // Where the matrix is singular, H has a pole, as with any division.
            _ if is_factored => return Ok(()),
            _ => {
                "this may be `None` for some states, and a system cannot panic; use `unwrap_or` or `match`"
            }
        };
        Err(Refusal::new(call.name_at(), message).into())
    }
}
