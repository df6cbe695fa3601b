//! Blocks, branches, loops and jumps.
//!
//! Under a run-time condition both branches run, and their values and variables are merged. A jump
//! under such a condition is noted at its target, the other path carries on, and the two are merged
//! where they meet.

use super::iterator::{Iter, Length};
use super::merge::Outcome;
use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine, Stop};
use crate::graph::Condition;
use crate::lowering::tree::{Arm, Expr, ForLoop, Label, Statement};
use crate::refusal::{Location, Refusal};

/// The end of a function, loop, iteration or labelled block that is running.
pub struct Target {
    /// What its value should look like.
    pub hint: Shape,
    /// The lengths of the store and of the branches when it began.
    cells: usize,
    branches: usize,
    /// The jumps to it so far. The first whose condition holds is the one taken.
    exits: Vec<(Condition, Outcome)>,
    /// Whether any of them is taken.
    left: Condition,
}

impl Machine<'_> {
    pub(super) fn block(
        &mut self,
        statements: &[Statement],
        tail: Option<&Expr>,
        hint: &Shape,
    ) -> Flow {
        let cells = self.store.len();
        for statement in statements {
            match statement {
                Statement::Let(declaration) => self.declare(declaration)?,
                Statement::Expr(expr) => drop(self.eval(expr)?),
            }
        }
        let value = match tail {
            Some(tail) => self.eval_as(tail, hint)?,
            None => Value::Unit,
        };
        self.store.truncate(cells);
        Ok(value)
    }

    pub(super) fn jump(&mut self, label: Label, value: Option<&Expr>) -> Flow {
        let target = self.first_target + label;
        let value = match value {
            Some(value) => {
                let hint = self
                    .targets
                    .get(target)
                    .map_or(Shape::Any, |target| target.hint.clone());
                self.eval_as(value, &hint)?
            }
            None => Value::Unit,
        };
        Err(Stop::Jump(target, value))
    }

    /// Runs `body`, whose end is the next target, and merges all the ways of getting there.
    pub(super) fn target(&mut self, at: Location, body: impl FnOnce(&mut Self) -> Flow) -> Flow {
        let index = self.targets.len();
        let cells = self.store.len();
        self.targets.push(Target {
            hint: Shape::Any,
            cells,
            branches: self.branches.len(),
            exits: Vec::new(),
            left: self.truth(false),
        });
        let reached = match body(self) {
            Err(Stop::Jump(target, value)) if target >= index => Ok(Some(value)),
            Err(Stop::Jump(target, value)) if !self.targets[index].exits.is_empty() => {
                self.note_exit(target, value);
                Ok(None)
            }
            other => other.map(Some),
        };
        let mut exits = self
            .targets
            .pop()
            .map(|target| target.exits)
            .unwrap_or_default();
        self.store.truncate(cells);
        let mut value = match reached? {
            Some(value) => value,
            None => exits
                .pop()
                .map_or(Value::Unit, |(_, last)| self.resume(last)),
        };
        while let Some((condition, exit)) = exits.pop() {
            value = self.join(condition, exit, value, at)?;
        }
        Ok(value)
    }

    fn note_exit(&mut self, index: usize, value: Value) {
        let mut condition = self.truth(true);
        for &branch in &self.branches[self.targets[index].branches..] {
            condition = self.graph.and(condition, branch);
        }
        // An earlier jump to a nearer target skips this one.
        for nearer in &self.targets[index + 1..] {
            let stayed = self.graph.not(nearer.left);
            condition = self.graph.and(condition, stayed);
        }
        self.exits_noted += 1;
        let target = &mut self.targets[index];
        let store = self.store[..target.cells].to_vec();
        self.steps += 4 + store.len() + self.branches.len();
        target.left = self.graph.or(target.left, condition);
        target.exits.push((condition, Outcome { value, store }));
    }

    /// Runs `body`, and says whether it may jump out. A panic does not count, since the solver rules that out.
    pub(super) fn may_leave(&mut self, body: impl FnOnce(&mut Self) -> Flow) -> Flow<bool> {
        let before: Vec<_> = self
            .targets
            .iter()
            .map(|it| (it.exits.len(), it.left))
            .collect();
        let mut leaves = match body(self) {
            Err(Stop::Jump(..)) => true,
            result => result.map(|_| false)?,
        };
        for (target, (count, left)) in self.targets.iter_mut().zip(before) {
            leaves |= target
                .exits
                .drain(count..)
                .any(|exit| !matches!(exit.1.value, Value::Unset));
            target.left = left;
        }
        Ok(leaves)
    }

    /// The condition under which the current code runs.
    pub(super) fn reached(&mut self) -> Condition {
        let mut all = self.truth(true);
        for &branch in &self.branches {
            all = self.graph.and(all, branch);
        }
        for target in &self.targets {
            let stayed = self.graph.not(target.left);
            all = self.graph.and(all, stayed);
        }
        all
    }

    /// `if condition { yes } else { no }`.
    pub(super) fn branch(
        &mut self,
        condition: Condition,
        at: Location,
        yes: impl FnOnce(&mut Self) -> Flow,
        no: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow {
        match self.graph.as_truth(condition) {
            Some(true) => return yes(self),
            Some(false) => return no(self),
            None => self.spend(4 + self.store.len(), at)?,
        }
        let before = self.store.clone();
        let taken = self.side(condition, yes)?;
        let mut store = std::mem::replace(&mut self.store, before);
        let Some(value) = taken else {
            // The noted jump comes first, so the rest needs no condition.
            return no(self);
        };
        store.truncate(self.store.len());
        let taken = Outcome { value, store };
        let opposite = self.graph.not(condition);
        let other = self.side(opposite, no)?;
        self.store.truncate(taken.store.len());
        match other {
            Some(other) => self.join(condition, taken, other, at),
            None => Ok(self.resume(taken)),
        }
    }

    /// Runs one side of a branch; it has no value if it jumps.
    fn side(
        &mut self,
        condition: Condition,
        body: impl FnOnce(&mut Self) -> Flow,
    ) -> Flow<Option<Value>> {
        self.branches.push(condition);
        let result = match body(self) {
            Err(Stop::Jump(target, value)) if target < self.targets.len() => {
                self.note_exit(target, value);
                Ok(None)
            }
            other => other.map(Some),
        };
        self.branches.pop();
        result
    }

    pub(super) fn conditional(
        &mut self,
        branches: &[(Expr, Expr)],
        otherwise: Option<&Expr>,
        hint: &Shape,
    ) -> Flow {
        for (index, (test, block)) in branches.iter().enumerate() {
            let condition = self.eval_condition(test)?;
            if self.graph.as_truth(condition) != Some(false) {
                let rest =
                    |this: &mut Self| this.conditional(&branches[index + 1..], otherwise, hint);
                let rest = |this: &mut Self| this.nested(test.at, rest);
                return self.branch(condition, test.at, |this| this.eval_as(block, hint), rest);
            }
        }
        otherwise.map_or(Ok(Value::Unit), |block| self.eval_as(block, hint))
    }

    pub(super) fn selection(
        &mut self,
        value: &Expr,
        arms: &[Arm],
        hint: &Shape,
        at: Location,
    ) -> Flow {
        let value = self.eval(value)?;
        self.arms(&value, arms, hint, at)
    }

    fn arms(&mut self, value: &Value, arms: &[Arm], hint: &Shape, at: Location) -> Flow {
        for (index, arm) in arms.iter().enumerate() {
            let mut condition = self.matches(&arm.pattern, value.clone(), false)?;
            if let Some(guard) = &arm.guard {
                let fails = Value::Bool(self.truth(false));
                let passes =
                    self.branch(condition, guard.at, |this| this.eval(guard), |_| Ok(fails))?;
                condition = self.condition(passes, guard.at)?;
            }
            if self.graph.as_truth(condition) == Some(false) {
                continue;
            }
            // rustc has checked that the arms cover every case.
            if index + 1 == arms.len() {
                return self.eval_as(&arm.body, hint);
            }
            let rest = |this: &mut Self| {
                this.nested(at, |this| this.arms(value, &arms[index + 1..], hint, at))
            };
            return self.branch(condition, at, |this| this.eval_as(&arm.body, hint), rest);
        }
        Err(Refusal::mistake(at, "no arm matches; add `_ => ..`").into())
    }

    pub(super) fn for_loop(&mut self, looped: &ForLoop, at: Location) -> Flow {
        let source = self.eval(&looped.source)?;
        let mut iterator = self.iterate(source, looped.source.at)?;
        if let Iter::Open(sequence) = &iterator {
            let pass = |this: &mut Self, item| {
                this.target(at, |this| {
                    this.bind(&looped.pattern, item)?;
                    this.eval(&looped.body)
                })
            };
            return self.target(at, |this| this.drive(sequence, at, &pass));
        }
        self.looping(at, |this| {
            match iterator.length() {
                Length::Unseen(array) => {
                    return Err(this.invisible_length(array, looped.source.at).into());
                }
                Length::Exact(length) if !looped.may_leave => this.spend(length, at)?,
                _ => {}
            }
            this.repeat(at, |this| {
                let Some(item) = this.next(&mut iterator, false, at)? else {
                    return Ok(false);
                };
                this.target(at, |this| {
                    this.bind(&looped.pattern, item)?;
                    this.eval(&looped.body)
                })?;
                Ok(true)
            })
        })
    }

    pub(super) fn while_loop(&mut self, test: Option<&Expr>, body: &Expr, at: Location) -> Flow {
        let exits = self.exits_noted;
        let result = self.looping(at, |this| {
            this.repeat(at, |this| {
                if let Some(test) = test {
                    let condition = this.eval_condition(test)?;
                    match this.graph.as_truth(condition) {
                        Some(true) => {}
                        Some(false) => return Ok(false),
                        None => return Err(undecided_end(test.at).into()),
                    }
                }
                this.target(at, |this| this.eval(body))?;
                Ok(true)
            })
        });
        // So many chances to leave suggest that the loop waits for the state.
        if self.is_exhausted() && self.exits_noted - exits > 1000 {
            return Err(undecided_end(at).into());
        }
        result
    }

    /// Runs `iteration` until it returns `false` or leaves the loop.
    fn repeat(&mut self, at: Location, mut iteration: impl FnMut(&mut Self) -> Flow<bool>) -> Flow {
        self.target(at, |this| {
            while iteration(this)? {}
            Ok(Value::Unit)
        })
    }
}

fn undecided_end(at: Location) -> Refusal {
    Refusal::new(
        at,
        "when this loop ends depends on the state or on a value that the macro cannot see; use `for` over a fixed range, with `break` if need be",
    )
}
