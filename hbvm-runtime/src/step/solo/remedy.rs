//! What one trajectory does when an attempt at a step fails.

use super::{SoloPilot, Stop};
use crate::error::Error;
use crate::iterate::{Iteration, Scheme};
use crate::linalg::LuSize;
use crate::method::rule;
use crate::problem::Kernel;
use crate::stages::Point;
use crate::step::Control;
use crate::step::control::{Decision, UNSOLVED};
use crate::step::march::Fault;
use crate::step::route::{Attempt, Route};

/// `Auto` tries Newton's iteration up to this order, which covers every generated system. Its matrix
/// then takes 135 MiB, and seconds to factor.
const LARGEST_REMEDY: usize = 4200;

impl<S: Kernel<N>, const N: usize> SoloPilot<'_, '_, S, N> {
    /// Moves on from a failed attempt: to the next one, to more nodes, to a shorter step, or to an error.
    #[cold]
    #[inline(never)]
    pub(super) fn remedy(
        &mut self,
        fault: Fault,
        sweeps: u32,
        (from, step): (&Point<S, N>, f64),
        to: &mut Point<S, N>,
    ) -> Result<(), Stop> {
        let (time, iteration, failed) = (from.time.high, self.iteration, self.attempts[0].route);
        if !self
            .prepared
            .field(time, &from.y)
            .iter()
            .all(|rate| rate.is_finite())
        {
            let error = match self.prepared.edge(time, &from.y) {
                Some((operation, line)) => Error::NoDerivative {
                    time,
                    operation,
                    line,
                },
                None => Error::NonFiniteField { time },
            };
            return Err(error.into());
        }
        match fault {
            Fault::EnergyJump => self.note(Error::Singularity { time, step }),
            // An iteration that did not start has said why, or has nothing to say.
            Fault::Unsolved if sweeps == 0 => {}
            Fault::Unsolved => self.note(Error::NoConvergence {
                time,
                step,
                iteration,
            }),
        }
        if let Some(draft) = &self.climb.draft {
            *to = draft.clone();
        }
        self.attempts = &self.attempts[1..];
        let newton = Scheme::Newton.size(N, rule::<S::Method>(0).s);
        let most = if cfg!(feature = "std") {
            LARGEST_REMEDY
        } else {
            LuSize::LARGEST_ON_STACK
        };
        while let [
            Attempt {
                route: Route::Implicit(Scheme::Newton),
                ..
            },
            rest @ ..,
        ] = self.attempts
            && iteration == Iteration::Auto
            && newton.numbers > most * most
        {
            self.attempts = rest;
        }
        // No remedy is worth its cost where a shorter step will do.
        let is_mild = |control: &&mut Control| !control.has_room_to_spare(from.step);
        let can_shorten = matches!(failed, Route::Sweeps(_))
            && self.plan.auto.implicit.is_none()
            && self.control.as_ref().is_some_and(is_mild);
        if !self.attempts.is_empty() && !can_shorten {
            return Ok(());
        }
        let error = self.error.unwrap_or(Error::NoConvergence {
            time,
            step,
            iteration,
        });
        if matches!(error, Error::Singularity { .. }) && Self::HAS_LADDER && self.climb.skip_rung()
        {
            self.start_over(false);
            return Ok(());
        }
        self.shorten(error, time, step)
    }

    /// After a step that could not be solved, an adaptive solver tries a shorter one.
    #[cold]
    pub(super) fn shorten(&mut self, error: Error, time: f64, step: f64) -> Result<(), Stop> {
        let (Some(control), false) = (
            &mut self.control,
            matches!(error, Error::NonFiniteField { .. }),
        ) else {
            return Err(error.into());
        };
        let (free, confinement) = &mut self.joins;
        if !confinement.lets_go([free, self.prepared])
            && control.decide(self.h, time, step.abs(), UNSOLVED) == Decision::Shortest
        {
            return Err(Error::StepTooSmall { time, step }.into());
        }
        self.stats.rejected_steps += 1;
        self.start_over(true);
        Ok(())
    }
}
