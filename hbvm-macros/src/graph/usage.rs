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
    Threshold,
    /// It is rounded to a whole number, or must be one, so every operation counts as written.
    Exact,
}

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub demand: Demand,
    /// Whether its only use is to begin a longer sum.
    pub is_continued: bool,
    /// Whether a NaN in it would reach a comparison, and so could decide a finite result.
    pub is_compared: bool,
    /// Whether the sign of a zero in it could decide a result, as in `atan2`.
    pub has_signed_zero: bool,
}

/// The usage of each node up to the last of the `roots`.
pub fn usages(graph: &Graph, roots: &[Id]) -> Vec<Usage> {
    let count = roots.iter().map(|root| root.0 as usize + 1).max();
    let nodes = &graph.table.nodes[..count.unwrap_or(0)];
    let mut usages = vec![Usage::default(); nodes.len()];
    for root in roots {
        usages[root.0 as usize].demand = Demand::Close;
    }
    for (index, node) in nodes.iter().enumerate().rev() {
        // A constant is computed once, so its exact value costs nothing.
        if usages[index].demand == Demand::Threshold && graph.is_constant(Id(index as u32)) {
            usages[index].demand = Demand::Exact;
        }
        let own = usages[index];
        if own.demand == Demand::Unused {
            continue;
        }
        let mut is_left_of_sum = matches!(node, Node::Operator(Operator::Add | Operator::Sub, ..))
            && own.demand < Demand::Exact;
        node.for_each_operand(|operand| {
            let demand = passed_on(graph, node, own.demand, operand);
            let usage = &mut usages[operand.0 as usize];
            usage.has_signed_zero |= reads_sign_of_zero(node, own, operand);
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

/// Whether it matters to a node which sign a zero in `operand` has.
fn reads_sign_of_zero(node: &Node, own: Usage, operand: Id) -> bool {
    use Unary::*;
    match *node {
        Node::Unary(Signum, _) => true,
        Node::Binary(Binary::Atan2, decisive, _) | Node::Binary(Binary::Copysign, _, decisive) => {
            operand == decisive
        }
        Node::Compare(..) | Node::Unary(Abs | Cos | Cosh | Exp | Exp2 | Ln, _) => false,
        _ => own.has_signed_zero,
    }
}

/// What a node demands of one of its operands.
fn passed_on(graph: &Graph, node: &Node, demand: Demand, operand: Id) -> Demand {
    use Unary::*;
    match *node {
        Node::Compare(..) => Demand::Threshold,
        _ if graph.tolerant.contains(&operand) => Demand::Close,
        _ if demand == Demand::Exact => demand,
        // A negative base has a power only if the exponent is whole.
        Node::Binary(Binary::Powf, _, exponent)
            if operand == exponent && graph.is_constant(exponent) =>
        {
            Demand::Exact
        }
        Node::Operator(Operator::Rem, ..)
        | Node::Binary(Binary::RemEuclid | Binary::DivEuclid, ..)
        | Node::Unary(Floor | Ceil | Round | RoundTiesEven | Trunc | Fract, _) => Demand::Exact,
        Node::Unary(Asin | Acos | Acosh, _) => Demand::Threshold,
        Node::Unary(Sqrt | Signum, _) | Node::Binary(Binary::Copysign, ..) => Demand::Sign,
        Node::Binary(Binary::Powf, _, exponent) => match graph.as_literal(exponent) {
            Some(exponent) if exponent % 1.0 == 0.0 => Demand::Close,
            _ => Demand::Sign,
        },
        Node::Operator(Operator::Sub, ..) if demand == Demand::Sign => Demand::Threshold,
        Node::Powi(..) | Node::Unary(Abs, _) if demand == Demand::Sign => Demand::Close,
        Node::Operator(Operator::Mul, x, y) if demand == Demand::Sign && x == y => Demand::Close,
        Node::Operator(..) | Node::Neg(_) | Node::Powi(..) | Node::Select(..) => demand,
        Node::MulAdd(..) | Node::Unary(Abs, _) | Node::Binary(Binary::Min | Binary::Max, ..) => {
            demand
        }
        _ => Demand::Close,
    }
}
