//! The gradient.

use super::guard::{Guarded, Scope, join};
use super::rules::partials;
use crate::graph::algebra::{Algebra, Expr, Key, Term};
use crate::graph::dependence::Dependence;

/// What one user of a node adds to its adjoint.
#[derive(Clone, Copy)]
struct Share {
    value: Guarded,
    /// Whether other nodes receive the same term, which factorising would then duplicate.
    is_shared: bool,
}

/// The derivative of `root` with respect to each component of the state.
pub fn gradient(algebra: &mut Algebra, root: Term) -> Vec<Term> {
    let mut gradient = vec![Term::ZERO; algebra.dimension()];
    let mut shares = vec![Vec::new(); root.node.index() + 1];
    shares[root.node.index()].push(Share {
        value: Guarded::always(Term::literal(root.scale)),
        is_shared: false,
    });
    while let Some(received) = shares.pop() {
        let node = Key(shares.len() as u32);
        if received.is_empty() {
            continue;
        }
        if let Expr::State(index) = *algebra.expr(node) {
            gradient[index] = accumulate(algebra, received, Scope::Everywhere).term;
            continue;
        }
        let was_shared = matches!(received[..], [only] if only.is_shared);
        let adjoint = accumulate(algebra, received, Scope::Parts);
        let partials = partials(algebra, node, Dependence::STATE);
        let fans_out =
            (was_shared || partials.len() > 1) && !algebra.is_constant(adjoint.term.node);
        for (operand, partial) in partials {
            let value = adjoint.times(algebra, partial);
            if !value.is_zero() {
                let is_shared = fans_out && partial.term.is_literal();
                shares[operand.index()].push(Share { value, is_shared });
            }
        }
    }
    gradient
}

fn accumulate(algebra: &mut Algebra, mut shares: Vec<Share>, scope: Scope) -> Guarded {
    if let ([only], Scope::Parts) = (&shares[..], scope) {
        return only.value;
    }
    shares.sort_by_key(|share| share.value.guard.0);
    let mut parts = Vec::new();
    for alike in shares.chunk_by(|a, b| a.value.guard == b.value.guard) {
        let terms = |is_shared: bool| {
            let chosen = alike
                .iter()
                .filter(move |share| share.is_shared == is_shared);
            chosen.map(|share| share.value.term)
        };
        let mut own = algebra.factorise(terms(false).collect());
        let term = if terms(true).next().is_none() {
            algebra.sum(own)
        } else {
            own.extend(terms(true));
            algebra.sum_of_shared(own)
        };
        let guard = alike[0].value.guard;
        parts.push(Guarded { guard, term });
    }
    join(algebra, parts, scope)
}
