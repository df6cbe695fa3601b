//! Derivatives of the gradient. Each node holds only those that are not identically zero.

use super::guard::{Guarded, Scope, join};
use super::rules::partials;
use crate::graph::algebra::{Algebra, Expr, Key, Term};
use crate::graph::dependence::Dependence;
use crate::graph::function::Comparison;

/// The nonzero entries of a row, in the order of their columns.
pub type Row = Vec<(usize, Term)>;

/// What to differentiate by.
#[derive(Clone, Copy, PartialEq)]
pub enum Seeds {
    /// Each component of the state, as the column of that index.
    Components,
    /// The one direction that [`Expr::Direction`] stands for, as column 0.
    Direction,
    /// The time, as column 0.
    Time,
}

/// The partial derivative by time, or `None` if the time goes through a function that has none.
pub fn by_time(algebra: &mut Algebra, term: Term) -> Option<Term> {
    if !algebra.dependence(term.node).on(Dependence::TIME) {
        return Some(Term::ZERO);
    }
    let is_hidden = |&node: &Key| {
        algebra.dependence(node).on(Dependence::TIME)
            && matches!(*algebra.expr(node), Expr::Opaque(index, _) if !algebra.formulas.has(index))
    };
    if algebra.reachable(&[term]).iter().any(is_hidden) {
        return None;
    }
    let row = tangents(algebra, &[term], Seeds::Time).concat();
    Some(row.first().map_or(Term::ZERO, |entry| entry.1))
}

/// The derivatives of each component of a gradient.
pub fn tangents(algebra: &mut Algebra, gradient: &[Term], seeds: Seeds) -> Vec<Row> {
    let mut tangents: Vec<Vec<(usize, Guarded)>> = vec![Vec::new(); algebra.size()];
    let by = if seeds == Seeds::Time {
        Dependence::TIME
    } else {
        Dependence::STATE
    };
    for node in algebra.reachable(gradient) {
        let seed = match (algebra.expr(node), seeds) {
            (&Expr::State(index), Seeds::Components) => Some((index, Term::ONE)),
            (&Expr::State(index), Seeds::Direction) => {
                Some((0, algebra.node(Expr::Direction(index))))
            }
            (Expr::Time, Seeds::Time) => Some((0, Term::ONE)),
            _ => None,
        };
        if let Some((column, seed)) = seed {
            tangents[node.index()] = vec![(column, Guarded::always(seed))];
            continue;
        }
        let mut products = Vec::new();
        for (operand, mut partial) in partials(algebra, node, by) {
            if is_root_of_squares(algebra, node, operand) {
                partial.guard = algebra.compare(Comparison::NotEqual, operand.into(), Term::ZERO);
            }
            for &(column, tangent) in &tangents[operand.index()] {
                products.push((column, tangent.times(algebra, partial)));
            }
        }
        tangents[node.index()] = add_by_column(algebra, products);
    }
    let row = |component: &Term| {
        let entry = |&(column, tangent): &(usize, Guarded)| {
            let value = tangent.masked(algebra);
            (column, algebra.scale(component.scale, value))
        };
        tangents[component.node.index()].iter().map(entry).collect()
    };
    gradient.iter().map(row).collect()
}

/// Whether `node` holds a root of the sum of squares `operand`, times something that varies.
///
/// The gradient of |q|³ is 3 |q| q. Its derivative has the term 3 q qᵀ / |q|, which tends to 0
/// with q but evaluates to 0 / 0 there.
fn is_root_of_squares(algebra: &Algebra, node: Key, operand: Key) -> bool {
    let (Expr::Product(factors), Expr::Sum { terms, .. }) =
        (algebra.expr(node), algebra.expr(operand))
    else {
        return false;
    };
    let is_square = |term: Term| {
        let factors = algebra.factors(term.node);
        let is_flat = factors
            .iter()
            .all(|factor| factor.is_even() || algebra.is_constant(factor.base));
        // `hypot` nests its sums.
        is_flat
            || (algebra.never_negative(term) && matches!(algebra.expr(term.node), Expr::Sum { .. }))
    };
    factors
        .iter()
        .any(|f| f.base == operand && f.exponent > 0.0 && f.exponent < 1.0)
        && terms
            .iter()
            .all(|&term| term.scale > 0.0 && !algebra.is_constant(term.node) && is_square(term))
}

fn add_by_column(
    algebra: &mut Algebra,
    mut products: Vec<(usize, Guarded)>,
) -> Vec<(usize, Guarded)> {
    products.sort_by_key(|&(column, product)| (column as u64) << 32 | product.guard.0 as u64);
    let mut sums = Vec::new();
    for column in products.chunk_by(|a, b| a.0 == b.0) {
        let sum = if let [(_, only)] = *column {
            only
        } else {
            let add = |alike: &[(usize, Guarded)]| Guarded {
                guard: alike[0].1.guard,
                term: algebra.sum_of_shared(alike.iter().map(|entry| entry.1.term).collect()),
            };
            let parts: Vec<_> = column
                .chunk_by(|a, b| a.1.guard == b.1.guard)
                .map(add)
                .collect();
            match parts[..] {
                [only] => only,
                _ => join(algebra, parts, Scope::Parts),
            }
        };
        if !sum.is_zero() {
            sums.push((column[0].0, sum));
        }
    }
    sums
}

/// The number of products and entries that [`tangents`] would form, by components and by one direction.
pub fn tangent_work(algebra: &Algebra, gradient: &[Term]) -> (usize, usize) {
    let words = algebra.dimension().div_ceil(128);
    let mut columns = vec![0_u128; algebra.size() * words];
    let (mut by_components, mut by_direction) = (0, 0);
    for node in algebra.reachable(gradient) {
        let start = node.index() * words;
        if let Expr::State(index) = *algebra.expr(node) {
            columns[start + index / 128] = 1 << (index % 128);
        }
        algebra.expr(node).for_each_operand(|operand| {
            by_direction += usize::from(algebra.depends_on_state(operand));
            for word in 0..words {
                let inherited = columns[operand.index() * words + word];
                columns[start + word] |= inherited;
                by_components += inherited.count_ones() as usize;
            }
        });
    }
    for component in gradient {
        let row = &columns[component.node.index() * words..][..words];
        by_components += row
            .iter()
            .map(|word| word.count_ones() as usize)
            .sum::<usize>();
    }
    (by_components, by_direction + gradient.len())
}
