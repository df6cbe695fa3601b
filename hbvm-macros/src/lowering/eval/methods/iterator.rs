//! The adaptors and consumers of iterators.

use std::rc::Rc;

use super::Invocation;
use crate::lowering::eval::iterator::{Adaptor, Iter, Length};
use crate::lowering::eval::linear::Matrix;
use crate::lowering::eval::operators::{ADD, MUL};
use crate::lowering::eval::place::Place;
use crate::lowering::eval::shape::Shape;
use crate::lowering::eval::value::{Callable, Value};
use crate::lowering::eval::{Flow, Machine};
use crate::lowering::integer::{Int, IntType};
use crate::lowering::tree::Library;
use crate::refusal::Location;

/// The methods that take `&mut self`.
pub const MUTATING: [&str; 7] = ["next", "next_back", "nth", "any", "all", "find", "position"];

/// Whether `call` is one that rustc cannot be left to do on an outside iterator.
pub fn needs_items(call: &Invocation) -> bool {
    matches!(
        call.name,
        "map"
            | "filter"
            | "filter_map"
            | "flat_map"
            | "zip"
            | "enumerate"
            | "skip"
            | "take"
            | "step_by"
            | "chain"
            | "fold"
            | "for_each"
            | "rev"
            | "cycle"
            | "windows"
            | "chunks"
            | "chunks_exact"
    )
}

impl Machine<'_> {
    pub(super) fn iterator_method(
        &mut self,
        receiver: &Value,
        call: &Invocation,
    ) -> Flow<Option<Value>> {
        let at = call.at;
        if let (Value::Range(range), "contains", [value]) =
            (receiver, call.name, &call.arguments[..])
        {
            return Ok(Some(Value::Bool(self.contains(
                range,
                value.clone(),
                at,
            )?)));
        }
        let inner = Box::new(self.iterate(receiver.clone(), at)?);
        if let Some(result) = self.sequence_method(&inner, call)? {
            return Ok(Some(result));
        }
        let adapt = |adaptor, inner, function: &Value| {
            Iter::Adapt(
                adaptor,
                inner,
                function.clone(),
                call.argument_at(call.arguments.len() - 1),
            )
        };
        let count = |this: &mut Self| {
            this.count(
                call.arguments[0].clone(),
                "a number of items",
                call.argument_at(0),
            )
        };
        let other = |this: &mut Self| {
            this.iterate(call.arguments[0].clone(), call.argument_at(0))
                .map(Box::new)
        };
        let adapted = match (call.name, &call.arguments[..]) {
            ("into_iter", []) => *inner,
            ("copied" | "cloned", []) => {
                let clone = Callable::Library(Library::Method("clone".into()), Shape::Any);
                Iter::Adapt(Adaptor::Map, inner, Value::Callable(Rc::new(clone)), at)
            }
            ("map", [function]) => adapt(Adaptor::Map, inner, function),
            ("filter", [function]) => adapt(Adaptor::Filter, inner, function),
            ("filter_map", [function]) => adapt(Adaptor::FilterMap, inner, function),
            ("take_while", [function]) => adapt(Adaptor::TakeWhile, inner, function),
            ("skip_while", [function]) => adapt(Adaptor::SkipWhile, inner, function),
            ("scan", [state, function]) => adapt(Adaptor::Scan(state.clone()), inner, function),
            ("flat_map", [function]) => {
                Iter::Flatten(Box::new(adapt(Adaptor::Map, inner, function)), [None, None])
            }
            ("flatten", []) => Iter::Flatten(inner, [None, None]),
            ("enumerate", []) => Iter::Zip(
                Box::new(Iter::Count(0..i128::MAX, IntType::USIZE.into())),
                inner,
            ),
            ("zip", [_]) => Iter::Zip(inner, other(self)?),
            ("chain", [_]) => Iter::Chain(inner, other(self)?),
            ("skip", [_]) => Iter::Stride {
                inner,
                skip: count(self)?,
                gap: 0,
            },
            ("step_by", [_]) => Iter::Stride {
                inner,
                skip: 0,
                gap: self.positive_size(call)? - 1,
            },
            ("take", [_]) => Iter::Take(inner, count(self)?),
            ("rev", []) => Iter::Rev(inner),
            ("cycle", []) => Iter::Cycle(inner.clone(), inner),
            ("len", []) => return Ok(Some(Value::usize(self.exact_length(&inner, at)?))),
            _ => return self.consume(Value::from(*inner), call),
        };
        Ok(Some(adapted.into()))
    }

    fn consume(&mut self, source: Value, call: &Invocation) -> Flow<Option<Value>> {
        let at = call.at;
        let any = &Shape::Any;
        Ok(Some(match (call.name, &call.arguments[..]) {
            ("sum" | "product", []) => {
                let op = if call.name == "sum" { ADD } else { MUL };
                let total =
                    self.reduce(source, None, at, |this, a, b| this.operate(op, a, b, at))?;
                let total = match total {
                    Some(total) => self.dereferenced(total, at)?,
                    None => self.identity(call),
                };
                self.conform(total, call.hint, at)?
            }
            ("fold", [start, function]) => {
                let step = |this: &mut Self, a, b| this.apply(function, vec![a, b], call.hint, at);
                self.reduce(source, Some(start.clone()), at, step)?
                    .unwrap_or(Value::Unit)
            }
            ("reduce", [function]) => {
                Value::option(self.reduce(source, None, at, |this, a, b| {
                    this.apply(function, vec![a, b], any, at)
                })?)
            }
            ("for_each", [function]) => {
                self.reduce(source, Some(Value::Unit), at, |this, _, item| {
                    this.apply(function, vec![item], any, at)
                })?;
                Value::Unit
            }
            ("min" | "max", []) => {
                let step = |this: &mut Self, a, b| {
                    this.method(a, &Invocation::by_path(call.name, vec![b], any, at))
                };
                Value::option(self.reduce(source, None, at, step)?)
            }
            ("unzip", []) => {
                let (mut firsts, mut seconds) = (Vec::new(), Vec::new());
                for pair in self.collect(source, at)? {
                    let mut pair = self.unpack(pair, 2, true, at)?;
                    seconds.extend(pair.pop());
                    firsts.extend(pair.pop());
                }
                self.conform(
                    Value::pair(Value::array(firsts), Value::array(seconds)),
                    call.hint,
                    at,
                )?
            }
            ("count", []) => Value::usize(self.collect(source, at)?.len()),
            ("last", []) => Value::option(self.collect(source, at)?.pop()),
            ("collect", []) => {
                let items = Value::array(self.collect(source, at)?);
                self.conform(items, call.hint, at)?
            }
            _ => return Ok(None),
        }))
    }

    /// The sum or product of nothing.
    pub(super) fn identity(&mut self, call: &Invocation) -> Value {
        let is_sum = call.name == "sum";
        match *call.hint {
            Shape::Int(ty) => Value::Int(Int {
                value: (!is_sum).into(),
                class: ty.into(),
            }),
            Shape::Vector(Some(length @ ..=crate::limits::STATE)) => {
                Value::vector(vec![self.graph.literal(0.0); length])
            }
            Shape::Complex => {
                let parts = [f64::from(!is_sum), 0.0].map(|part| self.literal(part));
                Value::Complex(Rc::new(parts.into()))
            }
            Shape::Matrix(
                [
                    Some(rows @ ..=crate::limits::STATE),
                    Some(columns @ ..=crate::limits::STATE),
                ],
            ) => {
                let entry = |i, j| self.graph.literal(f64::from(!is_sum && i == j));
                Matrix::from_fn(rows, columns, entry).into()
            }
            _ => self.literal(if is_sum { -0.0 } else { 1.0 }),
        }
    }

    fn reduce(
        &mut self,
        source: Value,
        mut total: Option<Value>,
        at: Location,
        mut step: impl FnMut(&mut Self, Value, Value) -> Flow,
    ) -> Flow<Option<Value>> {
        let mut iterator = self.finite(source, at)?;
        self.looping(at, |this| {
            match iterator.length() {
                Length::Exact(length) => this.spend(length, at)?,
                Length::Endless => this.spend(usize::MAX, at)?,
                _ => {}
            }
            while let Some(item) = this.next(&mut iterator, false, at)? {
                total = Some(match total {
                    Some(total) => step(this, total, item)?,
                    None => item,
                });
            }
            Ok(total)
        })
    }

    pub(in crate::lowering::eval) fn collect(
        &mut self,
        source: Value,
        at: Location,
    ) -> Flow<Vec<Value>> {
        let mut items = Vec::new();
        self.reduce(source, Some(Value::Unit), at, |_, unit, item| {
            items.push(item);
            Ok(unit)
        })?;
        Ok(items)
    }

    pub(super) fn mutate_iterator(
        &mut self,
        place: &Place,
        source: Value,
        call: &Invocation,
    ) -> Flow {
        let at = call.at;
        if let ("any" | "all", [test]) = (call.name, &call.arguments[..]) {
            *self.modify(place, at)? = Value::Undecided;
            let message = "a closure that changes a variable is not supported in `any` and `all`; write a `for` loop";
            return self.without_effects(at, message, |this| {
                let items = this.iterate(source.clone(), at)?;
                if let Some(result) = this.sequence_method(&items, call)? {
                    return Ok(result);
                }
                let mut iterator = this.finite(source, at)?;
                this.quantify(&mut iterator, test, call)
            });
        }
        let mut iterator = self.finite(source.clone(), at)?;
        let result = match (call.name, &call.arguments[..]) {
            ("next" | "next_back", []) => self.next(&mut iterator, call.name == "next_back", at)?,
            ("nth", [count]) => {
                let count = self.count(count.clone(), "a number of items", call.argument_at(0))?;
                self.discard(&mut iterator, count, false, at)?;
                self.next(&mut iterator, false, at)?
            }
            ("find" | "position", [test]) => self.search(&mut iterator, test, call)?,
            _ => return Err(call.unsupported(&source).into()),
        };
        *self.modify(place, at)? = iterator.into();
        Ok(Value::option(result))
    }

    fn search(
        &mut self,
        iterator: &mut Iter,
        test: &Value,
        call: &Invocation,
    ) -> Flow<Option<Value>> {
        let mut index = 0;
        while let Some(item) = self.next(iterator, false, call.at)? {
            let passes = self.apply(test, vec![item.clone()], &Shape::Any, call.at)?;
            if self.decided(passes, call.argument_at(0))? {
                return Ok(Some(if call.name == "find" {
                    item
                } else {
                    Value::usize(index)
                }));
            }
            index += 1;
        }
        Ok(None)
    }

    fn quantify(&mut self, iterator: &mut Iter, test: &Value, call: &Invocation) -> Flow {
        let is_any = call.name == "any";
        let mut result = self.truth(!is_any);
        while result != self.truth(is_any)
            && let Some(item) = self.next(iterator, false, call.at)?
        {
            let passes = self.apply(test, vec![item], &Shape::Any, call.at)?;
            let passes = self.condition(passes, call.argument_at(0))?;
            result = if is_any {
                self.graph.or(result, passes)
            } else {
                self.graph.and(result, passes)
            };
        }
        Ok(Value::Bool(result))
    }
}
