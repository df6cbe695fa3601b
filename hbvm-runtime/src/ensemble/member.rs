//! One trajectory of an ensemble, kept as small as it can be.

use nalgebra::SVector;

use crate::System;
use crate::error::Error;
use crate::iterate::Iteration;
use crate::num::Time;
use crate::problem::Prepared;
use crate::problem::{array, vector};
use crate::simd::Level;
use crate::solver::{Solver, check_parameters, check_state};
use crate::step::Goal;

/// What all members share.
#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub h: f64,
    pub iteration: Iteration,
    pub level: Level,
}

/// One trajectory of an [`Ensemble`](super::Ensemble).
#[derive(Clone, Debug)]
pub struct Member<S, const N: usize> {
    pub(super) system: S,
    pub(super) time: Time,
    pub(super) y: SVector<f64, N>,
    pub(super) low: [f64; N],
}

impl<S: System<N>, const N: usize> Member<S, N> {
    /// Its system, with its parameters.
    pub fn system(&self) -> &S {
        &self.system
    }

    /// The time of its last good step.
    pub fn time(&self) -> f64 {
        self.time.high
    }

    /// Its state at that time.
    pub fn state(&self) -> &SVector<f64, N> {
        &self.y
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        check_state(self.time.high, array(&self.y))?;
        check_parameters(&self.system)
    }

    pub(super) fn solver(&self, settings: Settings) -> Result<Solver<S, N>, Error> {
        self.check()?;
        let prepared = Prepared::new(self.system.clone());
        let mut solver = Solver::unchecked(prepared, self.time, array(&self.y), settings.h, None);
        solver.track.now_mut().low = self.low;
        (solver.iteration, solver.level) = (settings.iteration, settings.level);
        Ok(solver)
    }

    /// Pursues `goal` on a solver of its own, and returns whether that needed a factorization.
    pub(super) fn run_alone(&mut self, settings: Settings, goal: Goal) -> Result<bool, Error> {
        let mut solver = self.solver(settings)?;
        let result = solver.run(goal);
        self.follow(&solver);
        result.map(|()| solver.stats.factorizations > 0)
    }

    pub(super) fn follow(&mut self, solver: &Solver<S, N>) {
        let now = solver.track.now();
        (self.time, self.y, self.low) = (now.time, vector(now.y), now.low);
    }
}
