//! Calls of helpers, closures and library functions, and the values of constants.

use std::rc::Rc;

use super::iterator::Iter;
use super::methods::Invocation;
use super::place::Binding;
use super::shape::Shape;
use super::value::{Callable, Value};
use super::{Flow, Machine, Stop};
use crate::lowering::tree::{Expr, FunctionId, Kind, Library, Slot, Spelling};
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
        let value = match (self.run(id, &[], Vec::new(), &Shape::Any, true, at), name) {
            (Err(Stop::Refused(_)), Some(name)) if !self.is_exhausted() => {
                self.outside_path(name, at)?
            }
            (value, _) => value?,
        };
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
            (Value::Callable(callable), Kind::Function(..)) => {
                self.invoke(callable, arguments, hint, true, at)
            }
            _ => self.apply(&callee, arguments, hint, at),
        }
    }

    fn input_shape(&mut self, callee: &Value, index: usize) -> Shape {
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
            Value::Callable(callable) => self.invoke(&callable, arguments, hint, false, at),
            Value::Outside(name) => self.outside_call(name, arguments, &[], at),
            other => Err(other.is_not("a function", at).into()),
        }
    }

    fn invoke(
        &mut self,
        callable: &Callable,
        arguments: Vec<Value>,
        hint: &Shape,
        by_name: bool,
        at: Location,
    ) -> Flow {
        match callable {
            Callable::Body(id, bindings) => self.run(*id, bindings, arguments, hint, by_name, at),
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
        by_name: bool,
        at: Location,
    ) -> Flow {
        let function = &self.program.functions[id];
        self.spend(4, at)?;
        if by_name && self.is_running(id) {
            return Err(Refusal::mistake(
                at,
                "recursion is not supported, because helpers are inlined; write a loop",
            )
            .into());
        }
        if arguments.len() != function.inputs.len() {
            let message = format!(
                "the number of arguments should be {}, not {}",
                function.inputs.len(),
                arguments.len()
            );
            return Err(Refusal::mistake(at, message).into());
        }
        self.calls.push((id, by_name));
        let outer_targets = std::mem::replace(&mut self.first_target, self.targets.len());
        let result = self.in_frame(bindings, |this| {
            if !function.generics.is_empty() {
                for ((_, ty), argument) in function.inputs.iter().zip(&arguments) {
                    let argument = this.dereferenced(argument.clone(), at)?;
                    this.infer_generics(ty, &Shape::of(&argument));
                }
                this.infer_generics(&function.output, hint);
            }
            let output = this.shape(&function.output);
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

    /// Whether `id` has called itself. Entering it again through a closure that it was given is fine.
    fn is_running(&self, id: FunctionId) -> bool {
        let start = self.calls.iter().rposition(|&(_, by_name)| !by_name);
        self.calls[start.unwrap_or(0)..]
            .iter()
            .any(|call| call.0 == id)
    }

    fn library(
        &mut self,
        function: &Library,
        owner: &Shape,
        mut arguments: Vec<Value>,
        hint: &Shape,
        at: Location,
    ) -> Flow {
        match (function, &arguments[..]) {
            (Library::Method(name), [_, ..]) => {
                let receiver = self.conform(arguments.remove(0), owner, at)?;
                self.method(receiver, &Invocation::by_path(name, arguments, hint, at))
            }
            (Library::Method(name), []) => {
                let message =
                    format!("the macro does not know the function `{name}`; write out its value");
                Err(Refusal::mistake(at, message).into())
            }
            (Library::Vector(name), _) => self.construct_vector(name, owner, arguments, hint, at),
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
            (Shape::Vector(_), Some(items)) => self.new_vector(items.to_vec(), at),
            (Shape::Array(element, _), Some(items)) if !matches!(**element, Shape::Array(..)) => {
                Ok(Value::Array(Rc::clone(items)))
            }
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
