//! Loops whose number of passes is known at run time. All that they may do to a variable is add to it.

use super::{Items, Sequence};
use crate::graph::{Id, Open, Scope};
use crate::lowering::eval::iterator::Iter;
use crate::lowering::eval::merge::is_same;
use crate::lowering::eval::shape::Shape;
use crate::lowering::eval::value::Value;
use crate::lowering::eval::{Flow, Machine};
use crate::refusal::{Location, Refusal};

fn no_sum(at: Location) -> Refusal {
    Refusal::new(
        at,
        "a loop over a slice may only add to the `f64`s outside it, and not read them; write `h += term`, with all that the term needs computed in the same pass",
    )
}

impl<'a> Machine<'a> {
    /// Gives `body` each item.
    pub(in crate::lowering::eval) fn drive(
        &mut self,
        sequence: &Sequence,
        at: Location,
        body: &dyn Fn(&mut Self, Value) -> Flow,
    ) -> Flow {
        self.nested(at, |this| match (&sequence.items, sequence.length) {
            (Items::Map(inner, function), _) => this.drive(inner, at, &|this, item| {
                let image = this.apply(function, vec![item], &Shape::Any, at)?;
                body(this, image)
            }),
            (Items::Filter(inner, test), _) => this.drive(inner, at, &|this, item| {
                let passes = this.apply(test, vec![item.clone()], &Shape::Any, at)?;
                let passes = this.condition(passes, at)?;
                this.branch(passes, at, |this| body(this, item), |_| Ok(Value::Unit))
            }),
            (Items::Flatten(inner), _) => {
                this.drive(inner, at, &|this, items| this.drive_any(items, at, body))
            }
            (Items::Chain([first, second]), _) => {
                this.drive_any(first.clone(), at, body)?;
                this.drive_any(second.clone(), at, body)
            }
            (_, Some(count)) => this.run_time_loop(count, at, &|this, counter| {
                let item = this.item(sequence, counter, at)?;
                body(this, item)
            }),
            (_, None) => {
                let first = this.graph.literal(0.0);
                this.item(sequence, first, at)?;
                Err(Refusal::mistake(at, "this loop has no end; cut it short with `take`").into())
            }
        })
    }

    /// The same for anything that can be iterated.
    fn drive_any(
        &mut self,
        items: Value,
        at: Location,
        body: &dyn Fn(&mut Self, Value) -> Flow,
    ) -> Flow {
        if let Value::Maybe(is_some, item) = items {
            return self.branch(
                is_some,
                at,
                |this| body(this, (*item).clone()),
                |_| Ok(Value::Unit),
            );
        }
        match self.iterate(items, at)? {
            Iter::Open(sequence) => self.drive(&sequence, at, body),
            fixed => self
                .collect(fixed.into(), at)?
                .into_iter()
                .try_fold(Value::Unit, |_, item| body(self, item)),
        }
    }

    /// Runs `body` on a counter that takes `count` values.
    ///
    /// A first pass shows which numbers change. A second starts each from a leaf of its own, which shows what is added.
    pub(super) fn run_time_loop(
        &mut self,
        count: Id,
        at: Location,
        body: &dyn Fn(&mut Self, Id) -> Flow,
    ) -> Flow {
        let counter = self.new_leaf(Open::Counter);
        let (before, requirements) = (self.store.clone(), self.requirements.len());
        let pass = |this: &mut Self| {
            this.sizes().loops.push(Scope::Loop { counter, count });
            let leaves = this.looping(at, |this| this.may_leave(|this| body(this, counter)));
            this.sizes().loops.pop();
            this.store.truncate(before.len());
            if leaves? {
                let message = "a loop over a slice cannot be left early; skip the passes that do not count with `continue` or `if`";
                return Err(Refusal::new(at, message).into());
            }
            Flow::Ok(())
        };
        pass(self)?;
        for requirement in self.requirements.split_off(requirements) {
            self.violations.remove(&requirement.violation);
        }
        let (mut carried, mut starts) = (Vec::new(), Vec::new());
        for (index, cell) in before.iter().enumerate() {
            let changed = self.store[index].value.clone();
            starts.push(self.carry(&cell.value, &changed, &mut carried, at)?);
            self.store[index].value = starts[index].clone();
        }
        pass(self)?;
        for (index, (cell, start)) in before.iter().zip(&starts).enumerate() {
            let end = self.store[index].value.clone();
            self.store[index].value =
                self.total([&cell.value, start, &end], [counter, count], &carried, at)?;
        }
        Ok(Value::Unit)
    }

    fn new_leaf(&mut self, kind: fn(u32) -> Open) -> Id {
        self.sizes().leaves += 1;
        let leaf = kind(self.sizes().leaves);
        self.graph.open(leaf, &[])
    }

    /// `old`, with a new leaf for each number that differs in `new`.
    fn carry(&mut self, old: &Value, new: &Value, carried: &mut Vec<Id>, at: Location) -> Flow {
        match (old, new) {
            _ if is_same(old, new) => Ok(old.clone()),
            // Rust lets nothing read it after the loop.
            (Value::Unset, _) | (Value::Undecided, Value::Undecided) => Ok(old.clone()),
            (Value::Real(_) | Value::Outside(_), Value::Real(_)) => {
                let leaf = self.new_leaf(Open::Carried);
                carried.push(leaf);
                Ok(Value::Real(leaf))
            }
            (Value::Chosen(a, _), Value::Chosen(b, _)) if a == b => Ok(old.clone()),
            _ => {
                let (items, others) = old
                    .items()
                    .zip(new.items())
                    .filter(|(a, b)| a.len() == b.len())
                    .ok_or_else(|| no_sum(at))?;
                let items = items
                    .iter()
                    .zip(others.iter())
                    .map(|(old, new)| self.carry(old, new, carried, at));
                Ok(old.with_items(items.collect::<Flow<_>>()?))
            }
        }
    }

    /// The value after all passes, from that before them and those at the start and the end of one.
    fn total(
        &mut self,
        [before, start, end]: [&Value; 3],
        passes: [Id; 2],
        carried: &[Id],
        at: Location,
    ) -> Flow {
        match (start, end) {
            (&Value::Real(leaf), &Value::Real(end)) if carried.contains(&leaf) => {
                let increment = self
                    .graph
                    .increment(end, leaf, carried)
                    .ok_or_else(|| no_sum(at))?;
                let (first, sum) = (
                    self.real(before.clone(), at)?,
                    self.graph
                        .open(Open::Sum, &[passes[0], passes[1], increment]),
                );
                Ok(Value::Real(self.graph.add(first, sum)))
            }
            _ => match [before, start, end].map(Value::items) {
                [Some(a), Some(b), Some(c)] if b.len() == c.len() && !is_same(before, end) => {
                    let items = (0..a.len())
                        .map(|it| self.total([&a[it], &b[it], &c[it]], passes, carried, at));
                    Ok(before.with_items(items.collect::<Flow<_>>()?))
                }
                _ => {
                    // What only later passes would change is no sum either.
                    let mut late = Vec::new();
                    self.carry(start, end, &mut late, at)?;
                    if late.is_empty() {
                        Ok(before.clone())
                    } else {
                        Err(no_sum(at).into())
                    }
                }
            },
        }
    }
}
