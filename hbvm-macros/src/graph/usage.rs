//! How each node of the source is used, which limits what simplification may do to it.

use super::function::{Binary, Operator, Unary};
use super::source::{Graph, Id, Node};

/// How a value's last bit can matter to what uses it.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub enum Demand {
    #[default]
    Unused,
    /// It does not.
    Close,
    /// Its sign does, as under a root.
    Sign,
    /// It meets a threshold, which the source may hit exactly: `x / a` must be 1 at `x = a`.
    Exact,
}

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub demand: Demand,
    /// Whether its only use is to begin a longer sum.
    pub is_continued: bool,
    /// Whether a NaN in it would reach a comparison, and so could decide a finite result.
    pub is_compared: bool,
}

/// The usage of each node up to `root`.
pub fn usages(graph: &Graph, root: Id) -> Vec<Usage> {
    let nodes = &graph.table.nodes[..=root.0 as usize];
    let mut usages = vec![Usage::default(); nodes.len()];
    usages[root.0 as usize].demand = Demand::Close;
    for (index, node) in nodes.iter().enumerate().rev() {
        let own = usages[index];
        if own.demand == Demand::Unused {
            continue;
        }
        let demand = passed_on(graph, node, own.demand);

        let mut is_left_of_sum = matches!(node, Node::Operator(Operator::Add | Operator::Sub, ..));
        node.for_each_operand(|Id(operand)| {
            let usage = &mut usages[operand as usize];
            usage.is_continued = is_left_of_sum && usage.demand == Demand::Unused;
            usage.is_compared |= node.compares() || own.is_compared;
            if demand > usage.demand {
                usage.demand = demand;
            }
            is_left_of_sum = false;
        });
    }
    usages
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
