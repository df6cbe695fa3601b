//! Expressions as sums and products of powers, with numeric factors kept on the edges.
//!
//! The constructors simplify. They may give a value where the source gives NaN, as for `x / x`,
//! but they never distribute a product over a sum or reorder a sum that might cancel.

mod call;
mod condition;
mod factorise;
mod product;
mod substitute;
mod sum;
mod term;

use std::rc::Rc;

use super::dependence::Dependence;
use super::function::{Comparison, Unary};
use super::supplied::Formulas;
use super::table::{Map, Table};

pub use substitute::Substitution;
pub use term::{Factor, Key, Term, is_tame};

/// A function of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Function {
    Method(Unary),
    RecipSqrt,
    SechSquared,
}

/// A function of two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pairwise {
    Powf,
    Hypot,
    Atan2,
    /// A division that is carried out as one, and not regrouped with other factors.
    Quotient,
    Remainder,
    /// What rounding takes from the product of the two.
    ProductError,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    One,
    State(usize),
    Time,
    Parameter(usize),
    /// The piece that a join is held on.
    Piece(usize),
    /// A component of the direction of a directional derivative.
    Direction(usize),
    /// The projection of a gradient's component, at a Gauss node.
    Projected(usize),
    Opaque(usize, Rc<[Term]>),
    /// With a single term, it keeps that term's scale from being regrouped.
    Sum {
        terms: Rc<[Term]>,
        /// Whether the terms must be added from left to right.
        ordered: bool,
    },
    /// Powers of distinct bases, sorted by base.
    Product(Rc<[Factor]>),
    Call(Function, Term),
    Pair(Pairwise, Term, Term),
    Select(Key, Term, Term),
    Always,
    /// Only `<`, `<=` and `==` occur.
    Compare(Comparison, Term, Term),
    And(Key, Key),
    Or(Key, Key),
    Not(Key),
}

impl Expr {
    pub fn for_each_operand(&self, mut visit: impl FnMut(Key)) {
        match *self {
            Self::One | Self::State(_) | Self::Time | Self::Parameter(_) => {}
            Self::Piece(_) | Self::Direction(_) | Self::Projected(_) | Self::Always => {}
            Self::Opaque(_, ref terms) | Self::Sum { ref terms, .. } => {
                terms.iter().for_each(|term| visit(term.node));
            }
            Self::Product(ref factors) => factors.iter().for_each(|factor| visit(factor.base)),
            Self::Call(_, x) => visit(x.node),
            Self::Pair(_, x, y) | Self::Compare(_, x, y) => {
                visit(x.node);
                visit(y.node);
            }
            Self::Select(condition, yes, no) => {
                visit(condition);
                visit(yes.node);
                visit(no.node);
            }
            Self::And(a, b) | Self::Or(a, b) => {
                visit(a);
                visit(b);
            }
            Self::Not(a) => visit(a),
        }
    }
}

/// What is known of a node without evaluating it.
#[derive(Clone, Copy)]
struct Facts {
    dependence: Dependence,
    never_negative: bool,
    /// Short of overflow, it is not NaN for any finite state and time.
    never_nan: bool,
}

/// All the expressions of one system.
#[derive(Clone)]
pub struct Algebra {
    table: Table<Expr>,
    facts: Vec<Facts>,
    /// The square of each `abs` and `hypot`. Finding it when needed would recurse through nested ones.
    squares: Map<Key, Term>,
    dimension: usize,
    pub formulas: Formulas,
}

impl Algebra {
    /// Expressions in a state of `dimension` components.
    pub fn new(dimension: usize) -> Self {
        let mut algebra = Self {
            table: Table::default(),
            facts: Vec::new(),
            squares: Map::default(),
            dimension,
            formulas: Formulas::default(),
        };
        let fixed = [Expr::One, Expr::Always, Expr::Not(Key::ALWAYS)];
        let keys = fixed.map(|expr| algebra.insert(expr));
        debug_assert_eq!(keys, [Key::ONE, Key::ALWAYS, Key::NEVER]);
        algebra
    }

    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        self.facts.len()
    }

    pub fn expr(&self, node: Key) -> &Expr {
        &self.table.nodes[node.index()]
    }

    pub fn dependence(&self, node: Key) -> Dependence {
        self.facts[node.index()].dependence
    }

    pub fn is_constant(&self, node: Key) -> bool {
        self.dependence(node).is_constant()
    }

    pub fn depends_on_state(&self, node: Key) -> bool {
        self.dependence(node).on(Dependence::STATE)
    }

    pub fn never_negative(&self, term: Term) -> bool {
        term.scale >= 0.0 && self.facts[term.node.index()].never_negative
    }

    pub fn never_nan(&self, term: Term) -> bool {
        term.scale.is_finite() && self.facts[term.node.index()].never_nan
    }

    /// A node taken as it is, without simplification.
    pub fn node(&mut self, expr: Expr) -> Term {
        self.insert(expr).into()
    }

    /// The nodes that `roots` are computed from, themselves included, operands first.
    pub fn reachable(&self, roots: &[Term]) -> Vec<Key> {
        let mut reached = vec![false; self.size()];
        for root in roots {
            reached[root.node.index()] = true;
        }
        let mut nodes = Vec::new();
        for index in (0..self.size()).rev() {
            if reached[index] {
                nodes.push(Key(index as u32));
                self.table.nodes[index].for_each_operand(|operand| reached[operand.index()] = true);
            }
        }
        nodes.reverse();
        nodes
    }

    fn insert(&mut self, expr: Expr) -> Key {
        let (index, is_new) = self.table.insert(expr);
        if is_new {
            let facts = self.deduce(self.expr(Key(index)));
            self.facts.push(facts);
        }
        Key(index)
    }

    fn deduce(&self, expr: &Expr) -> Facts {
        let mut dependence = match *expr {
            Expr::State(index) if index < self.dimension / 2 => Dependence::POSITIONS,
            Expr::State(_) | Expr::Direction(_) | Expr::Projected(_) => Dependence::MOMENTA,
            Expr::Time => Dependence::TIME,
            Expr::Parameter(_) | Expr::Piece(_) | Expr::Opaque(..) => Dependence::PARAMETERS,
            _ => Dependence::NONE,
        };
        expr.for_each_operand(|operand| dependence = dependence | self.dependence(operand));

        let never_negative = match *expr {
            Expr::One | Expr::Pair(Pairwise::Hypot, ..) => true,
            Expr::Sum { ref terms, .. } => terms.iter().all(|&term| self.never_negative(term)),
            Expr::Product(ref factors) => factors
                .iter()
                .all(|factor| !factor.is_odd() || self.never_negative(factor.base.into())),
            Expr::Call(Function::Method(Unary::Abs | Unary::Exp | Unary::Cosh), _) => true,
            _ => false,
        };
        let never_nan = match *expr {
            Expr::One | Expr::State(_) | Expr::Time => true,
            Expr::Sum { ref terms, .. } => terms.iter().all(|&term| self.never_nan(term)),
            Expr::Product(ref factors) => factors.iter().all(|factor| {
                let base = factor.base.into();
                factor.exponent > 0.0
                    && self.never_nan(base)
                    && (factor.is_whole() || self.never_negative(base))
            }),
            Expr::Call(Function::Method(Unary::Abs | Unary::Sin | Unary::Cos), x) => {
                self.never_nan(x)
            }
            _ => false,
        };
        Facts {
            dependence,
            never_negative,
            never_nan,
        }
    }
}
