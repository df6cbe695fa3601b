//! What a join does to the tangents.
//!
//! A neighbouring trajectory meets the join δc / (dc/dt) earlier, and spends that time under the
//! other force. So δy gains (f⁺ - f⁻) δc / (dc/dt), where δc = ∇c·δy + ∂c/∂θ δθ.

use core::fmt;

use super::linearized::variation;
use crate::error::Error;
use crate::num::Dual;
use crate::problem::{Adapter, Joins, Kernel, PerJoin, Prepared};
use crate::simd::Level;
use crate::stages::Point;
use crate::step::{Found, Path};
use crate::storage::Array;

/// A point counts as on a join within this many times the noise of its switching function.
const ON_JOIN: f64 = 64.0;
/// The share of a fixed step at which it has left a join that it starts on.
const JUST_AFTER: f64 = 1e-6;
/// A force whose jump is below this share of the pieces' difference further on is continuous.
const CONTINUOUS: f64 = 1e-9;

/// The pieces that the tangents have come along so far. They are all NaN before the first step.
#[derive(Clone)]
pub(in crate::analysis) struct Side<S: Kernel<N>, const N: usize>(PerJoin<S, f64, N>);

/// A step that the tangents are to follow.
pub(super) struct Passage<'a, S: Kernel<N>, const N: usize> {
    pub free: &'a Prepared<S, N>,
    pub level: Level,
    pub ends: [&'a Point<S, N>; 2],
    /// Whether the step was made to lie on one piece.
    pub is_adaptive: bool,
    /// The longest adaptive step so far, or 0.
    pub longest: f64,
    /// The column of the first parameter. The others follow it.
    pub first_parameter: usize,
}

impl<S: Kernel<N>, const N: usize> Side<S, N> {
    pub fn new() -> Self {
        Self(Array::filled(f64::NAN))
    }

    /// f on these pieces, which at a join is that of the side which the tangents are on.
    pub fn field(&self, free: &Prepared<S, N>, time: f64, y: &[f64; N]) -> [f64; N] {
        if const { Prepared::<S, N>::HAS_JOINS } && !self.0.as_ref().iter().any(|it| it.is_nan()) {
            let rates = free.holding(&self.0).field(time, y);
            if is_finite(&rates) {
                return rates;
            }
        }
        free.field(time, y)
    }

    /// Takes `columns` over any join at the start of a step, and then through the step by `carry`.
    /// That is given the system to linearize, and the pieces that it is held on.
    pub(super) fn follow<const P: usize>(
        &mut self,
        Passage {
            free,
            level,
            ends: [from, to],
            is_adaptive,
            longest,
            first_parameter,
        }: Passage<S, N>,
        columns: &mut [[f64; N]; P],
        carry: impl FnOnce(
            &Prepared<S, N>,
            &PerJoin<S, f64, N>,
            &mut [[f64; N]; P],
        ) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if const { Prepared::<S, N>::HAS_NORMS }
            && Path::new(free, level, from, to).meets_hidden_jump(longest)
        {
            let (time, step) = (from.time.high, to.step);
            return Err(Error::TangentAcrossJoin { time, step });
        }
        let unheld = &Self::new().0;
        if const { !Prepared::<S, N>::HAS_JOINS } {
            return carry(free, unheld, columns);
        }
        let mut path = Path::new(free, level, from, to);
        let (time, y) = path.point(if is_adaptive { 0.5 } else { JUST_AFTER });
        let mut pieces = free.pieces(time, &y);
        let held = free.settle(&mut pieces, time, &y, |_, _| 0.0);
        if !is_adaptive {
            // A join that is passed so early may still lie within the step.
            free.settle(&mut pieces, from.time.high, &from.y, |_, join| {
                ON_JOIN * path.noise(join)
            });
        }
        Columns {
            free,
            columns,
            first_parameter,
        }
        .cross(&path, &self.0, &pieces);
        let is_defined = |end: &Point<S, N>| is_finite(&held.field(end.time.high, &end.y));
        if !is_adaptive {
            let mut before = *columns;
            carry(free, unheld, columns)?;
            Columns {
                free,
                columns: &mut before,
                first_parameter,
            }
            .check_step(&path, columns, &mut pieces)?;
        } else if is_defined(from) && is_defined(to) {
            carry(&held, &pieces, columns)?;
        } else {
            carry(free, unheld, columns)?;
        }
        self.0 = pieces;
        Ok(())
    }
}

impl<S: Kernel<N>, const N: usize> fmt::Debug for Side<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.as_ref().fmt(f)
    }
}

/// The tangents at a point.
struct Columns<'a, S: Kernel<N>, const N: usize> {
    free: &'a Prepared<S, N>,
    columns: &'a mut [[f64; N]],
    first_parameter: usize,
}

/// One join as a trajectory meets it.
struct Meeting<'a, S: Kernel<N>, const N: usize> {
    join: usize,
    time: f64,
    y: &'a [f64; N],
    /// The length of a step there.
    h: f64,
    /// The pieces before it, the system on those, and the system on the pieces after it.
    pieces: PerJoin<S, f64, N>,
    before: Prepared<S, N>,
    after: Prepared<S, N>,
}

impl<S: Kernel<N>, const N: usize> Columns<'_, S, N> {
    /// Takes the tangents from the pieces `old` to the pieces `new`, at the start of `path`.
    fn cross(&mut self, path: &Path<S, N>, old: &PerJoin<S, f64, N>, new: &PerJoin<S, f64, N>) {
        let changes = |join: &usize| (old.as_ref()[*join] - new.as_ref()[*join]).abs() > 0.0;
        let changed = || (0..old.as_ref().len()).filter(changes);
        if changed().next().is_none() {
            return;
        }
        let (time, y) = path.point(0.0);
        let before = self.free.holding(old);
        let values = before.switches(time, &y);
        let (last, h) = (path.from.step, path.to.step);
        let reach = before
            .field(time, &y)
            .map(|rate| rate * last.abs().max(h.abs()));
        let noise = before.switch_noise(time, &y, (last, &reach));
        let distance = |join: usize| {
            let [low, high] = Prepared::<S, N>::KINDS[join].bounds(old.as_ref()[join]);
            let value = values.as_ref()[join];
            (value - low).abs().min((value - high).abs())
                / noise.as_ref()[join].max(f64::MIN_POSITIVE)
        };
        let nearest = changed().map(distance).fold(f64::INFINITY, f64::min);
        let met = || changed().filter(|&join| distance(join) <= nearest.max(ON_JOIN));
        // The other joins change only because these do, so they go along with the first.
        let mut pieces = *new;
        met().for_each(|join| pieces.as_mut()[join] = old.as_ref()[join]);
        let mut last = *old;
        for join in met() {
            pieces.as_mut()[join] = new.as_ref()[join];
            let meeting = self.meeting(join, (time, &y), h, [&last, &pieces]);
            let jump = meeting.jump(noise.as_ref()[join]);
            if jump != [0.0; N] {
                let rate = meeting.rate();
                for index in 0..self.columns.len() {
                    let shift = self.shift(&meeting, index);
                    let lead = if shift == 0.0 { 0.0 } else { shift / rate };
                    for (tangent, jump) in self.columns[index].iter_mut().zip(jump) {
                        *tangent += jump * lead;
                    }
                }
            }
            last = pieces;
        }
    }

    /// Checks that a fixed step from `pieces` passes no join at which the tangents would jump, and
    /// leaves the pieces at its end. `ends` are the columns there.
    fn check_step(
        &self,
        path: &Path<S, N>,
        ends: &[[f64; N]],
        pieces: &mut PerJoin<S, f64, N>,
    ) -> Result<(), Error> {
        let (time, step) = (path.from.time.high, path.to.step);
        let (mut start, mut turns) = (0.0, 0);
        loop {
            let before = self.free.holding(pieces);
            let mut path = path.with(&before);
            let exit = match path.first_exit(pieces, start) {
                Found::Nothing => return Ok(()),
                Found::Exit(exit) => exit,
                Found::Unclear(_) => return Err(Error::TangentAcrossJoin { time, step }),
            };
            let (join, (at, y)) = (exit.join, path.point(exit.share));
            let last = *pieces;
            path.pass(self.free, pieces, exit);
            let noise = path.noise(join);
            let meeting = self.meeting(join, (at, &y), step, [&last, pieces]);
            let moves = |index: usize| {
                self.shift(&meeting, index) != 0.0 || meeting.along(0.0, &ends[index], None) != 0.0
            };
            turns = if exit.share > start { 0 } else { turns + 1 };
            if turns > 2 * pieces.as_ref().len()
                || (!meeting.is_continuous(noise) && (0..ends.len()).any(moves))
            {
                return Err(Error::TangentAcrossJoin { time, step });
            }
            start = exit.share;
        }
    }

    fn meeting<'a>(
        &self,
        join: usize,
        (time, y): (f64, &'a [f64; N]),
        h: f64,
        sides: [&PerJoin<S, f64, N>; 2],
    ) -> Meeting<'a, S, N> {
        let [before, after] = sides.map(|pieces| self.free.holding(pieces));
        Meeting {
            join,
            time,
            y,
            h,
            pieces: *sides[0],
            before,
            after,
        }
    }

    /// δc for one column.
    fn shift(&self, meeting: &Meeting<S, N>, index: usize) -> f64 {
        let variation = (index.checked_sub(self.first_parameter))
            .map(|parameter| variation(&self.free.system, &meeting.pieces, parameter));
        meeting.along(0.0, &self.columns[index], variation.as_ref())
    }
}

impl<S: Kernel<N>, const N: usize> Meeting<'_, S, N> {
    /// The derivative of c along a change of the time, the state and the constants.
    fn along(&self, time: f64, y: &[f64; N], constants: Option<&S::Constants<f64>>) -> f64 {
        let (mut derivative, values) = (0.0, self.before.constants.as_ref());
        self.before.system.joins().switches(&mut Adapter {
            time: Dual {
                value: self.time,
                tangent: time,
            },
            input: |c: usize| Dual {
                value: self.y[c],
                tangent: y[c],
            },
            constant: |index: usize| Dual {
                value: values[index],
                tangent: constants.map_or(0.0, |constants| constants.as_ref()[index]),
            },
            output: |join, value: Dual<f64>| {
                if join == self.join {
                    derivative = value.tangent;
                }
            },
            carried: &mut [],
        });
        derivative
    }

    /// f just before the join.
    fn velocity(&self) -> [f64; N] {
        let rates = self.before.field(self.time, self.y);
        if is_finite(&rates) {
            rates
        } else {
            self.after.field(self.time, self.y)
        }
    }

    /// dc/dt.
    fn rate(&self) -> f64 {
        let rates = self.velocity();
        let rate = self.along(1.0, &rates, None);
        if !rate.is_nan() {
            return rate;
        }
        // An outside function of the time has no derivative but its difference.
        let [early, late] = [-1e-5, 1e-5].map(|share| self.time + share * self.h);
        let value = |time| self.before.switches(time, self.y).as_ref()[self.join];
        self.along(0.0, &rates, None) + (value(late) - value(early)) / (late - early)
    }

    /// f of one side, a time `delay` further along the trajectory.
    fn field(&self, side: &Prepared<S, N>, delay: f64) -> [f64; N] {
        let rates = self.velocity();
        side.field(
            self.time + delay,
            &core::array::from_fn(|c| self.y[c] + delay * rates[c]),
        )
    }

    /// f⁺ - f⁻. A side that ends at the join is taken just within its domain.
    fn jump(&self, noise: f64) -> [f64; N] {
        let [before, after] = [&self.before, &self.after].map(|side| {
            let rates = side.field(self.time, self.y);
            if is_finite(&rates) {
                return rates;
            }
            let delay = ON_JOIN * noise / self.rate();
            let nearby = [delay, -delay].map(|delay| self.field(side, delay));
            nearby.into_iter().find(is_finite).unwrap_or(rates)
        });
        core::array::from_fn(|c| after[c] - before[c])
    }

    /// Whether the jump is no more than rounding makes of two pieces that meet.
    fn is_continuous(&self, noise: f64) -> bool {
        let (jump, mut scale) = (self.jump(noise), [0.0_f64; N]);
        for delay in [-self.h, self.h] {
            let [before, after] = [&self.before, &self.after].map(|side| self.field(side, delay));
            for (c, scale) in scale.iter_mut().enumerate() {
                *scale = scale.max(before[c].abs()).max(after[c].abs());
            }
        }
        jump.iter()
            .zip(scale)
            .all(|(jump, scale)| jump.abs() <= CONTINUOUS * scale)
    }
}

fn is_finite<const N: usize>(rates: &[f64; N]) -> bool {
    rates.iter().all(|rate| rate.is_finite())
}
