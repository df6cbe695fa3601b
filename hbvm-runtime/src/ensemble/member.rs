//! One trajectory of an ensemble, kept as small as it can be.

use std::vec::Vec;

use nalgebra::SVector;

use super::settings::{Settings, Stepping, Task};
use crate::System;
use crate::analysis::Crossing;
use crate::error::Error;
use crate::num::{Rounded, Time};
use crate::problem::{Components, Prepared, array, vector};
use crate::solver::{Solver, check_parameters, check_state};
use crate::step::{Control, Goal, check_distance};

/// How a call ends for one member: at its target, at an event, or in an error.
pub(super) type Ending<const N: usize> = Result<Option<Crossing<N>>, Error>;

/// What an adaptive member's steps have taught it. All is 0 before the first.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pace {
    /// The step to try next.
    pub h: f64,
    /// As in [`Control`].
    pub last_ideal: f64,
    pub longest: f64,
}

impl Pace {
    pub fn of(h: f64, control: Option<Control>) -> Self {
        control.map_or_else(
            Self::default,
            |Control {
                 last_ideal,
                 longest,
                 ..
             }| Self {
                h,
                last_ideal,
                longest,
            },
        )
    }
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
    pub(super) pace: Pace,
    /// The time of the event that last stopped it, which is not to be found again.
    last_crossing: Option<f64>,
    #[cfg(feature = "gpu")]
    pub(super) gpu_steps: u64,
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
            pace: Pace::default(),
            last_crossing: None,
            #[cfg(feature = "gpu")]
            gpu_steps: 0,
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

    fn check(&self) -> Result<(), Error> {
        check_state(self.time.high, array(&self.y))?;
        check_parameters(&self.system)
    }

    /// The size of its next step, and what controls that.
    pub(super) fn stepping(
        &self,
        settings: &Settings,
        prepared: &Prepared<S, N>,
    ) -> (f64, Option<Control>) {
        let (
            Pace {
                mut h,
                last_ideal,
                longest,
            },
            control,
        ) = match settings.stepping {
            Stepping::Fixed(h) => return (h, None),
            Stepping::Adaptive(control) => (self.pace, control),
        };
        if h == 0.0 {
            h = Control::first_step(prepared, self.time.high, array(&self.y));
        }
        let control = Control {
            last_ideal,
            longest,
            ..control
        };
        (h.abs().min(control.max_step).copysign(h), Some(control))
    }

    pub(super) fn solver(&self, settings: &Settings) -> Result<Solver<S, N>, Error> {
        self.check()?;
        let prepared = Prepared::new(self.system.clone());
        let (h, control) = self.stepping(settings, &prepared);
        prepared.check_start(self.time.high, array(&self.y), h)?;
        let mut solver = Solver::unchecked(prepared, self.time, array(&self.y), h, control);
        solver.track.now_mut().low = self.low;
        solver.track.ends.set_work(self.work);
        solver.track.targets.as_mut().copy_from_slice(&self.targets);
        (solver.iteration, solver.level) = (settings.iteration, settings.level);
        solver.last_crossing = self.last_crossing;
        Ok(solver)
    }

    /// Takes over what the solver shows.
    pub(super) fn follow(&mut self, solver: &mut Solver<S, N>) {
        solver.adopt_shown();
        let (track, now) = (&*solver.track, solver.track.now());
        (self.time, self.y, self.low) = (now.time, vector(now.y), now.low);
        (self.work, self.pace) = (now.work, Pace::of(track.h, track.control));
        self.targets.copy_from_slice(track.targets.as_ref());
        self.last_crossing = solver.last_crossing;
    }

    /// Goes the rest of the way on a solver of its own.
    pub(super) fn finish(&mut self, task: &Task<S, N>) -> Ending<N> {
        if self.time.until(task.target) == 0.0 {
            return self.check().map(|()| None);
        }
        let mut solver = self.solver(&task.settings)?;
        let ending = match task.watch {
            Some(watch) => watch.first_crossing(&mut solver, task.target),
            None => solver.run(task.goal()).map(|()| None),
        };
        self.follow(&mut solver);
        ending
    }

    /// Takes one step on a solver of its own, and returns whether it can go on in company. If the call ends
    /// for it in that step, it sets `ending`.
    #[inline(never)]
    pub(super) fn step_alone(&mut self, task: &Task<S, N>, ending: &mut Option<Ending<N>>) -> bool {
        let Ok(mut solver) = self.solver(&task.settings) else {
            return false;
        };
        let outcome = match task.watch {
            Some(watch) => {
                let leg = task.goal().next_leg(self.time, solver.track.h);
                let end = leg.map(|leg| leg.landing.unwrap_or(self.time.plus(leg.h).high));
                watch.first_crossing(&mut solver, end.unwrap_or(task.target))
            }
            None => solver.run(Goal::OneTowards(task.target)).map(|()| None),
        };
        self.follow(&mut solver);
        *ending = (outcome != Ok(None)).then_some(outcome);
        ending.is_none() && solver.stats.factorizations == 0
    }

    /// Whether it can step in a pack or on a GPU. One that lies on an event first steps off it, which may set
    /// its `ending`.
    #[inline(never)]
    pub(super) fn sets_out(&mut self, task: &Task<S, N>, ending: &mut Option<Ending<N>>) -> bool {
        let is_under_way = self.time.high.is_finite() && self.time.until(task.target) != 0.0;
        if ending.is_some() || !is_under_way || self.check().is_err() {
            return false;
        }
        match (task.watch, task.settings.stepping) {
            (Some(_), _) if self.last_crossing == Some(self.time.high) => {
                self.step_alone(task, ending)
            }
            (None, Stepping::Fixed(h)) => check_distance(self.time, task.target, h).is_ok(),
            _ => true,
        }
    }
}
