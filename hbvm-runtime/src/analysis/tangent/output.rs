//! The derivatives at chosen times and at events.

use core::fmt;

use nalgebra::{RowSVector, SMatrix, SVector};

use super::Tangent;
use crate::System;
use crate::analysis::difference::{derivative, gradient};
use crate::analysis::events::{Direction, Event, Mover, Search};
use crate::analysis::sample::{Order, until_error};
use crate::error::Error;
use crate::problem::{array, vector};
use crate::solver::Solver;
use crate::step::{Gap, Track};
use crate::storage::with_stack_for;

/// The state and its derivatives at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TangentSample<const N: usize, const P: usize> {
    /// Exactly the time that was asked for.
    pub time: f64,
    /// The state.
    pub state: SVector<f64, N>,
    /// Its derivatives, as in [`Tangent::matrix`].
    pub matrix: SMatrix<f64, N, P>,
}

/// An event, and how it responds to the inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TangentEvent<const N: usize, const P: usize> {
    /// The time.
    pub time: f64,
    /// The state then.
    pub state: SVector<f64, N>,
    /// Which way the function went.
    pub direction: Direction,
    /// Which of the functions it was.
    pub index: usize,
    /// The derivatives of the state at this fixed time, as in [`Tangent::matrix`].
    pub matrix: SMatrix<f64, N, P>,
    /// The derivatives of the event's time.
    pub time_shift: RowSVector<f64, P>,
    /// The derivatives of the state at the event, which moves: `matrix` + f `time_shift`. For the
    /// transition matrix, this is the derivative of the Poincaré map.
    pub map: SMatrix<f64, N, P>,
}

/// The iterator of [`Tangent::events`] and [`Tangent::crossings`].
#[must_use = "the solver moves only as the iterator is read"]
pub struct TangentEvents<'t, 'a, S: System<N>, G, const N: usize, const P: usize, const M: usize> {
    tangent: &'t mut Tangent<'a, S, N, P>,
    g: G,
    search: Search<Solver<S, N>, M>,
    has_failed: bool,
}

impl<'a, S: System<N>, const N: usize, const P: usize> Tangent<'a, S, N, P> {
    /// As [`Solver::sample`], with the derivatives.
    pub fn sample(
        &mut self,
        times: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = Result<TangentSample<N, P>, Error>> {
        let mut order = Order::from(self.solver.time());
        until_error(times, move |time| {
            order.check(time)?;
            if time != self.solver.time() {
                while let Gap::Whole(_) =
                    Gap::between(self.solver.track.now().time, time, self.solver.track.h)
                {
                    self.step_towards(time)?;
                }
                self.show_at(time)?;
            }
            Ok(TangentSample {
                time,
                state: *self.solver.state(),
                matrix: *self.matrix(),
            })
        })
    }

    /// As [`Solver::events`], with the derivatives of each event's time and state.
    ///
    /// `g` is differentiated by extrapolated differences, so it is also called beside the trajectory.
    /// A parameter that it has captured counts as fixed. An event at which `g` has no slope along the
    /// motion is [`Error::GrazingEvent`].
    pub fn events<G, const M: usize>(
        &mut self,
        g: G,
        t_end: f64,
    ) -> TangentEvents<'_, 'a, S, G, N, P, M>
    where
        G: FnMut(f64, &SVector<f64, N>) -> [f64; M],
    {
        TangentEvents {
            tangent: self,
            g,
            search: Search::new(t_end),
            has_failed: false,
        }
    }

    /// As [`events`](Self::events), for one function.
    ///
    /// ```
    /// # use hbvm::prelude::*;
    /// # #[hamiltonian(s = 4)]
    /// # fn spring(q: f64, p: f64) -> f64 { (p * p + q * q) / 2.0 }
    /// let mut solver = Spring.solver([1.0, 0.0], 0.1)?;
    /// let zero = solver.transition().crossings(|_t, y| y[0], 10.0).next().unwrap()?;
    /// // A push outwards delays the passage through q = 0, and a wider swing passes faster.
    /// assert!((zero.time_shift[1] - 1.0).abs() < 1e-12);
    /// assert!((zero.map[(1, 0)] + 1.0).abs() < 1e-12);
    /// # Ok::<(), hbvm::Error>(())
    /// ```
    pub fn crossings(
        &mut self,
        mut g: impl FnMut(f64, &SVector<f64, N>) -> f64,
        t_end: f64,
    ) -> TangentEvents<'_, 'a, S, impl FnMut(f64, &SVector<f64, N>) -> [f64; 1], N, P, 1> {
        self.events(move |t, y| [g(t, y)], t_end)
    }

    /// Shows the state and the derivatives at `t`, by a side step that leaves the track as it is.
    fn show_at(&mut self, t: f64) -> Result<(), Error> {
        with_stack_for(Self::SCRATCH, || {
            let (track, stats) = (Track::clone(&self.solver.track), self.solver.stats);
            let mut other = (self.matrix.clone(), self.side.clone());
            let result = self.advance_to(t);
            let (y, steps) = (self.solver.track.now().y, self.solver.stats.steps);
            core::mem::swap(&mut self.matrix, &mut other.0);
            core::mem::swap(&mut self.side, &mut other.1);
            (*self.solver.track, self.solver.stats) = (track, stats);
            self.solver.stats.output_steps += steps - stats.steps;
            self.solver.show_track();
            result?;
            self.solver.show(t, y);
            self.aside = Some(other);
            Ok(())
        })
    }

    /// The derivatives of an event of `g`.
    fn differentiate(
        &mut self,
        event: Event<N>,
        mut g: impl FnMut(f64, &SVector<f64, N>) -> f64,
    ) -> Result<TangentEvent<N, P>, Error> {
        let (time, state, y) = (event.time, event.state, array(&event.state));
        self.show_at(time)?;
        self.solver.show(time, *y);
        let side = self.aside.as_ref().map_or(&self.side, |aside| &aside.1);
        let rates = vector(side.field(&self.solver.prepared, time, y));
        // The last step may have been cut very short.
        let h = (self.solver.track.h.abs()).max(self.solver.track.now().step.abs());
        let sizes = core::array::from_fn(|c| y[c].abs() + h * rates[c].abs());
        let normal = gradient(|y| g(time, y), &state, S::INFO.form.floored(sizes));
        let by_time = derivative(|time| g(time, &state), time, h);
        let slope = by_time + normal.dot(&rates);
        let time_shift = normal.tr_mul(self.matrix()) / -slope;
        // A slope counts as none if it is lost in its terms, or beside the mean slope around it.
        let span = h / 64.0;
        let [late, early] = [span, -span].map(|span| g(time + span, &(state + span * rates)));
        let terms = by_time.abs() + normal.abs().dot(&rates.abs());
        let noise = (1e-12 * terms).max(1e-7 * (late - early).abs() / span);
        if slope.abs() <= noise || !time_shift.iter().all(|shift| shift.is_finite()) {
            return Err(Error::GrazingEvent { time });
        }
        Ok(TangentEvent {
            time,
            state,
            direction: event.direction,
            index: event.index,
            matrix: *self.matrix(),
            time_shift,
            map: self.matrix() + rates * time_shift,
        })
    }
}

impl<S: System<N>, const N: usize, const P: usize> Mover<Solver<S, N>> for Tangent<'_, S, N, P> {
    fn solver(&mut self) -> &mut Solver<S, N> {
        self.solver
    }

    fn adopt_shown(&mut self) {
        if let (Some(shown), true) = (self.aside.take(), self.solver.aside) {
            (self.matrix, self.side) = shown;
        }
        self.solver.adopt_shown();
    }

    fn step_towards(&mut self, t: f64) -> Result<bool, Error> {
        self.watchdog.target = None;
        self.take_step(t)
    }
}

impl<S: System<N>, G, const N: usize, const P: usize, const M: usize>
    TangentEvents<'_, '_, S, G, N, P, M>
{
    /// As [`Events::only`](crate::Events::only).
    pub fn only(self, direction: Direction) -> Self {
        self.directions([Some(direction); M])
    }

    /// As [`Events::directions`](crate::Events::directions).
    pub fn directions(mut self, directions: [Option<Direction>; M]) -> Self {
        self.search.wanted = directions;
        self
    }
}

impl<S: System<N>, G, const N: usize, const P: usize, const M: usize> Iterator
    for TangentEvents<'_, '_, S, G, N, P, M>
where
    G: FnMut(f64, &SVector<f64, N>) -> [f64; M],
{
    type Item = Result<TangentEvent<N, P>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let (tangent, g) = (&mut *self.tangent, &mut self.g);
        let found = self.search.next(tangent, g, None).transpose()?;
        let item =
            found.and_then(|event| tangent.differentiate(event, |t, y| g(t, y)[event.index]));
        if item.is_err() {
            // The solver may show an event that the derivatives have not reached.
            tangent.solver.show_track();
            self.has_failed = true;
        }
        Some(item)
    }
}

impl<S: System<N>, G, const N: usize, const P: usize, const M: usize> fmt::Debug
    for TangentEvents<'_, '_, S, G, N, P, M>
{
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.search
            .describe("TangentEvents", self.tangent.solver, f)
    }
}
