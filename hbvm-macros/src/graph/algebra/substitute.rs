//! Copies expressions with some of their nodes replaced.

use super::{Algebra, Expr, Factor, Function, Key, Pairwise, Term};
use crate::graph::function::{Binary, Unary};

/// What has become of each node.
pub struct Substitution(Vec<Key>);

impl Substitution {
    pub fn node(&self, node: Key) -> Key {
        self.0.get(node.index()).copied().unwrap_or(node)
    }

    pub fn term(&self, term: Term) -> Term {
        Term {
            node: self.node(term.node),
            ..term
        }
    }
}

impl Algebra {
    /// Copies all that `roots` are computed from, without simplifying. `replace` is asked about
    /// each node after its operands, and gives `None` to keep the operation.
    pub fn substitute(
        &mut self,
        roots: &[Term],
        mut replace: impl FnMut(&mut Self, Key, &Substitution) -> Option<Term>,
    ) -> Substitution {
        let mut done = Substitution((0..self.size() as u32).map(Key).collect());
        for node in self.reachable(roots) {
            let term = replace(self, node, &done).unwrap_or_else(|| self.copy(node, &done));
            let is_node = term.scale == 1.0 && (!term.is_literal() || node == Key::ONE);
            done.0[node.index()] = if is_node { term } else { self.seal(term) }.node;
        }
        done
    }

    /// The operation of `node` on what has become of its operands.
    pub fn copy(&mut self, node: Key, done: &Substitution) -> Term {
        let (expr, mut has_changed) = (self.expr(node).clone(), false);
        expr.for_each_operand(|operand| has_changed |= done.node(operand) != operand);
        let (key, term) = (|node| done.node(node), |term| done.term(term));
        let all = |terms: &[Term]| terms.iter().copied().map(term).collect();
        let copy = match expr {
            _ if !has_changed => return node.into(),
            // These two constructors record their squares.
            Expr::Call(Function::Method(Unary::Abs), x) => return self.call(Unary::Abs, term(x)),
            Expr::Pair(Pairwise::Hypot, x, y) => {
                return self.call_binary(Binary::Hypot, term(x), term(y));
            }
            Expr::Product(factors) => {
                let moved = |factor: &Factor| Factor::new(key(factor.base), factor.exponent);
                let mut factors: Vec<Factor> = factors.iter().map(moved).collect();
                factors.sort_by_key(|factor| factor.base);
                factors.dedup_by(|next, kept| {
                    let alike = next.base == kept.base;
                    kept.exponent += if alike { next.exponent } else { 0.0 };
                    alike
                });
                factors.retain(|factor| factor.exponent != 0.0);
                return self.product(1.0, factors);
            }
            Expr::Opaque(index, terms) => Expr::Opaque(index, all(&terms)),
            Expr::Sum { terms, ordered } => Expr::Sum {
                terms: all(&terms),
                ordered,
            },
            Expr::Call(function, x) => Expr::Call(function, term(x)),
            Expr::Pair(function, x, y) => Expr::Pair(function, term(x), term(y)),
            Expr::Select(condition, yes, no) => Expr::Select(key(condition), term(yes), term(no)),
            Expr::Compare(comparison, x, y) => Expr::Compare(comparison, term(x), term(y)),
            Expr::And(a, b) => Expr::And(key(a), key(b)),
            Expr::Or(a, b) => Expr::Or(key(a), key(b)),
            Expr::Not(a) => Expr::Not(key(a)),
            leaf => leaf,
        };
        self.node(copy)
    }
}
