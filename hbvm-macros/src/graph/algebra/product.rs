//! Products and powers.
//!
//! Regrouping a product can overflow where the source does not: in SI units `(σ / r)^24` is near 1,
//! and `σ^24` is zero. So factors are merged only up to a small total degree.

use super::{Algebra, Expr, Factor, Function, Key, Pairwise, Term, is_tame};
use crate::graph::function::Unary;

/// The total degree up to which factors are merged. Any within 1e±38 are then safe in any order.
const MERGED_DEGREE: f64 = 8.0;
/// The total degree up to which a power is spread over a product, leaving room for derivatives.
const SPREAD_DEGREE: f64 = 6.0;

fn total_degree(factors: &[Factor]) -> f64 {
    let mut total = 0.0;
    for factor in factors {
        total += factor.exponent.abs().max(1.0);
    }
    total
}

/// The product of two lists that are sorted by base.
fn merge(left: &[Factor], right: &[Factor]) -> Vec<Factor> {
    let mut merged = Vec::with_capacity(left.len() + right.len());
    let (mut i, mut j) = (0, 0);
    while i < left.len() && j < right.len() {
        let (a, b) = (left[i], right[j]);
        if a.base.0 < b.base.0 {
            merged.push(a);
        } else if a.base.0 > b.base.0 {
            merged.push(b);
        } else if a.exponent + b.exponent != 0.0 {
            merged.push(Factor::new(a.base, a.exponent + b.exponent));
        }
        i += usize::from(a.base.0 <= b.base.0);
        j += usize::from(a.base.0 >= b.base.0);
    }
    merged.extend_from_slice(&left[i..]);
    merged.extend_from_slice(&right[j..]);
    merged
}

impl Algebra {
    pub fn mul(&mut self, mut x: Term, mut y: Term) -> Term {
        if x.is_zero() || y.is_zero() {
            return Term::ZERO;
        }
        if x.is_literal() && x.is_unit() {
            return y.signed(x.scale);
        }
        if y.is_literal() && y.is_unit() {
            return x.signed(y.scale);
        }
        if !(is_tame(x.scale) && is_tame(y.scale) && is_tame(x.scale * y.scale)) {
            (x, y) = (self.sealed(x), self.sealed(y));
        }
        let scale = x.scale * y.scale;
        if x.is_literal() {
            return y.with_scale(scale);
        }
        if y.is_literal() {
            return x.with_scale(scale);
        }
        let (left, right) = (self.factors(x.node), self.factors(y.node));
        let mut merged = merge(&left, &right);
        let limit = total_degree(&left).max(total_degree(&right));
        if merged.len() > 1 && total_degree(&merged) > limit.max(MERGED_DEGREE) {
            merged = merge(&[Factor::new(x.node, 1.0)], &[Factor::new(y.node, 1.0)]);
        }
        self.product(scale, merged)
    }

    pub fn div(&mut self, x: Term, y: Term) -> Term {
        let reciprocal = self.power(y, -1.0);
        self.mul(x, reciprocal)
    }

    pub fn scale(&mut self, factor: f64, x: Term) -> Term {
        self.mul(Term::literal(factor), x)
    }

    /// `x ^ exponent` for a finite exponent.
    pub fn power(&mut self, mut x: Term, exponent: f64) -> Term {
        if exponent == 0.0 || x.is_literal() {
            return Term::literal(x.scale.powf(exponent));
        }
        if exponent == 1.0 {
            return x;
        }
        let outer = Factor::new(x.node, exponent);
        let has_root = self.factors(x.node).iter().any(|factor| factor.is_half());
        if has_root && outer.is_even() && exponent.abs() > 2.0 {
            // (σ / √s)^12 = (σ² / s)^6 needs no root.
            let square = self.power(x, 2.0);
            return self.power(square, exponent / 2.0);
        }
        // This also catches a negative scale under a root.
        if !(is_tame(x.scale) && is_tame(x.scale.powf(exponent))) {
            x = self.seal(x);
        }
        let scale = x.scale.powf(exponent);
        let mut factors = self.factors(x.node);
        let spreads = exponent == -1.0
            || (has_root && exponent.abs() == 2.0)
            || total_degree(&factors) * exponent.abs() <= SPREAD_DEGREE;
        match factors[..] {
            // (b²)^(1/2) = |b|
            [inner] if inner.is_even() && !outer.is_whole() => {
                let size = self.call(Unary::Abs, inner.base.into());
                let power = self.power(size, inner.exponent * exponent);
                return self.scale(scale, power);
            }
            [_] => {}
            _ if outer.is_whole() && spreads => {}
            _ => factors = vec![Factor::new(x.node, 1.0)],
        }
        for factor in &mut factors {
            factor.exponent *= exponent;
        }
        factors.retain(|factor| factor.exponent != 0.0);
        self.product(scale, factors)
    }

    /// The node as a list of powers.
    pub fn factors(&self, node: Key) -> Vec<Factor> {
        match self.expr(node) {
            Expr::One => Vec::new(),
            Expr::Product(factors) => factors.to_vec(),
            _ => vec![Factor::new(node, 1.0)],
        }
    }

    /// `scale` times powers that are sorted by base, none with exponent 0.
    pub fn product(&mut self, scale: f64, mut factors: Vec<Factor>) -> Term {
        for index in 0..factors.len() {
            if let Some(smooth) = self.without_kink(factors[index]) {
                factors.remove(index);
                let rest = self.product(scale, factors);
                return self.mul(rest, smooth);
            }
        }
        let node = match factors[..] {
            [] => Key::ONE,
            [only] if only.exponent == 1.0 => only.base,
            _ => self.insert(Expr::Product(factors.into())),
        };
        Term { scale, node }
    }

    /// The term as a constant times a node with no constant factor.
    pub fn split_constant(&mut self, term: Term) -> (Term, Term) {
        if self.is_constant(term.node) {
            return (term, Term::ONE);
        }
        let (constant, varying): (Vec<Factor>, Vec<Factor>) = self
            .factors(term.node)
            .iter()
            .partition(|factor| self.is_constant(factor.base));
        if constant.is_empty() {
            return (Term::literal(term.scale), term.node.into());
        }
        (
            self.product(term.scale, constant),
            self.product(1.0, varying),
        )
    }

    /// `x² + y²`.
    pub fn sum_of_squares(&mut self, x: Term, y: Term) -> Term {
        let (x, y) = (self.power(x, 2.0), self.power(y, 2.0));
        self.add(x, y)
    }

    /// Rewrites |x|² and hypot(x, y)², whose derivatives exist at zero though their bases' do not.
    fn without_kink(&mut self, factor: Factor) -> Option<Term> {
        if factor.exponent.abs() < 2.0 {
            return None;
        }
        let is_smooth = match *self.expr(factor.base) {
            Expr::Call(Function::Method(Unary::Abs), _) => factor.is_even(),
            Expr::Pair(Pairwise::Hypot, ..) => factor.exponent > 0.0,
            _ => false,
        };
        is_smooth.then(|| self.power(self.squares[&factor.base], factor.exponent / 2.0))
    }

    /// The same value with its scale, if it has one, out of the reach of regrouping.
    fn sealed(&mut self, x: Term) -> Term {
        if x.is_literal() || x.is_unit() {
            x
        } else {
            self.seal(x)
        }
    }

    /// The same value as a node of its own, whose insides nothing merges with.
    pub fn seal(&mut self, x: Term) -> Term {
        self.node(Expr::Sum {
            terms: [x].into(),
            ordered: true,
        })
    }
}
