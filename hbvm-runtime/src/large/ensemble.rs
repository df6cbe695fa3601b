//! Many trajectories. Each fills the lanes by itself, so members only share the threads.

use core::fmt;
use core::sync::atomic::{AtomicUsize, Ordering};
use std::sync::Arc;
use std::vec::Vec;

use nalgebra::DVector;
#[cfg(feature = "rayon")]
use rayon::prelude::*;

use super::kernel::LargeKernel;
use super::output::Event;
use super::solver::Solver;
use super::state::State;
use crate::analysis::{Mover, Order, Trajectory, until_error};
use crate::error::Error;
use crate::iterate::Iteration;
use crate::solver::{check_max_step, check_step, check_tolerance};
use crate::step::Control;

/// Many trajectories of a [`LargeSystem`](crate::LargeSystem), on all cores with the `rayon` feature.
///
/// Its calls do what those of a small system's [`Ensemble`](crate::Ensemble) do. Members may differ in size, and each has
/// a solver only while it runs.
#[derive(Clone)]
pub struct Ensemble<S> {
    members: Vec<Member<S>>,
    iteration: Iteration,
    progress: Option<Arc<dyn Fn(usize) + Send + Sync>>,
}

/// One trajectory of an [`Ensemble`].
#[derive(Clone, Debug)]
pub struct Member<S> {
    system: S,
    time: f64,
    state: DVector<f64>,
    work: f64,
    /// The step size, which with a `control` is 0 before the first.
    h: f64,
    control: Option<Control>,
    last_crossing: Option<f64>,
}

impl<S: LargeKernel> Member<S> {
    /// Its system, with its parameters.
    pub fn system(&self) -> &S {
        &self.system
    }

    /// The time of its last good step.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// Its state at that time.
    pub fn state(&self) -> &DVector<f64> {
        &self.state
    }

    /// The energy put in up to then, as for [`Solver::work`].
    pub fn work(&self) -> f64 {
        self.work
    }

    /// Gives `job` a solver at its state, and takes over what that shows afterwards.
    fn run<T>(
        &mut self,
        iteration: Iteration,
        job: impl FnOnce(&mut Solver<S>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let mut solver = Solver::new(
            self.system.clone(),
            self.state.as_slice(),
            self.h,
            self.control,
        )?;
        let engine = &mut solver.engine;
        (
            engine.shown.0,
            engine.aside,
            engine.last_crossing,
            engine.shop.iteration,
        ) = (self.time, true, self.last_crossing, iteration);
        engine.restart(self.work);
        solver.set_step_size(if self.h == 0.0 {
            solver.step_size()
        } else {
            self.h
        })?;
        let result = job(&mut solver);
        solver.engine.adopt_shown();
        let Solver { system, engine } = solver;
        if self.control.is_some() {
            (self.h, self.control) = (engine.track.h, engine.track.control);
        }
        (self.system, self.work, self.last_crossing) =
            (system, engine.work(), engine.last_crossing);
        (self.time, self.state) = engine.shown;
        result
    }
}

impl<S: LargeKernel> Ensemble<S> {
    /// Members that each have a system of their own, with the fixed step `h`. Time starts at 0.
    ///
    /// # Errors
    /// If `h` is zero or not finite. A wrong state or parameter is its member's error.
    pub fn new(members: impl IntoIterator<Item = (S, impl State)>, h: f64) -> Result<Self, Error> {
        check_step(h).map(|()| Self::of(members, h, None))
    }

    /// The same, but each member picks its own steps.
    ///
    /// # Errors
    /// If `tolerance` is not between 0 and 1.
    pub fn adaptive(
        members: impl IntoIterator<Item = (S, impl State)>,
        tolerance: f64,
    ) -> Result<Self, Error> {
        check_tolerance(tolerance).map(|()| Self::of(members, 0.0, Some(Control::new(tolerance))))
    }

    fn of(
        members: impl IntoIterator<Item = (S, impl State)>,
        h: f64,
        control: Option<Control>,
    ) -> Self {
        let members = members.into_iter().map(|(system, start)| {
            let state = DVector::from_column_slice(start.numbers());
            Member {
                system,
                time: 0.0,
                state,
                work: 0.0,
                h,
                control,
                last_crossing: None,
            }
        });
        Self {
            members: members.collect(),
            iteration: Iteration::Auto,
            progress: None,
        }
    }

    /// The members, each at its last good step.
    pub fn members(&self) -> &[Member<S>] {
        &self.members
    }

    /// Sets every member's clock and keeps its state.
    pub fn set_time(&mut self, t: f64) {
        self.members.iter_mut().for_each(|member| member.time = t);
    }

    /// Chooses how steps solve their stage equations.
    pub fn set_iteration(&mut self, iteration: Iteration) {
        self.iteration = iteration;
    }

    /// Caps the length of adaptive steps.
    ///
    /// # Errors
    /// If `h` is not positive. Nothing changes then.
    pub fn set_max_step_size(&mut self, h: f64) -> Result<(), Error> {
        check_max_step(h)?;
        self.members
            .iter_mut()
            .flat_map(|member| &mut member.control)
            .for_each(|control| control.max_step = h);
        Ok(())
    }

    /// Has each later pass over the members call `report`, from any thread, with the number that are done so far.
    pub fn set_progress(&mut self, report: impl Fn(usize) + Send + Sync + 'static) {
        self.progress = Some(Arc::new(report));
    }

    /// Takes every member to exactly the time `t`, and returns each one's state or error.
    pub fn advance_to(&mut self, t: f64) -> Vec<Result<DVector<f64>, Error>> {
        self.reduce(|_, solver| solver.advance_to(t).map(|()| solver.state().clone()))
    }

    /// Takes each member to the first sign change of `g(t, y)`, and returns that. One that meets none ends at `t_end`.
    pub fn advance_until(
        &mut self,
        g: impl Fn(f64, &DVector<f64>) -> f64 + Sync,
        t_end: f64,
    ) -> Vec<Result<Option<Event>, Error>> {
        self.reduce(|_, solver| solver.crossings(&g, t_end).next().transpose())
    }

    /// For each of `times`, every member's state or error. Members stay at their last whole step.
    pub fn sample(
        &mut self,
        times: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = Result<Vec<Result<DVector<f64>, Error>>, Error>> {
        let mut order = Order::default();
        until_error(times, move |t| {
            order.check(t)?;
            Ok(self.reduce(|_, solver| {
                let state = solver.engine.sample(t).map(|()| solver.state().clone());
                solver.engine.show_track();
                state
            }))
        })
    }

    /// Hands each member's index and a solver at its state to `measure`, and returns what that makes of it. Each member
    /// stays where its solver was left.
    pub fn reduce<T: Send>(
        &mut self,
        measure: impl Fn(usize, &mut Solver<S>) -> Result<T, Error> + Sync,
    ) -> Vec<Result<T, Error>> {
        #[cfg(feature = "rayon")]
        let members = self.members.par_iter_mut().with_max_len(1);
        #[cfg(not(feature = "rayon"))]
        let members = self.members.iter_mut();
        let done = AtomicUsize::new(0);
        let run = |(index, member): (usize, &mut Member<S>)| {
            let result = member.run(self.iteration, |solver| measure(index, solver));
            self.progress
                .iter()
                .for_each(|report| report(done.fetch_add(1, Ordering::Relaxed) + 1));
            result
        };
        members.enumerate().map(run).collect()
    }
}

impl<S> fmt::Debug for Ensemble<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ensemble")
            .field("members", &self.members.len())
            .finish_non_exhaustive()
    }
}
