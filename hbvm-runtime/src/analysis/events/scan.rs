//! Cuts a step into pieces in each of which every function of g changes sign at most once.
//!
//! g is read off the step's polynomial wherever that is accurate enough to tell, and from side
//! steps of the method itself where it is not.

use super::trajectory::Trajectory;
use crate::error::Error;
use crate::num::{NODES, Probe, Series, refine};

/// The narrowest piece, as a share of the step. Rounding hides a pair of roots that are closer.
const NARROWEST: f64 = 1.0 / (1 << 28) as f64;
/// Pieces of that width in one step, after which g is taken for noise and cut no finer than `COARSE`.
const BUDGET: u32 = 256;
const COARSE: f64 = 1.0 / 1024.0;
/// An adaptive step is kept to about this many changes of g's course.
const TURNS: f64 = 8.0;
/// The shares of a step at which the polynomial's error is gauged.
const GAUGES: [f64; 3] = [0.15, 0.45, 0.8];

/// The end of a piece. The signs of its values are right; the state is there if the method itself reached it.
#[derive(Clone, Copy)]
pub(super) struct Mark<K, const M: usize> {
    pub time: f64,
    pub values: [f64; M],
    state: Option<K>,
}

impl<K: Copy, const M: usize> Mark<K, M> {
    #[inline]
    pub fn new(time: f64, values: [f64; M], state: Option<K>) -> Result<Self, Error> {
        match values.into_iter().find(|value| !value.is_finite()) {
            Some(value) => Err(Error::NonFiniteEvent { time, value }),
            None => Ok(Self {
                time,
                values,
                state,
            }),
        }
    }

    fn probe(&self, index: usize) -> Probe<Option<K>> {
        Probe {
            time: self.time,
            value: self.values[index],
            state: self.state,
        }
    }
}

/// The event functions.
pub(crate) trait Functions<T: Trajectory, const M: usize>:
    FnMut(f64, &T::State) -> [f64; M]
{
}

impl<T: Trajectory, G: FnMut(f64, &T::State) -> [f64; M], const M: usize> Functions<T, M> for G {}

/// The event functions, and the solver whose last step they are scanned on.
pub(super) struct Subject<'a, T, G, const M: usize> {
    pub solver: &'a mut T,
    pub g: &'a mut G,
}

impl<T: Trajectory, G: Functions<T, M>, const M: usize> Subject<'_, T, G, M> {
    /// At the track's present point.
    pub fn now(&mut self) -> Result<Mark<T::Kept, M>, Error> {
        let time = self.solver.standing().now;
        let (values, state) = self.solver.at_now(|y| (self.g)(time, y));
        Mark::new(time, values, Some(state))
    }

    fn exact(&mut self, time: f64) -> Result<Mark<T::Kept, M>, Error> {
        let (values, state) = self.solver.at_time(time, |y| (self.g)(time, y))?;
        Mark::new(time, values, Some(state))
    }
}

/// The scan of one step.
pub(super) struct Scan<T: Trajectory, const M: usize> {
    polynomial: T::Polynomial,
    start: f64,
    end: Mark<T::Kept, M>,
    /// A bound on the error of each function when it is read off the polynomial.
    margins: [f64; M],
    /// The share of the step that is done, and the width to try next.
    done: f64,
    width: f64,
    /// The pieces that were as narrow as can be, and the widest of all.
    narrowest: u32,
    widest: f64,
}

impl<T: Trajectory, const M: usize> Scan<T, M> {
    /// Starts on the step that the solver has just taken from the time `start`.
    pub fn new(
        subject: &mut Subject<T, impl Functions<T, M>, M>,
        start: f64,
    ) -> Result<Self, Error> {
        let polynomial = subject.solver.polynomial();
        let terms = subject.solver.degree();
        let mut scan = Self {
            polynomial,
            start,
            end: subject.now()?,
            margins: [0.0; M],
            done: 0.0,
            width: 1.0,
            narrowest: 0,
            widest: 0.0,
        };
        let values = scan.rough_values(subject, &GAUGES, terms)?;
        let others = if terms > 2 {
            // The polynomial's last two terms are larger than all that it leaves out.
            scan.rough_values(subject, &GAUGES, terms - 2)?
        } else {
            scan.exact_values(subject, &GAUGES)?
        };
        for (index, margin) in scan.margins.iter_mut().enumerate() {
            for (value, other) in values[index].into_iter().zip(others[index]) {
                *margin = margin.max(4.0 * (value - other).abs());
            }
        }
        Ok(scan)
    }

    fn time(&self, fraction: f64) -> f64 {
        if fraction == 1.0 {
            self.end.time
        } else {
            self.start + fraction * (self.end.time - self.start)
        }
    }

    /// g on the polynomial, which may be asked a little past the step's end.
    pub fn rough(
        &self,
        subject: &mut Subject<T, impl Functions<T, M>, M>,
        fraction: f64,
    ) -> Result<Mark<T::Kept, M>, Error> {
        let values = self.rough_values(subject, &[fraction], subject.solver.degree())?;
        Mark::new(self.time(fraction), values.map(|[value]| value), None)
    }

    /// g at several fractions of the step, on the polynomial's first `terms`.
    #[inline]
    fn rough_values<const K: usize>(
        &self,
        subject: &mut Subject<T, impl Functions<T, M>, M>,
        fractions: &[f64; K],
        terms: usize,
    ) -> Result<[[f64; K]; M], Error> {
        let mut values = [[0.0; K]; M];
        subject
            .solver
            .at_fractions((&self.polynomial, terms), fractions, |place, state| {
                let time = self.time(fractions[place]);
                let mark = Mark::<(), M>::new(time, (subject.g)(time, state), None)?;
                for (values, value) in values.iter_mut().zip(mark.values) {
                    values[place] = value;
                }
                Ok(())
            })?;
        Ok(values)
    }

    /// The same by side steps.
    fn exact_values<const K: usize>(
        &self,
        subject: &mut Subject<T, impl Functions<T, M>, M>,
        fractions: &[f64; K],
    ) -> Result<[[f64; K]; M], Error> {
        let mut values = [[0.0; K]; M];
        for (place, &fraction) in fractions.iter().enumerate() {
            let mark = subject.exact(self.time(fraction))?;
            for (values, value) in values.iter_mut().zip(mark.values) {
                values[place] = value;
            }
        }
        Ok(values)
    }

    /// Passes over the next `duration`, and marks its end.
    pub fn skip(
        &mut self,
        subject: &mut Subject<T, impl Functions<T, M>, M>,
        duration: f64,
    ) -> Result<Mark<T::Kept, M>, Error> {
        self.done = (duration / (self.end.time - self.start).abs()).min(1.0);
        subject.exact(self.time(self.done))
    }

    /// How much longer than this step the next one may be, once it is done. Noise in g sets no limit.
    pub fn growth(&self) -> f64 {
        if self.narrowest < BUDGET && self.widest > 0.0 {
            (TURNS * self.widest).max(1.0 / TURNS)
        } else {
            f64::INFINITY
        }
    }

    /// The end of the next piece, or `None` when the step is done.
    pub fn next_mark(
        &mut self,
        subject: &mut Subject<T, impl Functions<T, M>, M>,
    ) -> Result<Option<Mark<T::Kept, M>>, Error> {
        if self.done >= 1.0 {
            return Ok(None);
        }
        self.width = self.width.min(1.0 - self.done);
        let least = if self.narrowest < BUDGET {
            NARROWEST
        } else {
            COARSE
        };
        while self.width > least && !self.is_simple(subject)? {
            self.width *= 0.5;
        }
        self.narrowest += u32::from(self.width <= least);
        self.widest = self.widest.max(self.width);
        self.done = if self.width == 1.0 - self.done {
            1.0
        } else {
            self.done + self.width
        };
        self.width *= 2.0;
        if self.done >= 1.0 {
            return Ok(Some(self.end));
        }
        let rough = self.rough(subject, self.done)?;
        if (0..M).all(|index| rough.values[index].abs() > self.margins[index]) {
            return Ok(Some(rough));
        }
        subject.exact(rough.time).map(Some)
    }

    /// Whether each function certainly changes sign at most once in the piece to be tried.
    fn is_simple(
        &mut self,
        subject: &mut Subject<T, impl Functions<T, M>, M>,
    ) -> Result<bool, Error> {
        let terms = subject.solver.degree();
        let fractions = NODES.map(|node| self.done + self.width * node);
        let mut values = self.rough_values(subject, &fractions, terms)?;
        let mut is_doubtful = [false; M];
        for (index, &margin) in self.margins.iter().enumerate() {
            let series = Series::through(&values[index]);
            // By Markov's inequality, the slope of the error is at most its degree squared times it.
            let slope_margin = margin * self.width * (terms + 1).pow(2) as f64;
            is_doubtful[index] = !series.avoids_zero(margin) && !series.is_monotonic(slope_margin);
            if is_doubtful[index] && series.variation() > margin {
                return Ok(false);
            }
        }
        if (0..M).any(|index| is_doubtful[index] && self.margins[index] > 0.0) {
            values = self.exact_values(subject, &fractions)?;
        }
        Ok((0..M).filter(|&index| is_doubtful[index]).all(|index| {
            let series = Series::through(&values[index]);
            series.avoids_zero(0.0) || series.is_monotonic(0.0) || series.variation() == 0.0
        }))
    }

    /// The root of one function between two marks of opposite sign: its time, and the state if it is known.
    pub fn locate(
        &self,
        subject: &mut Subject<T, impl Functions<T, M>, M>,
        index: usize,
        [from, to]: [&Mark<T::Kept, M>; 2],
    ) -> Result<(f64, Option<T::Kept>), Error> {
        let (ends, length) = (
            (from.probe(index), to.probe(index)),
            self.end.time - self.start,
        );
        let tolerance = f64::EPSILON * self.start.abs().max(self.end.time.abs());
        let on_polynomial = |time: f64| {
            let mark = self.rough(subject, (time - self.start) / length);
            mark.map(|mark| mark.probe(index))
        };
        let (near, slope) = refine(
            on_polynomial,
            ends,
            None,
            tolerance.max(1e-12 * length.abs()),
        )?;
        let (root, _) = refine(
            |time| subject.exact(time).map(|mark| mark.probe(index)),
            ends,
            Some((near.time, slope)),
            tolerance,
        )?;
        Ok((root.time, root.state))
    }
}
