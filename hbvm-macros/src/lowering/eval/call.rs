//! Calls of helpers, closures and library functions, and the values of constants.

use std::rc::Rc;

use proc_macro2::Span;

use super::generated::unknown_length;
use super::iterator::Iter;
use super::methods::{Invocation, is_vector_constructor};
use super::place::Binding;
use super::shape::Shape;
use super::value::{Callable, Value};
use super::{Flow, Machine, Stop};
use crate::lowering::tree::{Expr, FunctionId, Kind, Library, Slot, Spelling, Type};
use crate::refusal::{Location, Refusal};

impl Machine<'_> {
    pub(super) fn in_frame<T>(
        &mut self,
        bindings: &[(Slot, Binding)],
        body: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = std::mem::take(&mut self.frame);
        for (slot, binding) in bindings {
            self.set_slot(*slot, binding.clone());
        }
        let result = body(self);
        self.steps += self.frame.len() / 4;
        self.frame = outer;
        result
    }

    pub(super) fn constant(
        &mut self,
        id: FunctionId,
        name: Option<&Spelling>,
        at: Location,
    ) -> Flow {
        if let Some(value) = &self.constants[id] {
            return Ok(value.clone());
        }
        if self.calls.contains(&id) {
            return Err(Refusal::mistake(at, "this constant is defined by itself").into());
        }
        let value = match (self.run(id, &[], Vec::new(), &Shape::Any, at), name) {
            (Err(Stop::Refused(_)), Some(name)) if !self.is_exhausted() => {
                self.outside_path(name, at)?
            }
            (value, _) => value?,
        };
        let number = match value {
            Value::Real(x) => self.graph.as_literal(x).filter(|x| !x.is_nan()),
            Value::Int(int) => Some(int.value as f64),
            _ => None,
        };
        if let Some((name, number)) = name.zip(number)
            && self.program.functions[id].is_marked
            && !matches!(self.program.functions[id].output, Type::Reference(_))
        {
            let span = Span::call_site().located_at(at.start);
            self.checks.has_value(&name.tokens, number, span);
        }
        if self.placeholder.is_none() {
            self.constants[id] = Some(value.clone());
        }
        Ok(value)
    }

    pub(super) fn function_value(&mut self, id: FunctionId, generics: &[Option<Expr>]) -> Flow {
        let mut bindings = Vec::new();
        for pair in self.program.functions[id].generics.iter().zip(generics) {
            if let (Some(slot), Some(argument)) = pair {
                bindings.push((*slot, Binding::Value(self.eval(argument)?)));
            }
        }
        Ok(Value::Callable(Rc::new(Callable::Body(id, bindings))))
    }

    pub(super) fn closure_value(&mut self, id: FunctionId, moves: bool, at: Location) -> Flow {
        let mut captures = Vec::new();
        for &(outside, inside) in &self.program.functions[id].captures {
            self.steps += 1;
            let mut binding = self.slot(outside, at)?.clone();
            if moves {
                binding = Binding::Value(self.read(binding, at)?);
            }
            captures.push((inside, binding));
        }
        Ok(Value::Callable(Rc::new(Callable::Body(id, captures))))
    }

    pub(super) fn call(
        &mut self,
        function: &Expr,
        written: &[Expr],
        hint: &Shape,
        at: Location,
    ) -> Flow {
        let callee = self.eval(function)?;
        let mut arguments = Vec::with_capacity(written.len());
        for (index, argument) in written.iter().enumerate() {
            let hint = match argument.kind {
                Kind::Variable(_) | Kind::Real(_) | Kind::Index(..) | Kind::Chain(..) => Shape::Any,
                _ => self.input_shape(&callee, index),
            };
            arguments.push(self.eval_as(argument, &hint)?);
        }
        match (&callee, &function.kind) {
            (Value::Outside(_), _) if self.may_change(function) => {
                let message = "a function from outside might change as it is called; hold it in a variable that is not `mut`";
                Err(Refusal::new(function.at, message).into())
            }

            (Value::Outside(name), _) => self.outside_call(*name, arguments, written, function.at),
            _ => self.apply(&callee, arguments, hint, at),
        }
    }

    pub(super) fn input_shape(&mut self, callee: &Value, index: usize) -> Shape {
        let Value::Callable(callable) = callee else {
            return Shape::Any;
        };
        match &**callable {
            Callable::Body(id, bindings) => match self.program.functions[*id].inputs.get(index) {
                Some((_, ty)) => self.in_frame(bindings, |this| this.shape(ty)),
                None => Shape::Any,
            },
            Callable::Library(Library::From, Shape::Vector(length)) => {
                Shape::Array(Rc::new(Shape::Real), *length)
            }
            Callable::Library(Library::Construct(variant), _) => {
                let shapes = self.field_shapes(*variant).unwrap_or_default();
                shapes.get(index).cloned().unwrap_or(Shape::Any)
            }
            Callable::Library(..) => Shape::Any,
        }
    }

    /// Calls a function that is held as a value.
    pub(super) fn apply(
        &mut self,
        callee: &Value,
        arguments: Vec<Value>,
        hint: &Shape,
        at: Location,
    ) -> Flow {
        match self.dereferenced(callee.clone(), at)? {
            Value::Callable(callable) => self.invoke(&callable, arguments, hint, at),
            Value::Outside(name) => self.outside_call(name, arguments, &[], at),
            other => Err(other.is_not("a function", at).into()),
        }
    }

    fn invoke(
        &mut self,
        callable: &Callable,
        arguments: Vec<Value>,
        hint: &Shape,
        at: Location,
    ) -> Flow {
        match callable {
            Callable::Body(id, bindings) => self.run(*id, bindings, arguments, hint, at),
            Callable::Library(function, owner) => self.nested(at, |this| {
                this.library(function, owner, arguments, hint, at)
            }),
        }
    }

    pub(super) fn run(
        &mut self,
        id: FunctionId,
        bindings: &[(Slot, Binding)],
        arguments: Vec<Value>,
        hint: &Shape,
        at: Location,
    ) -> Flow {
        let function = &self.program.functions[id];
        self.spend(4, at)?;
        if arguments.len() != function.inputs.len() {
            let message = format!(
                "the number of arguments should be {}, not {}",
                function.inputs.len(),
                arguments.len()
            );
            return Err(Refusal::mistake(at, message).into());
        }
        match &function.supplied {
            Some(keys) => self.supplied(id, keys, &arguments, at),
            None => self.run_body(id, bindings, arguments, hint, at),
        }
    }

    pub(super) fn run_body(
        &mut self,
        id: FunctionId,
        bindings: &[(Slot, Binding)],
        arguments: Vec<Value>,
        hint: &Shape,
        at: Location,
    ) -> Flow {
        let function = &self.program.functions[id];
        self.calls.push(id);
        let outer_targets = std::mem::replace(&mut self.first_target, self.targets.len());
        let result = self.in_frame(bindings, |this| {
            if !function.generics.is_empty() {
                for ((_, ty), argument) in function.inputs.iter().zip(&arguments) {
                    let argument = this.dereferenced(argument.clone(), at)?;
                    this.infer_generics(ty, &Shape::of(&argument));
                    this.infer_open_length(ty, &argument);
                }
                this.infer_generics(&function.output, hint);
            }
            let output = match function.supplied {
                Some(_) => Shape::Any,
                None => this.shape(&function.output),
            };
            let value = this.target(at, |this| {
                for ((pattern, ty), argument) in function.inputs.iter().zip(arguments) {
                    let shape = this.shape(ty);
                    let argument = this.conform(argument, &shape, at)?;
                    this.bind(pattern, argument)?;
                }
                this.targets[this.first_target].hint = output.or(hint).clone();
                this.eval_as(&function.body, output.or(hint))
            })?;
            this.conform(value, &output, function.body.at)
        });
        self.first_target = outer_targets;
        self.calls.pop();
        result
    }

    /// Whether a function has been entered again and again, without having returned.
    pub(super) fn is_recursing(&self) -> bool {
        let entries = |id| self.calls.iter().filter(|call| *call == id).count();
        self.calls.iter().any(|id| entries(id) > 8)
    }

    pub(super) fn endless_recursion(&self, at: Location) -> Stop {
        let message = "this recursion does not end soon enough on values that the macro knows, and helpers are inlined; write a `for` loop over a fixed range";
        Refusal::mistake(at, message).into()
    }

    fn library(
        &mut self,
        function: &Library,
        owner: &Shape,
        mut arguments: Vec<Value>,
        hint: &Shape,
        at: Location,
    ) -> Flow {
        let name = match function {
            Library::Method(name) => name,
            Library::From => "from",
            _ => "",
        };
        let constructed = match owner {
            Shape::Vector(_) if is_vector_constructor(name) => {
                return self.construct_vector(name, owner, arguments, hint, at);
            }
            Shape::Matrix(_) => self.construct_matrix(name, [owner, hint], &arguments, at)?,
            Shape::Complex => self.construct_complex(name, &arguments, at)?,
            Shape::Record(record) => {
                let member = self.member(*record, name, at)?;
                return self.run(member, &[], arguments, hint, at);
            }
            _ => None,
        };
        if let Some(value) = constructed {
            return Ok(value);
        }
        match (function, &arguments[..]) {
            (Library::Construct(variant), _) => self.record(*variant, arguments, at),
            (Library::Special(special), _) => self.special(*special, &arguments, at),
            (Library::Method(name), [_, ..]) => {
                let receiver = self.conform(arguments.remove(0), owner, at)?;
                self.method(receiver, &Invocation::by_path(name, arguments, hint, at))
            }
            (Library::Method(name), []) => {
                let message =
                    format!("the macro does not know the function `{name}`; write out its value");
                Err(Refusal::mistake(at, message).into())
            }
            (Library::From, [value]) => self.convert_into(value.clone(), owner, at),
            (Library::FromFn(site), [generator]) => {
                self.generate(*site, generator, [owner, hint], at)
            }
            (Library::EmptyVec, _) => Ok(Value::array([])),
            (Library::Some, [_]) => Ok(Value::option(arguments.pop())),
            (Library::Once, [_]) => Ok(Iter::over(Rc::new(arguments)).into()),
            (Library::Repeat, [value]) => Ok(Iter::Repeat(value.clone()).into()),
            (Library::Swap, [Value::Reference(a), Value::Reference(b)]) => {
                self.swap(a, b, at)?;
                Ok(Value::Unit)
            }
            _ => Err(
                Refusal::mistake(at, "this function is not supported with these arguments").into(),
            ),
        }
    }

    /// `From::from(value)`, for a result of the given shape.
    pub(super) fn convert_into(&mut self, value: Value, shape: &Shape, at: Location) -> Flow {
        let value = self.dereferenced(value, at)?;
        match (shape, value.items()) {
            (Shape::Real | Shape::Int(_) | Shape::Unseen(_), _) => self.convert(value, shape, at),
            (Shape::Complex | Shape::Matrix(_), _) => {
                let converted = match shape {
                    Shape::Complex => self.construct_complex("from", &[value], at)?,
                    _ => self.construct_matrix("from", [shape; 2], &[value], at)?,
                };
                converted.ok_or_else(|| unknown_length(at).into())
            }
            (Shape::Array(element, _), Some(items)) if matches!(**element, Shape::Array(..)) => {
                let Value::Matrix(rows @ 1.., _) = value else {
                    return Err(unknown_length(at).into());
                };
                Ok(Value::array(
                    items.chunks(rows).map(Value::array).collect::<Vec<_>>(),
                ))
            }
            (Shape::Vector(_), Some(items)) => self.new_vector(items.to_vec(), at),
            (Shape::Array(..), Some(items)) => Ok(Value::Array(Rc::clone(items))),
            (Shape::Tuple(_), Some(items)) => Ok(Value::Tuple(Rc::clone(items))),
            (Shape::Vector(Some(_)) | Shape::Array(_, Some(_)), None) => {
                self.conform(value, shape, at)
            }
            _ => {
                let message = "the macro cannot infer what this converts to; write the type, as in `let x: [f64; 3] = ..`";
                Err(Refusal::new(at, message).into())
            }
        }
    }
}
