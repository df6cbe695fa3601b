//! Keeps a step from jumping over a narrow barrier, well or pulse.
//!
//! A term that falls off like eᵘ is lost in round-off where u is below -36, and no error estimate
//! sees it from there. Wherever it is above that, u may change only so fast that several nodes fall
//! on the bump.

use super::path::{MOST_PARTS, NARROWEST, Path, Samples};
use crate::num::Series;
use crate::problem::{JoinKind, Kernel, Prepared};
use crate::storage::Array;

/// -ln of the rounding error.
const FADED: f64 = 36.0;
/// The change of u over a whole step, at the pace that it has on a bump.
const FASTEST: f64 = 64.0;
/// The edge of a bump is found to within this change of u.
const SHARPNESS: f64 = 4.0;

/// How far the u of a bump is beyond the range where its term counts; negative within it.
fn remoteness(kind: JoinKind, u: f64) -> f64 {
    (if kind == JoinKind::Peak { -u } else { u.abs() }) - FADED
}

impl<S: Kernel<N>, const N: usize> Prepared<S, N> {
    /// Whether every bump is in plain sight of the error estimate at this point.
    #[inline]
    pub fn is_on_every_bump(&self, time: f64, y: &[f64; N]) -> bool {
        let values = self.switches(time, y);
        let mut all = Self::KINDS.iter().zip(values.as_ref());
        all.all(|(&kind, &u)| !kind.is_bump() || remoteness(kind, u) < -0.5 * FADED)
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
