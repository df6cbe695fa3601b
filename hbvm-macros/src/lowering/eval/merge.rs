//! Joins two paths through the function into one, with a `select` for each number that differs.

use std::rc::Rc;

use super::place::Cell;

use super::value::Value;
use super::{Flow, Machine};
use crate::graph::Condition;
use crate::refusal::Location;

/// Where a path has got to: its value and its mutable variables.
pub struct Outcome {
    pub value: Value,
    pub store: Vec<Cell>,
}

impl Machine<'_> {
    /// Makes `path` the current one.
    pub(super) fn resume(&mut self, path: Outcome) -> Value {
        self.store = path.store;
        path.value
    }

    /// Merges `taken`, which counts if `condition` holds, into the current path with its `value`.
    pub(super) fn join(
        &mut self,
        condition: Condition,
        taken: Outcome,
        value: Value,
        at: Location,
    ) -> Flow {
        for (index, cell) in taken.store.into_iter().enumerate() {
            let other = self.store[index].value.clone();
            self.store[index].value = self.merge(condition, cell.value, other, at)?;
        }
        self.merge(condition, taken.value, value, at)
    }

    pub(super) fn merge(
        &mut self,
        condition: Condition,
        yes: Value,
        no: Value,
        at: Location,
    ) -> Flow {
        self.spend(1, at)?;
        if is_same(&yes, &no) {
            return Ok(no);
        }
        Ok(match (&yes, &no) {
            (Value::Unset, _) => no,
            (_, Value::Unset) => yes,
            (Value::Real(_) | Value::Outside(_), Value::Real(_) | Value::Outside(_)) => {
                let (yes, no) = (self.real(yes, at)?, self.real(no, at)?);
                Value::Real(self.graph.select(condition, yes, no))
            }
            (Value::Bool(_) | Value::Outside(_), Value::Bool(_) | Value::Outside(_)) => {
                let (yes, no) = (self.condition(yes, at)?, self.condition(no, at)?);
                Value::Bool(self.choose(condition, yes, no))
            }
            (
                Value::Outside(_),
                Value::Array(_) | Value::Vector(_) | Value::Matrix(..) | Value::Complex(_),
            ) => {
                let yes = self.shaped_like(yes, &no, at)?;
                return self.merge(condition, yes, no, at);
            }
            (
                Value::Array(_) | Value::Vector(_) | Value::Matrix(..) | Value::Complex(_),
                Value::Outside(_),
            ) => {
                let no = self.shaped_like(no, &yes, at)?;
                return self.merge(condition, yes, no, at);
            }
            (Value::Option(_) | Value::Maybe(..), _) => {
                match self.as_maybe(&yes).zip(self.as_maybe(&no)) {
                    Some((yes, no)) => {
                        let is_some = self.choose(condition, yes.0, no.0);
                        let inner = self.merge(condition, yes.1, no.1, at)?;
                        self.maybe(is_some, inner)
                    }
                    None => Value::Undecided,
                }
            }
            _ => match (yes.items(), no.items()) {
                (Some(first), Some(second))
                    if first.len() == second.len() && is_one_type(&yes, &no) =>
                {
                    let pairs = first.iter().zip(second.iter());
                    let items =
                        pairs.map(|(yes, no)| self.merge(condition, yes.clone(), no.clone(), at));
                    yes.with_items(items.collect::<Flow<_>>()?)
                }
                _ => match (self.as_chosen(&yes), self.as_chosen(&no)) {
                    (Some((yes, class)), Some((no, other))) => {
                        self.integers.unify(class, other);
                        Value::Chosen(self.graph.select(condition, yes, no), class)
                    }
                    _ => Value::Undecided,
                },
            },
        })
    }

    fn choose(&mut self, condition: Condition, yes: Condition, no: Condition) -> Condition {
        if yes == no {
            return yes;
        }
        let opposite = self.graph.not(condition);
        match (self.graph.as_truth(yes), self.graph.as_truth(no)) {
            (Some(true), _) => self.graph.or(condition, no),
            (_, Some(true)) => self.graph.or(opposite, yes),
            _ => {
                let (yes, no) = (self.graph.and(condition, yes), self.graph.and(opposite, no));
                self.graph.or(yes, no)
            }
        }
    }
}

/// Behind `dyn`, two values may be of different marked types.
fn is_one_type(a: &Value, b: &Value) -> bool {
    !matches!((a, b), (Value::Record(a, _), Value::Record(b, _)) if a != b)
}

/// Whether two values are plainly one, without looking inside them.
pub(super) fn is_same(a: &Value, b: &Value) -> bool {
    match (a, b) {
        (Value::Unit, Value::Unit) | (Value::Text, Value::Text) => true,
        (Value::Option(None), Value::Option(None)) => true,
        (Value::Real(a), Value::Real(b)) => a == b,
        (Value::Table(a), Value::Table(b)) => a == b,
        (Value::Int(a), Value::Int(b)) => a.value == b.value,
        (Value::Bool(a), Value::Bool(b)) => a == b,
        (Value::Outside(a), Value::Outside(b)) => a == b,
        (Value::Reference(a), Value::Reference(b)) => a == b,
        (Value::Factors(a), Value::Factors(b)) => Rc::ptr_eq(a, b),
        (Value::Range(a), Value::Range(b)) => Rc::ptr_eq(a, b),
        (Value::Iterator(a), Value::Iterator(b)) => Rc::ptr_eq(a, b),
        (Value::Callable(a), Value::Callable(b)) => Rc::ptr_eq(a, b),
        _ => a
            .items()
            .zip(b.items())
            .is_some_and(|(a, b)| Rc::ptr_eq(a, b)),
    }
}
