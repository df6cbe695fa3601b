//! One trajectory of an ensemble, kept as small as it can be.

use std::vec::Vec;

use nalgebra::SVector;

use crate::System;
use crate::error::Error;
use crate::iterate::Iteration;
use crate::num::{Rounded, Time};
use crate::problem::{Components, Prepared, array, vector};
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
    /// As a solver's track holds them.
    pub(super) work: [f64; 2],
    targets: Vec<Rounded>,
}

impl<S: System<N>, const N: usize> Member<S, N> {
    pub(super) fn new(system: S, y: SVector<f64, N>) -> Self {
        let (time, low, work, targets) = (Time::at(0.0), [0.0; N], [0.0; 2], Vec::new());
        let mut member = Self {
            system,
            time,
            y,
            low,
            work,
            targets,
        };
        member.open_books(0.0);
        member
    }

    pub(super) fn set_time(&mut self, t: f64) {
        let work = self.work();
        self.time = Time::at(t);
        self.open_books(work);
    }

    /// Counts the work on from `work`, and holds the invariants to their present values.
    fn open_books(&mut self, work: f64) {
        if const { !S::CONSERVES_ENERGY || S::HAS_INVARIANTS } {
            let (prepared, y) = (Prepared::new(self.system.clone()), array(&self.y));
            self.work = prepared.work_parts(work, self.time.high, y);
            self.targets = prepared.targets(self.time.high, y).as_ref().to_vec();
        }
    }

    /// The energy put in up to its last good step, as for [`Solver::work`].
    pub fn work(&self) -> f64 {
        Prepared::new(self.system.clone()).work(self.work, self.time.high, array(&self.y))
    }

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
        prepared.check_start(self.time.high, array(&self.y), settings.h)?;
        let mut solver = Solver::unchecked(prepared, self.time, array(&self.y), settings.h, None);
        solver.track.now_mut().low = self.low;
        solver.track.ends.set_work(self.work);
        solver.track.targets.as_mut().copy_from_slice(&self.targets);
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
        self.work = now.work;
        self.targets.copy_from_slice(solver.track.targets.as_ref());
    }
}
