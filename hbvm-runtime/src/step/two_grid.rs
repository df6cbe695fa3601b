//! A step by the two-grid iteration.

use super::{Attempt, Plan, Stepper};
use crate::iteration::{
    Effort, GuessTable, Point, Target, Unknown, Workspace, has_two_grids, is_small, rule,
};
use crate::lanes::{Job, Lanes};
use crate::linear::Single;
use crate::system::{Kernel, Prepared};

struct TwoGrid<'a, S: Kernel<N>, const N: usize> {
    prepared: &'a Prepared<S, N>,
    attempt: &'a Attempt<'a, S, N>,
    noise: &'a [f64; N],
    table: &'a GuessTable,
    work: &'a mut Workspace<S, N>,
    to: &'a mut Point<S, N>,
}

impl<S: Kernel<N>, const N: usize> Job for TwoGrid<'_, S, N> {
    type Output = (bool, Effort);

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Self::Output {
        if const { is_small::<S, Single, N>() } {
            // A workspace of the step's own never leaves the registers.
            let work = &mut Workspace::new(0.0);
            TwoGrid { work, ..self }.solve(zero)
        } else {
            self.solve(zero)
        }
    }
}

impl<S: Kernel<N>, const N: usize> TwoGrid<'_, S, N> {
    #[inline(always)]
    fn solve<V: Lanes>(self, zero: V) -> (bool, Effort) {
        let attempt = self.attempt;
        let table = self.table.matrix(rule::<S::Method>(attempt.rung));
        attempt
            .stages(zero, self.prepared, self.noise, self.work)
            .solve_on_two_grids(table, attempt.guide().moment_rows(), self.to)
    }
}

impl<S: Kernel<N>, const N: usize> Stepper<'_, S, N> {
    /// `None` leaves the step to plain sweeps, which cope with noise and need no Jacobian.
    #[inline]
    pub(super) fn solve_on_two_grids(
        &mut self,
        afresh: bool,
        plan: &Plan<N>,
        attempt: &Attempt<S, N>,
        to: &mut Point<S, N>,
    ) -> Option<Effort> {
        if const { !has_two_grids::<S, N>() } || afresh || !self.level.is_common() {
            return None;
        }
        let target = Target {
            rung: attempt.rung,
            unknown: Unknown::CoarseSlope,
        };
        let wanted = attempt.extrapolation(plan.guess.terms, target);
        self.table
            .prepare(self.level, rule::<S::Method>(attempt.rung), wanted);
        let (solved, effort) = self.level.run_if_common(TwoGrid {
            prepared: self.prepared,
            attempt,
            noise: &plan.noise.scales,
            table: self.table,
            work: self.work,
            to,
        })?;
        self.stats.iterations += u64::from(effort.sweeps);
        solved.then_some(effort)
    }
}
