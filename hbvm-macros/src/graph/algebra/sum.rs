//! Sums.

use super::{Algebra, Expr, Term, is_tame};

impl Algebra {
    pub fn add(&mut self, x: Term, y: Term) -> Term {
        self.sum(vec![x, y])
    }

    /// A sum as the source wrote it, from left to right.
    pub fn written_sum(&mut self, mut terms: Vec<Term>) -> Term {
        terms.retain(|term| !term.is_zero());
        let cannot_cancel = terms.iter().all(|&term| self.never_negative(term));
        if terms.len() <= 2 || cannot_cancel {
            return self.sum(terms);
        }
        let leading = terms.iter().take_while(|term| self.is_constant(term.node));
        let constants = leading.count();
        if constants > 1 && constants < terms.len() {
            let constant = self.written_sum(terms.drain(..constants).collect());
            terms.insert(0, constant);
            return self.written_sum(terms);
        }
        self.scaled_sum(terms, true)
    }

    /// A sum in any order, with a numeric factor that its terms share taken out.
    pub fn sum(&mut self, terms: Vec<Term>) -> Term {
        let terms = self.collect(terms);
        self.scaled_sum(terms, false)
    }

    /// A sum in any order, of terms that are used elsewhere too and so keep their scales.
    pub fn sum_of_shared(&mut self, terms: Vec<Term>) -> Term {
        let terms = self.collect(terms);
        self.sum_node(terms, false)
    }

    /// Merges like terms, and the constant ones into one.
    pub(super) fn collect(&mut self, mut terms: Vec<Term>) -> Vec<Term> {
        if terms.len() > 1 {
            terms.sort_by_key(|term| term.node.0);
            terms.dedup_by(|next, kept| {
                let alike = next.node == kept.node;
                if alike {
                    kept.scale += next.scale;
                }
                alike
            });
        }
        terms.retain(|term| !term.is_zero());
        if terms.len() > 2 {
            let (constant, mut varying): (Vec<Term>, Vec<Term>) =
                terms.iter().partition(|term| self.is_constant(term.node));
            if constant.len() > 1 && !varying.is_empty() {
                varying.insert(0, self.sum_node(constant, false));
                return varying;
            }
        }
        terms
    }

    /// Takes the smallest scale out if that is exact and frees a term of its multiplication.
    fn scaled_sum(&mut self, mut terms: Vec<Term>, ordered: bool) -> Term {
        let sizes = || terms.iter().map(|term| term.scale.abs());
        let scale = sizes().fold(f64::INFINITY, f64::min);
        let is_power_of_two = scale.to_bits() << 12 == 0;
        let worthwhile = terms.len() > 1
            && terms
                .iter()
                .all(|term| !term.is_unit() && !term.is_literal())
            && sizes().all(|size| is_tame(size) && (is_power_of_two || size == scale));
        if !worthwhile {
            return self.sum_node(terms, ordered);
        }
        for term in &mut terms {
            term.scale /= scale;
        }
        let sum = self.sum_node(terms, ordered);
        sum.with_scale(sum.scale * scale)
    }

    /// `a - b` and `b - a` share the node of whichever came first.
    fn sum_node(&mut self, terms: Vec<Term>, ordered: bool) -> Term {
        match terms[..] {
            [] => return Term::ZERO,
            [term] => return term,
            _ => {}
        }
        let opposite = Expr::Sum {
            terms: terms.iter().map(|&term| -term).collect(),
            ordered,
        };
        if terms.iter().all(|term| term.scale < 0.0) {
            return -self.node(opposite);
        }
        if let Some(index) = self.table.find(&opposite) {
            return -Term::from(super::Key(index));
        }
        let terms = terms.into();
        self.node(Expr::Sum { terms, ordered })
    }
}
