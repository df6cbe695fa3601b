//! One step: choosing the iteration, the quadrature and the step size, and checking the result.

mod control;
mod estimate;
mod explicit;
mod factored;
mod guard;
mod implicit;
mod plan;
mod polynomial;
mod quadrature;
mod run;
mod two_grid;

pub(crate) use control::Control;
pub(crate) use factored::{Factored, SmallFactors};
#[cfg(feature = "serde")]
pub(crate) use plan::{Anchor, AutoPlan, Ladder, Noise, Wear};
pub(crate) use plan::{GuessPlan, Plan};
pub(crate) use polynomial::Polynomial;
pub(crate) use run::Extent;
#[cfg(feature = "std")]
pub(crate) use {explicit::AUTO_PATIENCE, guard::may_jump};

use crate::error::Error;
use crate::iteration::{
    Effort, Extrapolation, GuessTable, Iteration, Point, Scheme, Target, TurnTable, Workspace, rule,
};
use crate::lanes::Level;
use crate::linear::Size;
use crate::method::Tables;
use crate::system::{Kernel, Prepared};

/// Counts of the work done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Stats {
    /// Steps taken along the trajectory.
    pub steps: u64,
    /// Sweeps of the stage iteration that evaluate f at the stages, failed ones included.
    pub iterations: u64,
    /// Matrices factored.
    pub factorizations: u64,
    /// Steps that an adaptive solver tried and found too long.
    pub rejected_steps: u64,
    /// Side steps to output times and crossings. Their work is in none of the other counters.
    pub output_steps: u64,
}

/// Why a step was not taken.
pub(crate) enum Failure {
    Error(Error),
    /// Try again with this much memory for the factorization.
    NeedsRoom(Size),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

/// A step to be tried.
pub(crate) struct Attempt<'a, S: Kernel<N>, const N: usize> {
    pub from: &'a Point<S, N>,
    pub h: f64,
    /// An earlier solution of the same step, a better guess than the step before.
    pub draft: Option<&'a Point<S, N>>,
    pub rung: usize,
}

impl<S: Kernel<N>, const N: usize> Attempt<'_, S, N> {
    /// The point whose moments give the guess.
    #[inline]
    fn guide(&self) -> &Point<S, N> {
        self.draft.unwrap_or(self.from)
    }

    #[inline]
    fn extrapolation(&self, terms: usize, target: Target) -> Extrapolation {
        Extrapolation::new(
            self.guide().step,
            self.h,
            self.draft.is_some(),
            terms,
            target,
        )
    }
}

#[inline(always)]
fn is_finite<S: Kernel<N>, const N: usize>(point: &Point<S, N>) -> bool {
    point
        .y
        .iter()
        .fold(true, |finite, y| finite & y.is_finite())
}

/// Takes steps. It lives for one call on a solver, and holds nothing that affects a later result.
pub(crate) struct Stepper<'a, S: Kernel<N>, const N: usize> {
    pub prepared: &'a Prepared<S, N>,
    pub level: Level,
    pub iteration: Iteration,
    /// Whether a step that fails will simply be tried shorter, so that no remedy is worth its cost.
    pub can_shorten: bool,
    /// When an adaptive step last had to cross a jump of the force.
    pub last_jump: Option<f64>,
    /// Whether the last step was solved on two grids, so that the next ones are likely to be.
    pub may_run: bool,
    pub work: &'a mut Workspace<S, N>,
    pub table: &'a mut GuessTable,
    /// Empty unless a plane turns.
    pub turn: &'a mut [TurnTable],
    pub factored: Factored<'a, N>,
    pub stats: &'a mut Stats,
}

impl<S: Kernel<N>, const N: usize> Stepper<'_, S, N> {
    /// Solves one step of size `h`. If it fails, `to` is spoilt and `from` is not.
    #[inline]
    pub fn step(
        &mut self,
        plan: &mut Plan<N>,
        from: &Point<S, N>,
        h: f64,
        to: &mut Point<S, N>,
    ) -> Result<(), Failure> {
        if const { S::Method::RULES.len() > 1 } {
            self.step_with_enough_nodes(plan, from, h, to)
        } else {
            self.solve(
                plan,
                &Attempt {
                    from,
                    h,
                    draft: None,
                    rung: 0,
                },
                to,
            )
        }
    }

    #[inline]
    fn solve(
        &mut self,
        plan: &mut Plan<N>,
        attempt: &Attempt<S, N>,
        to: &mut Point<S, N>,
    ) -> Result<(), Failure> {
        let scheme = match self.iteration {
            Iteration::Auto => plan.auto.scheme(),
            Iteration::FixedPoint => None,
            Iteration::Blended => Some(Scheme::Blended),
            Iteration::BlendedLinear => Some(Scheme::BlendedLinear),
            Iteration::Newton => Some(Scheme::Newton),
        };
        let effort = match self.solve_by(scheme, false, plan, attempt, to) {
            Ok(effort) => effort,
            Err(Failure::Error(error)) => self.recover(scheme, error, plan, attempt, to)?,
            Err(needs_room) => return Err(needs_room),
        };
        plan.noise.grow_older();
        let (from, step) = (attempt.from, attempt.h);
        if guard::is_singular(self.prepared, effort, attempt.rung, from, to) {
            return Err(Error::Singularity {
                time: from.time.high,
                step,
            }
            .into());
        }
        Ok(())
    }

    /// Runs one iteration; `None` is the fixed-point one. `afresh` trusts nothing from earlier steps.
    #[inline]
    fn solve_by(
        &mut self,
        scheme: Option<Scheme>,
        afresh: bool,
        plan: &mut Plan<N>,
        attempt: &Attempt<S, N>,
        to: &mut Point<S, N>,
    ) -> Result<Effort, Failure> {
        let effort = match scheme {
            None => self
                .solve_on_two_grids(afresh, plan, attempt, to)
                .or_else(|| self.solve_explicitly(afresh, plan, attempt, to)),
            Some(scheme) => self.solve_implicitly(scheme, afresh, plan, attempt, to)?,
        };
        match effort {
            Some(effort) if is_finite(to) => {
                plan.guess.learn(effort, to);
                plan.auto.succeeded(
                    scheme,
                    effort,
                    Scheme::Newton.order(N, rule::<S::Method>(0).s),
                );
                Ok(effort)
            }
            _ => {
                plan.noise.forget();
                let (time, step) = (attempt.from.time.high, attempt.h);
                Err(Error::NoConvergence {
                    time,
                    step,
                    iteration: self.iteration,
                }
                .into())
            }
        }
    }

    /// Tries what is left after the first iteration failed.
    #[cold]
    #[inline(never)]
    fn recover(
        &mut self,
        tried: Option<Scheme>,
        mut error: Error,
        plan: &mut Plan<N>,
        attempt: &Attempt<S, N>,
        to: &mut Point<S, N>,
    ) -> Result<Effort, Failure> {
        let from = attempt.from;
        if !self
            .prepared
            .field(from.time.high, &from.y)
            .iter()
            .all(|rate| rate.is_finite())
        {
            return Err(Error::NonFiniteField {
                time: from.time.high,
            }
            .into());
        }
        let newton_fits = Scheme::Newton
            .size(N, rule::<S::Method>(0).s)
            .fits_the_stack();
        let remedies: &[Option<Scheme>] = match self.iteration {
            _ if self.can_shorten && tried.is_none() => &[],
            Iteration::Auto if plan.auto.implicit == Some(Scheme::Newton) => {
                &[Some(Scheme::Newton), Some(Scheme::Blended), None]
            }
            Iteration::Auto if newton_fits => &[Some(Scheme::Blended), Some(Scheme::Newton), None],
            Iteration::Auto => &[Some(Scheme::Blended), None],
            _ => &[tried],
        };
        for &scheme in remedies {
            match self.solve_by(scheme, true, plan, attempt, to) {
                // A singular matrix says more than the failure to converge that follows it.
                Err(Failure::Error(_)) if matches!(error, Error::SingularMatrix { .. }) => {}
                Err(Failure::Error(latest)) => error = latest,
                result => return result,
            }
        }
        Err(error.into())
    }
}
