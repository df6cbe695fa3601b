//! Finds where a derivative can overflow although H does not.
//!
//! 1 / (1 + eˣ) is 0 for a large x, but its derivative is computed as ∞ times 0. That takes
//! something steep inside something that levels off. f checks the size of each such operand, and
//! beyond a safe one runs again on numbers that cannot overflow.

use super::algebra::{Algebra, Expr, Function, Key, Pairwise, Term};
use super::function::Unary;
use super::table::Map;

/// A power of at most this degree overflows only for arguments that no choice of units gives.
const MILD_DEGREE: f64 = 8.0;

/// Which sizes of an operand are a danger to the derivatives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Danger {
    Large,
    LargeOrSmall,
}

/// Visits the operands of `expr` that can grow without bound while its slope tends to zero.
pub fn flattened(expr: &Expr, mut visit: impl FnMut(Term, Danger)) {
    use Unary::*;
    match *expr {
        Expr::Product(ref factors) => {
            for factor in factors.iter().filter(|factor| factor.exponent < 1.0) {
                visit(factor.base.into(), Danger::LargeOrSmall);
            }
        }
        Expr::Call(Function::Method(Ln | Log2 | Log10 | Cbrt), x)
        | Expr::Pair(Pairwise::Powf, x, _)
        | Expr::Pair(Pairwise::Quotient, _, x) => visit(x, Danger::LargeOrSmall),
        Expr::Call(
            Function::Method(Exp | ExpM1 | Exp2 | Ln1p | Atan | Tanh | Asinh | Acosh)
            | Function::SechSquared,
            x,
        ) => {
            visit(x, Danger::Large);
        }
        Expr::Pair(Pairwise::Atan2, x, y) => {
            [x, y].into_iter().for_each(|x| visit(x, Danger::Large));
        }
        _ => {}
    }
}

/// The steep operands among all that `results` are computed from.
pub fn steep_operands(algebra: &Algebra, results: &[Term]) -> Vec<(Term, Danger)> {
    let mut degrees = vec![0.0; algebra.size()];
    let (mut operands, mut seen) = (Vec::new(), Map::default());
    for node in algebra.reachable(results) {
        if algebra.is_constant(node) {
            continue;
        }
        degrees[node.index()] = degree(algebra, node, &degrees);
        flattened(algebra.expr(node), |operand, danger| {
            if degrees[operand.node.index()] > MILD_DEGREE
                && seen.insert((operand, danger), ()).is_none()
            {
                operands.push((operand, danger));
            }
        });
    }
    operands
}

/// The power of the state that a node can grow or fall like.
fn degree(algebra: &Algebra, node: Key, degrees: &[f64]) -> f64 {
    use Unary::*;
    let of = |operand: Key| degrees[operand.index()];
    match *algebra.expr(node) {
        Expr::Product(ref factors) => factors.iter().map(|f| f.exponent.abs() * of(f.base)).sum(),
        Expr::Call(Function::Method(Exp | ExpM1 | Exp2 | Sinh | Cosh), _)
        | Expr::Pair(Pairwise::Powf, ..) => f64::INFINITY,
        Expr::Call(Function::Method(Abs), x) => of(x.node),
        Expr::Select(_, yes, no) => of(yes.node).max(of(no.node)),
        Expr::State(_) | Expr::Time | Expr::Call(..) => 1.0,
        ref other => {
            let mut most = 0.0;
            other.for_each_operand(|operand| most = of(operand).max(most));
            most
        }
    }
}

/// For each node, whether it reaches H through something that levels off. `nodes` are in order.
pub fn levels_off(algebra: &Algebra, nodes: &[(Key, Key)]) -> Vec<bool> {
    let mut marks = vec![false; algebra.size()];
    for &(node, _) in nodes.iter().rev() {
        let (expr, own) = (algebra.expr(node), marks[node.index()]);
        expr.for_each_operand(|operand| marks[operand.index()] |= own);
        flattened(expr, |operand, _| marks[operand.node.index()] = true);
    }
    marks
}
