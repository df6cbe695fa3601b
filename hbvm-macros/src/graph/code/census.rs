//! Counts which factors occur together, so that products can share them.

use std::rc::Rc;

use super::choose::Purpose;
use crate::graph::algebra::{Algebra, Expr, Factor, Key, Term};
use crate::graph::table::{Map, Table};

/// A factor of a term.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Piece {
    /// The term's whole constant part, without its sign.
    Constant(Term),
    Power(Factor),
}

/// The powers of one base that occur.
#[derive(Clone, Copy, Default)]
pub struct Powers {
    pub root: bool,
    pub inverse_root: bool,
    pub inverse: bool,
}

/// What some results need.
pub struct Census {
    /// The nodes that get a value of their own. Most products do not: each use assembles its own.
    pub needed: Vec<bool>,
    pub powers: Vec<Powers>,
    pieces: Table<Piece>,
    monomials: Map<Term, Rc<[u32]>>,
    /// The number of distinct terms that each piece occurs in.
    occurrences: Vec<u32>,
    together: Map<u64, u32>,
}

fn pair(a: u32, b: u32) -> u64 {
    if a < b {
        (a as u64) << 32 | b as u64
    } else {
        (b as u64) << 32 | a as u64
    }
}

impl Census {
    pub fn new(algebra: &mut Algebra, results: &[Term], purpose: Purpose) -> Self {
        let size = algebra.size();
        let mut census = Self {
            needed: vec![false; size],
            powers: vec![Powers::default(); size],
            pieces: Table::default(),
            monomials: Map::default(),
            occurrences: Vec::new(),
            together: Map::default(),
        };
        for &result in results {
            census.record(algebra, result, purpose);
        }
        for index in (0..size).rev() {
            let node = Key(index as u32);
            if !census.needed[index] || purpose.hoists(algebra, node) {
                continue;
            }
            let expr = algebra.expr(node).clone();
            let mut record = |term| census.record(algebra, term, purpose);
            match expr {
                Expr::Opaque(_, ref terms) | Expr::Sum { ref terms, .. } => {
                    terms.iter().copied().for_each(record)
                }
                Expr::Product(_) => record(node.into()),
                Expr::Call(_, x) => record(x),
                Expr::Pair(_, x, y) | Expr::Compare(_, x, y) => [x, y].into_iter().for_each(record),
                Expr::Select(condition, yes, no) => {
                    [yes, no].into_iter().for_each(record);
                    census.needed[condition.index()] = true;
                }
                _ => expr.for_each_operand(|operand| census.needed[operand.index()] = true),
            }
        }
        census
    }

    /// The pieces of a term that some result needs.
    pub fn monomial(&self, term: Term) -> Rc<[u32]> {
        self.monomials[&term.unsigned()].clone()
    }

    pub fn piece(&self, piece: u32) -> Piece {
        self.pieces.nodes[piece as usize]
    }

    pub fn occurrences(&self, piece: u32) -> u32 {
        self.occurrences[piece as usize]
    }

    /// The number of distinct terms that have both pieces.
    pub fn together(&self, a: u32, b: u32) -> u32 {
        self.together[&pair(a, b)]
    }

    fn record(&mut self, algebra: &mut Algebra, term: Term, purpose: Purpose) {
        let term = term.unsigned();
        if self.monomials.contains_key(&term) {
            return;
        }
        let mut factors = algebra.factors(term.node);
        let mut hoisted = Vec::new();
        factors.retain(|&factor| {
            let hoists = purpose.hoists(algebra, factor.base);
            if hoists {
                hoisted.push(factor);
            }
            !hoists
        });
        let constant = algebra.product(term.scale, hoisted);
        let mut monomial = Vec::with_capacity(factors.len() + 1);
        if constant != Term::ONE || factors.is_empty() {
            self.include(&mut monomial, Piece::Constant(constant));
        }
        for factor in factors {
            self.include(&mut monomial, Piece::Power(factor));
            self.needed[factor.base.index()] = true;
            let powers = &mut self.powers[factor.base.index()];
            match (factor.is_half(), factor.exponent < 0.0) {
                (true, false) => powers.root = true,
                (true, true) => powers.inverse_root = true,
                (false, true) => powers.inverse = true,
                (false, false) => {}
            }
        }
        self.monomials.insert(term, monomial.into());
    }

    fn include(&mut self, monomial: &mut Vec<u32>, piece: Piece) {
        let (piece, is_new) = self.pieces.insert(piece);
        if is_new {
            self.occurrences.push(0);
        }
        self.occurrences[piece as usize] += 1;
        for &earlier in monomial.iter() {
            *self.together.entry(pair(earlier, piece)).or_insert(0) += 1;
        }
        monomial.push(piece);
    }
}
