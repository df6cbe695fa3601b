//! Finds the operations that can have a value where they have no derivative, as a root has at zero.

use super::algebra::{Algebra, Expr, Function, Key, Pairwise, Substitution, Term};
use super::function::{Binary, Operator, Unary};
use super::growth::levels_off;
use super::joins::uses;
use super::source::{Graph, Id, Node};
use super::table::Map;

/// An operation as the source has it.
#[derive(Clone, Copy)]
pub struct Operation {
    pub name: &'static str,
    pub line: u32,
}

/// The operation that each node comes from, or for a base, the first that takes a root of it or
/// divides by it. `values` has each source node's term, before `moved`.
pub fn origins(
    algebra: &Algebra,
    graph: &Graph,
    values: &[Term],
    moved: &Substitution,
) -> Map<(Key, bool), Operation> {
    let mut origins = Map::default();
    for (index, (node, &value)) in graph.table.nodes.iter().zip(values).enumerate() {
        let name = match *node {
            Node::Unary(method, _) => method.name(),
            Node::Binary(method, ..) => Binary::ALL[method as usize].0,
            Node::Operator(Operator::Div, ..) => "/",
            Node::Powi(..) => "powi",
            _ => continue,
        };
        let operation = Operation {
            name,
            line: graph.line(Id(index as u32)),
        };
        let mut value = moved.node(value.node);
        if let Expr::Sum { terms, .. } = algebra.expr(value)
            && let [sealed] = terms[..]
        {
            value = sealed.node;
        }
        for factor in algebra.factors(value) {
            origins.entry((factor.base, false)).or_insert(operation);
            if factor.exponent < 1.0 {
                origins.entry((factor.base, true)).or_insert(operation);
            }
        }
    }
    origins
}

/// Each such operation in `root`, with a number that is positive wherever it has a derivative or is
/// not used.
pub fn edges(
    algebra: &mut Algebra,
    root: Term,
    origins: &Map<(Key, bool), Operation>,
) -> Vec<(Operation, Term)> {
    let mut nodes = uses(algebra, root);
    nodes.retain(|&(node, _)| algebra.depends_on_state(node));
    let hides_poles = levels_off(algebra, &nodes);
    let is_pole = poles(algebra, &nodes, &hides_poles);
    nodes.retain(|&(node, _)| !is_pole[node.index()]);
    let (mut edges, mut seen) = (Vec::new(), Map::default());
    for (node, is_used) in nodes {
        let hides_poles = hides_poles[node.index()];
        let mut gaps = Vec::new();
        if let Expr::Product(factors) = algebra.expr(node).clone() {
            for factor in factors.iter().filter(|factor| factor.exponent < 1.0) {
                if algebra.depends_on_state(factor.base) && (factor.exponent > 0.0 || hides_poles) {
                    gaps.push((
                        (factor.base, true),
                        algebra.call(Unary::Abs, factor.base.into()),
                    ));
                }
            }
        } else {
            gaps.extend(gap(algebra, node, hides_poles).map(|gap| ((node, false), gap)));
        }
        for (origin, gap) in gaps {
            let gap = algebra.select(is_used, gap, Term::ONE);
            if let Some(&operation) = origins.get(&origin)
                && seen.insert((origin, gap), ()).is_none()
            {
                edges.push((operation, gap));
            }
        }
    }
    edges
}

/// For each node, whether it is a `hypot` at whose zero H is infinite, or a part of one.
fn poles(algebra: &Algebra, nodes: &[(Key, Key)], hides_poles: &[bool]) -> Vec<bool> {
    let mut is_pole = vec![false; algebra.size()];
    for &(node, _) in nodes.iter().rev() {
        let mut bases = Vec::new();
        match algebra.expr(node) {
            Expr::Product(factors) if !hides_poles[node.index()] => {
                let divisors = factors.iter().filter(|factor| factor.exponent < 0.0);
                bases.extend(divisors.map(|factor| factor.base));
            }
            other if is_pole[node.index()] => other.for_each_operand(|x| bases.push(x)),
            _ => {}
        }
        for base in bases {
            is_pole[base.index()] |= matches!(algebra.expr(base), Expr::Pair(Pairwise::Hypot, ..));
        }
    }
    is_pole
}

/// How far a call's operands are from where it has no derivative. A pole counts only if H hides it.
fn gap(algebra: &mut Algebra, node: Key, hides_poles: bool) -> Option<Term> {
    use Unary::*;
    Some(match *algebra.expr(node) {
        Expr::Call(Function::Method(method @ (Asin | Acos | Acosh | Atanh)), x)
            if method != Atanh || hides_poles =>
        {
            let size = algebra.call(Abs, x);
            algebra
                .add(Term::ONE, -size)
                .signed(if method == Acosh { -1.0 } else { 1.0 })
        }
        Expr::Call(Function::Method(Cbrt), x) => algebra.call(Abs, x),
        Expr::Call(Function::Method(Ln | Log2 | Log10), x) if hides_poles => x,
        Expr::Call(Function::Method(Ln1p), x) if hides_poles => algebra.add(Term::ONE, x),
        Expr::Pair(Pairwise::Quotient, _, y) if hides_poles && algebra.depends_on_state(y.node) => {
            algebra.call(Abs, y)
        }
        // It is zero only where the inner one is, which is named in its place.
        Expr::Pair(Pairwise::Hypot, x, _)
            if matches!(algebra.expr(x.node), Expr::Pair(Pairwise::Hypot, ..)) =>
        {
            return None;
        }
        Expr::Pair(Pairwise::Hypot | Pairwise::Atan2, x, y) => {
            algebra.call_binary(Binary::Hypot, x, y)
        }
        Expr::Pair(Pairwise::Powf, x, y) => {
            let is_smooth = algebra.compare(super::Comparison::LessOrEqual, Term::ONE, y);
            let size = algebra.call(Abs, x);
            algebra.select(is_smooth, Term::ONE, size)
        }
        _ => return None,
    })
}
