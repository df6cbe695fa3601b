//! The code of the runtime's `Extras`, which has the definitions.

use super::{Formulation, Pivot, dot};
use crate::graph::algebra::{Expr, Term};
use crate::graph::code::{Purpose, Routine, Sink};
use crate::graph::compile::{Coder, outputs};
use crate::graph::differentiate::gradient;

/// A routine, and what stands in for it when one of its overflow checks fails.
pub struct Guarded {
    pub routine: Routine,
    pub full_range: Option<Routine>,
}

pub struct ExtraCode {
    /// Each function by its name, unless it has nothing to do.
    pub functions: Vec<(&'static str, Guarded)>,
    pub projected: usize,
    pub kept: usize,
    pub invariants: usize,
    pub multipliers: usize,
    pub momenta: usize,
    pub stops: bool,
    pub projects: bool,
    pub power_projects: bool,
    pub pivots: Vec<Pivot>,
    pub pivots_vary: bool,
    pub asymmetries: Vec<[usize; 2]>,
}

impl ExtraCode {
    /// `None` if there are no extras. `rates` are f.
    pub(in crate::graph) fn new(
        coder: &mut Coder,
        form: &Formulation,
        rates: &[Term],
    ) -> Option<Self> {
        if form.rates.is_none() && form.kept.is_empty() && form.stop.is_empty() {
            return None;
        }
        let algebra = &mut *coder.algebra;
        let mut invariants: Vec<Term> = form
            .kept
            .iter()
            .map(|it| it[0])
            .chain(form.constraints.iter().copied())
            .collect();
        if !invariants.is_empty() {
            invariants.insert(0, form.energy);
        }
        let gradients: Vec<Vec<Term>> =
            invariants.iter().map(|&it| gradient(algebra, it)).collect();
        let entries = gradients.iter().enumerate().flat_map(|(i, row)| {
            let row = row.iter().enumerate().filter(|it| !it.1.is_zero());
            row.map(move |(j, &entry)| (entry, Sink::Derivative(i, j)))
        });
        let leaks = form
            .kept
            .iter()
            .zip(gradients.iter().skip(1))
            .map(|(kept, gradient)| {
                let along = dot(algebra, gradient, rates);
                algebra.add(along, kept[1])
            });
        let leaks: Vec<Term> = leaks.collect();
        let (asymmetries, sums): (_, Vec<Term>) = form.asymmetries.iter().copied().unzip();
        let (pivots, values): (_, Vec<Term>) = form.pivots.iter().copied().unzip();
        let (projected, slope, power) = match &form.projection {
            Some(it) => (&it.gradients[..], &it.slope[..], it.power.as_slice()),
            None => Default::default(),
        };
        let mut in_power = algebra.reachable(power).into_iter();
        let power_projects = in_power.any(|node| matches!(algebra.expr(node), Expr::Projected(_)));
        let pivots_vary = values.iter().any(|it| !algebra.is_constant(it.node));
        let functions = [
            ("gradients", outputs(projected, 0)),
            ("slope", outputs(slope, 0)),
            ("power", outputs(power, 0)),
            ("invariants", outputs(&invariants, 0)),
            ("invariant_gradients", entries.collect()),
            ("leaks", outputs(&leaks, 0)),
            ("asymmetries", outputs(&sums, 0)),
            ("pivots", outputs(&values, 0)),
            ("multipliers", outputs(&form.multipliers, 0)),
            ("momenta", outputs(&form.momenta, 0)),
            ("stop", outputs(&form.stop, 0)),
        ];
        let functions =
            functions
                .into_iter()
                .filter(|it| !it.1.is_empty())
                .map(|(name, results)| {
                    let routine = Routine::new(coder.program(Purpose::Occasional, &results, &[]));
                    let full_range = routine
                        .delivers(Sink::is_check)
                        .then(|| coder.occasional(&results));
                    (
                        name,
                        Guarded {
                            routine,
                            full_range,
                        },
                    )
                });
        Some(Self {
            functions: functions.collect(),
            projected: projected.len(),
            kept: form.kept.len() + usize::from(!form.kept.is_empty()),
            invariants: invariants.len(),
            multipliers: form.multipliers.len(),
            momenta: form.momenta.len(),
            stops: !form.stop.is_empty(),
            projects: form.projection.is_some(),
            power_projects,
            pivots,
            pivots_vary,
            asymmetries,
        })
    }
}
