//! Operations carried out as the source wrote them, where a last bit or a zero's sign decides.
//!
//! Each function gives `None` for an operation that simplification leaves as it is anyway.

use super::algebra::{Algebra, Expr, Function, Pairwise, Term};
use super::function::{Binary, Operator, Unary};
use super::source::{Id, Node};

/// Powers and logarithms in their own base: 2³ is 8, but exp(3 ln 2) is not.
pub fn in_own_base(algebra: &mut Algebra, node: &Node, value: impl Fn(Id) -> Term) -> Option<Term> {
    Some(match *node {
        Node::Unary(method @ (Unary::Exp2 | Unary::Log2 | Unary::Log10), x)
            if !value(x).is_literal() =>
        {
            algebra.node(Expr::Call(Function::Method(method), value(x)))
        }
        Node::Binary(Binary::Powf, x, y) if !value(y).is_literal() => {
            algebra.node(Expr::Pair(Pairwise::Powf, value(x), value(y)))
        }
        Node::Binary(Binary::Log, x, base) => {
            let [x, base] = [x, base].map(|id| algebra.call(Unary::Ln, value(id)));
            algebra.quotient(x, base)
        }
        _ => return None,
    })
}

/// Arithmetic that is rounded once for each operation, and never regrouped with its neighbours.
pub fn rounded(algebra: &mut Algebra, node: &Node, value: impl Fn(Id) -> Term) -> Option<Term> {
    let result = match *node {
        Node::Operator(Operator::Div, x, y) => algebra.quotient(value(x), value(y)),
        Node::Unary(Unary::Recip, x) => algebra.quotient(Term::ONE, value(x)),
        Node::Operator(Operator::Mul, x, y) => algebra.mul(value(x), value(y)),
        Node::Unary(method @ (Unary::Sqrt | Unary::ToDegrees | Unary::ToRadians), x) => {
            algebra.call(method, value(x))
        }
        Node::Powi(x, exponent) => {
            let power = algebra.power(value(x), f64::from(exponent).abs());
            if exponent < 0 {
                algebra.quotient(Term::ONE, power)
            } else {
                power
            }
        }
        _ => return None,
    };
    let is_regroupable = !result.is_unit() || matches!(algebra.expr(result.node), Expr::Product(_));
    Some(if is_regroupable && !result.is_literal() {
        algebra.seal(result)
    } else {
        result
    })
}

/// `x.mul_add(a, b)` with the digits that rounding the product would lose.
pub fn fused(algebra: &mut Algebra, x: Term, a: Term, b: Term) -> Term {
    let product = algebra.mul(x, a);
    if product.is_zero() || (x.is_literal() && a.is_literal()) {
        return algebra.add(product, b);
    }
    // The processor must not fuse these, or the product's error would count twice.
    let (product, b) = (barrier(algebra, product), barrier(algebra, b));
    let error = algebra.node(Expr::Pair(Pairwise::ProductError, x, a));
    algebra.written_sum(vec![product, b, error])
}

/// Sums, negations and choices whose zeros have Rust's sign: `0 - x` and `b - a` are not `-x` and
/// `-(a - b)` there.
pub fn with_signed_zero(
    algebra: &mut Algebra,
    node: &Node,
    value: impl Fn(Id) -> Term,
) -> Option<Term> {
    let (x, y) = match *node {
        Node::Operator(Operator::Add, x, y) => (value(x), value(y)),
        Node::Operator(Operator::Sub, x, y) => (value(x), -value(y)),
        Node::Neg(x) if matches!(algebra.expr(value(x).node), Expr::Sum { .. }) => {
            return Some(-barrier(algebra, value(x)));
        }
        Node::Select(condition, yes, no) if !algebra.is_known(value(condition).node) => {
            return Some(algebra.node(Expr::Select(value(condition).node, value(yes), value(no))));
        }
        _ => return None,
    };
    if x.is_literal() && y.is_literal() {
        return Some(Term::literal(x.scale + y.scale));
    }
    let mut terms = if x.node <= y.node { [x, y] } else { [y, x] };
    if terms[0] == -Term::ZERO {
        return Some(terms[1]);
    }
    // -a - b would be computed as -(a + b), and a constant may be stored with either sign.
    terms.sort_by_key(|term| !algebra.is_constant(term.node));
    let [first, second] = terms;
    let may_be_negated = first.scale < 0.0 || algebra.is_constant(first.node);
    if second.scale < 0.0 && may_be_negated && !first.is_zero() {
        terms[0] = algebra.node(Expr::Pair(Pairwise::Quotient, first, Term::ONE));
    }
    Some(algebra.node(Expr::Sum {
        terms: terms.into(),
        ordered: false,
    }))
}

/// `x / 1`. rustc drops the division, but no pass of the macro fuses or moves a sign across it.
fn barrier(algebra: &mut Algebra, x: Term) -> Term {
    if x.is_literal() {
        return x;
    }
    algebra.node(Expr::Pair(Pairwise::Quotient, x, Term::ONE))
}
