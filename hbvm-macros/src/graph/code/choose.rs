//! Chooses an instruction for each node, and the order of the additions in each sum.

use std::collections::HashSet;

use super::census::Census;
use super::constants::Constants;
use super::op::{Class, Op, Program, Sink, Value};
use crate::graph::algebra::{Algebra, Expr, Key, Term};
use crate::graph::dependence::Dependence;
use crate::graph::function::Comparison;
use crate::graph::growth::Danger;
use crate::graph::table::{Map, Number, Table};

/// Sums of more terms than this are added up as their terms appear.
const SHORT_SUM: usize = 4;

/// What code is for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// It computes the constants, from the parameters.
    Constants,
    /// It is f, which is worth any number of constants.
    Field,
    /// It runs seldom, and makes do with multiples of f's constants where it can.
    Occasional,
}

impl Purpose {
    /// Whether the node is read from the constants.
    pub(super) fn hoists(self, algebra: &Algebra, node: Key) -> bool {
        self != Self::Constants && algebra.is_constant(node)
    }
}

/// A value whose sign is yet to be applied. Most signs end up in a subtraction, for free.
#[derive(Clone, Copy)]
pub(super) struct Signed {
    pub value: Value,
    pub negative: bool,
}

impl From<Value> for Signed {
    fn from(value: Value) -> Self {
        let negative = false;
        Self { value, negative }
    }
}

pub(super) struct Chooser<'a> {
    pub algebra: &'a mut Algebra,
    pub constants: &'a mut Constants,
    pub purpose: Purpose,
    pub census: Census,
    pub table: Table<Op>,
    /// The value of each needed node.
    pub values: Vec<Signed>,
    /// The value of each unsigned term assembled so far.
    pub products: Map<Term, Signed>,
    /// Whether each unsigned constant is used negated.
    pub negated: Map<Term, bool>,
    /// For each value, the cycle at which it could be there, and whether it depends on p.
    timing: Vec<(u32, bool)>,
    /// Whether the current node is part of dq/dt, for which p arrives long after q.
    in_velocity: bool,
    /// Values, each with the node whose place in the graph says when to compute it.
    milestones: Vec<(Key, Value)>,
    pub arguments: Map<Value, Term>,
}

/// The values whose size a routine checks.
#[derive(Clone, Copy, Default)]
pub struct Checks<'a> {
    /// Those that have roots or inverses get a range check.
    pub squares: &'a [Key],
    /// Operands that get an overflow check.
    pub steep: &'a [(Term, Danger)],
}

/// Instructions for `results`.
pub fn choose(
    algebra: &mut Algebra,
    constants: &mut Constants,
    purpose: Purpose,
    results: &[(Term, Sink)],
    Checks { squares, steep }: Checks,
) -> Program {
    let terms: Vec<Term> = results.iter().map(|result| result.0).collect();
    let census = Census::new(algebra, &terms, purpose);
    let size = census.needed.len();
    let (mut in_velocity, mut is_result) = (vec![false; size], vec![false; size]);
    if purpose == Purpose::Field {
        for node in algebra.reachable(&terms[..terms.len() / 2]) {
            in_velocity[node.index()] = true;
        }
    }
    for term in &terms {
        is_result[term.node.index()] = true;
    }
    let budget = census.needed.iter().filter(|&&needed| needed).count();
    let mut chooser = Chooser {
        algebra,
        constants,
        purpose,
        census,
        table: Table::default(),
        values: vec![Value(0).into(); size],
        products: Map::default(),
        negated: Map::default(),
        timing: Vec::new(),
        in_velocity: false,
        milestones: Vec::new(),
        arguments: Map::default(),
    };
    for index in 0..size {
        if chooser.census.needed[index] {
            chooser.in_velocity = in_velocity[index];
            let mut value = chooser.node(Key(index as u32), is_result[index], budget);
            let powers = chooser.census.powers[index];
            if value.negative && (powers.root || powers.inverse_root) {
                // Whole powers may be made from the root too, so all must see the true sign.
                value = chooser.negate(value.value).into();
            }
            chooser.values[index] = value;
        }
    }
    let (mut sinks, wanted) = (Vec::new(), terms.iter().copied().collect::<HashSet<_>>());
    for &(term, sink) in results {
        chooser.in_velocity = in_velocity[term.node.index()];
        let value = if purpose == Purpose::Field && wanted.contains(&-term) {
            chooser.shared_value(term)
        } else {
            chooser.value(term)
        };
        let place = match chooser.algebra.expr(term.node) {
            Expr::Sum { terms, .. } => terms.iter().map(|term| term.node).max(),
            _ => None,
        };
        chooser.milestones.push((place.unwrap_or(term.node), value));
        sinks.push((value, sink));
    }
    for square in squares {
        let powers = chooser.census.powers[square.index()];
        if powers.root || powers.inverse_root || powers.inverse {
            let value = chooser.with_sign(chooser.values[square.index()]);
            sinks.push((value, Sink::RangeCheck));
        }
    }
    for &(operand, danger) in steep {
        let value = if operand.scale == 1.0 && chooser.census.needed[operand.node.index()] {
            chooser.values[operand.node.index()].value
        } else {
            chooser.value(operand)
        };
        sinks.push((value, Sink::OverflowCheck(danger)));
    }
    chooser.milestones.sort_by_key(|milestone| milestone.0.0);
    Program {
        ops: chooser.table.nodes,
        sinks,
        arguments: chooser.arguments,
        milestones: chooser
            .milestones
            .iter()
            .map(|milestone| milestone.1)
            .collect(),
    }
}

impl Chooser<'_> {
    pub fn op(&mut self, op: Op) -> Value {
        let half = self.algebra.dimension() / 2;
        let mut timing = (0, matches!(op, Op::Input(index) if index >= half));
        op.for_each_operand(|operand| {
            let (ready, on_momenta) = self.timing[operand.index()];
            timing = (timing.0.max(ready), timing.1 || on_momenta);
        });
        timing.0 += match op {
            // Later than constants, so that those are multiplied first.
            Op::Input(_) | Op::Time => 1,
            // Later than all else, so that what does not depend on it is computed apart.
            Op::Direction(_) => 1 << 24,
            _ => op.class().latency(),
        };
        let (index, is_new) = self.table.insert(op);
        if is_new {
            self.timing.push(timing);
        }
        Value(index)
    }

    /// When the value is there. Combining the earliest first gives the shortest chains.
    pub fn ready(&self, value: Value) -> u32 {
        let (ready, on_momenta) = self.timing[value.index()];
        if on_momenta && self.in_velocity {
            ready + (1 << 30)
        } else {
            ready
        }
    }

    pub fn literal(&mut self, value: f64) -> Value {
        self.op(Op::Literal(Number(value)))
    }

    /// `budget` is about the number of instructions that a long sum can overlap with.
    fn node(&mut self, node: Key, is_result: bool, budget: usize) -> Signed {
        if self.purpose.hoists(self.algebra, node) {
            // Numbers come with the terms that use them, so this is a truth value.
            let flag = self.algebra.select(node, Term::ONE, Term::ZERO);
            let (zero, flag) = (self.literal(0.0), self.constant(flag));
            return self.op(Op::Compare(Comparison::Less, zero, flag)).into();
        }
        let mask = |chooser: &Self, condition: Key| chooser.values[condition.index()].value;
        let op = match self.algebra.expr(node).clone() {
            Expr::Sum { terms, ordered } => return self.sum(&terms, ordered, is_result, budget),
            Expr::Product(_) => return self.signed(node.into()),
            Expr::State(index) | Expr::Parameter(index) => Op::Input(index),
            Expr::Time => Op::Time,
            // Only constants depend on it, and their own code has no other use for this load.
            Expr::Piece(index) => Op::Constant(index),
            Expr::Direction(index) => Op::Direction(index),
            Expr::Projected(index) => Op::Carried {
                index,
                is_mask: false,
            },
            Expr::Opaque(index, terms) => {
                Op::Opaque(index, terms.iter().map(|&x| self.value(x)).collect())
            }
            Expr::Call(function, x) => Op::Call(function, self.value(x)),
            Expr::Pair(function, x, y) => Op::Pair(function, self.value(x), self.value(y)),
            Expr::Select(condition, yes, no) => {
                Op::Select(mask(self, condition), self.value(yes), self.value(no))
            }
            Expr::Compare(comparison, x, y) => {
                Op::Compare(comparison, self.value(x), self.value(y))
            }
            Expr::And(a, b) => Op::And(mask(self, a), mask(self, b)),
            Expr::Or(a, b) => Op::Or(mask(self, a), mask(self, b)),
            Expr::Not(a) => Op::Not(mask(self, a)),
            Expr::One | Expr::Always => unreachable!("constructors fold what is known"),
        };
        let value = self.op(op);
        if let Expr::Call(_, x) | Expr::Pair(_, x, _) = *self.algebra.expr(node) {
            self.arguments.insert(value, x);
        }
        value.into()
    }

    fn sum(&mut self, terms: &[Term], ordered: bool, is_result: bool, budget: usize) -> Signed {
        let mut addends: Vec<(Key, Signed)> =
            terms.iter().map(|&x| (x.node, self.signed(x))).collect();
        let is_short = terms.len() <= SHORT_SUM;
        if !ordered {
            self.arrange(&mut addends, is_short);
        }
        // One chain of additions is cheapest, unless there is too little else to do meanwhile.
        let chains = if 6 * terms.len() > budget {
            (terms.len() / 4).clamp(1, 4)
        } else {
            1
        };
        let mut totals = Vec::new();
        for chain in addends.chunks(terms.len().div_ceil(chains)) {
            let (mut place, mut total) = chain[0];
            if !is_short {
                self.milestones.push((place, total.value));
            }
            for &(node, addend) in &chain[1..] {
                total = self.add(total, addend);
                place = place.max(node);
                if is_result || !is_short {
                    self.milestones.push((place, total.value));
                }
            }
            totals.push(total);
        }
        while totals.len() > 1 {
            let halved = totals.chunks(2).map(|pair| match *pair {
                [x, y] => self.add(x, y),
                _ => pair[0],
            });
            totals = halved.collect();
        }
        totals[0]
    }

    /// Puts early terms first, and at the head one that is no product, so that all products fuse.
    fn arrange(&self, addends: &mut [(Key, Signed)], is_short: bool) {
        let is_product = |x: Signed| matches!(self.table.nodes[x.value.index()], Op::Mul(..));
        if is_short {
            let delay = Class::Arithmetic.latency();
            addends
                .sort_by_key(|&(_, x)| self.ready(x.value) + if is_product(x) { delay } else { 0 });
            return;
        }
        if self.in_velocity {
            addends.sort_by_key(|&(node, _)| self.algebra.dependence(node).on(Dependence::MOMENTA));
        }
        if let Some(seed) = addends.iter().position(|&(_, x)| !is_product(x))
            && self.ready(addends[seed].1.value) <= self.ready(addends[0].1.value)
        {
            addends[..=seed].rotate_right(1);
        }
    }

    fn add(&mut self, x: Signed, y: Signed) -> Signed {
        let value = self.op(match (x.negative, y.negative) {
            (false, true) => Op::Sub(x.value, y.value),
            (true, false) => Op::Sub(y.value, x.value),
            _ => Op::Add(x.value, y.value),
        });
        let negative = x.negative && y.negative;
        Signed { value, negative }
    }
}
