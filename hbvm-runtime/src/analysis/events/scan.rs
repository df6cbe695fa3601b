//! Cuts a step into pieces in each of which g changes sign at most once.
//!
//! g is read off the step's polynomial wherever that is accurate enough to tell, and from side
//! steps of the method itself where it is not.

use nalgebra::SVector;

use crate::System;
use crate::error::Error;
use crate::method::Tables;
use crate::num::{NODES, Probe, Series, refine};
use crate::problem::vector;
use crate::simd::{Block, WIDTH};
use crate::solver::Solver;
use crate::stages::Polynomial;

/// The narrowest piece, as a share of the step. Rounding hides a pair of roots that are closer.
const NARROWEST: f64 = 1.0 / (1 << 28) as f64;
/// Pieces of that width in one step, after which g is taken for noise and cut no finer than `COARSE`.
const BUDGET: u32 = 256;
const COARSE: f64 = 1.0 / 1024.0;
/// An adaptive step is kept to about this many changes of g's course.
const TURNS: f64 = 8.0;
/// The shares of a step at which the polynomial's error is gauged.
const GAUGES: [f64; 3] = [0.15, 0.45, 0.8];

/// A value of g at a state that the method itself reached.
pub(super) type Exact<const N: usize> = Probe<[f64; N]>;

/// The event function, and the solver whose last step it is scanned on.
pub(super) struct Subject<'a, S: System<N>, G, const N: usize> {
    pub solver: &'a mut Solver<S, N>,
    pub g: G,
}

impl<S: System<N>, G: FnMut(f64, &SVector<f64, N>) -> f64, const N: usize> Subject<'_, S, G, N> {
    pub fn at(&mut self, time: f64, state: [f64; N]) -> Result<Exact<N>, Error> {
        let value = (self.g)(time, &vector(state));
        if value.is_finite() {
            Ok(Probe { time, value, state })
        } else {
            Err(Error::NonFiniteEvent { time, value })
        }
    }

    /// At the track's present point.
    pub fn now(&mut self) -> Result<Exact<N>, Error> {
        let now = self.solver.track.now();
        self.at(now.time.high, now.y)
    }

    fn exact(&mut self, time: f64) -> Result<Exact<N>, Error> {
        let state = self.solver.branch(time)?;
        self.at(time, state)
    }
}

/// The end of a piece. The sign of its value is right; the state is there if it is exact.
pub(super) type Mark<const N: usize> = Probe<Option<[f64; N]>>;

pub(super) fn mark<const N: usize>(Probe { time, value, state }: Exact<N>) -> Mark<N> {
    Probe {
        time,
        value,
        state: Some(state),
    }
}

/// The scan of one step.
pub(super) struct Scan<S: System<N>, const N: usize> {
    polynomial: Polynomial<S, N>,
    start: f64,
    end: Exact<N>,
    /// A bound on the error of g when it is read off the polynomial.
    margin: f64,
    /// The share of the step that is done, and the width to try next.
    done: f64,
    width: f64,
    /// The pieces that were as narrow as can be, and the widest of all.
    narrowest: u32,
    widest: f64,
}

impl<S: System<N>, const N: usize> Scan<S, N> {
    const TERMS: usize = S::Method::RULES[0].s;

    /// Starts on the step that the solver has just taken from the time `start`.
    pub fn new<G: FnMut(f64, &SVector<f64, N>) -> f64>(
        subject: &mut Subject<S, G, N>,
        start: f64,
    ) -> Result<Self, Error> {
        let polynomial = Polynomial::of(&subject.solver.prepared, subject.solver.track.now());
        let mut scan = Self {
            polynomial,
            start,
            end: subject.now()?,
            margin: 0.0,
            done: 0.0,
            width: 1.0,
            narrowest: 0,
            widest: 0.0,
        };
        let values = scan.rough_values(subject, &GAUGES, Self::TERMS)?;
        let mut others = [0.0; GAUGES.len()];
        if Self::TERMS > 2 {
            // The polynomial's last two terms are larger than all that it leaves out.
            others = scan.rough_values(subject, &GAUGES, Self::TERMS - 2)?;
        } else {
            for (other, fraction) in others.iter_mut().zip(GAUGES) {
                *other = subject.exact(scan.time(fraction))?.value;
            }
        }
        for (value, other) in values.into_iter().zip(others) {
            scan.margin = scan.margin.max(4.0 * (value - other).abs());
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
    pub fn rough<G: FnMut(f64, &SVector<f64, N>) -> f64>(
        &self,
        subject: &mut Subject<S, G, N>,
        fraction: f64,
    ) -> Result<Exact<N>, Error> {
        subject.at(self.time(fraction), self.polynomial.at(fraction))
    }

    /// g at several fractions of the step, on the polynomial's first `terms`.
    #[inline]
    fn rough_values<G: FnMut(f64, &SVector<f64, N>) -> f64, const M: usize>(
        &self,
        subject: &mut Subject<S, G, N>,
        fractions: &[f64; M],
        terms: usize,
    ) -> Result<[f64; M], Error> {
        let mut values = [0.0; M];
        for (values, fractions) in values.chunks_mut(WIDTH).zip(fractions.chunks(WIDTH)) {
            let mut lanes = Block::ZERO;
            lanes.0[..fractions.len()].copy_from_slice(fractions);
            let states = self.polynomial.at_each(subject.solver.level, &lanes, terms);
            for (lane, value) in values.iter_mut().enumerate() {
                let state = core::array::from_fn(|c| states[c].0[lane]);
                *value = subject.at(self.time(fractions[lane]), state)?.value;
            }
        }
        Ok(values)
    }

    /// Passes over the next `duration`, and marks its end.
    pub fn skip<G: FnMut(f64, &SVector<f64, N>) -> f64>(
        &mut self,
        subject: &mut Subject<S, G, N>,
        duration: f64,
    ) -> Result<Mark<N>, Error> {
        self.done = (duration / (self.end.time - self.start).abs()).min(1.0);
        subject.exact(self.time(self.done)).map(mark)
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
    pub fn next_mark<G: FnMut(f64, &SVector<f64, N>) -> f64>(
        &mut self,
        subject: &mut Subject<S, G, N>,
    ) -> Result<Option<Mark<N>>, Error> {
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
            return Ok(Some(mark(self.end)));
        }
        let Probe { time, value, .. } = self.rough(subject, self.done)?;
        Ok(Some(if value.abs() > self.margin {
            Probe {
                time,
                value,
                state: None,
            }
        } else {
            mark(subject.exact(time)?)
        }))
    }

    /// Whether g certainly changes sign at most once in the piece to be tried.
    fn is_simple<G: FnMut(f64, &SVector<f64, N>) -> f64>(
        &mut self,
        subject: &mut Subject<S, G, N>,
    ) -> Result<bool, Error> {
        let fractions = NODES.map(|node| self.done + self.width * node);
        let mut values = self.rough_values(subject, &fractions, Self::TERMS)?;
        let series = Series::through(&values);
        // By Markov's inequality, the slope of the error is at most its degree squared times it.
        let slope_margin = self.margin * self.width * (Self::TERMS + 1).pow(2) as f64;
        if series.avoids_zero(self.margin) || series.is_monotonic(slope_margin) {
            return Ok(true);
        }
        if series.variation() > self.margin {
            return Ok(false);
        }
        for (value, fraction) in values.iter_mut().zip(fractions) {
            *value = if self.margin > 0.0 {
                subject.exact(self.time(fraction))?.value
            } else {
                *value
            };
        }
        let series = Series::through(&values);
        Ok(series.avoids_zero(0.0) || series.is_monotonic(0.0) || series.variation() == 0.0)
    }

    /// The root between two marks of opposite sign.
    pub fn locate<G: FnMut(f64, &SVector<f64, N>) -> f64>(
        &self,
        subject: &mut Subject<S, G, N>,
        ends: (Mark<N>, Mark<N>),
    ) -> Result<Exact<N>, Error> {
        let length = self.end.time - self.start;
        let tolerance = f64::EPSILON * self.start.abs().max(self.end.time.abs());
        let on_polynomial = |time: f64| self.rough(subject, (time - self.start) / length).map(mark);
        let (near, slope) = refine(
            on_polynomial,
            ends,
            None,
            tolerance.max(1e-12 * length.abs()),
        )?;
        let (root, _) = refine(
            |time| subject.exact(time).map(mark),
            ends,
            Some((near.time, slope)),
            tolerance,
        )?;
        match root.state {
            Some(state) => Ok(Probe {
                time: root.time,
                value: root.value,
                state,
            }),
            None => subject.exact(root.time),
        }
    }
}
