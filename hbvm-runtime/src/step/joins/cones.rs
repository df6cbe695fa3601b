//! Finds where a step passes through the zero of a norm.
//!
//! On a line through its zero, a norm r is |x|, which has a kink that no branch shows. The error
//! estimate or the energy then turns the step down, and only such a step is searched. Ending on the
//! apex is quicker than closing in, and keeps the nodes away from where H may have lost its digits.

use super::path::Path;
use crate::num::{DEGREE, NODES};
use crate::problem::{JoinKind, Kernel, PerJoin, Prepared};
use crate::stages::Point;
use crate::storage::Array;

/// No norm changes faster over a step than this many times its largest value there.
const STEEPEST: f64 = 16.0;
/// A norm is at its apex below this share of where a step at its present rate would take it.
const TIP: f64 = 1e-6;
/// A norm counts as zero below this share of its largest value. The step is still judged as any other.
const NEAR_MISS: f64 = 1e-6;

impl<S: Kernel<N>, const N: usize> Prepared<S, N> {
    /// Whether a step starts and ends on an apex that the motion passes through. The Jacobian has no
    /// bound there, and an implicit iteration can settle on stages that never leave. Or it fails until
    /// the step is so much shorter than the last that f may be rounding noise at all its nodes.
    #[inline(never)]
    pub fn clings_to_apex(&self, from: &Point<S, N>, to: &Point<S, N>) -> bool {
        let (time, step) = (
            from.time.high,
            from.step.abs().max(to.step.abs()).copysign(to.step),
        );
        let reach = self.field(time, &from.y).map(|rate| rate * step);
        let moved = self.switches(time, &core::array::from_fn(|c| from.y[c] + reach[c]));
        let ends = [from, to].map(|end| self.switches(end.time.high, &end.y));
        Self::KINDS.iter().enumerate().any(|(cone, &kind)| {
            let is_tip =
                |norms: &PerJoin<S, f64, N>| norms.as_ref()[cone] < TIP * moved.as_ref()[cone];
            kind == JoinKind::Cone && ends.iter().all(is_tip)
        })
    }
}

impl<S: Kernel<N>, const N: usize> Path<'_, S, N> {
    /// A norm that is zero between the step's ends, and the share at which it is.
    pub(super) fn first_apex(&mut self) -> Option<(usize, f64)> {
        let mut samples = Array::filled([0.0; _]);
        self.sample(0.0, 1.0, &mut samples);
        let mut first: Option<(usize, f64)> = None;
        for (cone, norms) in samples.as_ref().iter().enumerate() {
            if Prepared::<S, N>::KINDS[cone] == JoinKind::Cone
                && !norms[0].is_nan()
                && let Some(share) = self.apex(cone, norms)
                && first.is_none_or(|(_, earlier)| share < earlier)
            {
                first = Some((cone, share));
            }
        }
        first
    }

    fn apex(&mut self, cone: usize, norms: &[f64; DEGREE + 1]) -> Option<f64> {
        let lowest = (0..=DEGREE).min_by(|&i, &j| norms[i].total_cmp(&norms[j]))?;
        let largest = norms.iter().copied().fold(0.0, f64::max);
        let (mut start, mut end) = (
            NODES[lowest.saturating_sub(1)],
            NODES[DEGREE.min(lowest + 1)],
        );
        while end - start > 4.0 * f64::EPSILON {
            let shares = [0.45, 0.55].map(|part| start + part * (end - start));
            let [early, late] = shares.map(|share| self.value(cone, share));
            if early > largest * (STEEPEST * (end - start) + NEAR_MISS) {
                return None;
            }
            if early < late {
                end = shares[1];
            } else {
                start = shares[0];
            }
        }
        let tip = 2.0 * self.value(cone, end) + self.noise(cone);
        (norms[0] > tip && norms[DEGREE] > tip).then_some(end)
    }
}
