//! Finds where H changes branch, and which of those places switch together.

use crate::graph::algebra::{Algebra, Expr, Function, Key, Term};
use crate::graph::function::{Comparison, Unary};

/// Sums are opened this many times at most, which bounds the work on deeply shared ones.
const MOST_OPENED: usize = 32;

/// A sum of multiples of nodes that are no sums themselves, sorted by node.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Linear(pub Vec<Term>);

impl Linear {
    pub fn of(algebra: &Algebra, terms: &[Term]) -> Self {
        let (mut open, mut atoms, mut budget) = (terms.to_vec(), Vec::new(), MOST_OPENED);
        while let Some(term) = open.pop() {
            match algebra.expr(term.node) {
                Expr::Sum { terms, .. } if budget > 0 => {
                    open.extend(terms.iter().map(|inner| inner.signed(term.scale)));
                    budget -= 1;
                }
                _ => atoms.push(term),
            }
        }
        atoms.sort_by_key(|term| term.node);
        let total = |alike: &[Term]| alike[0].with_scale(alike.iter().map(|x| x.scale).sum());
        let totals = atoms.chunk_by(|a, b| a.node == b.node).map(total);
        Self(totals.filter(|term| !term.is_zero()).collect())
    }

    /// Divided by the scale of its first varying term, and the sign of that scale. So all its
    /// multiples have one form. `None` if it is constant or infinite.
    pub fn normalized(mut self, algebra: &Algebra) -> Option<(Self, f64)> {
        let scale = self.varying(algebra).next()?.scale;
        self.0.iter_mut().for_each(|term| term.scale /= scale);
        let is_finite = self.0.iter().all(|term| term.scale.is_finite());
        is_finite.then_some((self, scale.signum()))
    }

    pub fn varying(&self, algebra: &Algebra) -> impl Iterator<Item = Term> {
        let terms = self.0.iter().copied();
        terms.filter(|term| !algebra.is_constant(term.node))
    }
}

/// A node whose branch follows the sign of `above - below`.
#[derive(Clone, Copy)]
pub struct Switch {
    pub above: Term,
    pub below: Term,
}

impl Switch {
    /// That of `<`, `<=`, `abs` or `signum`.
    pub fn of(algebra: &Algebra, node: Key) -> Option<Self> {
        let (above, below) = match *algebra.expr(node) {
            _ if algebra.is_constant(node) => return None,
            Expr::Compare(Comparison::Less | Comparison::LessOrEqual, x, y) => (y, x),
            Expr::Call(Function::Method(Unary::Abs | Unary::Signum), x) => (x, Term::ZERO),
            _ => return None,
        };
        Some(Self { above, below })
    }

    /// `above - below`, term by term.
    pub fn linear(self, algebra: &Algebra) -> Linear {
        Linear::of(algebra, &self.terms(algebra))
    }

    pub fn value(self, algebra: &mut Algebra) -> Term {
        algebra.sum(self.terms(algebra).into())
    }

    fn terms(self, algebra: &Algebra) -> [Term; 2] {
        [self.above, -self.below].map(|x| algebra.without_stand_in(x))
    }
}
