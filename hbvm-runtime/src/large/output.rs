//! Samples and events.

use core::fmt;

use nalgebra::DVector;

use super::engine::Engine;
use super::kernel::LargeKernel;
use super::solver::Solver;
use crate::analysis::{Direction, Order, Search, until_error};
use crate::error::Error;

/// The state at one time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// The time.
    pub time: f64,
    /// The state then.
    pub state: DVector<f64>,
}

/// A sign change of an event function.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event {
    /// The time, to its last digit or two.
    pub time: f64,
    /// The state then, which is a step of the method.
    pub state: DVector<f64>,
    /// Which way the function went.
    pub direction: Direction,
    /// Which function it was; 0 if there is only one.
    pub index: usize,
}

/// The iterator of [`Solver::events`] and [`Solver::crossings`].
#[must_use = "the solver moves only as the iterator is read"]
pub struct Events<'a, G, const M: usize> {
    engine: &'a mut Engine,
    g: G,
    search: Search<Engine, M>,
}

impl<S: LargeKernel> Solver<S> {
    /// The state at each of `times`, as [a small system's](crate::Solver::sample): a step of the method itself, taken aside.
    pub fn sample(
        &mut self,
        times: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = Result<Sample, Error>> {
        let mut order = Order::from(self.time());
        until_error(times, move |time| {
            order.check(time)?;
            self.engine.sample(time)?;
            Ok(Sample {
                time,
                state: self.state().clone(),
            })
        })
    }

    /// The same, but read off each step's polynomial, with [its lower order](crate::Solver::interpolate).
    pub fn interpolate(
        &mut self,
        times: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = Result<Sample, Error>> {
        let mut order = Order::from(self.time());
        until_error(times, move |time| {
            order.check(time)?;
            Ok(Sample {
                time,
                state: self.engine.interpolate(time)?,
            })
        })
    }

    /// Every sign change of `g(t, y)` from now to `t_end`, as [a small system's](crate::Solver::crossings).
    pub fn crossings(
        &mut self,
        mut g: impl FnMut(f64, &DVector<f64>) -> f64,
        t_end: f64,
    ) -> Events<'_, impl FnMut(f64, &DVector<f64>) -> [f64; 1], 1> {
        self.events(move |t, y| [g(t, y)], t_end)
    }

    /// The same for [several functions](crate::Solver::events) at once.
    pub fn events<G: FnMut(f64, &DVector<f64>) -> [f64; M], const M: usize>(
        &mut self,
        g: G,
        t_end: f64,
    ) -> Events<'_, G, M> {
        Events {
            engine: &mut self.engine,
            g,
            search: Search::new(t_end),
        }
    }
}

impl<G, const M: usize> Events<'_, G, M> {
    /// Keeps the events in one direction.
    pub fn only(self, direction: Direction) -> Self {
        self.directions([Some(direction); M])
    }

    /// Gives each function a direction of its own; `None` keeps both.
    pub fn directions(mut self, directions: [Option<Direction>; M]) -> Self {
        self.search.wanted = directions;
        self
    }
}

impl<G: FnMut(f64, &DVector<f64>) -> [f64; M], const M: usize> Iterator for Events<'_, G, M> {
    type Item = Result<Event, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let found = self
            .search
            .find(self.engine, &mut self.g, None)
            .transpose()?;
        Some(found.map(|it| Event {
            time: it.time,
            state: self.engine.shown.1.clone(),
            direction: it.direction,
            index: it.index,
        }))
    }
}

impl<G, const M: usize> fmt::Debug for Events<'_, G, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Events")
            .field("time", &self.engine.shown.0)
            .field("t_end", &self.search.end)
            .finish_non_exhaustive()
    }
}
