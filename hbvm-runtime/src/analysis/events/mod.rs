//! The times at which a function of the state changes sign.

mod scan;

use core::fmt;

use nalgebra::SVector;

use self::scan::{Exact, Mark, Scan, Subject, mark};
use crate::System;
use crate::analysis::Sample;
use crate::error::Error;
use crate::problem::vector;
use crate::solver::Solver;
use crate::step::{Control, Goal};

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
    subject: Subject<'a, S, G, N>,
    end: f64,
    wanted: Option<Direction>,
    scan: Option<Scan<S, N>>,
    /// The latest mark, and whether g was last negative, if it has had a sign yet.
    behind: Option<Mark<N>>,
    negative: Option<bool>,
    /// Whether the search starts from a crossing that the user has acted on.
    follows_action: bool,
    finished: bool,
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
        let subject = Subject { solver: self, g };
        Crossings {
            subject,
            end: t_end,
            wanted: None,
            scan: None,
            behind: None,
            negative: None,
            follows_action: false,
            finished: false,
        }
    }
}

impl<S: System<N>, G: FnMut(f64, &SVector<f64, N>) -> f64, const N: usize> Crossings<'_, S, G, N> {
    /// Keeps the crossings in one direction, and spends no time on the others.
    pub fn only(mut self, direction: Direction) -> Self {
        self.wanted = Some(direction);
        self
    }

    fn find(&mut self) -> Result<Option<Crossing<N>>, Error> {
        let mut behind = match self.behind {
            Some(behind) => behind,
            None => self.begin()?,
        };
        loop {
            let Some(scan) = &mut self.scan else {
                return Ok(None);
            };
            let Some(ahead) = scan.next_mark(&mut self.subject)? else {
                if behind.time == self.end {
                    return self.finish(behind);
                }
                self.take_step(behind.time)?;
                continue;
            };
            let piece = (behind, ahead);
            (behind, self.behind) = (ahead, Some(ahead));
            if let Some(crossing) = self.examine(piece, ahead.value)? {
                return Ok(Some(crossing));
            }
        }
    }

    /// Takes the first step, and finds the sign that g starts with.
    fn begin(&mut self) -> Result<Mark<N>, Error> {
        if self.end.is_nan() {
            return Err(Error::NonFiniteTime { time: self.end });
        }
        let solver = &mut *self.subject.solver;
        let (now, at_crossing) = (solver.time(), solver.last_crossing == Some(solver.time()));
        self.follows_action = at_crossing && !solver.aside;
        solver.adopt_shown();
        let time_scale = Control::time_scale(&solver.prepared, now, &solver.track.now().y);
        let last_step = solver.track.now().step;
        if solver
            .track
            .control
            .is_some_and(|control| control.has_room_to_spare(last_step))
        {
            // Nothing has held the steps back, as in free fall, and they may have outgrown every event.
            solver.shorten_to(time_scale);
        }
        // Rounding may have left the state of a crossing on either side of it.
        let blur =
            (1e-9 * solver.track.h.abs().min(time_scale)).max(32.0 * f64::EPSILON * now.abs());
        let mut start = mark(self.subject.now()?);
        if now != self.end {
            self.take_step(start.time)?;
        }
        if let (Some(scan), true) = (&mut self.scan, at_crossing) {
            start = scan.skip(&mut self.subject, blur)?;
        }
        self.negative = (start.value != 0.0).then_some(start.value < 0.0);
        Ok(start)
    }

    fn take_step(&mut self, from: f64) -> Result<(), Error> {
        let solver = &mut *self.subject.solver;
        if let (Some(scan), Some(_)) = (&self.scan, solver.track.control) {
            solver.shorten_to(scan.growth() * solver.track.now().step.abs());
        }
        let steps = solver.stats.steps;
        self.subject.solver.run(Goal::OneTowards(self.end))?;
        // An end within the rounding of the times takes no step, and has nothing to scan.
        let stepped = self.subject.solver.stats.steps != steps;
        self.scan = if stepped {
            Some(Scan::new(&mut self.subject, from)?)
        } else {
            None
        };
        Ok(())
    }

    /// The crossing in a piece after which g has the sign of `value`, if there is one to report.
    fn examine(
        &mut self,
        (from, to): (Mark<N>, Mark<N>),
        value: f64,
    ) -> Result<Option<Crossing<N>>, Error> {
        // A zero counts once g comes out of it with the other sign; it is then the piece's start.
        if value == 0.0 || self.negative.replace(value < 0.0) != Some(value > 0.0) {
            return Ok(None);
        }
        let forwards = self.subject.solver.track.now().step >= 0.0;
        let direction = if (value > 0.0) == forwards {
            Direction::Rising
        } else {
            Direction::Falling
        };
        let Some(scan) = self
            .scan
            .as_ref()
            .filter(|_| self.wanted.is_none_or(|wanted| wanted == direction))
        else {
            return Ok(None);
        };
        let Exact { time, state, .. } = scan.locate(&mut self.subject, (from, to))?;
        let solver = &mut *self.subject.solver;
        solver.show(time, state);
        if let (Some(before), true) = (
            solver.last_crossing.replace(time),
            core::mem::take(&mut self.follows_action),
        ) && solver.pile_up.grows_with((time - before).abs(), time)
        {
            return Err(Error::EventsPileUp { time });
        }
        Ok(Some(Crossing {
            time,
            state: vector(state),
            direction,
        }))
    }

    /// Leaves the solver at the end. A zero just there is reported now, as the next call will not.
    fn finish(&mut self, last: Mark<N>) -> Result<Option<Crossing<N>>, Error> {
        let mut crossing = None;
        if let (Some(scan), true) = (&self.scan, last.value == 0.0) {
            let beyond = scan
                .rough(&mut self.subject, 1.001)
                .map_or(0.0, |probe| probe.value);
            crossing = self.examine((last, last), beyond)?;
        }
        self.finished = true;
        self.subject.solver.show_track();
        Ok(crossing)
    }
}

impl<S: System<N>, G: FnMut(f64, &SVector<f64, N>) -> f64, const N: usize> Iterator
    for Crossings<'_, S, G, N>
{
    type Item = Result<Crossing<N>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.finished {
            return None;
        }
        let found = self.find().transpose();
        self.finished |= !matches!(found, Some(Ok(_)));
        found
    }
}

impl<S: System<N>, G, const N: usize> fmt::Debug for Crossings<'_, S, G, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Crossings")
            .field("solver", &self.subject.solver)
            .field("t_end", &self.end)
            .finish_non_exhaustive()
    }
}
