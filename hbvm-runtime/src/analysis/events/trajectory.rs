//! What the search for events needs of a solver, whatever its size.

use nalgebra::SVector;

use crate::System;
use crate::error::Error;
use crate::method::Tables;
use crate::problem::vector;
use crate::simd::{Block, WIDTH};
use crate::solver::{PileUp, Recent, Solver};
use crate::stages::Polynomial;
use crate::step::{Control, Goal};

/// Where a solver is, and how it steps.
#[derive(Clone, Copy)]
pub(crate) struct Standing {
    /// The time that it shows, and whether that is an output between its steps.
    pub shown: f64,
    pub aside: bool,
    /// The time of its track's present point, the step that led there, and the next.
    pub now: f64,
    pub step: f64,
    pub h: f64,
    pub control: Option<Control>,
}

/// A solver. The `at_` functions give `read` a state.
pub(crate) trait Trajectory {
    /// What an event function takes.
    type State;
    /// What a search may keep of a state, to spare a side step.
    type Kept: Copy;
    /// What it needs to interpolate in its last step.
    type Polynomial;

    /// The method's s.
    fn degree(&self) -> usize;
    fn standing(&self) -> Standing;
    /// The longest time in which q or p changes by itself; infinity at rest.
    fn time_scale(&mut self) -> f64;
    fn shorten_to(&mut self, length: f64);
    /// The time of the last event, how those have been piling up, and which they were.
    fn history(&mut self) -> (&mut Option<f64>, &mut PileUp, &mut Recent);
    fn polynomial(&self) -> Self::Polynomial;

    /// At the track's present point.
    fn at_now<R>(&mut self, read: impl FnOnce(&Self::State) -> R) -> (R, Self::Kept);
    /// A very short time after it, by Euler's method.
    fn at_delay<R>(&mut self, delay: f64, read: impl FnOnce(&Self::State) -> R) -> R;
    /// At any time, by a side step.
    fn at_time<R>(
        &mut self,
        time: f64,
        read: impl FnOnce(&Self::State) -> R,
    ) -> Result<(R, Self::Kept), Error>;
    /// At each of some fractions of the last step, with its number, on the polynomial's first `terms`.
    fn at_fractions(
        &mut self,
        polynomial: (&Self::Polynomial, usize),
        fractions: &[f64],
        read: impl FnMut(usize, &Self::State) -> Result<(), Error>,
    ) -> Result<(), Error>;

    /// Shows the state at a time, which may have been `kept`.
    fn show_time(&mut self, time: f64, kept: Option<Self::Kept>) -> Result<Self::Kept, Error>;
    fn show_track(&mut self);
}

/// What takes the steps: a solver, alone or with tangents.
pub(crate) trait Mover<T> {
    fn solver(&mut self) -> &mut T;
    /// Makes an output point the start of the next step.
    fn adopt_shown(&mut self);
    /// Takes a step unless it is at `t` already, and returns whether it took one.
    fn step_towards(&mut self, t: f64) -> Result<bool, Error>;
}

impl<S: System<N>, const N: usize> Mover<Self> for Solver<S, N> {
    fn solver(&mut self) -> &mut Self {
        self
    }

    fn adopt_shown(&mut self) {
        Self::adopt_shown(self);
    }

    fn step_towards(&mut self, t: f64) -> Result<bool, Error> {
        let steps = self.stats.steps;
        self.run(Goal::OneTowards(t))?;
        Ok(self.stats.steps != steps)
    }
}

impl<S: System<N>, const N: usize> Trajectory for Solver<S, N> {
    type State = SVector<f64, N>;
    type Kept = [f64; N];
    type Polynomial = Polynomial<S, N>;

    #[inline]
    fn degree(&self) -> usize {
        S::Method::RULES[0].s
    }

    #[inline]
    fn standing(&self) -> Standing {
        let (track, now) = (&*self.track, self.track.now());
        Standing {
            shown: self.time(),
            aside: self.aside,
            now: now.time.high,
            step: now.step,
            h: track.h,
            control: track.control,
        }
    }

    fn time_scale(&mut self) -> f64 {
        Control::time_scale(
            &self.prepared,
            self.track.now().time.high,
            &self.track.now().y,
        )
    }

    fn shorten_to(&mut self, length: f64) {
        Self::shorten_to(self, length);
    }

    fn history(&mut self) -> (&mut Option<f64>, &mut PileUp, &mut Recent) {
        (&mut self.last_crossing, &mut self.pile_up, &mut self.recent)
    }

    fn polynomial(&self) -> Polynomial<S, N> {
        Polynomial::of(&self.prepared, self.track.now())
    }

    #[inline]
    fn at_now<R>(&mut self, read: impl FnOnce(&Self::State) -> R) -> (R, [f64; N]) {
        let y = self.track.now().y;
        (read(&vector(y)), y)
    }

    fn at_delay<R>(&mut self, delay: f64, read: impl FnOnce(&Self::State) -> R) -> R {
        let now = self.track.now();
        read(&(vector(now.y) + vector(self.prepared.field(now.time.high, &now.y)) * delay))
    }

    fn at_time<R>(
        &mut self,
        time: f64,
        read: impl FnOnce(&Self::State) -> R,
    ) -> Result<(R, [f64; N]), Error> {
        self.branch(time).map(|y| (read(&vector(y)), y))
    }

    #[inline]
    fn at_fractions(
        &mut self,
        (polynomial, terms): (&Polynomial<S, N>, usize),
        fractions: &[f64],
        mut read: impl FnMut(usize, &Self::State) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if let (&[fraction], true) = (fractions, terms == self.degree()) {
            return read(0, &vector(polynomial.at(fraction)));
        }
        for (block, fractions) in fractions.chunks(WIDTH).enumerate() {
            let mut lanes = Block::ZERO;
            lanes.0[..fractions.len()].copy_from_slice(fractions);
            let states = polynomial.at_each(self.level, &lanes, terms);
            for lane in 0..fractions.len() {
                read(
                    block * WIDTH + lane,
                    &vector(core::array::from_fn(|c| states[c].0[lane])),
                )?;
            }
        }
        Ok(())
    }

    fn show_time(&mut self, time: f64, kept: Option<[f64; N]>) -> Result<[f64; N], Error> {
        let state = kept.map_or_else(|| self.branch(time), Ok)?;
        self.show(time, state);
        Ok(state)
    }

    fn show_track(&mut self) {
        Self::show_track(self);
    }
}
