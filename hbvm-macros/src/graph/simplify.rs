//! Rewrites the source graph as sums and products.

use super::algebra::{Algebra, Expr, Key, Term};
use super::function::{Binary, Operator, Unary};
use super::source::{Graph, Id, Node};

/// How a value's last bit can matter to what uses it.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Demand {
    Unused,
    /// It does not.
    Close,
    /// Its sign does, as under a root.
    Sign,
    /// It meets a threshold, which the source may hit exactly: `x / a` must be 1 at `x = a`.
    Exact,
}

/// What to make of `hypot` on the state.
pub enum Hypot<'a> {
    /// Keep it, and with it the whole range of `f64`.
    Keep,
    /// Take the root of a sum of squares, and add that sum to the list.
    Expand(&'a mut Vec<Key>),
}

/// The value `root` as an expression in `algebra`.
pub fn simplify(algebra: &mut Algebra, graph: &Graph, root: Id, mut hypot: Hypot) -> Term {
    let nodes = &graph.table.nodes[..=root.0 as usize];
    let (demands, continued) = survey(graph, nodes);
    let mut values = vec![Term::ZERO; nodes.len()];
    let mut open_sums = vec![Vec::new(); nodes.len()];
    for (index, node) in nodes.iter().enumerate() {
        if demands[index] == Demand::Unused {
            continue;
        }
        let value = |id: Id| values[id.0 as usize];
        values[index] = match (node, &mut hypot) {
            (&Node::Operator(operator @ (Operator::Add | Operator::Sub), x, y), _) => {
                let mut terms = std::mem::take(&mut open_sums[x.0 as usize]);
                if terms.is_empty() {
                    terms.push(value(x));
                }
                terms.push(if operator == Operator::Add {
                    value(y)
                } else {
                    -value(y)
                });
                if continued[index] {
                    open_sums[index] = terms;
                    continue;
                }
                algebra.written_sum(terms)
            }
            (&Node::Operator(Operator::Div, x, y), _)
                if demands[index] == Demand::Exact && algebra.is_constant(value(y).node) =>
            {
                algebra.quotient(value(x), value(y))
            }
            (&Node::Binary(Binary::Hypot, x, y), Hypot::Expand(squares))
                if graph.depends_on_state(Id(index as u32)) =>
            {
                let square = algebra.sum_of_squares(value(x), value(y));
                squares.push(square.node);
                algebra.power(square, 0.5)
            }
            _ => translate(algebra, node, value),
        };
    }
    values[root.0 as usize]
}

fn translate(algebra: &mut Algebra, node: &Node, value: impl Fn(Id) -> Term) -> Term {
    match *node {
        Node::Literal(number) => Term::literal(number.0),
        Node::State(index) => algebra.node(Expr::State(index)),
        Node::Time => algebra.node(Expr::Time),
        Node::Parameter(index) => algebra.node(Expr::Parameter(index)),
        Node::Opaque(index, ref arguments) => {
            let arguments = arguments.iter().map(|&argument| value(argument));
            algebra.node(Expr::Opaque(index, arguments.collect()))
        }
        Node::Operator(operator, x, y) => match operator {
            Operator::Add => algebra.add(value(x), value(y)),
            Operator::Sub => algebra.add(value(x), -value(y)),
            Operator::Mul => algebra.mul(value(x), value(y)),
            Operator::Div => algebra.div(value(x), value(y)),
            Operator::Rem => algebra.remainder(value(x), value(y)),
        },
        Node::Neg(x) => -value(x),
        Node::Powi(x, exponent) => algebra.power(value(x), exponent.into()),
        Node::Unary(method, x) => algebra.call(method, value(x)),
        Node::Binary(method, x, y) => algebra.call_binary(method, value(x), value(y)),
        Node::Truth(true) => Key::ALWAYS.into(),
        Node::Truth(false) => Key::NEVER.into(),
        Node::Compare(comparison, x, y) => algebra.compare(comparison, value(x), value(y)).into(),
        Node::And(a, b) => algebra.and(value(a).node, value(b).node).into(),
        Node::Or(a, b) => algebra.or(value(a).node, value(b).node).into(),
        Node::Not(a) => algebra.not(value(a).node).into(),
        Node::Select(condition, yes, no) => {
            algebra.select(value(condition).node, value(yes), value(no))
        }
    }
}

/// For each node: what its users demand, and whether its only use is to begin a longer sum.
fn survey(graph: &Graph, nodes: &[Node]) -> (Vec<Demand>, Vec<bool>) {
    let mut demands = vec![Demand::Unused; nodes.len()];
    let mut continued = vec![false; nodes.len()];
    demands[nodes.len() - 1] = Demand::Close;
    for (index, node) in nodes.iter().enumerate().rev() {
        if demands[index] == Demand::Unused {
            continue;
        }
        let demand = passed_on(graph, node, demands[index]);
        let mut is_left_of_sum = matches!(node, Node::Operator(Operator::Add | Operator::Sub, ..));
        node.for_each_operand(|Id(operand)| {
            let known = &mut demands[operand as usize];
            continued[operand as usize] = is_left_of_sum && *known == Demand::Unused;
            is_left_of_sum = false;
            if demand > *known {
                *known = demand;
            }
        });
    }
    (demands, continued)
}

/// What a node demands of its operands.
fn passed_on(graph: &Graph, node: &Node, demand: Demand) -> Demand {
    use Unary::*;
    match *node {
        Node::Compare(..)
        | Node::Operator(Operator::Rem, ..)
        | Node::Binary(Binary::RemEuclid | Binary::DivEuclid, ..)
        | Node::Unary(Floor | Ceil | Round | RoundTiesEven | Trunc | Fract, _)
        | Node::Unary(Asin | Acos | Acosh, _) => Demand::Exact,
        Node::Unary(Sqrt | Signum, _) | Node::Binary(Binary::Copysign, ..) => Demand::Sign,
        Node::Binary(Binary::Powf, _, exponent) => match graph.as_literal(exponent) {
            Some(exponent) if exponent % 1.0 == 0.0 => Demand::Close,
            _ => Demand::Sign,
        },
        Node::Operator(Operator::Sub, ..) if demand == Demand::Sign => Demand::Exact,
        Node::Powi(..) | Node::Unary(Abs, _) if demand == Demand::Sign => Demand::Close,
        Node::Operator(Operator::Mul, x, y) if demand == Demand::Sign && x == y => Demand::Close,
        Node::Operator(..) | Node::Neg(_) | Node::Powi(..) | Node::Select(..) => demand,
        Node::Unary(Abs, _) | Node::Binary(Binary::Min | Binary::Max, ..) => demand,
        _ => Demand::Close,
    }
}
