//! dy/dt = B(y) ∇H + F.

use super::{Flaw, Problem, Solution, View, combine, dot, times};
use crate::graph::algebra::{Algebra, Expr, Term};
use crate::graph::differentiate::gradient;

pub(super) struct Poisson {
    /// B, with its lower triangle made from the upper one, so that it is skew to the last bit.
    structure: Vec<Vec<Term>>,
    gradient: Vec<Term>,
    force: Vec<Term>,
}

impl Poisson {
    pub fn new(algebra: &mut Algebra, problem: &Problem<Term>) -> Self {
        let n = algebra.dimension();
        let upper = |i: usize, j: usize| match &problem.structure {
            Some(rows) => rows[i][j],
            None => Term::literal(f64::from(j == i + n / 2)),
        };
        let entry = |i: usize, j: usize| match i.cmp(&j) {
            std::cmp::Ordering::Less => upper(i, j),
            std::cmp::Ordering::Equal => Term::ZERO,
            std::cmp::Ordering::Greater => -upper(j, i),
        };
        Self {
            structure: (0..n)
                .map(|i| (0..n).map(|j| entry(i, j)).collect())
                .collect(),
            gradient: gradient(algebra, problem.function),
            force: [
                &vec![Term::ZERO; n - problem.force.len()][..],
                &problem.force,
            ]
            .concat(),
        }
    }

    /// With a constant B and no force, projecting ∇H is projecting f.
    pub fn needs_projection(&self, algebra: &Algebra) -> bool {
        self.force.iter().any(|force| !force.is_zero())
            || (self.structure.iter().flatten()).any(|entry| !algebra.is_constant(entry.node))
    }

    pub fn solve(&self, algebra: &mut Algebra, view: &mut View) -> Solution {
        let gradient = view.of_all(algebra, &self.gradient);
        let free = times(algebra, &self.structure, &gradient);
        Solution {
            rates: combine(algebra, &free, 1.0, &self.force),
            power: vec![dot(algebra, &gradient, &self.force)],
            ..Solution::default()
        }
    }
}

/// The entries of B + Bᵀ that are left for the solver to check.
pub(super) fn asymmetries(
    algebra: &mut Algebra,
    problem: &Problem<Term>,
) -> Result<Vec<([usize; 2], Term)>, Flaw> {
    let (rows, mut doubts) = (problem.structure.as_deref().unwrap_or_default(), Vec::new());
    for (i, j) in (0..rows.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let sum = algebra.add(rows[i][j], rows[j][i]);
        if sum.is_zero() {
            continue;
        }
        // Distinct monomials in the state cannot cancel.
        let is_monomial = |term: &Term| {
            let is_state = |base| matches!(algebra.expr(base), Expr::State(_));
            term.is_literal()
                || algebra
                    .factors(term.node)
                    .iter()
                    .all(|it| is_state(it.base))
        };
        let is_certain = match algebra.expr(sum.node) {
            Expr::Sum {
                terms,
                ordered: false,
            } => terms.iter().all(is_monomial),
            _ => is_monomial(&sum),
        };
        // x / 3 * a and x * (a / 3) may differ in their last bits.
        let is_rounding = rows[i][j].node == rows[j][i].node
            && sum.scale.abs() <= 8.0 * f64::EPSILON * rows[i][j].scale.abs();
        if is_certain && !is_rounding {
            return Err(Flaw::NotSkew([i, j]));
        } else if !is_rounding {
            // As a sum of its own, it gets the rounding of both entries.
            let terms = [rows[i][j], rows[j][i]].into();
            doubts.push((
                [i, j],
                algebra.node(Expr::Sum {
                    terms,
                    ordered: true,
                }),
            ));
        }
    }
    Ok(doubts)
}
