//! Steers the steps of one trajectory: remedies when an iteration fails, more nodes for `k = auto`, and
//! the step size of an adaptive solver.

mod remedy;

use crate::error::Error;
use crate::iterate::{
    Factors, Implicit, Iteration, MatrixFailure, Outcome, Reuse, Scheme, has_two_grids,
};
use crate::linalg::{LuSize, Matrix};
use crate::method::{Tables, rule};
use crate::num::Magnitude;
use crate::problem::{Components, Extras, Kernel, Prepared};
use crate::simd::{Lanes, Level};
use crate::stages::{Equations, Point, StageLanes};
use crate::step::control::{Decision, LEAKING};
use crate::step::estimate::Estimate;
use crate::step::goal::{Goal, Leg};
use crate::step::ladder::{Agreement, Climb};
use crate::step::march::Fault;
use crate::step::route::{Attempt, AutoPlan, Route, attempts};
use crate::step::stepper::Pilot;
use crate::step::{Confinement, Control, Plan, Stats, Targets, Watchdog, energy};

/// Why a call ends early.
pub(crate) enum Stop {
    Error(Error),
    /// It can go on with this much memory for a factorization.
    NeedsStorage(LuSize),
    /// It can go on with the system held on other pieces.
    NeedsPiece,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// It lives for one call on a solver, and holds nothing that affects a later result.
pub(crate) struct SoloPilot<'a, 'f, S: Kernel<N>, const N: usize> {
    /// The system that the loop runs on, whose joins may be held.
    prepared: &'a Prepared<S, N>,
    /// The same with free joins, and what keeps adaptive steps from crossing them.
    joins: (&'a Prepared<S, N>, &'a mut Confinement<S, N>),
    level: Level,
    iteration: Iteration,
    h: &'a mut f64,
    control: Option<&'a mut Control>,
    plan: &'a mut Plan<N>,
    targets: &'a Targets<S, N>,
    stats: &'a mut Stats,
    factors: Factors<'f, N>,
    /// What is left to try at this step, the present attempt first.
    attempts: &'static [Attempt],
    /// What went wrong in the attempts so far.
    error: Option<Error>,
    /// What the plan's becomes if an implicit attempt succeeds. A failed one then changes no other.
    reuse: Reuse<N>,
    climb: Climb<S, N>,
    /// When an adaptive step last had to cross a jump of the force.
    last_jump: Option<f64>,
    watchdog: &'a mut Watchdog,
}

impl<'a, 'f, S: Kernel<N>, const N: usize> SoloPilot<'a, 'f, S, N> {
    const HAS_LADDER: bool = S::Method::RULES.len() > 1;

    #[inline]
    pub fn new(
        (prepared, level, iteration): (&'a Prepared<S, N>, Level, Iteration),
        (h, control, plan): (&'a mut f64, Option<&'a mut Control>, &'a mut Plan<N>),
        joins: (&'a Prepared<S, N>, &'a mut Confinement<S, N>),
        targets: &'a Targets<S, N>,
        (stats, watchdog): (&'a mut Stats, &'a mut Watchdog),
        factors: Factors<'f, N>,
    ) -> Self {
        let (attempts, climb) = (
            Self::first_attempts(iteration, plan),
            Climb::new(plan.ladder),
        );
        Self {
            prepared,
            joins,
            level,
            iteration,
            h,
            control,
            plan,
            targets,
            stats,
            factors,
            attempts,
            error: None,
            reuse: Reuse::default(),
            climb,
            last_jump: None,
            watchdog,
        }
    }

    /// The same pilot, with other memory for a factorization.
    pub fn with_factors<'g>(self, factors: Factors<'g, N>) -> SoloPilot<'a, 'g, S, N> {
        let Self {
            prepared,
            joins,
            level,
            iteration,
            h,
            control,
            plan,
            targets,
            stats,
            attempts,
            error,
            reuse,
            climb,
            last_jump,
            watchdog,
            ..
        } = self;
        SoloPilot {
            prepared,
            joins,
            level,
            iteration,
            h,
            control,
            plan,
            targets,
            stats,
            factors,
            attempts,
            error,
            reuse,
            climb,
            last_jump,
            watchdog,
        }
    }

    #[inline(always)]
    fn first_attempts(iteration: Iteration, plan: &Plan<N>) -> &'static [Attempt] {
        match attempts(iteration, plan.auto.scheme()) {
            [
                Attempt {
                    route: Route::TwoGrid,
                    ..
                },
                rest @ ..,
            ] if const { !has_two_grids::<S, N>() } => rest,
            all => all,
        }
    }

    /// Gets ready for another set of equations: the next step's, or this one's with other nodes or size.
    #[inline(always)]
    fn start_over(&mut self, is_new_step: bool) {
        (self.attempts, self.error) = (Self::first_attempts(self.iteration, self.plan), None);
        if Self::HAS_LADDER && is_new_step {
            self.climb = Climb::new(self.plan.ladder);
        }
    }

    /// Keeps the most telling error. A singular matrix or a jump says more than a failure to converge.
    fn note(&mut self, error: Error) {
        if !matches!(
            self.error,
            Some(Error::SingularMatrix { .. } | Error::Singularity { .. })
        ) {
            self.error = Some(error);
        }
    }

    #[inline(never)]
    fn run_implicit(
        &mut self,
        scheme: Scheme,
        (from, h): (&Point<S, N>, f64),
        guess: (Matrix, &Point<S, N>),
        to: &mut Point<S, N>,
    ) -> Result<Outcome, Stop> {
        let Self {
            prepared, level, ..
        } = *self;
        let (rung, factors, reuse) = (self.climb.rung, &mut self.factors, &mut self.reuse);
        *reuse = if self.attempts[0].afresh {
            Reuse::default()
        } else {
            self.plan.reuse.clone()
        };
        let mut step = Implicit {
            prepared,
            level,
            scheme,
            rung,
            h,
            from,
            factors,
        };
        let time = from.time.high;
        let error = match step.factor(reuse, &mut self.stats.factorizations) {
            Ok(()) => return Ok(step.solve(guess, &mut reuse.cost, to)),
            Err(MatrixFailure::NeedsStorage(size)) => return Err(Stop::NeedsStorage(size)),
            Err(MatrixFailure::NonFinite) => Error::NonFiniteField { time },
            Err(MatrixFailure::Singular) => Error::SingularMatrix { time, step: h },
        };
        self.note(error);
        Ok(Outcome::UNTRIED)
    }

    /// Whether the rule that led to `to` agrees with the one below it.
    fn has_enough_nodes(&mut self, from: &Point<S, N>, to: &Point<S, N>) -> Result<bool, Stop> {
        match self
            .climb
            .compare(&mut self.plan.ladder, self.prepared, from, to)
        {
            Agreement::Reached => return Ok(true),
            Agreement::NotYet => self.start_over(false),
            Agreement::Exhausted => {
                let (time, step, k) = (
                    from.time.high,
                    to.step,
                    rule::<S::Method>(self.climb.rung).k,
                );
                self.shorten(Error::QuadratureExhausted { time, step, k }, time, step)?;
            }
        }
        Ok(false)
    }

    /// Whether the step stays clear of singular positions, and its end can be brought onto the invariants.
    #[inline(always)]
    fn stays_regular<V: Lanes>(
        &mut self,
        zero: V,
        from: &Point<S, N>,
        to: &mut Point<S, N>,
    ) -> Result<bool, Stop> {
        let (prepared, time, step) = (self.prepared, from.time.high, to.step);
        if const { !S::Extras::ASYMMETRIES.is_empty() } {
            prepared.check_skew(to.time.high, &to.y)?;
        }
        let mut error = None;
        if const { S::Extras::PIVOTS_VARY } {
            error = zero.outline(
                #[inline(always)]
                || prepared.singular_passage(zero, from, to),
            );
        }
        if const { S::HAS_INVARIANTS }
            && error.is_none()
            && !prepared.restore(self.targets, from, to)?
        {
            let iteration = self.iteration;
            error = Some(Error::NoConvergence {
                time,
                step,
                iteration,
            });
        }
        if let Some(error) = error {
            self.shorten(error, time, step)?;
        }
        Ok(error.is_none())
    }

    /// Whether an adaptive step that could have been `slack` times as long is kept.
    #[inline(always)]
    fn is_accurate(
        &mut self,
        slack: Magnitude,
        from: &Point<S, N>,
        to: &Point<S, N>,
    ) -> Result<bool, Stop> {
        let (Some(control), time, step) = (&mut self.control, from.time.high, to.step) else {
            return Ok(true);
        };
        let (free, confinement) = &mut self.joins;
        let (system, ends) = ((*free, self.level), [from, to]);
        let is_cut = if slack < Magnitude::ONE {
            Prepared::<S, N>::HAS_CONES && confinement.aims_at_apex(system, ends)
        } else {
            Confinement::<S, N>::IS_NEEDED && !confinement.allows(system, ends, self.h)?
        };
        if is_cut {
            self.stats.rejected_steps += 1;
            return Ok(false);
        }
        match control.decide(self.h, time, step.abs(), slack) {
            Decision::Accepted => Ok(true),
            Decision::Rejected => {
                self.stats.rejected_steps += 1;
                Ok(false)
            }
            Decision::Shortest if control.crosses_jump(&mut self.last_jump, from, to) => Ok(true),
            Decision::Shortest => Err(Error::StepTooSmall { time, step }.into()),
        }
    }
}

impl<V: Lanes, S: Kernel<N>, const N: usize> Pilot<StageLanes<V>, S, N>
    for SoloPilot<'_, '_, S, N>
{
    type Stop = Stop;
    const HAS_REMEDIES: bool = true;

    #[inline(always)]
    fn next_leg(&mut self, from: &mut Point<S, N>, goal: Goal) -> Result<Option<Leg>, Stop> {
        let (free, confinement) = &mut self.joins;
        match goal.next_leg(from.time, *self.h) {
            // Less of it, where a join lies within.
            Some(leg) if const { Confinement::<S, N>::IS_NEEDED } && self.control.is_some() => {
                confinement
                    .next_try([free, self.prepared], from, leg)
                    .map(Some)
            }
            leg => Ok(leg),
        }
    }

    #[inline(always)]
    fn attempt(&self) -> Attempt {
        Attempt {
            rung: if Self::HAS_LADDER { self.climb.rung } else { 0 },
            refines: Self::HAS_LADDER && self.climb.draft.is_some(),
            ..self.attempts[0]
        }
    }

    #[inline(always)]
    fn solve_implicitly(
        &mut self,
        scheme: Scheme,
        equations: Equations<StageLanes<V>, S, N>,
        guess: (Matrix, &Point<S, N>),
        to: &mut Point<S, N>,
    ) -> Result<Outcome, Stop> {
        self.run_implicit(scheme, (equations.from, equations.h), guess, to)
    }

    #[inline(always)]
    fn confirms_jump(&self, equations: Equations<StageLanes<V>, S, N>, to: &Point<S, N>) -> bool {
        energy::jumps(self.prepared, equations.rung, equations.from, to)
    }

    #[inline(always)]
    fn fail(
        &mut self,
        fault: Fault,
        sweeps: u32,
        equations: Equations<StageLanes<V>, S, N>,
        to: &mut Point<S, N>,
    ) -> Result<(), Stop> {
        self.stats.iterations += u64::from(sweeps);
        self.remedy(fault, sweeps, (equations.from, equations.h), to)
    }

    #[inline(always)]
    fn keeps(
        &mut self,
        sweeps: u32,
        equations: Equations<StageLanes<V>, S, N>,
        to: &mut Point<S, N>,
    ) -> Result<bool, Stop> {
        let (prepared, from, zero) = (self.prepared, equations.from, equations.packing.0);
        let newton_order = Scheme::Newton.order(N, rule::<S::Method>(0).s);
        self.stats.iterations += u64::from(sweeps);
        self.plan
            .auto
            .succeeded(self.attempts[0].route, sweeps, newton_order);
        if let Route::Implicit(_) = self.attempts[0].route {
            core::mem::swap(&mut self.plan.reuse, &mut self.reuse);
        }
        if Self::HAS_LADDER && !self.has_enough_nodes(from, to)? {
            return Ok(false);
        } else if !to.time.high.is_finite() {
            return Err(Error::NonFiniteTime { time: to.time.high }.into());
        } else if const { S::IS_WATCHED } && !self.stays_regular(zero, from, to)? {
            return Ok(false);
        }
        let (to, mut is_kept) = (&*to, true);
        if let Some(tolerance) = self.control.as_ref().map(|control| control.tolerance) {
            let mut slack = zero.outline(
                #[inline(always)]
                move || Estimate { prepared, from, to }.slack(zero.splat(0.0), tolerance),
            );
            let is_implicit = matches!(self.attempts[0].route, Route::Implicit(_));
            if slack >= Magnitude::ONE && energy::leaks(prepared, is_implicit, from, to) {
                slack = LEAKING;
            }
            if Prepared::<S, N>::HAS_CONES && is_implicit && prepared.clings_to_apex(from, to) {
                if self.iteration != Iteration::Auto {
                    let (time, step) = (from.time.high, to.step);
                    return Err(Error::Singularity { time, step }.into());
                }
                // Leave it to the plain sweeps, which need no Jacobian.
                (slack, self.plan.auto) = (LEAKING, AutoPlan::default());
            }
            is_kept = self.is_accurate(slack, from, to)?;
            if is_kept {
                self.watchdog.count(from.time.high, to.step)?;
            }
        }
        self.stats.steps += u64::from(is_kept);
        self.start_over(true);
        Ok(is_kept)
    }
}
