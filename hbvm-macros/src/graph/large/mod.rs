//! Systems that are sized at run time: H as sums over loops, and those sums as terms.
//!
//! Every loop counts from 0. Its counter, and all that is computed from counters and parameters, stays the same during
//! a run, and so counts as a parameter.

mod speller;
mod split;

use std::collections::{BTreeMap, HashMap};

use super::function::Operator;
use super::source::{Condition, Graph, Id, Node};

pub use speller::Speller;

/// The nodes that come with run-time sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Open {
    /// The length of the state's slices.
    Sites,
    /// That of a slice among the parameters.
    Length(usize),
    /// A const generic.
    Generic(usize),
    /// The counter of a loop.
    Counter(u32),
    /// A number in an element of a slice among the parameters. The operand is the element's index.
    Element { slice: usize, field: usize },
    /// The component of the state whose index is the operand.
    Site(Side),
    /// The operands are a counter, the number of its values, and what is added up.
    Sum,
    /// What a variable holds as a pass of a loop begins.
    Carried(u32),
}

/// Where a component lies in the state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Coordinate,
    Momentum,
    /// Only its index tells.
    Either,
    /// It is none, but a factor that picks out the force on the momentum of this coordinate.
    Probe,
}

/// One level of the code around a term.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    Loop { counter: Id, count: Id },
    Guard(Condition),
}

/// The runtime's `TermKind`, which has the definitions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum TermKind {
    Potential,
    Kinetic,
    Mixed,
    Force,
}

/// What is added for each pass through some scopes.
pub struct SumTerm {
    pub scopes: Vec<Scope>,
    pub kind: TermKind,
    /// The term, whose state and parameters are its sites and its values.
    pub root: Id,
    /// The index of each component that it reads. Any probes come first.
    pub sites: Vec<Id>,
    pub probes: usize,
    pub values: Vec<Id>,
}

impl Graph {
    pub fn open(&mut self, open: Open, operands: &[Id]) -> Id {
        self.insert(Node::Open(open, operands.to_vec()))
    }

    /// The slices among the parameters that `x` is read from.
    pub fn slices_in(&self, x: Id) -> Vec<usize> {
        let nodes = self.below([x].into_iter(), |_| false).into_iter();
        let slices = nodes.filter_map(|x| match *self.node(x) {
            Node::Open(Open::Element { slice, .. }, _) => Some(slice),
            _ => None,
        });
        slices.collect()
    }

    /// `a - b` for two integers, if its terms cancel as those of `3 * (i + 1) - 3 * i` do.
    pub fn fixed_difference(&self, a: Id, b: Id) -> Option<f64> {
        let (mut weights, mut total) = (BTreeMap::from([(a.0, 1.0)]), 0.0);
        *weights.entry(b.0).or_default() -= 1.0;
        while let Some((x, weight)) = weights.pop_last() {
            let mut add = |x: Id, factor: f64| *weights.entry(x.0).or_default() += factor * weight;
            match *self.node(Id(x)) {
                _ if weight == 0.0 => {}
                Node::Literal(number) => total += weight * number.0,
                Node::Operator(op @ (Operator::Add | Operator::Sub), a, b) => {
                    add(a, 1.0);
                    add(b, if op == Operator::Add { 1.0 } else { -1.0 });
                }
                Node::Operator(Operator::Mul, a, b) => match self.as_literal(a) {
                    Some(factor) => add(b, factor),
                    None => add(a, self.as_literal(b)?),
                },
                _ => return None,
            }
        }
        Some(total)
    }

    /// What has been added to `carried` to make `x`. `None` if something else was done, or if what was added depends on
    /// any of `all_carried`.
    pub fn increment(&mut self, x: Id, carried: Id, all_carried: &[Id]) -> Option<Id> {
        let first = all_carried.iter().map(|it| it.0).min()?;
        // For each node that depends on a carried value, its increment if it has one.
        let mut found = HashMap::<Id, Option<Id>>::new();
        for id in self.below([x].into_iter(), |it| it.0 < first) {
            let (node, mut is_free) = (self.node(id).clone(), !all_carried.contains(&id));
            node.for_each_operand(|operand| is_free &= !found.contains_key(&operand));
            if is_free {
                continue;
            }
            let (of, free) = (
                |x| found.get(&x).copied().flatten(),
                |x| !found.contains_key(&x),
            );
            let increment = match node {
                _ if id == carried => Some(self.literal(0.0)),
                Node::Operator(op @ (Operator::Add | Operator::Sub), a, b) if free(b) => {
                    of(a).map(|a| self.operator(op, a, b))
                }
                Node::Operator(Operator::Add, a, b) if free(a) => of(b).map(|b| self.add(a, b)),
                Node::MulAdd(a, b, c) if free(a) && free(b) => of(c).map(|c| self.mul_add(a, b, c)),
                Node::Select(test, a, b) if free(test) => of(a)
                    .zip(of(b))
                    .map(|(a, b)| self.select(Condition(test), a, b)),
                _ => None,
            };
            found.insert(id, increment);
        }
        found.get(&x).copied().flatten()
    }

    /// Copies `sum`, with its sites as the state and its largest constant parts as the parameters.
    fn term(&mut self, scopes: Vec<Scope>, kind: TermKind, sum: Id) -> SumTerm {
        let is_site = |x| matches!(self.node(x), Node::Open(Open::Site(_), _));
        let mut nodes = self.below([sum].into_iter(), |x| self.is_constant(x) || is_site(x));
        nodes.sort_by_key(|&x| !matches!(self.node(x), Node::Open(Open::Site(Side::Probe), _)));
        let (mut sites, mut probes, mut values) = (Vec::new(), 0, Vec::new());
        let mut copies = HashMap::new();
        for x in nodes {
            let copy = match self.node(x).clone() {
                Node::Literal(_) | Node::Truth(_) => x,
                Node::Open(Open::Site(side), index) => {
                    probes += usize::from(side == Side::Probe);
                    sites.push(index[0]);
                    self.state(sites.len() - 1)
                }
                Node::Compare(..) | Node::And(..) | Node::Or(..) | Node::Not(_)
                    if self.is_constant(x) =>
                {
                    let [zero, half, one] = [0.0, 0.5, 1.0].map(|it| self.literal(it));
                    values.push(self.select(Condition(x), one, zero));
                    let value = self.parameter(values.len() - 1);
                    self.compare(super::Comparison::Greater, value, half).0
                }
                _ if self.is_constant(x) => {
                    values.push(x);
                    self.parameter(values.len() - 1)
                }
                node => self.insert(node.with_operands(|operand| copies[&operand])),
            };
            if self.tolerant.contains(&x) {
                self.tolerant.insert(copy);
            }
            copies.insert(x, copy);
        }
        if sites.is_empty() {
            // A system needs a state, even one that it ignores.
            sites.push(self.literal(0.0));
        }
        SumTerm {
            scopes,
            kind,
            root: copies[&sum],
            sites,
            probes,
            values,
        }
    }
}
