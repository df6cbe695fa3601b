//! The function as it was written: one node for each distinct operation.
//!
//! Operations on literals fold to exactly what rustc computes. Nothing else is rewritten here.

use proc_macro2::Span;

use super::dependence::Dependence;
use super::function::{Binary, Comparison, Operator, Unary};
use super::large::Open;
use super::table::{Map, Number, Table};

/// An `f64` value in a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Id(pub(super) u32);

/// A `bool` value in a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition(pub(super) Id);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Literal(Number),
    State(usize),
    Time,
    Parameter(usize),
    Opaque(usize, Vec<Id>),
    /// What only a system that is sized at run time has. No term has any left.
    Open(Open, Vec<Id>),
    Operator(Operator, Id, Id),
    MulAdd(Id, Id, Id),
    Neg(Id),
    Powi(Id, i32),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
    Truth(bool),
    Compare(Comparison, Id, Id),
    And(Id, Id),
    Or(Id, Id),
    Not(Id),
    Select(Id, Id, Id),
}

impl Node {
    /// Whether it can make something other than NaN of a NaN.
    pub(super) fn compares(&self) -> bool {
        matches!(
            self,
            Self::Compare(..) | Self::Binary(Binary::Min | Binary::Max, ..)
        )
    }

    pub(super) fn for_each_operand(&self, mut visit: impl FnMut(Id)) {
        match *self {
            Self::Literal(_) | Self::State(_) | Self::Time => {}
            Self::Parameter(_) | Self::Truth(_) => {}
            Self::Opaque(_, ref arguments) | Self::Open(_, ref arguments) => {
                arguments.iter().copied().for_each(visit)
            }
            Self::Neg(x) | Self::Powi(x, _) | Self::Unary(_, x) | Self::Not(x) => visit(x),
            Self::Operator(_, x, y)
            | Self::Binary(_, x, y)
            | Self::Compare(_, x, y)
            | Self::And(x, y)
            | Self::Or(x, y) => {
                visit(x);
                visit(y);
            }
            Self::MulAdd(x, y, z) | Self::Select(x, y, z) => [x, y, z].into_iter().for_each(visit),
        }
    }
}

impl Node {
    /// The same operation on other operands.
    pub(super) fn with_operands(&self, mut new: impl FnMut(Id) -> Id) -> Self {
        let mut node = self.clone();
        match &mut node {
            Self::Literal(_)
            | Self::State(_)
            | Self::Time
            | Self::Parameter(_)
            | Self::Truth(_) => {}
            Self::Opaque(_, all) | Self::Open(_, all) => all.iter_mut().for_each(|x| *x = new(*x)),
            Self::Neg(x) | Self::Powi(x, _) | Self::Unary(_, x) | Self::Not(x) => *x = new(*x),
            Self::Operator(_, x, y)
            | Self::Binary(_, x, y)
            | Self::Compare(_, x, y)
            | Self::And(x, y)
            | Self::Or(x, y) => {
                (*x, *y) = (new(*x), new(*y));
            }
            Self::MulAdd(x, y, z) | Self::Select(x, y, z) => {
                (*x, *y, *z) = (new(*x), new(*y), new(*z))
            }
        }
        node
    }
}

/// An expression graph under construction. Unused nodes cost nothing later.
#[derive(Clone, Default)]
pub struct Graph {
    pub(super) table: Table<Node>,
    dependences: Vec<Dependence>,
    /// Where each node was written, as far as [`Graph::locate`] has said.
    spans: Vec<Span>,
    /// The supplied derivatives of opaque functions.
    pub(super) formulas: Map<usize, Vec<Id>>,
    /// The operands of [`Graph::soft_floor`].
    pub(super) tolerant: std::collections::HashSet<Id>,
}

impl Graph {
    /// The number of distinct nodes so far.
    pub fn size(&self) -> usize {
        self.dependences.len()
    }

    /// The value of `x`, if the macro knows it.
    pub fn as_literal(&self, x: Id) -> Option<f64> {
        match *self.node(x) {
            Node::Literal(Number(value)) => Some(value),
            _ => None,
        }
    }

    /// The index of the parameter that `x` is.
    pub fn as_parameter(&self, x: Id) -> Option<usize> {
        match *self.node(x) {
            Node::Parameter(index) => Some(index),
            _ => None,
        }
    }

    /// The value of `condition`, if the macro knows it.
    pub fn as_truth(&self, condition: Condition) -> Option<bool> {
        match *self.node(condition.0) {
            Node::Truth(value) => Some(value),
            _ => None,
        }
    }

    /// Whether `x` is computed from the state.
    pub fn depends_on_state(&self, x: Id) -> bool {
        self.dependences[x.0 as usize].on(Dependence::STATE)
    }

    /// Whether `x` stays the same throughout a run.
    pub fn is_constant(&self, x: Id) -> bool {
        self.dependences[x.0 as usize].is_constant()
    }

    /// Records that the nodes made since the last call were written at `span`.
    pub fn locate(&mut self, span: Span) {
        self.spans.resize(self.size(), span);
    }

    /// The line of the source that `x` was written on. Only the compiler knows it.
    pub(super) fn line(&self, x: Id) -> u32 {
        let span = self
            .spans
            .get(x.0 as usize)
            .filter(|_| proc_macro::is_available());
        span.map_or(0, |span| span.unwrap().line() as u32)
    }

    /// Where `x` was written.
    pub(super) fn span(&self, x: Id) -> Option<Span> {
        self.spans.get(x.0 as usize).copied()
    }

    pub(super) fn has_mul_add(&self) -> bool {
        let mut nodes = self.table.nodes.iter();
        nodes.any(|node| matches!(node, Node::MulAdd(..)))
    }

    pub fn literal(&mut self, value: f64) -> Id {
        self.insert(Node::Literal(Number(value)))
    }

    /// Component `index` of the state, which is (q, p).
    pub fn state(&mut self, index: usize) -> Id {
        self.insert(Node::State(index))
    }

    pub fn time(&mut self) -> Id {
        self.insert(Node::Time)
    }

    /// Entry `index` of the parameters, flattened in the order of the arguments.
    pub fn parameter(&mut self, index: usize) -> Id {
        self.insert(Node::Parameter(index))
    }

    /// Outside constant or function number `index`. It may take the state only if it has derivatives.
    pub fn opaque(&mut self, index: usize, arguments: &[Id]) -> Id {
        self.insert(Node::Opaque(index, arguments.to_vec()))
    }

    pub fn operator(&mut self, operator: Operator, x: Id, y: Id) -> Id {
        match (self.as_literal(x), self.as_literal(y)) {
            (Some(x), Some(y)) => self.literal(operator.apply(x, y)),
            _ => self.insert(Node::Operator(operator, x, y)),
        }
    }

    pub fn add(&mut self, x: Id, y: Id) -> Id {
        self.operator(Operator::Add, x, y)
    }

    pub fn sub(&mut self, x: Id, y: Id) -> Id {
        self.operator(Operator::Sub, x, y)
    }

    pub fn mul(&mut self, x: Id, y: Id) -> Id {
        self.operator(Operator::Mul, x, y)
    }

    pub fn neg(&mut self, x: Id) -> Id {
        match self.as_literal(x) {
            Some(x) => self.literal(-x),
            None => self.insert(Node::Neg(x)),
        }
    }

    pub fn powi(&mut self, x: Id, exponent: i32) -> Id {
        match self.as_literal(x) {
            Some(x) => self.literal(x.powi(exponent)),
            None => self.insert(Node::Powi(x, exponent)),
        }
    }

    pub fn unary(&mut self, method: Unary, x: Id) -> Id {
        match self.as_literal(x) {
            Some(x) => self.literal(method.apply(x)),
            None => self.insert(Node::Unary(method, x)),
        }
    }

    pub fn binary(&mut self, method: Binary, x: Id, y: Id) -> Id {
        match (self.as_literal(x), self.as_literal(y)) {
            (Some(x), Some(y)) => self.literal(method.apply(x, y)),
            _ => self.insert(Node::Binary(method, x, y)),
        }
    }

    /// `x.mul_add(a, b)`.
    pub fn mul_add(&mut self, x: Id, a: Id, b: Id) -> Id {
        if let [Some(x), Some(a), Some(b)] = [x, a, b].map(|id| self.as_literal(id)) {
            return self.literal(x.mul_add(a, b));
        }
        self.insert(Node::MulAdd(x, a, b))
    }

    /// `x.clamp(low, high)`, without its panic for `low > high`.
    pub fn clamp(&mut self, x: Id, low: Id, high: Id) -> Id {
        let above = self.compare(Comparison::Greater, x, high);
        let capped = self.select(above, high, x);
        let below = self.compare(Comparison::Less, x, low);
        self.select(below, low, capped)
    }

    pub fn truth(&mut self, value: bool) -> Condition {
        Condition(self.insert(Node::Truth(value)))
    }

    pub fn compare(&mut self, comparison: Comparison, x: Id, y: Id) -> Condition {
        match (self.as_literal(x), self.as_literal(y)) {
            (Some(x), Some(y)) => self.truth(comparison.apply(x, y)),
            _ => Condition(self.insert(Node::Compare(comparison, x, y))),
        }
    }

    pub fn and(&mut self, a: Condition, b: Condition) -> Condition {
        match (self.as_truth(a), self.as_truth(b)) {
            (Some(false), _) | (_, Some(true)) => a,
            (Some(true), _) | (_, Some(false)) => b,
            _ => Condition(self.insert(Node::And(a.0, b.0))),
        }
    }

    pub fn or(&mut self, a: Condition, b: Condition) -> Condition {
        match (self.as_truth(a), self.as_truth(b)) {
            (Some(true), _) | (_, Some(false)) => a,
            (Some(false), _) | (_, Some(true)) => b,
            _ => Condition(self.insert(Node::Or(a.0, b.0))),
        }
    }

    pub fn not(&mut self, a: Condition) -> Condition {
        match *self.node(a.0) {
            Node::Truth(value) => self.truth(!value),
            Node::Not(inner) => Condition(inner),
            _ => Condition(self.insert(Node::Not(a.0))),
        }
    }

    /// `if condition { yes } else { no }`.
    pub fn select(&mut self, condition: Condition, yes: Id, no: Id) -> Id {
        match self.as_truth(condition) {
            Some(true) => yes,
            Some(false) => no,
            None if yes == no => yes,
            None => self.insert(Node::Select(condition.0, yes, no)),
        }
    }

    pub(super) fn node(&self, x: Id) -> &Node {
        &self.table.nodes[x.0 as usize]
    }

    pub(super) fn insert(&mut self, node: Node) -> Id {
        let mut dependence = match node {
            Node::State(_) | Node::Open(Open::Site(_) | Open::Carried(_), _) => Dependence::STATE,
            Node::Time => Dependence::TIME,
            Node::Parameter(_) | Node::Opaque(..) | Node::Open(..) => Dependence::PARAMETERS,
            _ => Dependence::NONE,
        };
        node.for_each_operand(|x| dependence = dependence | self.dependences[x.0 as usize]);
        let (index, is_new) = self.table.insert(node);
        if is_new {
            self.dependences.push(dependence);
        }
        Id(index)
    }
}
