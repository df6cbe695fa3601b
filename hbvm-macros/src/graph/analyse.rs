//! Finds the structure of H and of f.

use super::algebra::{Algebra, Expr, Function, Pairwise, Term};
use super::dependence::Dependence;
use super::formulation::Projection;
use super::function::Unary;

/// The structure of f that the solver may rely on. The runtime's `Form` has the definitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    General,
    Canonical,
    SecondOrder,
}

/// What the solver and the documentation are told of a system.
#[derive(Debug)]
pub struct Traits {
    pub form: Form,
    /// Whether H = T(p) + V(q), with the canonical J.
    pub separable: bool,
    /// Whether the form is of second order, and each velocity is a multiple of its own momentum.
    pub diagonal_mass: bool,
    /// Whether each velocity is its own momentum.
    pub unit_mass: bool,
    pub autonomous: bool,
    /// Whether H may have poles, or edges to its domain.
    pub singular: bool,
    /// Whether H may have kinks or jumps.
    pub piecewise: bool,
    /// Whether H passes the state to a supplied function or a table.
    pub opaque: bool,
    /// For each component, whether its rate is identically zero.
    pub constant: Vec<bool>,
    /// For each component, whether f is independent of it.
    pub ignored: Vec<bool>,
}

impl Traits {
    /// `written` has all that the user wrote below it.
    pub(super) fn new(
        algebra: &Algebra,
        written: Term,
        (field, projection): (&[Term], Option<&Projection>),
        is_canonical: bool,
    ) -> Self {
        let (gradients, slope) =
            projection.map_or((&[][..], field), |it| (&it.gradients, &it.slope));
        let (velocity, force) = field.split_at(field.len() / 2);
        let any_on =
            |rates: &[Term], kind| rates.iter().any(|x| algebra.dependence(x.node).on(kind));
        let separable = is_canonical
            && projection.is_none()
            && !any_on(force, Dependence::MOMENTA)
            && !any_on(velocity, Dependence::POSITIONS);
        let form = if separable && are_linear_in_momenta(algebra, velocity) {
            Form::SecondOrder
        } else if is_canonical {
            Form::Canonical
        } else {
            Form::General
        };
        let mut ignored = vec![true; field.len()];
        for node in algebra.reachable(&[field, gradients, slope].concat()) {
            if let Expr::State(index) = *algebra.expr(node) {
                ignored[index] = false;
            }
        }
        let mut nodes = algebra.reachable(&[written]);
        nodes.retain(|&node| algebra.depends_on_state(node));
        let any_node = |test: fn(&Algebra, &Expr) -> bool| {
            nodes.iter().any(|&node| test(algebra, algebra.expr(node)))
        };
        Self {
            form,
            separable,
            diagonal_mass: form == Form::SecondOrder && are_diagonal(algebra, velocity),
            unit_mass: form == Form::SecondOrder
                && velocity
                    .iter()
                    .zip(velocity.len()..)
                    .all(|(rate, momentum)| {
                        rate.scale == 1.0 && *algebra.expr(rate.node) == Expr::State(momentum)
                    }),
            autonomous: !any_on(&[written], Dependence::TIME),
            singular: any_node(is_singular),
            piecewise: any_node(is_piecewise),
            opaque: any_node(|_, expr| matches!(expr, Expr::Opaque(..))),
            constant: (field.iter().zip(slope))
                .map(|(rate, slope)| rate.is_zero() && slope.is_zero())
                .collect(),
            ignored,
        }
    }
}

/// The degree of `root` in the state, if it is a polynomial.
pub fn degree(algebra: &Algebra, root: Term) -> Option<u32> {
    let mut degrees = vec![0_u32; algebra.size()];
    for node in algebra.reachable(&[root]) {
        if !algebra.depends_on_state(node) {
            continue;
        }
        let of = |term: Term| degrees[term.node.index()];
        degrees[node.index()] = match *algebra.expr(node) {
            Expr::State(_) => 1,
            Expr::Sum { ref terms, .. } => terms.iter().map(|&term| of(term)).max()?,
            Expr::Product(ref factors) => factors.iter().try_fold(0_u32, |total, factor| {
                let inner = of(factor.base.into());
                let is_polynomial = inner == 0 || (factor.is_whole() && factor.exponent > 0.0);
                is_polynomial
                    .then(|| total.saturating_add(inner.saturating_mul(factor.exponent as u32)))
            })?,
            Expr::Pair(Pairwise::Quotient, x, y) if of(y) == 0 => of(x),
            Expr::Pair(Pairwise::ProductError, ..) => 0,
            // A condition on the state has ended the search before this.
            Expr::Select(_, yes, no) => of(yes).max(of(no)),
            _ => return None,
        };
    }
    Some(degrees[root.node.index()])
}

/// Whether `rates` are W p for a constant W.
fn are_linear_in_momenta(algebra: &Algebra, rates: &[Term]) -> bool {
    let mut linear = vec![false; algebra.size()];
    let is_linear = |linear: &[bool], term: Term| term.is_zero() || linear[term.node.index()];
    for node in algebra.reachable(rates) {
        linear[node.index()] = match *algebra.expr(node) {
            Expr::State(_) => algebra.dependence(node) == Dependence::MOMENTA,
            Expr::Sum { ref terms, .. } => terms.iter().all(|&term| is_linear(&linear, term)),
            Expr::Product(ref factors) => {
                let mut varying = factors.iter().filter(|f| !algebra.is_constant(f.base));
                varying
                    .next()
                    .is_some_and(|f| f.exponent == 1.0 && linear[f.base.index()])
                    && varying.next().is_none()
            }
            Expr::Select(condition, yes, no) => {
                algebra.is_constant(condition) && is_linear(&linear, yes) && is_linear(&linear, no)
            }
            _ => false,
        };
    }
    rates.iter().all(|&rate| is_linear(&linear, rate))
}

/// Whether each of the linear `velocities` is plainly a multiple of its own momentum.
fn are_diagonal(algebra: &Algebra, velocities: &[Term]) -> bool {
    velocities
        .iter()
        .zip(velocities.len()..)
        .all(|(velocity, momentum)| {
            algebra.factors(velocity.node).iter().all(|factor| {
                algebra.is_constant(factor.base)
                    || *algebra.expr(factor.base) == Expr::State(momentum)
            })
        })
}

fn is_singular(algebra: &Algebra, expr: &Expr) -> bool {
    use Unary::*;
    match *expr {
        Expr::Product(ref factors) => factors.iter().any(|factor| {
            algebra.depends_on_state(factor.base) && (factor.exponent < 0.0 || !factor.is_whole())
        }),
        Expr::Call(Function::Method(method), _) => {
            matches!(
                method,
                Ln | Ln1p | Log2 | Log10 | Cbrt | Tan | Asin | Acos | Acosh | Atanh
            )
        }
        Expr::Pair(Pairwise::Quotient | Pairwise::Remainder, _, y) => {
            algebra.depends_on_state(y.node)
        }
        Expr::Pair(function, ..) => function != Pairwise::ProductError,
        Expr::Opaque(..) => true,
        _ => false,
    }
}

pub(super) fn is_piecewise(_: &Algebra, expr: &Expr) -> bool {
    use Unary::*;
    match *expr {
        Expr::Call(Function::Method(method), _) => {
            matches!(
                method,
                Abs | Signum | Floor | Ceil | Round | RoundTiesEven | Trunc
            )
        }
        Expr::Compare(..) | Expr::Pair(Pairwise::Remainder, ..) => true,
        _ => false,
    }
}
