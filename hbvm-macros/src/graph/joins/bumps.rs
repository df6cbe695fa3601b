//! Finds the exponentials that can make a narrow barrier, well or pulse.
//!
//! Such a term is smooth, but zero to round-off a few widths away, so a long step can miss it.

use super::{Join, JoinKind};
use crate::graph::algebra::{Algebra, Expr, Function, Key, Pairwise, Term};
use crate::graph::function::Unary;
use crate::graph::growth::levels_off;

/// One entry for each exponent. `nodes` come with the conditions under which they count.
pub fn bumps(algebra: &mut Algebra, nodes: &[(Key, Key)]) -> Vec<Join> {
    use Unary::*;
    let is_flattened = levels_off(algebra, nodes);
    let mut is_curved = vec![false; algebra.size()];
    let mut bumps: Vec<Join> = Vec::new();
    for &(node, is_used) in nodes {
        is_curved[node.index()] = curves(algebra, node, &is_curved);
        let (kind, x, scale) = match *algebra.expr(node) {
            Expr::Pair(Pairwise::Powf, base, x) if algebra.is_constant(base.node) => {
                let logarithm = algebra.call(Ln, base);
                let exponent = algebra.mul(logarithm, x);
                match (is_flattened[node.index()], is_curved[x.node.index()]) {
                    (true, _) => (JoinKind::Ramp, exponent, 1.0),
                    (false, true) => (JoinKind::Peak, exponent, 1.0),
                    (false, false) => continue,
                }
            }
            Expr::Call(Function::Method(Tanh), x) => (JoinKind::Ramp, x, 2.0),
            Expr::Call(Function::Method(Exp | ExpM1 | Exp2 | Cosh | Sinh), x)
                if is_flattened[node.index()] =>
            {
                (JoinKind::Ramp, x, 1.0)
            }
            // With a linear exponent it only grows, and the next step cannot miss that.
            Expr::Call(Function::Method(Exp | ExpM1 | Exp2), x) if is_curved[x.node.index()] => {
                (JoinKind::Peak, x, 1.0)
            }
            _ => continue,
        };
        let value = algebra.scale(scale, x);
        bumps.push(Join {
            kind,
            value,
            is_used,
        });
    }
    bumps
}

/// Whether a node is more than linear in the state and the time, between joins.
fn curves(algebra: &Algebra, node: Key, is_curved: &[bool]) -> bool {
    let of = |term: Term| is_curved[term.node.index()];
    match *algebra.expr(node) {
        Expr::State(_) | Expr::Time => false,
        Expr::Sum { ref terms, .. } => terms.iter().copied().any(of),
        Expr::Product(ref factors) => {
            let mut varying = factors
                .iter()
                .filter(|factor| !algebra.is_constant(factor.base));
            let first = varying.next();
            first.is_some_and(|factor| factor.exponent != 1.0 || of(factor.base.into()))
                || varying.next().is_some()
        }
        Expr::Pair(Pairwise::Quotient, x, y) => of(x) || !algebra.is_constant(y.node),
        _ => true,
    }
}
