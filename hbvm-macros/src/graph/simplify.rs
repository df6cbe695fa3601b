//! Rewrites the source graph as sums and products.

use super::algebra::{Algebra, Expr, Key, Term};
use super::function::{Binary, Comparison, Operator, Unary};
use super::source::{Graph, Id, Node};
use super::usage::{Demand, Usage, usages};
use super::verbatim;

/// What to make of `hypot` and `mul_add` on the state.
pub enum Care<'a> {
    /// Keep the whole range of the one, and the single rounding of the other.
    Full,
    /// Take the root of a sum of squares, and add that sum to the list. Fuse where that is free.
    Quick(&'a mut Vec<Key>),
}

/// The nodes up to the `roots` as expressions in `algebra`, and the same as comparisons see them.
pub fn simplify(
    algebra: &mut Algebra,
    graph: &Graph,
    roots: &[Id],
    mut care: Care,
) -> [Vec<Term>; 2] {
    let usages = usages(graph, roots);
    let compared = rewrite(algebra, graph, &usages, None, &mut care);
    [
        rewrite(algebra, graph, &usages, Some(&compared), &mut care),
        compared,
    ]
}

/// Without `compared`, rewrites what is compared, keeping its NaNs. With it, rewrites every node
/// freely, and takes the operands of comparisons from there. Most nodes come out the same in both.
fn rewrite(
    algebra: &mut Algebra,
    graph: &Graph,
    usages: &[Usage],
    compared: Option<&[Term]>,
    care: &mut Care,
) -> Vec<Term> {
    let mut values = vec![Term::ZERO; usages.len()];
    let mut open_sums = vec![Vec::new(); usages.len()];
    for (index, (node, usage)) in graph.table.nodes.iter().zip(usages).enumerate() {
        if usage.demand == Demand::Unused || (compared.is_none() && !usage.is_compared) {
            continue;
        }
        let operands = compared.filter(|_| node.compares()).unwrap_or(&values);
        let value = |id: Id| operands[id.0 as usize];
        let mut written = None;
        if usage.demand >= Demand::Threshold {
            written = verbatim::in_own_base(algebra, node, value);
        }
        if usage.demand == Demand::Exact {
            written = written.or_else(|| verbatim::rounded(algebra, node, value));
        }
        if usage.has_signed_zero {
            written = written.or_else(|| verbatim::with_signed_zero(algebra, node, value));
        }
        let result = match (written, node, &mut *care) {
            (Some(written), ..) => written,
            (_, &Node::MulAdd(x, a, b), care)
                if matches!(care, Care::Full)
                    || usage.demand == Demand::Exact
                    || graph.is_constant(Id(index as u32))
                    || algebra.mul(value(x), value(a)) == -value(b) =>
            {
                verbatim::fused(algebra, value(x), value(a), value(b))
            }
            (_, &Node::Operator(operator @ (Operator::Add | Operator::Sub), x, y), _) => {
                let mut terms = std::mem::take(&mut open_sums[x.0 as usize]);
                if terms.is_empty() {
                    terms.push(value(x));
                }
                terms.push(if operator == Operator::Add {
                    value(y)
                } else {
                    -value(y)
                });
                if usage.is_continued {
                    open_sums[index] = terms;
                    continue;
                }
                algebra.written_sum(terms)
            }
            (_, &Node::Operator(Operator::Div, x, y), _)
                if usage.demand == Demand::Threshold && algebra.is_constant(value(y).node) =>
            {
                algebra.quotient(value(x), value(y))
            }
            (_, &Node::Binary(Binary::Hypot, x, y), Care::Quick(squares))
                if graph.depends_on_state(Id(index as u32)) =>
            {
                let square = algebra.sum_of_squares(value(x), value(y));
                squares.push(square.node);
                algebra.power(square, 0.5)
            }
            _ => translate(algebra, node, value),
        };
        values[index] = if compared.is_none() {
            keep_nan(algebra, node, result, value)
        } else {
            result
        };
    }
    values
}

pub(super) fn translate(algebra: &mut Algebra, node: &Node, value: impl Fn(Id) -> Term) -> Term {
    match *node {
        Node::Literal(number) => Term::literal(number.0),
        Node::State(index) => algebra.node(Expr::State(index)),
        Node::Open(..) => unreachable!("a term has only plain leaves"),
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
        Node::MulAdd(x, a, b) => {
            let product = algebra.mul(value(x), value(a));
            algebra.add(product, value(b))
        }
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

/// The value of a node whose NaN must survive, although `√x²`, `x - x` and `0 x` simplify.
fn keep_nan(
    algebra: &mut Algebra,
    node: &Node,
    mut result: Term,
    value: impl Fn(Id) -> Term,
) -> Term {
    let root = match *node {
        Node::Unary(Unary::Sqrt, x) => Some((value(x), 0.5)),
        Node::Binary(Binary::Powf, x, y) if value(y).is_literal() => {
            Some((value(x), value(y).scale))
        }
        _ => None,
    };
    if let Some((base, exponent)) = root
        && exponent.fract().abs() > 0.0
        && !base.is_literal()
        && !algebra.never_negative(base)
    {
        let base = algebra.seal(base);
        let root = algebra.power(base, exponent);
        return algebra.seal(root);
    }
    if result.is_literal()
        && let Node::Operator(_, x, y) = *node
    {
        for operand in [value(x), value(y)] {
            if !algebra.never_nan(operand) {
                let is_number = algebra.compare(Comparison::Equal, operand, operand);
                result = algebra.select(is_number, result, Term::literal(f64::NAN));
            }
        }
    }
    result
}
