//! Steps along a trajectory, and reports the sign changes of several functions in order.

use core::fmt;

use super::scan::{Functions, Mark, Scan, Subject};
use super::trajectory::{Mover, Trajectory};
use super::{Direction, Event};
use crate::System;
use crate::error::Error;
use crate::solver::{MOST_FUNCTIONS, Solver};

/// Roots this close are simultaneous, as a share of the time or of the step.
const SIMULTANEOUS: f64 = 64.0 * f64::EPSILON;
/// A search that starts from an event passes over this share of a step, since rounding may have left the
/// state on either side of it.
const BLUR: f64 = 1e-9;

/// An event, whose state the solver shows.
#[derive(Clone, Copy)]
pub(crate) struct Found {
    pub time: f64,
    pub direction: Direction,
    pub index: usize,
}

/// A sign change that is yet to be reported.
#[derive(Clone, Copy)]
struct Root {
    time: f64,
    direction: Direction,
}

/// The search for the roots of `M` functions.
pub(crate) struct Search<T: Trajectory, const M: usize> {
    pub end: f64,
    /// The direction to report for each function, if only one.
    pub wanted: [Option<Direction>; M],
    /// 1 forwards in time, -1 backwards.
    sense: f64,
    scan: Option<Scan<T, M>>,
    /// The latest mark, and whether each function was last negative, if it has had a sign yet.
    behind: Option<Mark<T::Kept, M>>,
    negative: [Option<bool>; M],
    /// Each function's next root, and one more from looking past the end of a piece.
    roots: [[Option<Root>; 2]; M],
    /// The time and the state of the root that was found last.
    located: Option<(f64, T::Kept)>,
    /// Whether the search starts from an event that the user has acted on.
    follows_action: bool,
    /// How the scanning ended. An error waits until the roots before it are reported.
    outcome: Option<Result<(), Error>>,
    is_finished: bool,
}

impl<S: System<N>, const N: usize, const M: usize> Search<Solver<S, N>, M> {
    /// As [`find`](Self::find), with the state.
    pub fn next(
        &mut self,
        mover: &mut impl Mover<Solver<S, N>>,
        g: &mut impl Functions<Solver<S, N>, M>,
        limit: Option<f64>,
    ) -> Result<Option<Event<N>>, Error> {
        let (found, state) = (self.find(mover, g, limit)?, *mover.solver().state());
        Ok(found.map(
            |Found {
                 time,
                 direction,
                 index,
             }| Event {
                time,
                state,
                direction,
                index,
            },
        ))
    }
}

impl<T: Trajectory, const M: usize> Search<T, M> {
    pub fn new(end: f64) -> Self {
        const { assert!(M <= MOST_FUNCTIONS, "`events` takes up to 512 functions") }
        Self {
            end,
            wanted: [None; M],
            sense: 1.0,
            scan: None,
            behind: None,
            negative: [None; M],
            roots: [[None; 2]; M],
            located: None,
            follows_action: false,
            outcome: None,
            is_finished: false,
        }
    }

    /// The next event, which the solver then shows. `None` if there is none up to the end, or up to a
    /// `limit` before it.
    pub fn find(
        &mut self,
        mover: &mut impl Mover<T>,
        g: &mut impl Functions<T, M>,
        limit: Option<f64>,
    ) -> Result<Option<Found>, Error> {
        if self.is_finished {
            return Ok(None);
        }
        while self.outcome.is_none() && !self.has_seen_enough(mover.solver(), limit) {
            if let Err(error) = self.scan_on(mover, g) {
                self.outcome = Some(Err(error));
            }
        }
        let is_due = |time: &f64| limit.is_none_or(|limit| self.lead(*time, limit) >= 0.0);
        if let Some(time) = self.earliest().filter(is_due) {
            let event = self.report(mover.solver(), time);
            self.is_finished = event.is_err();
            return event;
        }
        match (self.outcome, limit) {
            (Some(Ok(())), Some(_)) => return Ok(None),
            (_, Some(limit)) if self.has_passed(limit, 0.0) => return Ok(None),
            (Some(Ok(())), None) => mover.solver().show_track(),
            _ => {}
        }
        self.is_finished = true;
        self.outcome.transpose().map(|_| None)
    }

    pub fn describe(
        &self,
        name: &str,
        solver: &impl fmt::Debug,
        f: &mut fmt::Formatter<'_>,
    ) -> fmt::Result {
        f.debug_struct(name)
            .field("solver", solver)
            .field("t_end", &self.end)
            .finish_non_exhaustive()
    }

    /// How long after `from` the search comes to `to`.
    fn lead(&self, from: f64, to: f64) -> f64 {
        (to - from) * self.sense
    }

    fn has_passed(&self, time: f64, by: f64) -> bool {
        (self.behind.as_ref()).is_some_and(|mark| self.lead(time, mark.time) >= by)
    }

    /// Each function that has a root to report, with the first.
    fn next_roots(&self) -> impl Iterator<Item = (usize, Root)> {
        (self.roots.iter().enumerate()).filter_map(|(index, roots)| Some((index, roots[0]?)))
    }

    fn earliest(&self) -> Option<f64> {
        let times = self.next_roots().map(|(_, root)| root.time);
        times.reduce(|a, b| if self.lead(a, b) < 0.0 { b } else { a })
    }

    /// The spans around `time` in which roots are simultaneous, and in which a new search may pass over them.
    fn spans(solver: &T, time: f64) -> [f64; 2] {
        let step = solver.standing().step.abs();
        let simultaneous = SIMULTANEOUS * time.abs().max(step);
        let blur = BLUR * solver.standing().h.abs().max(step);
        [simultaneous, simultaneous.max(2.0 * blur)]
    }

    /// Whether it is known what comes next.
    fn has_seen_enough(&self, solver: &T, limit: Option<f64>) -> bool {
        match self.earliest() {
            // A root at the very end of a piece may be simultaneous with one at the start of the next.
            Some(time) => {
                M == 1
                    || self.has_passed(time, Self::spans(solver, time)[1])
                    || self.roots.iter().any(|roots| roots[1].is_some())
            }
            None => limit.is_some_and(|limit| self.has_passed(limit, 0.0)),
        }
    }

    /// Examines one more piece, or takes one more step.
    fn scan_on(
        &mut self,
        mover: &mut impl Mover<T>,
        g: &mut impl Functions<T, M>,
    ) -> Result<(), Error> {
        let Some(behind) = self.behind else {
            return self.begin(mover, g);
        };
        let solver = mover.solver();
        let subject = &mut Subject { solver, g };
        let Some(scan) = &mut self.scan else {
            self.outcome = Some(Ok(()));
            return Ok(());
        };
        if let Some(ahead) = scan.next_mark(subject)? {
            for index in 0..M {
                self.examine(subject, index, [&behind, &ahead], ahead.values[index])?;
            }
            self.behind = Some(ahead);
        } else if behind.time != self.end {
            self.take_step(mover, g, behind.time)?;
        } else {
            // A zero just at the end is reported now, as the next call will not.
            if behind.values.contains(&0.0)
                && let Ok(beyond) = scan.rough(subject, 1.001)
            {
                for index in (0..M).filter(|&index| behind.values[index] == 0.0) {
                    self.examine(subject, index, [&behind; 2], beyond.values[index])?;
                }
            }
            self.outcome = Some(Ok(()));
        }
        Ok(())
    }

    /// Takes the first step, and finds the signs that the functions start with.
    fn begin(
        &mut self,
        mover: &mut impl Mover<T>,
        g: &mut impl Functions<T, M>,
    ) -> Result<(), Error> {
        if self.end.is_nan() {
            return Err(Error::NonFiniteTime { time: self.end });
        }
        let solver = mover.solver();
        let now = solver.standing().shown;
        let at_crossing = *solver.history().0 == Some(now);
        self.follows_action = at_crossing && !solver.standing().aside;
        self.sense = if self.end < now { -1.0 } else { 1.0 };
        mover.adopt_shown();
        let solver = mover.solver();
        let time_scale = solver.time_scale();
        let last_step = solver.standing().step;
        if solver
            .standing()
            .control
            .is_some_and(|control| control.has_room_to_spare(last_step))
        {
            // Nothing has held the steps back, as in free fall, and they may have outgrown every event.
            solver.shorten_to(time_scale);
        }
        let blur =
            (BLUR * solver.standing().h.abs().min(time_scale)).max(32.0 * f64::EPSILON * now.abs());
        let subject = &mut Subject { solver, g };
        let mut start = subject.now()?;
        if at_crossing && (0..M).any(|index| subject.solver.history().2.unreported(index).is_some())
        {
            self.take_up_unreported(subject, &start, blur)?;
        }
        if now != self.end {
            self.take_step(mover, g, start.time)?;
        }
        if let (Some(scan), true) = (&mut self.scan, at_crossing) {
            let solver = mover.solver();
            start = scan.skip(&mut Subject { solver, g }, blur)?;
        }
        self.negative = (start.values).map(|value| (value != 0.0).then_some(value < 0.0));
        self.behind = Some(start);
        Ok(())
    }

    /// Keeps the roots that came together with the last event, unless the user's action has done away with them.
    fn take_up_unreported(
        &mut self,
        subject: &mut Subject<T, impl Functions<T, M>, M>,
        start: &Mark<T::Kept, M>,
        blur: f64,
    ) -> Result<(), Error> {
        let (now, delay) = (start.time, self.sense * blur);
        let later = Mark::<(), M>::new(
            now + delay,
            subject
                .solver
                .at_delay(delay, |y| (subject.g)(now + delay, y)),
            None,
        )?;
        for index in 0..M {
            let slope = (later.values[index] - start.values[index]) / delay;
            let (offset, direction) = (-start.values[index] / slope, direction(slope > 0.0));
            if subject.solver.history().2.unreported(index) == Some(slope > 0.0)
                && offset.abs() <= blur
                && self.wanted[index].is_none_or(|wanted| wanted == direction)
            {
                let is_ahead = offset * self.sense > Self::spans(subject.solver, now)[0]
                    && self.lead(now + offset, self.end) >= 0.0;
                let time = if is_ahead { now + offset } else { now };
                self.roots[index][0] = Some(Root { time, direction });
            }
        }
        self.located = Some((now, subject.solver.at_now(|_| ()).1));
        Ok(())
    }

    fn take_step(
        &mut self,
        mover: &mut impl Mover<T>,
        g: &mut impl Functions<T, M>,
        from: f64,
    ) -> Result<(), Error> {
        let solver = mover.solver();
        if let (Some(scan), Some(_)) = (&self.scan, solver.standing().control) {
            solver.shorten_to(scan.growth() * solver.standing().step.abs());
        }
        // An end within the rounding of the times takes no step, and has nothing to scan.
        self.scan = if mover.step_towards(self.end)? {
            let solver = mover.solver();
            Some(Scan::new(&mut Subject { solver, g }, from)?)
        } else {
            None
        };
        Ok(())
    }

    /// Keeps a function's root in a `piece` after which it has the sign of `value`, if there is one to report.
    #[inline]
    fn examine(
        &mut self,
        subject: &mut Subject<T, impl Functions<T, M>, M>,
        index: usize,
        piece: [&Mark<T::Kept, M>; 2],
        value: f64,
    ) -> Result<(), Error> {
        // A zero counts once g comes out of it with the other sign; it is then the piece's start.
        if value == 0.0 || self.negative[index].replace(value < 0.0) != Some(value > 0.0) {
            return Ok(());
        }
        let direction = direction(value * self.sense > 0.0);
        let is_wanted = self.wanted[index].is_none_or(|wanted| wanted == direction);
        if let (Some(scan), true) = (&self.scan, is_wanted) {
            let (time, state) = scan.locate(subject, index, piece)?;
            self.located = state.map(|state| (time, state));
            let roots = &mut self.roots[index];
            roots[usize::from(roots[0].is_some())] = Some(Root { time, direction });
        }
        Ok(())
    }

    /// Shows the first function's root among those at `time`.
    fn report(&mut self, solver: &mut T, time: f64) -> Result<Option<Found>, Error> {
        let [simultaneous, blur] = Self::spans(solver, time);
        for root in self.roots.iter_mut().filter_map(|roots| roots[0].as_mut()) {
            if (root.time - time).abs() <= simultaneous {
                root.time = time;
            }
        }
        let Some((index, root)) = self.next_roots().find(|(_, root)| root.time == time) else {
            return Ok(None);
        };
        self.roots[index] = [self.roots[index][1], None];
        let kept = self
            .located
            .filter(|located| located.0 == time)
            .map(|located| located.1);
        self.located = Some((time, solver.show_time(time, kept)?));

        let near = self
            .next_roots()
            .filter(|(other, root)| *other != index && (root.time - time).abs() <= blur);
        let (last_crossing, pile_up, recent) = solver.history();
        recent
            .set_unreported(near.map(|(other, root)| (other, root.direction == Direction::Rising)));
        let last = last_crossing.replace(time);
        let is_same = core::mem::replace(&mut recent.index, index) == index;
        if last != Some(time) {
            // Two walls may be met in quick succession at a corner, with nothing piling up.
            let earlier = core::mem::replace(&mut recent.earlier, last);
            let before = if is_same { last } else { earlier };
            if let (Some(before), true) = (before, core::mem::take(&mut self.follows_action))
                && pile_up.grows_with((time - before).abs(), time)
            {
                return Err(Error::EventsPileUp { time });
            }
        }
        Ok(Some(Found {
            time,
            direction: root.direction,
            index,
        }))
    }
}

fn direction(rises: bool) -> Direction {
    if rises {
        Direction::Rising
    } else {
        Direction::Falling
    }
}
