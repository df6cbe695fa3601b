//! The solver for one trajectory, as a thin front.

use core::fmt;

use nalgebra::DVector;

use super::engine::Engine;
use super::kernel::LargeKernel;
use super::model::Model;
use super::state::State;
use crate::analysis::{Mover, Trajectory};
use crate::error::Error;
use crate::iterate::Iteration;
use crate::method::Tables;
use crate::solver::{check_max_step, check_state, check_step, check_time};
use crate::step::{Control, Goal, Stats};

/// Integrates one trajectory of a [`LargeSystem`](crate::LargeSystem), which has an example.
///
/// Its calls do what those of a small system's [`Solver`](crate::Solver) do. One that fails leaves it at the last good
/// step.
#[derive(Clone)]
pub struct Solver<S> {
    pub(crate) system: S,
    pub(crate) engine: Engine,
}

impl<S: LargeKernel> Solver<S> {
    pub(crate) fn new(
        system: S,
        y0: &[f64],
        h: f64,
        control: Option<Control>,
    ) -> Result<Self, Error> {
        let [rule] = S::Method::RULES else {
            return Err(Error::InvalidSystem {
                reason: "`k = auto` is not supported for a system sized at run time; give `k` a number",
            });
        };
        check_state(0.0, y0)?;
        let engine = Engine::new(Model::new(&system, y0.len())?, rule, y0, h, control)?;
        Ok(Self { system, engine })
    }

    /// Takes one step, backwards if the step size is negative.
    ///
    /// # Errors
    /// If the step cannot be taken; the [`Error`] says why.
    pub fn step(&mut self) -> Result<(), Error> {
        self.advance(1)
    }

    /// Takes `n` steps.
    ///
    /// # Errors
    /// At the first step that cannot be taken. Those before it are kept.
    pub fn advance(&mut self, n: u64) -> Result<(), Error> {
        self.engine.adopt_shown();
        self.engine.run(Goal::Steps(n))
    }

    /// Goes forwards or backwards to exactly the time `t`.
    ///
    /// # Errors
    /// If `t` is not finite, and at the first step that cannot be taken.
    pub fn advance_to(&mut self, t: f64) -> Result<(), Error> {
        check_time(t)?;
        self.engine.run(Goal::Land(t))
    }

    /// The state, flat, q then p.
    pub fn state(&self) -> &DVector<f64> {
        &self.engine.shown.1
    }

    /// The time.
    pub fn time(&self) -> f64 {
        self.engine.shown.0
    }

    /// H at the present time and state.
    pub fn energy(&self) -> f64 {
        self.engine.energy()
    }

    /// The energy that `force` has put in so far. If H depends on time, it is all that H has changed by.
    pub fn work(&self) -> f64 {
        self.engine.work()
    }

    /// The counts of steps, sweeps and factorizations so far.
    pub fn stats(&self) -> Stats {
        self.engine.stats
    }

    /// The system, with its parameters.
    pub fn system(&self) -> &S {
        &self.system
    }

    /// The step size; for an adaptive solver, the one that it will try next.
    pub fn step_size(&self) -> f64 {
        self.engine.track.h
    }

    /// The quadrature size k.
    pub fn quadrature_size(&self) -> usize {
        self.engine.shop.rule.k
    }

    /// Sets the clock and keeps the state. A time that is not finite makes the next step an error.
    pub fn set_time(&mut self, t: f64) {
        self.engine.set_time(t);
    }

    /// Chooses how steps solve their stage equations. Every implicit iteration runs as [`Iteration::Blended`].
    pub fn set_iteration(&mut self, iteration: Iteration) {
        self.engine.shop.iteration = iteration;
    }

    /// Sets the step size. An adaptive solver takes it as its next try.
    ///
    /// # Errors
    /// If `h` is zero or not finite. Nothing changes then.
    pub fn set_step_size(&mut self, h: f64) -> Result<(), Error> {
        check_step(h)?;
        self.engine.adopt_shown();
        self.engine.track.h = h;
        self.engine.shorten_to(
            self.engine
                .track
                .control
                .map_or(f64::INFINITY, |control| control.max_step),
        );
        Ok(())
    }

    /// Caps the length of adaptive steps. Infinity lifts the cap, and a fixed step ignores it.
    ///
    /// # Errors
    /// If `h` is not positive. Nothing changes then.
    pub fn set_max_step_size(&mut self, h: f64) -> Result<(), Error> {
        check_max_step(h)?;
        if let Some(control) = &mut self.engine.track.control {
            control.max_step = h;
            self.engine.shorten_to(h);
        }
        Ok(())
    }

    /// Replaces the state, and keeps the time.
    ///
    /// # Errors
    /// If `y` has another length, or a component that is not finite. Nothing changes then.
    pub fn set_state(&mut self, y: impl State) -> Result<(), Error> {
        self.engine.set_state(y.numbers())
    }

    /// Replaces the system's parameters. It costs about as much as making a solver.
    ///
    /// # Errors
    /// As for making one. Nothing changes then.
    pub fn set_system(&mut self, system: S) -> Result<(), Error> {
        self.engine
            .set_model(Model::new(&system, self.state().len())?)?;
        self.system = system;
        Ok(())
    }
}

impl<S: LargeKernel> fmt::Debug for Solver<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("system", &S::INFO.name)
            .field("time", &self.time())
            .field("components", &self.state().len())
            .field("step_size", &self.step_size())
            .field("stats", &self.stats())
            .finish_non_exhaustive()
    }
}
