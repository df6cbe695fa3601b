//! What generated code tells of the places where H is not smooth, or easy to miss.
//!
//! A *join* is where an `if`, `abs`, `floor` or their like changes branch. It has a *switching
//! function* c(t, y), whose values fall into *pieces*. Each join can be *held* on one piece, and
//! then H, f and the other switching functions go on smoothly beyond it.

use super::{Adapter, Frame, Kernel, Prepared, SCALE_FLOOR};
use crate::storage::Array;

/// The joins, bumps and edges of a system. `()` has none.
pub trait Joins {
    /// An array with one entry for each of [`Joins::KINDS`].
    type Each<T: Copy>: Array<T>;

    /// What each output of [`Joins::switches`] decides.
    const KINDS: &'static [JoinKind] = &[];
    /// Whether the exponent of some bump depends on the state.
    const BUMPS_NEED_STATE: bool = false;
    /// Whether one may oscillate, so that a few of its values say nothing of those between.
    const BUMPS_OSCILLATE: bool = false;
    /// The name and the line of each operation that can have a value but no derivative.
    const EDGES: &'static [(&'static str, u32)] = &[];

    /// Outputs those of the system's constants that hold the joins. Its inputs are the parameters,
    /// and its own constants are the pieces. NaN leaves a join free.
    fn hold<F: Frame>(&self, _frame: &mut F) {}

    /// Outputs each switching function, or NaN where it lies in a branch that is not taken.
    fn switches<F: Frame>(&self, _frame: &mut F) {}

    /// Outputs a number for each of [`Joins::EDGES`], which is positive where all is well.
    fn edges<F: Frame>(&self, _frame: &mut F) {}
}

impl Joins for () {
    type Each<T: Copy> = [T; 0];
}

/// What a function of the state and the time decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKind {
    /// Its sign is the piece. The piece 0 is for motion that rests on the join.
    Sign,
    /// The whole number below it is the piece.
    Whole,
    /// It is no join, but the u of a term eᵘ.
    Peak,
    /// It is no join, but the u of a term that levels off like e^-|u| on both sides.
    Ramp,
    /// It is no join, but a norm, which has a kink where it is zero.
    Cone,
    /// It is no join, but a distance from the cut of an `atan2`. Only tangents look at it.
    Cut,
}

impl JoinKind {
    /// Whole numbers beyond this are too dense to stop at.
    const LARGEST_WHOLE: f64 = 1e15;

    pub(crate) const fn is_bump(self) -> bool {
        matches!(self, Self::Peak | Self::Ramp)
    }

    pub(crate) const fn is_norm(self) -> bool {
        matches!(self, Self::Cone | Self::Cut)
    }

    /// The piece that `value` lies in, or NaN if there is none.
    pub(crate) fn piece(self, value: f64) -> f64 {
        match self {
            Self::Sign if value == 0.0 => 0.0,
            Self::Sign if value.is_finite() => value.signum(),
            Self::Whole if value.abs() < Self::LARGEST_WHOLE => libm::floor(value),
            _ => f64::NAN,
        }
    }

    /// The lowest and the highest value of a piece.
    pub(crate) fn bounds(self, piece: f64) -> [f64; 2] {
        match self {
            Self::Sign if piece > 0.0 => [0.0, f64::INFINITY],
            Self::Sign if piece < 0.0 => [f64::NEG_INFINITY, 0.0],
            Self::Sign => [piece, piece],
            _ => [piece, piece + 1.0],
        }
    }

    /// The next piece in the `direction` ±1.
    pub(crate) fn beyond(self, piece: f64, direction: f64) -> f64 {
        if self == Self::Sign {
            direction
        } else {
            piece + direction
        }
    }
}

/// One value for each join or bump of a system.
pub(crate) type PerJoin<S, T, const N: usize> = <<S as Kernel<N>>::Joins as Joins>::Each<T>;

impl<S: Kernel<N>, const N: usize> Prepared<S, N> {
    pub const KINDS: &'static [JoinKind] = S::Joins::KINDS;
    pub const HAS_JOINS: bool = Self::has(JoinKind::Sign) || Self::has(JoinKind::Whole);
    pub const HAS_BUMPS: bool = Self::has(JoinKind::Peak) || Self::has(JoinKind::Ramp);
    pub const HAS_CONES: bool = Self::has(JoinKind::Cone);
    pub const HAS_NORMS: bool = Self::HAS_CONES || Self::has(JoinKind::Cut);

    const fn has(kind: JoinKind) -> bool {
        let mut index = 0;
        while index < Self::KINDS.len() && Self::KINDS[index] as u8 != kind as u8 {
            index += 1;
        }
        index < Self::KINDS.len()
    }

    /// The same system with its joins held on `pieces`.
    pub fn holding(&self, pieces: &PerJoin<S, f64, N>) -> Self {
        let (mut held, parameters) = (self.clone(), self.system.parameters());
        self.system.joins().hold(&mut Adapter {
            time: 0.0,
            input: |index: usize| parameters.as_ref()[index],
            constant: |index: usize| pieces.as_ref()[index],
            output: |index: usize, value| held.constants.as_mut()[index] = value,
            carried: &mut [],
        });
        held
    }

    /// Whether the two are held on the same pieces, as far as that matters.
    pub fn has_constants_of(&self, other: &Self) -> bool {
        let mut pairs = self.constants.as_ref().iter().zip(other.constants.as_ref());
        pairs.all(|(ours, theirs)| ours.to_bits() == theirs.to_bits())
    }

    /// The outputs of [`Joins::switches`].
    #[inline(never)]
    pub fn switches(&self, time: f64, y: &[f64; N]) -> PerJoin<S, f64, N> {
        let mut values = PerJoin::<S, f64, N>::filled(0.0);
        self.system.joins().switches(&mut Adapter {
            time,
            input: |index: usize| y[index],
            constant: |index: usize| self.constants.as_ref()[index],
            output: |index: usize, value| values.as_mut()[index] = value,
            carried: &mut [],
        });
        values
    }

    /// The pieces that a point lies in.
    pub fn pieces(&self, time: f64, y: &[f64; N]) -> PerJoin<S, f64, N> {
        let mut pieces = self.switches(time, y);
        for (value, kind) in pieces.as_mut().iter_mut().zip(Self::KINDS) {
            *value = kind.piece(*value);
        }
        pieces
    }

    /// Holds the joins at a point, and corrects `pieces` to those that it lies in. A piece that the
    /// point misses by no more than the join's `noise` stays.
    pub fn settle(
        &self,
        pieces: &mut PerJoin<S, f64, N>,
        time: f64,
        y: &[f64; N],
        mut noise: impl FnMut(&Self, usize) -> f64,
    ) -> Self {
        // Each pass puts right the joins that lie one level further out in the expression.
        for _ in 0..Self::KINDS.len() {
            let held = self.holding(pieces);
            let (values, mut has_changed) = (held.switches(time, y), false);
            for (join, piece) in pieces.as_mut().iter_mut().enumerate() {
                let (kind, value) = (Self::KINDS[join], values.as_ref()[join]);
                let (found, [low, high]) = (kind.piece(value), kind.bounds(*piece));
                let miss = (low - value).max(value - high);
                let stays = match (found.is_nan(), piece.is_nan()) {
                    (false, false) => miss <= 0.0 || miss <= noise(&held, join),
                    (now, before) => now == before,
                };
                if !stays {
                    (*piece, has_changed) = (found, true);
                }
            }
            if !has_changed {
                return held;
            }
        }
        self.holding(pieces)
    }

    /// The size below which a step does not resolve each component.
    pub fn floors(y: &[f64; N]) -> [f64; N] {
        let mut floors = y.map(f64::abs);
        for group in floors.chunks_mut(S::INFO.form.group(N)) {
            group.fill(SCALE_FLOOR * group.iter().copied().fold(0.0, f64::max));
        }
        floors
    }

    /// How far rounding can move each switching function, at a point that was reached by changes
    /// of the time and the state as large as `reach`.
    pub fn switch_noise(
        &self,
        time: f64,
        y: &[f64; N],
        reach: (f64, &[f64; N]),
    ) -> PerJoin<S, f64, N> {
        let error = |value: f64, change: f64| 4.0 * f64::EPSILON * (value.abs() + change.abs());
        let (values, mut noise) = (self.switches(time, y), PerJoin::<S, f64, N>::filled(0.0));
        let mut add = |time: f64, y: &[f64; N]| {
            let moved = self.switches(time, y);
            for (join, total) in noise.as_mut().iter_mut().enumerate() {
                *total += (moved.as_ref()[join] - values.as_ref()[join])
                    .abs()
                    .max(0.0);
            }
        };
        add(time + 0.5 * error(time, reach.0), y);
        for (c, floor) in Self::floors(y).into_iter().enumerate() {
            let mut moved = *y;
            moved[c] += error(y[c], reach.1[c]) + floor;
            add(time, &moved);
        }
        for (total, value) in noise.as_mut().iter_mut().zip(values.as_ref()) {
            *total += 2.0 * f64::EPSILON * value.abs().max(0.0);
        }
        noise
    }

    /// The name and the line of an operation that has no derivative at a point where H is finite.
    #[cold]
    pub fn edge(&self, time: f64, y: &[f64; N]) -> Option<(&'static str, u32)> {
        let mut first = S::Joins::EDGES.len();
        self.system.joins().edges(&mut Adapter {
            time,
            input: |index: usize| y[index],
            constant: |index: usize| self.constants.as_ref()[index],
            output: |index: usize, gap: f64| {
                if gap < f64::MIN_POSITIVE {
                    first = first.min(index);
                }
            },
            carried: &mut [],
        });
        let edge = S::Joins::EDGES.get(first).copied();
        edge.filter(|_| self.energy(time, y).is_finite())
    }
}
