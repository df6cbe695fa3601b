//! The events of several functions, alone or among samples.

use core::fmt;

use nalgebra::SVector;

use super::{Direction, Search};
use crate::System;
use crate::analysis::sample::{Order, Sample};
use crate::error::Error;
use crate::problem::array;
use crate::solver::Solver;

/// A sign change of one of several functions.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Event<const N: usize> {
    /// The time, to its last digit or two.
    pub time: f64,
    /// The state then: a step of the method, so it lies on the energy surface.
    pub state: SVector<f64, N>,
    /// Which way the function went.
    pub direction: Direction,
    /// Which of the functions it was, counted from 0.
    pub index: usize,
}

/// An item of [`Events::with_samples`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Output<const N: usize> {
    /// The state at one of the times.
    Sample(Sample<N>),
    /// A sign change.
    Event(Event<N>),
}

impl<const N: usize> From<Event<N>> for Sample<N> {
    fn from(Event { time, state, .. }: Event<N>) -> Self {
        Self { time, state }
    }
}

impl<const N: usize> From<Output<N>> for Sample<N> {
    fn from(output: Output<N>) -> Self {
        match output {
            Output::Sample(sample) => sample,
            Output::Event(event) => event.into(),
        }
    }
}

/// The iterator of [`Solver::events`].
#[must_use = "the solver moves only as the iterator is read"]
pub struct Events<'a, S: System<N>, G, const N: usize, const M: usize> {
    solver: &'a mut Solver<S, N>,
    g: G,
    search: Search<Solver<S, N>, M>,
}

impl<S: System<N>, const N: usize> Solver<S, N> {
    /// Like [`crossings`](Self::crossings), for up to 512 functions that `g` returns as an array.
    ///
    /// Events that only rounding tells apart share one time and state, and come in the order of the
    /// functions. If you stop at one of them to act on it, the next call reports the others, unless the
    /// action has turned them back.
    ///
    /// ```
    /// # use hbvm::prelude::*;
    /// # #[hamiltonian(s = 4)]
    /// # fn spring(q: f64, p: f64) -> f64 { (p * p + q * q) / 2.0 }
    /// // Passages through the middle, and turns on the right.
    /// let mut solver = Spring.solver([1.0, 0.0], 0.1)?;
    /// let events = solver.events(|_t, y| [y[0], y[1]], 7.0).directions([None, Some(Direction::Falling)]);
    /// let order: Vec<_> = events.map(|event| Ok(event?.index)).collect::<Result<_, hbvm::Error>>()?;
    /// assert_eq!(order, [0, 0, 1]);
    /// # Ok::<(), hbvm::Error>(())
    /// ```
    pub fn events<G, const M: usize>(&mut self, g: G, t_end: f64) -> Events<'_, S, G, N, M>
    where
        G: FnMut(f64, &SVector<f64, N>) -> [f64; M],
    {
        Events {
            solver: self,
            g,
            search: Search::new(t_end),
        }
    }
}

impl<S: System<N>, G, const N: usize, const M: usize> Events<'_, S, G, N, M>
where
    G: FnMut(f64, &SVector<f64, N>) -> [f64; M],
{
    /// Keeps the events in one direction, for every function.
    pub fn only(self, direction: Direction) -> Self {
        self.directions([Some(direction); M])
    }

    /// Gives each function the direction to keep, or `None` for both.
    pub fn directions(mut self, directions: [Option<Direction>; M]) -> Self {
        self.search.wanted = directions;
        self
    }

    /// Adds the state at each of `times`, in its place among the events.
    ///
    /// The times lead from the solver's towards `t_end`, and are read no further than that. One that is
    /// not finite or turns back gives an error, and the iterator ends there.
    pub fn with_samples(
        mut self,
        times: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = Result<Output<N>, Error>> {
        let (start, end) = (self.solver.time(), self.search.end);
        let (mut order, first) = (Order::towards(start, end), *array(self.solver.state()));
        let mut times = (times.into_iter())
            .map(move |time| order.check(time).map(|()| time))
            .take_while(move |time| match time {
                Ok(time) => (time - start).abs() <= (end - start).abs(),
                Err(_) => true,
            })
            .fuse()
            .peekable();
        let mut next = move || {
            let limit = times.peek().copied().transpose()?;
            if limit != Some(start)
                && let Some(event) = self.search.next(self.solver, &mut self.g, limit)?
            {
                return Ok(Some(Output::Event(event)));
            }
            let Some(time) = times.next().transpose()? else {
                return Ok(None);
            };
            let mut state = first;
            if time != start {
                state = self.solver.branch(time)?;
                self.solver.show(time, state);
            }
            let state = state.into();
            Ok(Some(Output::Sample(Sample { time, state })))
        };
        let mut has_failed = false;
        core::iter::from_fn(move || {
            let item = (!has_failed).then(&mut next)?.transpose()?;
            has_failed = item.is_err();
            Some(item)
        })
    }
}

impl<S: System<N>, G, const N: usize, const M: usize> Iterator for Events<'_, S, G, N, M>
where
    G: FnMut(f64, &SVector<f64, N>) -> [f64; M],
{
    type Item = Result<Event<N>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.search.next(self.solver, &mut self.g, None).transpose()
    }
}

impl<S: System<N>, G, const N: usize, const M: usize> fmt::Debug for Events<'_, S, G, N, M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.search.describe("Events", self.solver, f)
    }
}
