//! Takes H apart into terms, each of which reads a fixed number of components.
//!
//! Factors move into sums, and an `if` on parameters or counters becomes a guard around its term. What is left under the
//! same scopes is put together again, apart from the kinetic and the potential energy.

use proc_macro2::Span;

use super::{Open, Scope, Side, SumTerm, TermKind};
use crate::graph::function::Operator;
use crate::graph::source::{Condition, Graph, Id, Node};

/// What is at or below a node.
#[derive(Clone, Copy, Default)]
struct Facts {
    /// A sum that changes during a run.
    has_sum: bool,
    /// A fixed `if` that only sums and constant factors lead to.
    has_guard: bool,
    has_coordinates: bool,
    has_momenta: bool,
}

/// What is done to a part on its way up to the root.
#[derive(Clone, Copy)]
enum Wrap {
    Negated,
    Times(Id),
    Over(Id),
    When(Condition),
}

#[derive(Clone)]
struct Part {
    node: Id,
    scopes: Vec<Scope>,
    /// The outermost first.
    wraps: Vec<Wrap>,
}

impl Part {
    fn inner(&self, node: Id, scope: Option<Scope>, wraps: impl IntoIterator<Item = Wrap>) -> Self {
        let mut inner = Self {
            node,
            ..self.clone()
        };
        inner.scopes.extend(scope);
        inner.wraps.extend(wraps);
        inner
    }
}

impl Graph {
    /// The terms whose sum is `root`. The error is where something else than adding is done to a sum.
    pub fn terms(&mut self, root: Id, is_force: bool) -> Result<Vec<SumTerm>, Option<Span>> {
        let facts = self.facts();
        let (mut open, mut groups) = (
            vec![Part {
                node: root,
                scopes: Vec::new(),
                wraps: Vec::new(),
            }],
            Vec::new(),
        );
        while let Some(part) = open.pop() {
            if self.as_literal(part.node) == Some(0.0) {
                continue;
            } else if let Some(inner) = self.parts_of(&part, &facts, is_force) {
                open.extend(inner.into_iter().rev());
                continue;
            } else if facts[part.node.0 as usize].has_sum {
                return Err(self.span(part.node));
            }
            let (kind, value) = self.wrapped(&part, &facts);
            let key = (part.scopes, if is_force { TermKind::Force } else { kind });
            match groups.iter_mut().find(|(other, _)| *other == key) {
                Some((_, sum)) => *sum = self.add(*sum, value),
                None => groups.push((key, value)),
            }
        }
        Ok(groups
            .into_iter()
            .map(|((scopes, kind), sum)| self.term(scopes, kind, sum))
            .collect())
    }

    fn facts(&self) -> Vec<Facts> {
        let mut all = Vec::<Facts>::new();
        for (index, node) in self.table.nodes.iter().enumerate() {
            let (mut facts, mut varying, mut guarded) = (Facts::default(), 0, false);
            node.for_each_operand(|x| {
                let below = all[x.0 as usize];
                facts.has_sum |= below.has_sum;
                facts.has_coordinates |= below.has_coordinates;
                facts.has_momenta |= below.has_momenta;
                (varying, guarded) = (
                    varying + usize::from(!self.is_constant(x)),
                    guarded | below.has_guard,
                );
            });
            match *node {
                _ if self.is_constant(Id(index as u32)) => {}
                Node::Open(Open::Sum, _) => facts.has_sum = true,
                Node::Open(Open::Site(side), _) => {
                    (facts.has_coordinates, facts.has_momenta) =
                        (side != Side::Momentum, side != Side::Coordinate);
                }
                Node::Select(test, ..) => facts.has_guard = self.is_constant(test),
                Node::Operator(Operator::Add | Operator::Sub, ..) | Node::Neg(_) => {
                    facts.has_guard = guarded
                }
                Node::Operator(Operator::Mul | Operator::Div, ..) => {
                    facts.has_guard = guarded && varying == 1
                }
                _ => {}
            }
            all.push(facts);
        }
        all
    }

    /// The parts that add up to this one, if it is worth taking apart and can be.
    fn parts_of(&mut self, part: &Part, facts: &[Facts], is_force: bool) -> Option<Vec<Part>> {
        let (own, has_sum) = (facts[part.node.0 as usize], |x: Id| {
            facts[x.0 as usize].has_sum
        });
        if !(own.has_sum || own.has_guard || (own.has_coordinates && own.has_momenta && !is_force))
        {
            return None;
        }
        let moves_in = |factor: Id, other: Id| {
            !has_sum(factor) && (has_sum(other) || self.is_constant(factor))
        };
        let product = |a: Id, b: Id| {
            let (factor, other) = [(a, b), (b, a)]
                .into_iter()
                .find(|&(a, b)| moves_in(a, b))?;
            Some(part.inner(other, None, [Wrap::Times(factor)]))
        };
        let signed = |(node, is_negated): (Id, bool), scope, when: Option<Wrap>| {
            part.inner(
                node,
                scope,
                when.into_iter().chain(is_negated.then_some(Wrap::Negated)),
            )
        };
        Some(match *self.node(part.node) {
            Node::Operator(Operator::Add | Operator::Sub, ..) | Node::Neg(_) => self
                .summands(part.node)
                .into_iter()
                .map(|it| signed(it, None, None))
                .collect(),
            Node::Operator(Operator::Mul, a, b) => vec![product(a, b)?],
            Node::MulAdd(a, b, c) => vec![product(a, b)?, part.inner(c, None, [])],
            Node::Operator(Operator::Div, a, b) if moves_in(b, a) => {
                vec![part.inner(a, None, [Wrap::Over(b)])]
            }
            Node::Open(Open::Sum, ref operands) => {
                vec![part.inner(
                    operands[2],
                    Some(Scope::Loop {
                        counter: operands[0],
                        count: operands[1],
                    }),
                    [],
                )]
            }
            Node::Select(test, yes, no)
                if !has_sum(test) && (own.has_sum || self.is_constant(test)) =>
            {
                // Both sides hold all that was added before the `if`.
                let (mut rest, holds) = (self.summands(no), Condition(test));
                let in_both = |it: &(Id, bool)| {
                    rest.iter()
                        .position(|other| other == it)
                        .map(|place| rest.remove(place))
                        .is_some()
                };
                let (common, taken): (Vec<_>, Vec<_>) =
                    self.summands(yes).into_iter().partition(in_both);
                let mut parts: Vec<_> = common
                    .into_iter()
                    .map(|it| signed(it, None, None))
                    .collect();
                for (condition, summands) in [(holds, taken), (self.not(holds), rest)] {
                    let guard = self.is_fixed(condition).then_some(Scope::Guard(condition));
                    let when = guard.is_none().then_some(Wrap::When(condition));
                    parts.extend(summands.into_iter().map(|it| signed(it, guard, when)));
                }
                parts
            }
            _ => return None,
        })
    }

    /// The nodes that `x` is the sum of, and whether each is negated.
    fn summands(&self, x: Id) -> Vec<(Id, bool)> {
        let (mut open, mut found) = (vec![(x, false)], Vec::new());
        while let Some((x, is_negated)) = open.pop() {
            match *self.node(x) {
                Node::Operator(op @ (Operator::Add | Operator::Sub), a, b)
                    if !self.is_constant(x) =>
                {
                    open.extend([(b, is_negated != (op == Operator::Sub)), (a, is_negated)]);
                }
                Node::Neg(a) => open.push((a, !is_negated)),
                _ => found.push((x, is_negated)),
            }
        }
        found
    }

    /// What a part adds to the root, and the kind of that.
    fn wrapped(&mut self, part: &Part, facts: &[Facts]) -> (TermKind, Id) {
        let (mut value, mut read) = (part.node, vec![part.node]);
        for &wrap in part.wraps.iter().rev() {
            let zero = self.literal(0.0);
            let (wrapped, operand) = match wrap {
                Wrap::Negated => (self.neg(value), part.node),
                Wrap::Times(factor) => (self.mul(value, factor), factor),
                Wrap::Over(divisor) => (self.operator(Operator::Div, value, divisor), divisor),
                Wrap::When(test) => (self.select(test, value, zero), test.0),
            };
            value = wrapped;
            // A negated test is newer than the facts, but has those of the test itself.
            read.push(if let Node::Not(test) = *self.node(operand) {
                test
            } else {
                operand
            });
        }
        let has = |side: fn(&Facts) -> bool| read.iter().any(|x| side(&facts[x.0 as usize]));
        let kind = match (has(|it| it.has_coordinates), has(|it| it.has_momenta)) {
            (_, false) => TermKind::Potential,
            (false, true) => TermKind::Kinetic,
            (true, true) => TermKind::Mixed,
        };
        (kind, value)
    }
}
