//! The times at which functions of the state change sign.

mod scan;
mod search;
mod several;
mod trajectory;

use core::fmt;

use nalgebra::SVector;

pub(crate) use self::search::Search;
pub use self::several::{Event, Events, Output};
pub(crate) use self::trajectory::Mover;
#[cfg(feature = "std")]
pub(crate) use self::trajectory::{Standing, Trajectory};
use crate::System;
use crate::analysis::Sample;
use crate::error::Error;
use crate::solver::Solver;

/// Which way g goes through zero as time increases, whichever way the solver runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Direction {
    /// From negative to positive.
    Rising,
    /// From positive to negative.
    Falling,
}

/// A sign change of g.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crossing<const N: usize> {
    /// The time, to its last digit or two.
    pub time: f64,
    /// The state then: a step of the method, so it lies on the energy surface.
    pub state: SVector<f64, N>,
    /// Which way g went.
    pub direction: Direction,
}

impl<const N: usize> From<Crossing<N>> for Sample<N> {
    fn from(Crossing { time, state, .. }: Crossing<N>) -> Self {
        Self { time, state }
    }
}

/// The iterator of [`Solver::crossings`].
#[must_use = "the solver moves only as the iterator is read"]
pub struct Crossings<'a, S: System<N>, G, const N: usize> {
    solver: &'a mut Solver<S, N>,
    g: G,
    search: Search<Solver<S, N>, 1>,
}

impl<S: System<N>, const N: usize> Solver<S, N> {
    /// Every sign change of `g(t, y)` from now to `t_end`, in order, found as the iterator is read.
    ///
    /// The solver shows the latest crossing, and ends at `t_end` if the iterator is read out. To
    /// act on a crossing, stop reading, call [`set_state`](Self::set_state) or
    /// [`set_system`](Self::set_system), and call this again: that crossing is not reported twice.
    /// A zero at the start is no crossing, and neither is one that g only touches.
    ///
    /// `t_end` may be infinite. An adaptive solver keeps its steps short enough to follow `g`.
    ///
    /// The iterator ends after an error: a `t_end` that is NaN, a value of `g` that is not finite, a
    /// step that fails, or crossings that are acted on and pile up.
    ///
    /// ```
    /// # use hbvm::prelude::*;
    /// # #[hamiltonian(s = 4)]
    /// # fn spring(q: f64, p: f64) -> f64 { (p * p + q * q) / 2.0 }
    /// let mut solver = Spring.solver([1.0, 0.0], 0.1)?;
    /// let rising = solver.crossings(|_t, y| y[0], 10.0).only(Direction::Rising);
    /// let zeros: Vec<_> = rising.collect::<Result<_, _>>()?;
    /// assert_eq!(zeros.len(), 1);
    /// assert!((zeros[0].time - 1.5 * std::f64::consts::PI).abs() < 1e-13);
    /// # Ok::<(), hbvm::Error>(())
    /// ```
    pub fn crossings<G>(&mut self, g: G, t_end: f64) -> Crossings<'_, S, G, N>
    where
        G: FnMut(f64, &SVector<f64, N>) -> f64,
    {
        Crossings {
            solver: self,
            g,
            search: Search::new(t_end),
        }
    }
}

impl<S: System<N>, G: FnMut(f64, &SVector<f64, N>) -> f64, const N: usize> Crossings<'_, S, G, N> {
    /// Keeps the crossings in one direction, and spends no time on the others.
    pub fn only(mut self, direction: Direction) -> Self {
        self.search.wanted = [Some(direction)];
        self
    }
}

impl<S: System<N>, G: FnMut(f64, &SVector<f64, N>) -> f64, const N: usize> Iterator
    for Crossings<'_, S, G, N>
{
    type Item = Result<Crossing<N>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let g = &mut |t, y: &SVector<f64, N>| [(self.g)(t, y)];
        let found = self.search.next(self.solver, g, None).transpose()?;
        Some(found.map(|event| Crossing {
            time: event.time,
            state: event.state,
            direction: event.direction,
        }))
    }
}

impl<S: System<N>, G, const N: usize> fmt::Debug for Crossings<'_, S, G, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.search.describe("Crossings", self.solver, f)
    }
}
