//! A step by fixed-point sweeps.

use super::{Attempt, Plan, Stepper};
use crate::iteration::{
    Convergence, Effort, GuessTable, Iteration, Patience, Point, Stages, Sweeper, Target, Unknown,
    Verdict, Workspace, measure_noise, rule,
};
use crate::lanes::{Block, Job, Lanes};
use crate::linear::StageLanes;
use crate::method::Tables;
use crate::system::{Array, Kernel, Prepared};

/// Sweeps that contract more slowly than this also magnify their rounding errors.
pub(crate) const AUTO_PATIENCE: Patience = Patience {
    sweeps: 56,
    idle: 8,
};
/// Enough for any iteration that contracts at a useful rate.
pub(super) const FULL_PATIENCE: Patience = Patience {
    sweeps: 400,
    idle: 24,
};

/// Where sweeps take their first stages from.
#[derive(Clone, Copy)]
enum Start {
    Guess,
    /// From an implicit iteration.
    Implicit,
    /// From the sweeps before.
    Resume,
}

/// Sweeps, and finishes the step if they converge.
struct Sweeps<'a, S: Kernel<N>, const N: usize> {
    prepared: &'a Prepared<S, N>,
    attempt: &'a Attempt<'a, S, N>,
    noise: &'a [f64; N],
    start: Start,
    table: &'a GuessTable,
    work: &'a mut Workspace<S, N>,
    test: &'a mut Convergence,
    to: &'a mut Point<S, N>,
}

impl<S: Kernel<N>, const N: usize> Attempt<'_, S, N> {
    #[inline(always)]
    pub(super) fn stages<'a, V: Lanes>(
        &'a self,
        zero: V,
        prepared: &'a Prepared<S, N>,
        noise: &'a [f64; N],
        work: &'a mut Workspace<S, N>,
    ) -> Stages<'a, StageLanes<V>, S, N> {
        let Prepared { system, constants } = prepared;
        Stages {
            layout: StageLanes(zero),
            system,
            constants,
            rung: self.rung,
            h: self.h,
            reach: self.h,
            from: self.from,
            noise,
            work,
        }
    }
}

impl<S: Kernel<N>, const N: usize> Job for Sweeps<'_, S, N> {
    type Output = Verdict;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Verdict {
        let mut stages = self
            .attempt
            .stages(zero, self.prepared, self.noise, self.work);
        // A local copy can stay in registers.
        let mut test = *self.test;
        match self.start {
            Start::Guess => {
                let moments = self.attempt.guide().moment_rows();
                stages.start_sweeps(
                    self.table.matrix(rule::<S::Method>(self.attempt.rung)),
                    moments,
                );
            }
            Start::Implicit => stages.take_over(),
            Start::Resume => {}
        }
        let verdict = stages.sweep_until(&mut test);
        *self.test = test;
        if verdict == Verdict::Converged {
            stages.finish(self.to);
        }
        verdict
    }
}

impl<S: Kernel<N>, const N: usize> Stepper<'_, S, N> {
    #[inline]
    pub(super) fn solve_explicitly(
        &mut self,
        afresh: bool,
        plan: &mut Plan<N>,
        attempt: &Attempt<S, N>,
        to: &mut Point<S, N>,
    ) -> Option<Effort> {
        let terms = if afresh { 0 } else { plan.guess.terms };
        let wanted = attempt.extrapolation(
            terms,
            Target {
                rung: attempt.rung,
                unknown: Unknown::of_sweeps(S::INFO.form),
            },
        );
        self.table
            .prepare(self.level, rule::<S::Method>(attempt.rung), wanted);
        let hasty = self.iteration == Iteration::Auto && !afresh;
        let mut test = Convergence::new(if hasty { AUTO_PATIENCE } else { FULL_PATIENCE });
        let mut verdict = self.sweeps(attempt, &plan.noise.scales, Start::Guess, &mut test, to);
        while verdict == Verdict::Stalled {
            let mut sweep = |stepper: &mut Self| {
                stepper.sweeps(
                    attempt,
                    &[0.0; N],
                    Start::Resume,
                    &mut Convergence::single_sweep(),
                    to,
                );
            };
            self.widen_scales(&mut sweep, plan, attempt, &mut test);
            verdict = self.sweeps(attempt, &plan.noise.scales, Start::Resume, &mut test, to);
        }
        self.stats.iterations += u64::from(test.effort().sweeps);
        (verdict == Verdict::Converged).then_some(test.effort())
    }

    /// Ends a mild step with two plain sweeps, unless they fail. An implicit correction is added to
    /// stages that are already rounded, which leaves them noisier and slightly biased.
    pub(super) fn polish(&mut self, plan: &Plan<N>, attempt: &Attempt<S, N>, to: &mut Point<S, N>) {
        let mut test = Convergence::polishing();
        self.sweeps(attempt, &plan.noise.scales, Start::Implicit, &mut test, to);
        self.stats.iterations += u64::from(test.effort().sweeps);
    }

    #[inline]
    fn sweeps(
        &mut self,
        attempt: &Attempt<S, N>,
        noise: &[f64; N],
        start: Start,
        test: &mut Convergence,
        to: &mut Point<S, N>,
    ) -> Verdict {
        self.level.run(Sweeps {
            prepared: self.prepared,
            attempt,
            noise,
            start,
            table: self.table,
            work: self.work,
            test,
            to,
        })
    }

    /// Measures the noise of `sweep` and has the test allow for it.
    #[cold]
    #[inline(never)]
    pub(super) fn widen_scales(
        &mut self,
        sweep: &mut dyn FnMut(&mut Self),
        plan: &mut Plan<N>,
        attempt: &Attempt<S, N>,
        test: &mut Convergence,
    ) {
        let used = rule::<S::Method>(attempt.rung).blocks();
        let mut centre = <S::Method as Tables>::PerBlock::filled([Block::ZERO; N]);
        let mut direction = centre;
        let mut once = <S::Method as Tables>::PerLeadingBlock::filled([Block::ZERO; N]);
        let mut twice = once;
        let scales = self
            .work
            .weights
            .map(|weight| if weight > 0.0 { 1.0 / weight } else { 0.0 });
        let mut noise = [0.0; N];
        let settled = measure_noise(
            &mut Probe {
                stepper: self,
                sweep,
                used,
            },
            &scales,
            S::INFO.form.group(N),
            [
                centre.as_mut()[..used].as_flattened_mut(),
                direction.as_mut()[..used].as_flattened_mut(),
            ],
            [
                once.as_mut().as_flattened_mut(),
                twice.as_mut().as_flattened_mut(),
            ],
            &mut noise,
        );
        if settled {
            plan.noise.record(&noise, attempt.h);
            test.allow_for_noise();
        }
    }
}

struct Probe<'p, 'a, S: Kernel<N>, const N: usize> {
    stepper: &'p mut Stepper<'a, S, N>,
    sweep: &'p mut dyn FnMut(&mut Stepper<'a, S, N>),
    /// The blocks that the present rule uses.
    used: usize,
}

impl<S: Kernel<N>, const N: usize> Sweeper for Probe<'_, '_, S, N> {
    fn slopes(&mut self) -> &mut [Block] {
        self.stepper.work.slopes.as_mut()[..self.used].as_flattened_mut()
    }

    fn sweep(&mut self) {
        self.stepper.stats.iterations += 1;
        (self.sweep)(self.stepper);
    }
}
