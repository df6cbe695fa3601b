//! The methods of slices and iterators whose length is known at run time.

use std::rc::Rc;

use super::Invocation;
use crate::graph::{Binary, Comparison, Condition, Id, Operator, Unary};
use crate::lowering::eval::iterator::Iter;
use crate::lowering::eval::large::{Items, Sequence, item_by_item};
use crate::lowering::eval::operators::ADD;
use crate::lowering::eval::place::Binding;
use crate::lowering::eval::shape::Shape;
use crate::lowering::eval::value::{Callable, Value};
use crate::lowering::eval::{Flow, Machine};
use crate::lowering::integer::IntType;
use crate::refusal::Refusal;

/// Whether calling `function` later might give something else than calling it now.
fn reads_variables(function: &Value) -> bool {
    match function {
        Value::Callable(callable) => {
            matches!(&**callable, Callable::Body(_, captures) if captures.iter().any(|it| match &it.1 {
                Binding::Place(_) => true,
                Binding::Value(value) => reads_variables(value),
            }))
        }
        other => matches!(other, Value::Reference(_)),
    }
}

/// Whether its items would be the same whenever they were worked out.
fn is_settled(sequence: &Sequence) -> bool {
    match &sequence.items {
        Items::Map(inner, function) | Items::Filter(inner, function) => {
            !reads_variables(function) && is_settled(inner)
        }
        Items::View { inner, .. }
        | Items::Runs { inner, .. }
        | Items::Cycle(inner, _)
        | Items::Flatten(inner) => is_settled(inner),
        Items::Zip(both) | Items::Combined(_, both) => both.iter().all(|it| is_settled(it)),
        Items::Chain(both) => both
            .iter()
            .all(|it| Sequence::within(it).is_some_and(|it| is_settled(it))),
        Items::Slice(_) | Items::Count(..) | Items::Listed(_) | Items::Repeated(_) => true,
    }
}

impl Machine<'_> {
    /// `None` unless the receiver or an argument has a run-time length.
    pub(super) fn sequence_method(
        &mut self,
        receiver: &Iter,
        call: &Invocation,
    ) -> Flow<Option<Value>> {
        let is_open = |argument: &Value| match argument {
            Value::Range(range) => self.is_open_range(range),
            Value::Chosen(..) => {
                self.large.is_some() && matches!(call.name, "take" | "skip" | "step_by")
            }
            _ => Sequence::within(argument).is_some(),
        };
        if !matches!(receiver, Iter::Open(_)) && !call.arguments.iter().any(is_open) {
            return Ok(None);
        } else if let ("chain", [other]) = (call.name, &call.arguments[..]) {
            return Ok(Some(
                Sequence::new(None, Items::Chain([receiver.clone().into(), other.clone()])).into(),
            ));
        }
        let inner = self.sequence(receiver.clone().into(), call.at)?;
        if let Some(adapted) = self.adapt_sequence(&inner, call)? {
            return Ok(Some(adapted.into()));
        }
        self.read_sequence(&inner, call).map(Some)
    }

    fn adapt_sequence(
        &mut self,
        sequence: &Rc<Sequence>,
        call: &Invocation,
    ) -> Flow<Option<Rc<Sequence>>> {
        let (inner, length, at) = (Rc::clone(sequence), sequence.length, call.at);
        let ([zero, one, back], known) = (
            [0.0, 1.0, -1.0].map(|it| self.graph.literal(it)),
            length.ok_or_else(|| item_by_item(at)),
        );
        let mapped =
            |inner, function: &Value| Sequence::new(length, Items::Map(inner, function.clone()));
        let (length, items) = match (call.name, &call.arguments[..]) {
            (
                "iter" | "into_iter" | "copied" | "cloned" | "as_slice" | "as_ref" | "clone"
                | "to_owned",
                [],
            ) => return Ok(Some(inner)),
            ("collect" | "to_vec", []) if is_settled(sequence) => return Ok(Some(inner)),
            ("collect", []) => {
                let message = "the macro works these items out where they are used, and a `mut` variable may have changed by then; copy it into a plain `let` first";
                return Err(Refusal::new(call.name_at(), message).into());
            }
            ("map", [function]) => return Ok(Some(mapped(inner, function))),
            ("filter", [test]) => (None, Items::Filter(inner, test.clone())),
            ("flat_map" | "filter_map", [function]) => {
                (None, Items::Flatten(mapped(inner, function)))
            }
            ("flatten", []) => (None, Items::Flatten(inner)),
            ("cycle", []) => (None, Items::Cycle(inner, known?)),
            ("enumerate", []) => (
                length,
                Items::Zip([
                    Sequence::new(None, Items::Count(zero, IntType::USIZE.into())),
                    inner,
                ]),
            ),
            ("zip", [other]) => {
                let both = [inner, self.sequence(other.clone(), call.argument_at(0))?];
                (self.common_length(&both), Items::Zip(both))
            }
            ("rev", []) => (
                length,
                Items::View {
                    inner,
                    first: self.graph.sub(known?, one),
                    stride: back,
                },
            ),
            (
                name @ ("skip" | "take" | "step_by" | "windows" | "chunks" | "chunks_exact"),
                [count],
            ) => {
                let count =
                    self.open_integer(count.clone(), "a number of items", call.argument_at(0))?;
                if !matches!(name, "skip" | "take") {
                    let is_positive = self.graph.compare(Comparison::Less, zero, count);
                    self.require(is_positive, &format!("`{name}` is given 0"));
                }
                match name {
                    "skip" => (
                        length.map(|it| self.left_of(it, count)),
                        Items::View {
                            inner,
                            first: count,
                            stride: one,
                        },
                    ),
                    "take" => {
                        let length =
                            length.map_or(count, |it| self.graph.binary(Binary::Min, it, count));
                        (
                            Some(length),
                            Items::View {
                                inner,
                                first: zero,
                                stride: one,
                            },
                        )
                    }
                    "step_by" => (
                        length.map(|it| self.quotient(it, count, Unary::Ceil)),
                        Items::View {
                            inner,
                            first: zero,
                            stride: count,
                        },
                    ),
                    "windows" => {
                        let spare = self.graph.sub(count, one);
                        (
                            Some(self.left_of(known?, spare)),
                            Items::Runs {
                                inner,
                                stride: one,
                                size: count,
                            },
                        )
                    }
                    _ => {
                        let (rest, owner) = (
                            self.graph.operator(Operator::Rem, known.clone()?, count),
                            self.name_of(sequence),
                        );
                        if name == "chunks" {
                            let is_even = self.graph.compare(Comparison::Equal, rest, zero);
                            self.require(
                                is_even,
                                &format!("the last of the `chunks` of {owner} is short"),
                            );
                        }
                        (
                            Some(self.quotient(known?, count, Unary::Floor)),
                            Items::Runs {
                                inner,
                                stride: count,
                                size: count,
                            },
                        )
                    }
                }
            }
            _ => return Ok(None),
        };
        Ok(Some(Sequence::new(length, items)))
    }

    fn quotient(&mut self, x: Id, y: Id, rounding: Unary) -> Id {
        let quotient = self.graph.operator(Operator::Div, x, y);
        self.graph.unary(rounding, quotient)
    }

    fn read_sequence(&mut self, sequence: &Rc<Sequence>, call: &Invocation) -> Flow {
        let (at, length) = (
            call.at,
            sequence.length.ok_or_else(|| item_by_item(call.at)),
        );
        let [zero, one] = [0.0, 1.0].map(|it| self.graph.literal(it));
        let index = match (call.name, &call.arguments[..]) {
            ("count", []) if length.is_err() => {
                let count = self.count_of(sequence, call, &|this, _| Ok(this.truth(true)))?;
                return Ok(Value::Chosen(count, IntType::USIZE.into()));
            }
            (name @ ("all" | "any"), [test]) => {
                let deciding = self.count_of(sequence, call, &|this, item| {
                    let holds = this.apply(test, vec![item], &Shape::Any, at)?;
                    let holds = this.condition(holds, at)?;
                    Ok(if name == "any" {
                        holds
                    } else {
                        this.graph.not(holds)
                    })
                })?;
                let comparison = if name == "any" {
                    Comparison::Greater
                } else {
                    Comparison::Equal
                };
                return Ok(Value::Bool(self.graph.compare(comparison, deciding, zero)));
            }
            ("len" | "count", []) => return Ok(Value::Chosen(length?, IntType::USIZE.into())),
            ("is_empty", []) => {
                return Ok(Value::Bool(self.graph.compare(
                    Comparison::Equal,
                    length?,
                    zero,
                )));
            }
            ("sum", []) => {
                let nothing = self.identity(call);
                return self.accumulate(sequence, nothing, call, &|this, sum, item| {
                    this.operate(ADD, sum, item, at)
                });
            }
            ("fold", [start, function]) => {
                return self.accumulate(sequence, start.clone(), call, &|this, sum, item| {
                    this.apply(function, vec![sum, item], call.hint, at)
                });
            }
            ("for_each", [function]) => {
                return self.drive(sequence, at, &|this, item| {
                    this.apply(function, vec![item], &Shape::Any, at)
                });
            }
            ("split_at", [middle]) => {
                let (middle, name) = (
                    self.open_integer(middle.clone(), "an index", call.argument_at(0))?,
                    self.name_of(sequence),
                );
                let (fits, rest) = (
                    self.graph
                        .compare(Comparison::LessOrEqual, middle, length.clone()?),
                    self.left_of(length?, middle),
                );
                self.require(fits, &format!("`split_at` is out of bounds for {name}"));
                return Ok(Value::pair(
                    self.run_of(sequence, zero, middle, at)?,
                    self.run_of(sequence, middle, rest, at)?,
                ));
            }
            ("first", []) => zero,
            ("last", []) => self.graph.sub(length.clone()?, one),
            ("get", [index]) => {
                self.open_integer(index.clone(), "an index", call.argument_at(0))?
            }
            (name, _) => {
                let message = format!(
                    "`{name}` is not supported where the number of items is known only at run time; write H as a sum, with `sum` or `h += term` in a `for` loop"
                );
                return Err(Refusal::new(call.name_at(), message).into());
            }
        };
        let (is_after, is_before) = (
            self.graph.compare(Comparison::LessOrEqual, zero, index),
            self.graph.compare(Comparison::Less, index, length?),
        );
        let (is_some, item) = (
            self.graph.and(is_after, is_before),
            self.item(sequence, index, at)?,
        );
        Ok(self.maybe(is_some, item))
    }

    /// The number of items that pass a test.
    fn count_of(
        &mut self,
        sequence: &Sequence,
        call: &Invocation,
        test: &dyn Fn(&mut Self, Value) -> Flow<Condition>,
    ) -> Flow<Id> {
        let [zero, one] = [0.0, 1.0].map(|it| self.graph.literal(it));
        let count = self.accumulate(sequence, Value::Real(zero), call, &|this, sum, item| {
            let passes = test(this, item)?;
            let counted = this.graph.select(passes, one, zero);
            this.operate(ADD, sum, Value::Real(counted), call.at)
        })?;
        self.real(count, call.at)
    }

    /// A fold whose `step` may only add to its first operand.
    fn accumulate(
        &mut self,
        sequence: &Sequence,
        start: Value,
        call: &Invocation,
        step: &dyn Fn(&mut Self, Value, Value) -> Flow,
    ) -> Flow {
        let (cells, total, at) = (self.store.len(), self.allocate(start), call.at);
        self.drive(sequence, at, &|this, item| {
            let sum = this.load(&total, at)?;
            *this.modify(&total, at)? = step(this, sum, item)?;
            Ok(Value::Unit)
        })?;
        let sum = self.load(&total, at);
        self.store.truncate(cells);
        sum
    }
}
