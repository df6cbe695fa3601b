//! Truth values and branches.

use super::{Algebra, Expr, Key, Term};
use crate::graph::function::Comparison;

impl Algebra {
    pub fn compare(&mut self, comparison: Comparison, x: Term, y: Term) -> Key {
        if x.is_literal() && y.is_literal() {
            let holds = comparison.apply(x.scale, y.scale);
            return if holds { Key::ALWAYS } else { Key::NEVER };
        }
        match comparison {
            Comparison::Greater => self.compare(Comparison::Less, y, x),
            Comparison::GreaterOrEqual => self.compare(Comparison::LessOrEqual, y, x),
            Comparison::NotEqual => {
                let equal = self.compare(Comparison::Equal, x, y);
                self.not(equal)
            }
            _ => self.insert(Expr::Compare(comparison, x, y)),
        }
    }

    /// `x < y`, or `x == y` and `side` is positive.
    pub fn compare_with_tie(&mut self, x: Term, y: Term, side: Term) -> Key {
        let is_less = self.compare(Comparison::Less, x, y);
        let is_at_most = self.compare(Comparison::LessOrEqual, x, y);
        match self.compare(Comparison::Less, Term::ZERO, side) {
            Key::ALWAYS => is_at_most,
            Key::NEVER => is_less,
            _ => {
                let is_tie = self.compare(Comparison::Equal, x, y);
                let gap = self.add(y, -x);
                let gap = self.select(is_tie, side, gap);
                self.compare(Comparison::Less, Term::ZERO, gap)
            }
        }
    }

    pub fn not(&mut self, a: Key) -> Key {
        match *self.expr(a) {
            Expr::Not(inner) => inner,
            _ => self.insert(Expr::Not(a)),
        }
    }

    pub fn and(&mut self, a: Key, b: Key) -> Key {
        if self.implies(a, b) {
            a
        } else if self.implies(b, a) {
            b
        } else if self.are_opposite(a, b) {
            Key::NEVER
        } else {
            self.insert(Expr::And(a, b))
        }
    }

    pub fn or(&mut self, a: Key, b: Key) -> Key {
        if self.implies(a, b) {
            b
        } else if self.implies(b, a) {
            a
        } else if self.are_opposite(a, b) {
            Key::ALWAYS
        } else {
            self.insert(Expr::Or(a, b))
        }
    }

    pub fn select(&mut self, condition: Key, yes: Term, no: Term) -> Term {
        if condition == Key::ALWAYS || yes == no || (yes.is_zero() && no.is_zero()) {
            return yes;
        }
        if let Expr::Not(inner) = *self.expr(condition) {
            return self.select(inner, no, yes);
        }
        // With the sign outside, a force and its reaction share one node.
        if no.is_zero() && !yes.is_literal() {
            let node = self.node(Expr::Select(condition, yes.unsigned(), Term::ZERO));
            return node.signed(yes.scale.signum());
        }
        if yes.is_zero() && !no.is_literal() {
            let node = self.node(Expr::Select(condition, Term::ZERO, no.unsigned()));
            return node.signed(no.scale.signum());
        }
        self.node(Expr::Select(condition, yes, no))
    }

    /// Whether the macro knows the truth of `condition`.
    pub fn is_known(&self, condition: Key) -> bool {
        condition == Key::ALWAYS || condition == Key::NEVER
    }

    /// Whether `condition` asks a varying number to equal another, which it does only in passing.
    pub fn is_coincidence(&self, condition: Key) -> bool {
        matches!(*self.expr(condition), Expr::Compare(Comparison::Equal, x, y) if x != y)
            && !self.is_constant(condition)
    }

    /// If `a` is `outer && c` and `b` is `outer && !c`, returns `outer` and `c`.
    pub fn as_branches(&self, a: Key, b: Key) -> Option<(Key, Key)> {
        if self.are_opposite(a, b) {
            return Some((Key::ALWAYS, a));
        }
        match (self.expr(a), self.expr(b)) {
            (&Expr::And(outer, c), &Expr::And(other, d)) => {
                (outer == other && self.are_opposite(c, d)).then_some((outer, c))
            }
            _ => None,
        }
    }

    /// Whether `b` plainly holds whenever `a` does.
    fn implies(&self, a: Key, b: Key) -> bool {
        b == Key::ALWAYS
            || a == b
            || a == Key::NEVER
            || matches!(*self.expr(a), Expr::And(x, y) if x == b || y == b)
    }

    fn are_opposite(&self, a: Key, b: Key) -> bool {
        *self.expr(a) == Expr::Not(b) || *self.expr(b) == Expr::Not(a)
    }
}
