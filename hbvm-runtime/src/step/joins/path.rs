//! The switching functions along a solved step, and where they first leave their pieces.

use core::convert::Infallible;

use crate::method::rule;
use crate::num::{DEGREE, NODES, Probe, Series, refine};
use crate::problem::{Kernel, PerJoin, Prepared};
use crate::simd::{Block, Level, WIDTH};
use crate::stages::{Point, Polynomial};
use crate::storage::Array;

/// The narrowest part of a step that is looked at, as a share of it.
pub(super) const NARROWEST: f64 = 1.0 / (1_u64 << 44) as f64;
/// The parts looked at in one step. A step that needs more is cut short where they end.
pub(super) const MOST_PARTS: u32 = 2048;

/// The shares of a step at which the polynomial's error is gauged.
const GAUGES: [f64; 3] = [0.15, 0.45, 0.8];
/// The largest such error that is taken into account, as a share of a function's change.
const MOST_BLUR: f64 = 0.01;

/// A function's values at the [`NODES`] of a part of the step.
pub(super) type Samples = [f64; DEGREE + 1];

/// A solved step. Places on it are shares of its length.
pub(crate) struct Path<'a, S: Kernel<N>, const N: usize> {
    /// The system, held on the step's pieces.
    pub held: &'a Prepared<S, N>,
    pub from: &'a Point<S, N>,
    pub to: &'a Point<S, N>,
    /// Whether the search has met a function that turns back closer to a bound than the polynomial can tell.
    pub may_graze: bool,
    level: Level,
    polynomial: Polynomial<S, N>,
    noise: Option<PerJoin<S, f64, N>>,
    blur: Option<PerJoin<S, f64, N>>,
}

/// Where a switching function leaves its piece.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit {
    pub join: usize,
    pub share: f64,
    /// The end of the piece.
    pub bound: f64,
    /// 1 for the upper end and -1 for the lower one.
    pub direction: f64,
}

/// What a search for an exit finds.
pub(crate) enum Found {
    Nothing,
    Exit(Exit),
    /// Nothing is known beyond this share: a function has no value there, or swings too fast.
    Unclear(f64),
}

impl<'a, S: Kernel<N>, const N: usize> Path<'a, S, N> {
    pub fn new(
        held: &'a Prepared<S, N>,
        level: Level,
        from: &'a Point<S, N>,
        to: &'a Point<S, N>,
    ) -> Self {
        Self {
            held,
            from,
            to,
            may_graze: false,
            blur: None,
            level,
            polynomial: Polynomial::of(held, to),
            noise: None,
        }
    }

    /// The same step on other pieces.
    pub fn with<'b>(&'b self, held: &'b Prepared<S, N>) -> Path<'b, S, N> {
        Path::new(held, self.level, self.from, self.to)
    }

    fn time(&self, share: f64) -> f64 {
        self.from.time.plus(share * self.to.step).high
    }

    /// The time and the state.
    pub fn point(&self, share: f64) -> (f64, [f64; N]) {
        let y = if share == 0.0 {
            self.from.y
        } else {
            self.polynomial.at(share)
        };
        (self.time(share), y)
    }

    pub fn value(&self, join: usize, share: f64) -> f64 {
        let (time, y) = self.point(share);
        self.held.switches(time, &y).as_ref()[join]
    }

    /// How far inside its piece the function of `exit` is.
    pub fn depth(&self, exit: Exit, share: f64) -> f64 {
        (exit.bound - self.value(exit.join, share)) * exit.direction
    }

    /// The rounding error of a switching function anywhere on the step.
    pub fn noise(&mut self, join: usize) -> f64 {
        if self.noise.is_none() {
            let (time, y) = self.point(0.5);
            let (from, to) = (self.from, self.to);
            let reach =
                core::array::from_fn(|c| (y[c] - from.y[c]).abs().max((y[c] - to.y[c]).abs()));
            self.noise = Some(self.held.switch_noise(time, &y, (to.step, &reach)));
        }
        self.noise
            .as_ref()
            .map_or(0.0, |noise| noise.as_ref()[join])
    }

    /// How far a switching function on the polynomial may be from that on the trajectory, between the
    /// ends. It is 0 where that is no small part of its change, as in motion along its join.
    fn blur(&mut self, join: usize) -> f64 {
        if self.blur.is_none() {
            // The last two terms are larger than all that the polynomial leaves out.
            let terms = rule::<S::Method>(0).s.saturating_sub(2);
            let mut lanes = Block::ZERO;
            lanes.0[..GAUGES.len()].copy_from_slice(&GAUGES);
            let states = self.polynomial.at_each(self.level, &lanes, terms);
            let (mut blur, mut change) = (
                PerJoin::<S, f64, N>::filled(0.0),
                PerJoin::<S, f64, N>::filled(0.0),
            );
            let first = self.held.switches(self.from.time.high, &self.from.y);
            for (lane, share) in GAUGES.into_iter().enumerate() {
                let (time, y) = self.point(share);
                let [full, cut] = [y, core::array::from_fn(|c| states[c].0[lane])]
                    .map(|y| self.held.switches(time, &y));
                for (join, &value) in full.as_ref().iter().enumerate() {
                    let (blur, change) = (&mut blur.as_mut()[join], &mut change.as_mut()[join]);
                    *blur = blur.max((value - cut.as_ref()[join]).abs());
                    *change = change.max((value - first.as_ref()[join]).abs());
                }
            }
            for (blur, change) in blur.as_mut().iter_mut().zip(change.as_ref()) {
                *blur *= f64::from(*blur < MOST_BLUR * change);
            }
            self.blur = Some(blur);
        }
        self.blur.as_ref().map_or(0.0, |blur| blur.as_ref()[join])
    }

    /// Every switching function on the part from `start` to `end`.
    pub(super) fn sample(&self, start: f64, end: f64, samples: &mut PerJoin<S, Samples, N>) {
        let shares = NODES.map(|node| start + (end - start) * node);
        for (first, shares) in (0..).step_by(WIDTH).zip(shares.chunks(WIDTH)) {
            let mut lanes = Block::ZERO;
            lanes.0[..shares.len()].copy_from_slice(shares);
            let states = self.polynomial.at_each(self.level, &lanes, usize::MAX);
            for (lane, &share) in shares.iter().enumerate() {
                let y = if share == 0.0 {
                    self.from.y
                } else {
                    core::array::from_fn(|c| states[c].0[lane])
                };
                let values = self.held.switches(self.time(share), &y);
                for (samples, &value) in samples.as_mut().iter_mut().zip(values.as_ref()) {
                    samples[first + lane] = value;
                }
            }
        }
    }

    /// The first place after `start` where a function leaves its piece by more than its noise.
    pub fn first_exit(&mut self, pieces: &PerJoin<S, f64, N>, mut start: f64) -> Found {
        let bounds = |join: usize| Prepared::<S, N>::KINDS[join].bounds(pieces.as_ref()[join]);
        let watched = || (0..pieces.as_ref().len()).filter(|&join| !pieces.as_ref()[join].is_nan());
        let (mut samples, mut width) = (Array::filled([0.0; _]), 1.0_f64);
        for _ in 0..MOST_PARTS {
            let end = (start + width).min(1.0);
            self.sample(start, end, &mut samples);
            let samples = samples.as_ref();
            if width > NARROWEST
                && !watched()
                    .all(|join| self.is_plain(join, &samples[join], bounds(join), width == 1.0))
            {
                width *= 0.5;
                continue;
            }
            let mut first: Option<Exit> = None;
            for join in watched() {
                let ([low, high], last) = (bounds(join), samples[join][DEGREE]);
                if last.is_nan() {
                    return Found::Unclear(end);
                }
                let (bound, direction) = if last > high {
                    (high, 1.0)
                } else {
                    (low, -1.0)
                };
                let excess = (last - bound) * direction;
                if excess > 0.0 && excess > self.noise(join) {
                    let exit = self.locate(
                        Exit {
                            join,
                            share: end,
                            bound,
                            direction,
                        },
                        start,
                    );
                    first = first
                        .filter(|first| first.share <= exit.share)
                        .or(Some(exit));
                }
            }
            match first {
                Some(exit) => return Found::Exit(exit),
                None if end == 1.0 => return Found::Nothing,
                None => (start, width) = (end, 2.0 * width),
            }
        }
        Found::Unclear(start.max(NARROWEST))
    }

    /// Changes `pieces` to those beyond an exit.
    pub fn pass(&mut self, free: &Prepared<S, N>, pieces: &mut PerJoin<S, f64, N>, exit: Exit) {
        let (piece, (time, y)) = (&mut pieces.as_mut()[exit.join], self.point(exit.share));
        *piece = Prepared::<S, N>::KINDS[exit.join].beyond(*piece, exit.direction);
        free.settle(pieces, time, &y, |_, join| 2.0 * self.noise(join));
    }

    /// Whether a function can have left its piece only if it ends outside, on a part or the whole step.
    fn is_plain(
        &mut self,
        join: usize,
        samples: &Samples,
        [low, high]: [f64; 2],
        is_whole: bool,
    ) -> bool {
        let series = Series::through(samples);
        let room = (series.mean() - low).min(high - series.mean());
        let spread = series.variation() + series.tail();
        // An interpolant that has not converged may hide a spike.
        let margin = if series.has_converged() {
            room
        } else {
            1e-6 * room
        } - spread;
        if series.is_monotonic(0.0) || (margin > MOST_BLUR * spread && is_whole) {
            return true;
        }
        let (noise, blur) = (16.0 * self.noise(join), self.blur(join));
        if margin > blur {
            return true;
        }
        let is_flat = spread.is_finite() && spread <= noise.max(blur);
        if is_flat && blur > noise && room.abs() < 2.0 * blur {
            // A start from rest on the join is no near miss.
            let first = self.value(join, 0.0);
            self.may_graze |= (first - low).min(high - first) > noise;
        }
        is_flat
    }

    /// Moves an exit back to where its function meets the bound, which is after `start`.
    fn locate(&self, exit: Exit, start: f64) -> Exit {
        let probe = |share| Probe {
            time: share,
            value: self.depth(exit, share),
            state: (),
        };
        let ends = (probe(start), probe(exit.share));
        if ends.0.value <= 0.0 {
            return Exit {
                share: start,
                ..exit
            };
        }
        let evaluate = |share| Ok::<_, Infallible>(probe(share));
        let Ok((root, _)) = refine(evaluate, ends, None, f64::EPSILON * exit.share);
        Exit {
            share: root.time,
            ..exit
        }
    }
}
