//! Method calls, by the kind of their receiver.

mod array;
mod iterator;
mod number;
mod vector;

use std::rc::Rc;

use proc_macro2::Ident;
use quote::ToTokens;

pub use vector::is_vector_constructor;

use super::outside::Form;
use super::place::Binding;
use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine};
use crate::graph::{Binary, Unary};
use crate::lowering::tree::{Expr, MethodCall, Spelling};
use crate::refusal::{Location, Refusal, nearest};

/// A method call whose arguments have been evaluated.
pub struct Invocation<'a> {
    name: &'a str,
    arguments: Vec<Value>,
    /// What the result should look like.
    hint: &'a Shape,
    /// The call as written, unless it was by path.
    written: Option<&'a MethodCall>,
    at: Location,
}

impl<'a> Invocation<'a> {
    pub fn by_path(name: &'a str, arguments: Vec<Value>, hint: &'a Shape, at: Location) -> Self {
        Self {
            name,
            arguments,
            hint,
            written: None,
            at,
        }
    }

    fn name_at(&self) -> Location {
        self.written.map_or(self.at, |call| call.name_at)
    }

    fn argument(&self, index: usize) -> Option<&Expr> {
        self.written?.arguments.get(index)
    }

    fn argument_at(&self, index: usize) -> Location {
        self.argument(index).map_or(self.at, |argument| argument.at)
    }

    fn unsupported(&self, receiver: &Value) -> Refusal {
        let name = self.name;
        let (owner, remedy) = match receiver {
            Value::Chosen(_) | Value::Undecided | Value::Unset => {
                return receiver.is_not("a value", self.at);
            }
            Value::Real(_) => {
                let unary = Unary::ALL.iter().map(|entry| entry.0);
                let known = unary
                    .chain(Binary::ALL.iter().map(|entry| entry.0))
                    .chain(["powi"]);
                let remedy = match nearest(name, known) {
                    _ if matches!(name, "dot" | "cross" | "norm" | "norm_squared") => {
                        vector::UNTYPED_VECTOR.to_owned()
                    }
                    Some(same) if same == name => "check the number of arguments".to_owned(),
                    Some(other) => format!("did you mean `{other}`?"),
                    None => "write it as an inner `fn`".to_owned(),
                };
                ("an `f64` that depends on the state", remedy)
            }
            _ => (
                receiver.describe(),
                "write it out with indices and loops".to_owned(),
            ),
        };
        Refusal::mistake(
            self.name_at(),
            format!("the macro does not know the method `{name}` of {owner}; {remedy}"),
        )
    }
}

/// Whether the method of this name takes `&mut self`.
pub fn takes_mutable_receiver(name: &str) -> bool {
    array::MUTATING.contains(&name) || iterator::MUTATING.contains(&name)
}

impl Machine<'_> {
    pub(in crate::lowering::eval) fn method_call(
        &mut self,
        call: &MethodCall,
        hint: &Shape,
        at: Location,
    ) -> Flow {
        self.steps += 3;
        let named = call.output.as_ref().map(|ty| self.shape(ty));
        let hint = named.as_ref().map_or(hint, |named| named.or(hint));
        let receiver = if call.mutates {
            self.locate(&call.receiver)?
        } else {
            let receiver_hint = match hint {
                Shape::Array(_, length) if &*call.name == "map" => {
                    Shape::Array(Rc::new(Shape::Any), *length)
                }
                _ => Shape::Any,
            };
            Binding::Value(self.eval_as(&call.receiver, &receiver_hint)?)
        };
        let arguments = call.arguments.iter().map(|argument| self.eval(argument));
        let invocation = Invocation {
            name: &call.name,
            arguments: arguments.collect::<Flow<_>>()?,
            hint,
            written: Some(call),
            at,
        };
        match receiver {
            Binding::Value(receiver) if !call.mutates => self.method(receiver, &invocation),
            receiver => self.mutating_method(receiver, &call.receiver, &invocation),
        }
    }

    fn mutating_method(&mut self, receiver: Binding, written: &Expr, call: &Invocation) -> Flow {
        let (place, value) = self.follow(receiver, call.at)?;
        let place = match place {
            Some(place) => place,
            None => self.place_of(Binding::Value(value.clone()), written)?,
        };
        match value {
            Value::Array(_) | Value::Vector(_) => self.mutate_array(&place, value, call),
            Value::Range(_) | Value::Iterator(_) | Value::Outside(_)
                if iterator::MUTATING.contains(&call.name) =>
            {
                self.mutate_iterator(&place, value, call)
            }
            Value::Outside(array) => Err(self.invisible_length(array, written.at).into()),
            _ => Err(call.unsupported(&value).into()),
        }
    }

    pub(in crate::lowering::eval) fn method(&mut self, receiver: Value, call: &Invocation) -> Flow {
        let found = match &receiver {
            Value::Real(x) => self.real_method(*x, call)?,
            Value::Int(int) => self.integer_method(*int, call)?,
            Value::Array(items) => self.array_method(items, call)?,
            Value::Vector(items) => self.vector_method(items, call)?,
            Value::Range(_) | Value::Iterator(_) => self.iterator_method(&receiver, call)?,
            Value::Option(_) | Value::Bool(_) => self.option_method(&receiver, call)?,
            Value::Outside(_) => return self.outside_method(receiver, call),
            Value::Reference(_) => {
                let target = self.dereferenced(receiver.clone(), call.at)?;
                // These keep the reference, or change what it points to.
                let keeps = matches!(call.name, "into_iter" | "zip" | "try_into");
                return match target {
                    Value::Array(_) | Value::Vector(_) if call.name == "try_into" => {
                        Ok(Value::option(Some(receiver)))
                    }
                    Value::Range(_) | Value::Iterator(_) if call.name != "len" => {
                        self.iterate(receiver, call.at).map(Value::from)
                    }
                    _ if keeps => {
                        let iterator = self.iterate(receiver, call.at)?;
                        self.method(iterator.into(), call)
                    }
                    _ => self.method(target, call),
                };
            }
            _ => None,
        };
        match (found, call.name, &call.arguments[..]) {
            (Some(value), ..) => Ok(value),
            (None, "clone" | "to_owned", []) => Ok(receiver),
            (None, "into", []) => self.convert_into(receiver, call.hint, call.at),
            _ if matches!(receiver, Value::Real(_) | Value::Int(_) | Value::Vector(_)) => {
                self.opaque_method(receiver, call)
            }
            _ => Err(call.unsupported(&receiver).into()),
        }
    }

    /// A method of a value whose type shows only in what is done with it.
    fn outside_method(&mut self, receiver: Value, call: &Invocation) -> Flow {
        let at = call.at;
        let first = call
            .arguments
            .first()
            .map(|first| self.dereferenced(first.clone(), at))
            .transpose()?;
        let shape = match &first {
            _ if iterator::needs_items(call) => {
                if let (Value::Outside(array), "map" | "windows" | "chunks" | "chunks_exact") =
                    (&receiver, call.name)
                    && !matches!(self.outsides.terms[array.0].form, Form::Method(_))
                {
                    return Err(self.invisible_length(*array, at).into());
                }
                let iterator = self.iterate(receiver, at)?;
                return self.method(iterator.into(), call);
            }
            Some(vector @ Value::Vector(_)) => Shape::of(vector),
            Some(Value::Real(_))
                if matches!(
                    call.name,
                    "min" | "max" | "clamp" | "midpoint" | "rem_euclid" | "div_euclid"
                ) =>
            {
                Shape::Real
            }
            _ if number::is_only_for_reals(call.name) => Shape::Real,
            _ if call.name == "into" => return self.convert_into(receiver, call.hint, at),
            _ => return self.opaque_method(receiver, call),
        };
        let receiver = self.conform(receiver, &shape, at)?;
        self.method(receiver, call)
    }

    /// Leaves a method that the macro does not know to rustc, if the state is not involved.
    fn opaque_method(&mut self, receiver: Value, call: &Invocation) -> Flow {
        let at = call.at;
        for value in call.arguments.iter().chain([&receiver]) {
            if self.involves_state(value, at)? {
                return Err(call.unsupported(&receiver).into());
            }
        }
        let name = match call.written {
            Some(written) => self.portable_name(written)?,
            None => Spelling::new(Ident::new_raw(call.name, at.start).to_token_stream()),
        };
        let mut operands = vec![receiver];
        for (index, argument) in call.arguments.iter().enumerate() {
            operands.push(self.as_written(argument.clone(), call.argument(index), at)?);
        }
        self.outside(Form::Method(name), &operands, at)
    }

    /// The name of a method, if calling it on a copy beside the function means the same.
    fn portable_name(&self, call: &MethodCall) -> Flow<Spelling> {
        let name = &call.name;
        let is_harmless = matches!(
            &**name,
            "len" | "iter" | "abs" | "min" | "max" | "pow" | "norm"
        );
        if !is_harmless && self.may_change(&call.receiver) {
            let message = format!(
                "the macro does not know the method `{name}`, which might change this variable; call it on one that is not `mut`, or write it out"
            );
            return Err(Refusal::mistake(call.name_at, message).into());
        }
        Ok(call.spelling.clone()?)
    }

    fn option_method(&mut self, receiver: &Value, call: &Invocation) -> Flow<Option<Value>> {
        let at = call.at;
        let Value::Option(inner) = receiver else {
            let ("then" | "then_some", [argument]) = (call.name, &call.arguments[..]) else {
                return Ok(None);
            };
            let value = match (self.decided(receiver.clone(), at)?, call.name) {
                (false, _) => None,
                (true, "then") => Some(self.apply(argument, Vec::new(), &Shape::Any, at)?),
                (true, _) => Some(argument.clone()),
            };
            return Ok(Some(Value::option(value)));
        };
        let inner = inner.as_deref().cloned();
        Ok(Some(match (call.name, &call.arguments[..], inner) {
            ("is_some", [], inner) => Value::Bool(self.truth(inner.is_some())),
            ("is_none", [], inner) => Value::Bool(self.truth(inner.is_none())),
            ("unwrap" | "expect" | "unwrap_or" | "unwrap_or_else", _, Some(value)) => value,
            ("unwrap" | "expect", _, None) => {
                return Err(Refusal::new(
                    call.name_at(),
                    "this is `None`, so the function would panic",
                )
                .into());
            }
            ("unwrap_or" | "map_or", [fallback, ..], None) => fallback.clone(),
            ("unwrap_or_else", [fallback], None) => {
                self.apply(fallback, Vec::new(), call.hint, at)?
            }
            ("map" | "and_then" | "copied" | "cloned", _, None) => Value::Option(None),
            ("copied" | "cloned", [], Some(value)) => {
                Value::option(Some(self.dereferenced(value, at)?))
            }
            ("map", [function], Some(value)) => {
                Value::option(Some(self.apply(function, vec![value], &Shape::Any, at)?))
            }
            ("map_or" | "and_then", [.., function], Some(value)) => {
                self.apply(function, vec![value], call.hint, at)?
            }
            _ => return Ok(None),
        }))
    }
}
