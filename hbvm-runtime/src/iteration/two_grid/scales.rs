//! What shifts are judged by.
//!
//! f can bend within a component's motion over the step, however large the component is: an angle may
//! have made a million turns. A shift δ then leaves an error like δ² / motion, to be set beside the
//! rounding of the stages, which grows with the size. So the scale is the geometric mean of the two.

use core::ops::Range;

use super::sweep::Swept;
use crate::iteration::stages::{SCALE_FLOOR, rows};
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Lanes, Magnitude, Peak, Precision, Real, Vector};
use crate::linear::Layout;
use crate::system::{Form, Kernel};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    pub(super) const HAS_TWO_GROUPS: bool = matches!(Self::FORM, Form::Canonical) && !Self::TURNS;
    /// The components whose shifts are judged.
    const JUDGED: Range<usize> = if Self::TURNS {
        Self::POSITIONS
    } else {
        Self::UNKNOWN
    };

    /// The share of its size that counts as motion even at rest. A piecewise f needs more, since its
    /// rounds go on until their shifts are below the rounding of the scale.
    const LEAST_MOTION: f64 = if S::INFO.piecewise { 2.5e-4 } else { 1e-8 };

    /// Visits each group of components that share a unit.
    #[inline(always)]
    pub(super) fn for_each_group(mut visit: impl FnMut(Range<usize>)) {
        if const { Self::HAS_TWO_GROUPS } {
            visit(Self::POSITIONS);
            visit(Self::MOMENTA);
        } else {
            visit(Self::JUDGED);
        }
    }

    /// Sets the scales from each component's size and its motion over the step.
    #[inline(always)]
    pub(super) fn set_scales(&mut self) {
        Self::for_each_group(
            #[inline(always)]
            |group| self.scale_group(group),
        );
    }

    #[inline(always)]
    fn scale_group(&mut self, group: Range<usize>) {
        let [middle, last] = self.rule().middle_and_last();
        let (total, per_unit) = (self.size_of(group.clone()), self.per_unit(group.start));
        let (layout, space) = (self.layout, &mut self.work.coarse);
        let (stages, y) = (rows(&self.work.slopes), &self.from.y);
        let floor = layout.widen(total * layout.number(SCALE_FLOOR));
        let zero = layout.zero();
        for c in group {
            if Self::is_iterated(c) {
                let size = layout.widen(y[c].abs() + layout.number(self.noise[c]));
                let motion = L::spread(zero, stages, middle, c) + L::spread(zero, stages, last, c);
                let motion = motion + size.mul_add(zero.splat(Self::LEAST_MOTION), floor);
                let scale = motion.rough_geometric_mean(motion + size);
                space.scales[c] = S::Precision::round(scale * layout.widen(per_unit)).store();
            }
        }
    }

    /// Adds the shifts to the scales that they have outgrown, and returns the largest by the new ones.
    /// `None` if a shift is not finite.
    #[inline(always)]
    pub(super) fn widen_scales(&mut self) -> Option<Magnitude> {
        let ([_, last], space) = (self.rule().middle_and_last(), &mut self.work.coarse);
        let zero = S::Precision::round(self.layout.zero());
        let (mut peak, mut total) = (Peak::new(zero), zero);
        for c in Self::JUDGED {
            if Self::is_iterated(c) {
                let scale =
                    zero.load(&space.scales[c]) + L::spread(zero, rows(&space.shift), last, c);
                (space.scales[c], total) = (scale.store(), total + scale);
                for shifts in space.shift.as_ref() {
                    peak.include(zero.load(&shifts[c]), scale);
                }
            }
        }
        let is_finite = total.less(zero.splat(f64::INFINITY));
        (!Swept::<L, S::Precision>::any(!is_finite)).then_some(peak.magnitude())
    }
}
