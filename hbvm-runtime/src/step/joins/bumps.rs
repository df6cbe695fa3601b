//! Keeps a step from jumping over a narrow barrier, well or pulse.
//!
//! A term that falls off like eᵘ is lost in round-off where u is below -36, and no error estimate
//! sees it from there. Wherever it is above that, u may change only so fast that several nodes fall
//! on the bump.

use super::path::{MOST_PARTS, NARROWEST, Path, Samples};
use crate::num::Series;
use crate::problem::{JoinKind, Joins, Kernel, PerJoin, Prepared};
use crate::stages::{Point, Polynomial};
use crate::storage::Array;

/// -ln of the rounding error.
const FADED: f64 = 36.0;
/// The change of u over a whole step, at the pace that it has on a bump.
const FASTEST: f64 = 64.0;
/// The edge of a bump is found to within this change of u.
const SHARPNESS: f64 = 4.0;
/// A bump is far away if u would have to change this many times as much as it does to reach it.
const FAR: f64 = 8.0;

/// How far the u of a bump is beyond the range where its term counts; negative within it.
fn remoteness(kind: JoinKind, u: f64) -> f64 {
    (if kind == JoinKind::Peak { -u } else { u.abs() }) - FADED
}

/// Whether a step needs no scan: each bump is in plain sight of the error estimate at both ends, or
/// far away throughout. `ends` are the switching functions there.
#[inline(always)]
pub(super) fn misses_no_bump<S: Kernel<N>, const N: usize>(
    system: &Prepared<S, N>,
    to: &Point<S, N>,
    ends: [&PerJoin<S, f64, N>; 2],
) -> bool {
    let mut middle = None;
    for (bump, &kind) in Prepared::<S, N>::KINDS.iter().enumerate() {
        let [first, last] = ends.map(|values| values.as_ref()[bump]);
        let is_in_sight = |u| remoteness(kind, u) < -0.5 * FADED;
        if !kind.is_bump() || (is_in_sight(first) && is_in_sight(last)) {
            continue;
        }
        // Held on other pieces, an exponent may be anything in between.
        if const { S::Joins::BUMPS_OSCILLATE || Prepared::<S, N>::HAS_JOINS } {
            return false;
        }
        let u = middle.get_or_insert_with(|| halfway(system, to)).as_ref()[bump];
        let is_far = FAR * ((first - u).abs() + (last - u).abs()) < remoteness(kind, u);
        if !is_far {
            return false;
        }
    }
    true
}

/// The switching functions in the middle of the step that led to `to`.
#[inline(never)]
fn halfway<S: Kernel<N>, const N: usize>(
    system: &Prepared<S, N>,
    to: &Point<S, N>,
) -> PerJoin<S, f64, N> {
    let time = to.time.high - 0.5 * to.step;
    if S::Joins::BUMPS_NEED_STATE {
        system.switches(time, &Polynomial::of(system, to).at(0.5))
    } else {
        system.switches(time, &to.y)
    }
}

impl<S: Kernel<N>, const N: usize> Path<'_, S, N> {
    /// The share of the step that passes over no bump too fast.
    pub(super) fn share_before_bump(&self) -> f64 {
        let (mut samples, mut start, mut width) = (Array::filled([0.0; _]), 0.0, 1.0_f64);
        let mut allowed = 1.0_f64;
        for _ in 0..MOST_PARTS {
            let end = (start + width).min(1.0);
            self.sample(start, end, &mut samples);
            let all = Prepared::<S, N>::KINDS.iter().zip(samples.as_ref());
            let bumps = all.filter(|(kind, _)| kind.is_bump());
            let change = bumps
                .map(|(&kind, samples)| change_on_bump(kind, samples))
                .fold(0.0, f64::max);
            let pace = change / (end - start);
            if pace > FASTEST {
                if change > SHARPNESS && width > NARROWEST {
                    width *= 0.5;
                    continue;
                }
                // Either stop short of the bump, or be slow enough on it.
                allowed = allowed.min(start.max(0.75 * FASTEST / pace));
            }
            if end >= allowed {
                return allowed;
            }
            (start, width) = (end, 2.0 * width);
        }
        allowed.min(start.max(NARROWEST))
    }
}

/// By how much u may change in a part of a step, or 0 if its term does not count there.
fn change_on_bump(kind: JoinKind, samples: &Samples) -> f64 {
    let series = Series::through(samples);
    let spread = series.variation() + series.tail();
    if spread.is_finite() && remoteness(kind, series.mean()) <= spread {
        2.0 * spread
    } else {
        0.0
    }
}
