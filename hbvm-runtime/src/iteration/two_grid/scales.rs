//! What shifts are judged by.

use core::ops::Range;

use super::sweep::Swept;
use crate::iteration::stages::{SCALE_FLOOR, rows};
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Magnitude, Peak, Precision, Real, Vector};
use crate::linear::Layout;
use crate::system::{Form, Kernel};

/// The share of a component's size that counts towards its scale, beside its motion over the step.
/// f can bend within a small share of the size, but hardly within the motion of a good step.
const SIZE_SHARE: f64 = 1.0 / 64.0;

/// Keeps a scale far above the subnormal numbers, which are both slow and coarse.
const LEAST_SIZE: f64 = 1e-250;

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    pub(super) const HAS_TWO_GROUPS: bool = matches!(Self::FORM, Form::Canonical) && !Self::TURNS;
    /// The components whose shifts are judged.
    const JUDGED: Range<usize> = if Self::TURNS {
        Self::POSITIONS
    } else {
        Self::UNKNOWN
    };

    /// Sets the units, and the scales from each component's size and its motion over the step.
    #[inline(always)]
    pub(super) fn set_scales(&mut self) {
        if Self::HAS_TWO_GROUPS {
            self.scale_group(Self::POSITIONS);
            self.scale_group(Self::MOMENTA);
        } else {
            self.scale_group(Self::JUDGED);
        }
    }

    #[inline(always)]
    fn scale_group(&mut self, group: Range<usize>) {
        let (layout, s, space) = (self.layout, self.rule().s, &mut self.work.coarse);
        let (stages, y) = (rows(&self.work.slopes), &self.from.y);
        // A group without shifts still has responses, which need a unit.
        let is_passive = !group.clone().any(Self::is_iterated);
        let mut total = layout.number(LEAST_SIZE);
        for c in group.clone() {
            if is_passive || Self::is_iterated(c) {
                total = total + y[c].abs();
            }
        }
        let per_unit = Self::set_unit(layout, &mut space.units, group.start, total);
        let share = per_unit * layout.number(SIZE_SHARE);
        let floor = total * per_unit * layout.number(SCALE_FLOOR);
        let zero = layout.zero();
        for c in group {
            if Self::is_iterated(c) {
                let size = layout.widen(y[c].abs() + layout.number(self.noise[c]));
                let motion = L::spread(zero, stages, s / 2, c) + L::spread(zero, stages, s - 1, c);
                let rest = size.mul_add(layout.widen(share), layout.widen(floor));
                space.scales[c] =
                    S::Precision::round(motion.mul_add(layout.widen(per_unit), rest)).store();
            }
        }
    }

    /// Adds the shifts to the scales that they have outgrown, and returns the largest by the new ones.
    /// `None` if a shift is not finite.
    #[inline(always)]
    pub(super) fn widen_scales(&mut self) -> Option<Magnitude> {
        let (s, space) = (self.rule().s, &mut self.work.coarse);
        let zero = S::Precision::round(self.layout.zero());
        let (mut peak, mut total) = (Peak::new(zero), zero);
        for c in Self::JUDGED {
            if Self::is_iterated(c) {
                let scale =
                    zero.load(&space.scales[c]) + L::spread(zero, rows(&space.shift), s - 1, c);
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
