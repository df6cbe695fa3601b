//! Method calls, by the kind of their receiver.

mod array;
mod complex;
mod factors;
mod iterator;
mod matrix;
mod number;
mod option;
mod sequence;
mod table;
mod vector;

use std::rc::Rc;

use proc_macro2::Ident;
use quote::ToTokens;

pub use vector::is_vector_constructor;

use super::outside::Form;
use super::place::{Binding, Place};
use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine};
use crate::graph::{Binary, Unary};
use crate::lowering::tree::{Expr, MethodCall, RecordId, Spelling, Type};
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
            Value::Chosen(..) | Value::Undecided | Value::Unset => {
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
                    None => {
                        "it is not supported, so write it as a function marked `#[hbvm::symbolic]`"
                            .to_owned()
                    }
                };
                ("an `f64` that depends on the state", remedy)
            }
            _ => (
                receiver.describe(),
                "it is not supported, so write it out with indices and loops".to_owned(),
            ),
        };
        Refusal::mistake(
            self.name_at(),
            format!("the macro does not know the method `{name}` of {owner}; {remedy}"),
        )
    }
}

/// Whether the macro knows the function `name` of the complex numbers or of a matrix type.
pub fn is_function_of(ty: &Type, name: &str) -> bool {
    let known = match ty {
        Type::Complex => complex::FUNCTIONS,
        _ => matrix::FUNCTIONS,
    };
    known.split(' ').any(|each| each == name)
}

/// Whether the method of this name takes `&mut self`.
pub fn takes_mutable_receiver(name: &str) -> bool {
    array::MUTATING.contains(&name)
        || iterator::MUTATING.contains(&name)
        || matrix::MUTATING.contains(&name)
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
        let may_mutate = call.mutates || self.program.mutating_methods.contains(&*call.name);
        let receiver = if may_mutate {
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
        let receiver = match receiver {
            Binding::Value(value)
                if !may_mutate && !matches!(value, Value::Record(..) | Value::Reference(_)) =>
            {
                Binding::Value(value)
            }
            receiver => match self.follow(receiver.clone(), at)? {
                (place, value @ Value::Record(record, _)) if &*call.name != "clone" => {
                    return self.member_call(record, (place, value), call, hint, at);
                }
                _ if call.mutates => receiver,
                _ => Binding::Value(self.read(receiver, at)?),
            },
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

    /// A method of a marked type, whose receiver may have a place.
    fn member_call(
        &mut self,
        record: RecordId,
        (place, value): (Option<Place>, Value),
        call: &MethodCall,
        hint: &Shape,
        at: Location,
    ) -> Flow {
        let id = self.member(record, &call.name, call.name_at)?;
        let callee = self.function_value(id, &call.generics)?;
        let mut arguments = vec![match place {
            _ if !self.program.functions[id].borrows_self_mutably => value,
            Some(place) => place.borrow(),
            None => self
                .place_of(Binding::Value(value), &call.receiver)?
                .borrow(),
        }];
        for argument in &call.arguments {
            let hint = self.input_shape(&callee, arguments.len());
            arguments.push(self.eval_as(argument, &hint)?);
        }
        self.apply(&callee, arguments, hint, at)
    }

    fn mutating_method(&mut self, receiver: Binding, written: &Expr, call: &Invocation) -> Flow {
        let (place, value) = self.follow(receiver, call.at)?;
        let place = match place {
            Some(place) => place,
            None => self.place_of(Binding::Value(value.clone()), written)?,
        };
        match value {
            Value::Vector(_) | Value::Matrix(..) if matrix::MUTATING.contains(&call.name) => {
                self.mutate_matrix(&place, &value, call)
            }
            Value::Array(_) | Value::Vector(_) | Value::Matrix(..) => {
                self.mutate_array(&place, value, call)
            }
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
            Value::Int(_) | Value::Chosen(..)
                if [&receiver]
                    .into_iter()
                    .chain(&call.arguments)
                    .any(|it| matches!(it, Value::Chosen(..))) =>
            {
                let operands = [std::slice::from_ref(&receiver), &call.arguments].concat();
                self.chosen_method(call.name, &operands)
            }
            Value::Int(int) => self.integer_method(*int, call)?,
            Value::Array(items) => self.array_method(items, call)?,
            Value::Vector(items) | Value::Matrix(_, items) => {
                match (self.vector_method(items, call)?, &receiver) {
                    (Some(found), Value::Matrix(rows, _)) => Some(matrix::reshaped(found, *rows)),
                    (None, _) => self.matrix_method(&receiver, call)?,
                    (found, _) => found,
                }
            }
            Value::Table(table) => self.table_method(*table, call)?,
            Value::Complex(_) => self.complex_method(&receiver, call)?,
            Value::Factors(factors) => self.factors_method(factors, call)?,
            Value::Bool(holds) => self.bool_method(*holds, call)?,
            Value::Range(_) | Value::Iterator(_) => self.iterator_method(&receiver, call)?,
            Value::Option(_) | Value::Maybe(..) => self.option_method(&receiver, call)?,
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
            _ if matches!(
                receiver,
                Value::Real(_)
                    | Value::Int(_)
                    | Value::Chosen(..)
                    | Value::Vector(_)
                    | Value::Matrix(..)
                    | Value::Complex(_)
            ) =>
            {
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
                return Err(match receiver {
                    Value::Outside(outside) => {
                        let message = format!(
                            "the macro cannot see the method `{}` of `{}`; mark that value, its type and the `impl` `#[hbvm::symbolic]`",
                            call.name,
                            self.name_in(outside)
                        );
                        Refusal::new(call.name_at(), message).into()
                    }
                    _ => call.unsupported(&receiver).into(),
                });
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
}
