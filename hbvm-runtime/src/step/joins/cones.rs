//! Finds where a step passes through the zero of a norm.
//!
//! On a line through its zero, a norm r is |x|, which has a kink that no branch shows. The error
//! estimate or the energy then turns the step down, and only such a step is searched. Ending on the
//! apex is quicker than closing in, and keeps the nodes away from where H may have lost its digits.

use super::path::Path;
use super::zeros::{Place, find_zero, jumps_at_zero, may_vanish};
use crate::num::{DEGREE, Rounded};
use crate::problem::{JoinKind, Kernel, PerJoin, Prepared};
use crate::stages::Point;
use crate::storage::Array;

/// A norm is at its apex below this share of where a step at its present rate would take it.
const TIP: f64 = 1e-6;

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
        let end = find_zero(norms, &|share| self.value(cone, share), 1.0)?;
        let tip = 2.0 * self.value(cone, end) + self.noise(cone);
        (norms[0] > tip && norms[DEGREE] > tip).then_some(end)
    }

    /// Whether the step meets a jump of the force that no branch shows. No tangent can follow it there.
    /// `longest` is the longest adaptive step so far.
    #[inline(never)]
    pub fn meets_hidden_jump(&self, longest: f64) -> bool {
        let (system, from, to) = (self.held, self.from, self.to);
        let point = |Place { share, shift }| {
            let (time, y) = self.point(share);
            let shifted = core::array::from_fn(|c| y[c] + shift * (to.y[c] - from.y[c]));
            (time + shift * to.step, shifted)
        };
        let norms = |(time, y)| system.switches(time, &y);
        let force = |place| -> [Rounded; N] {
            let (time, y) = point(place);
            let (rates, noise) = (system.field(time, &y), system.field_noise(time, &y));
            core::array::from_fn(|c| Rounded::new(rates[c], noise[c]))
        };
        let outline = [
            (from.time.high, from.y),
            self.point(0.5),
            (to.time.high, to.y),
        ]
        .map(norms);
        (Prepared::<S, N>::KINDS.iter().enumerate()).any(|(index, kind)| {
            kind.is_norm()
                && may_vanish(outline.each_ref().map(|norms| norms.as_ref()[index]))
                && jumps_at_zero(
                    &|place| norms(point(place)).as_ref()[index],
                    force,
                    longest / to.step.abs(),
                )
        })
    }
}
