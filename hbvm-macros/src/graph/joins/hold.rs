//! A form of H whose branches can be held fixed through a step.
//!
//! Each join has one more run-time constant, its *piece*: the sign of its switching function, or
//! the whole number below it. The sign 0 holds each branch on the side that it takes at a tie, and
//! NaN leaves it free.

use super::switch::{Linear, Switch};
use super::{Join, JoinKind};
use crate::graph::algebra::{Algebra, Expr, Function, Key, Pairwise, Substitution, Term};
use crate::graph::function::{Comparison, Unary};
use crate::graph::table::Map;

/// Numbers the joins, and ties each branch to one.
#[derive(Default)]
pub struct Holder {
    /// Each join's number, and the sign of its switching function where its form is positive.
    known: Map<(JoinKind, Linear), (usize, f64)>,
    pub joins: Vec<Join>,
    /// The join of each branch, and the sign of the branch's own switch on the positive piece.
    branches: Map<Key, (usize, f64)>,
}

impl Holder {
    /// Finds the joins among `nodes`, each of which counts only where its condition holds.
    pub fn discover(&mut self, algebra: &mut Algebra, nodes: &[(Key, Key)]) {
        for &(node, is_used) in nodes {
            let Some((kind, value, linear)) = switching(algebra, node) else {
                continue;
            };
            let Some((form, sign)) = form(algebra, kind, linear) else {
                continue;
            };
            let fresh = (self.joins.len(), sign);
            let (index, first_sign) = *self.known.entry((kind, form)).or_insert(fresh);
            match self.joins.get_mut(index) {
                Some(join) => join.is_used = algebra.or(join.is_used, is_used),
                None => self.joins.push(Join {
                    kind,
                    value,
                    is_used,
                }),
            }
            self.branches.insert(node, (index, sign * first_sign));
        }
    }

    /// Ties the branches of another form of the same H to the joins that are known. `equals` gives
    /// that form's nodes in terms of the first.
    pub fn recognize(&mut self, algebra: &mut Algebra, root: Term, equals: &Map<Key, Term>) {
        for node in algebra.reachable(&[root]) {
            if self.branches.contains_key(&node) {
                continue;
            }
            let Some((kind, _, Linear(terms))) = switching(algebra, node) else {
                continue;
            };
            let translate = |term: Term| {
                equals
                    .get(&term.node)
                    .map_or(term, |x| x.signed(term.scale))
            };
            let terms: Vec<Term> = terms.into_iter().map(translate).collect();
            if let Some((form, sign)) = form(algebra, kind, Linear::of(algebra, &terms))
                && let Some(&(index, first_sign)) = self.known.get(&(kind, form))
            {
                self.branches.insert(node, (index, sign * first_sign));
            }
        }
    }

    /// `roots` with each branch on its join's piece.
    pub fn hold(&self, algebra: &mut Algebra, roots: &[Term]) -> Substitution {
        algebra.substitute(roots, |algebra, node, done| {
            let &(index, sign) = self.branches.get(&node)?;
            let piece = algebra.node(Expr::Piece(index)).signed(sign);
            Some(held(algebra, node, piece, done))
        })
    }
}

/// The switching function of a branch, as a value and term by term.
fn switching(algebra: &mut Algebra, node: Key) -> Option<(JoinKind, Term, Linear)> {
    use Unary::*;
    if let Some(switch) = Switch::of(algebra, node) {
        return Some((
            JoinKind::Sign,
            switch.value(algebra),
            switch.linear(algebra),
        ));
    }
    let value = match *algebra.expr(node) {
        _ if algebra.is_constant(node) => return None,
        Expr::Call(Function::Method(Floor | Trunc), x) => x,
        Expr::Call(Function::Method(Ceil), x) => -x,
        Expr::Call(Function::Method(Round | RoundTiesEven), x) => {
            algebra.add(x, Term::literal(0.5))
        }
        Expr::Pair(Pairwise::Remainder, x, y) => algebra.quotient(x, y),
        _ => return None,
    };
    Some((JoinKind::Whole, value, Linear::of(algebra, &[value])))
}

/// What all the switching functions of one join share.
fn form(algebra: &Algebra, kind: JoinKind, linear: Linear) -> Option<(Linear, f64)> {
    match kind {
        JoinKind::Sign => linear.normalized(algebra),
        _ => Some((linear, 1.0)),
    }
}

fn held(algebra: &mut Algebra, node: Key, piece: Term, done: &Substitution) -> Term {
    use Unary::*;
    let is_negative = algebra.compare(Comparison::Less, piece, Term::ZERO);
    let is_held = algebra.compare(Comparison::Equal, piece, piece);
    // As a number it is 0 when free, so that no constant is NaN.
    let piece = algebra.select(is_held, piece, Term::ZERO);
    let truncated = |algebra: &mut Algebra| {
        let raised = algebra.add(piece, Term::ONE);
        algebra.select(is_negative, raised, piece)
    };
    let fixed = match *algebra.expr(node) {
        // An infinite bias decides the comparison, and costs f nothing beside a constant.
        Expr::Compare(comparison, x, y) => {
            let (mut x, mut y) = (done.term(x), done.term(y));
            let (holds, infinity) = (
                algebra.compare(comparison, Term::ZERO, piece),
                Term::literal(f64::INFINITY),
            );
            let bias = algebra.select(holds, infinity, -infinity);
            let bias = algebra.select(is_held, bias, Term::ZERO);
            if algebra.is_constant(x.node) {
                x = algebra.add(x, -bias);
            } else {
                y = algebra.add(y, bias);
            }
            return algebra.compare(comparison, x, y).into();
        }
        Expr::Call(Function::Method(method @ (Abs | Signum)), x) => {
            let x = done.term(x);
            let (fixed, free) = (
                algebra.select(is_negative, -Term::ONE, Term::ONE),
                algebra.call(Signum, x),
            );
            let sign = algebra.select(is_held, fixed, free);
            return if method == Abs {
                algebra.mul(sign, x)
            } else {
                sign
            };
        }
        Expr::Call(Function::Method(Ceil), _) => -piece,
        Expr::Call(Function::Method(Trunc), _) => truncated(algebra),
        Expr::Pair(_, x, y) => {
            let count = truncated(algebra);
            let multiple = algebra.mul(count, done.term(y));
            algebra.add(done.term(x), -multiple)
        }
        _ => piece,
    };
    let free = algebra.copy(node, done);
    algebra.select(is_held, fixed, free)
}

/// The varying nodes that `root` is computed from, each with the condition under which it counts.
pub fn uses(algebra: &mut Algebra, root: Term) -> Vec<(Key, Key)> {
    let mut is_used = vec![Key::NEVER; algebra.size()];
    is_used[root.node.index()] = Key::ALWAYS;
    let mut nodes = Vec::new();
    for node in algebra.reachable(&[root]).into_iter().rev() {
        let own = is_used[node.index()];
        if own == Key::NEVER || algebra.is_constant(node) {
            continue;
        }
        nodes.push((node, own));
        let mut operands = Vec::new();
        match algebra.expr(node).clone() {
            Expr::Select(condition, _, no) if algebra.is_coincidence(condition) => {
                operands.push((no.node, Key::ALWAYS));
            }
            Expr::Select(condition, yes, no) => operands.extend([
                (condition, Key::ALWAYS),
                (yes.node, condition),
                (no.node, algebra.not(condition)),
            ]),
            Expr::And(a, b) => operands.extend([(a, Key::ALWAYS), (b, a)]),
            Expr::Or(a, b) => operands.extend([(a, Key::ALWAYS), (b, algebra.not(a))]),
            other => other.for_each_operand(|operand| operands.push((operand, Key::ALWAYS))),
        }
        for (operand, condition) in operands {
            if !algebra.is_constant(operand) {
                let here = algebra.and(own, condition);
                is_used[operand.index()] = algebra.or(is_used[operand.index()], here);
            }
        }
    }
    nodes.reverse();
    nodes
}
