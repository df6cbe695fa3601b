//! What shifts are judged by.

use core::ops::Range;

use crate::iteration::stages::{SCALE_FLOOR, rows};
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Lanes, Magnitude, Peak, Real};
use crate::linear::Layout;
use crate::system::{Form, Kernel};

/// The share of a component's size that counts towards its scale, beside its motion over the step.
/// f can bend within a small share of the size, but hardly within the motion of a good step.
const SIZE_SHARE: f64 = 1.0 / 64.0;

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Sets the scales from each component's motion over the step; if `SHIFTED`, the shifts included.
    #[inline(always)]
    pub(super) fn set_scales<const SHIFTED: bool>(&mut self) {
        if matches!(Self::FORM, Form::Canonical) {
            self.scale_group::<SHIFTED>(Self::POSITIONS);
            self.scale_group::<SHIFTED>(Self::MOMENTA);
        } else {
            self.scale_group::<SHIFTED>(Self::UNKNOWN);
        }
    }

    #[inline(always)]
    fn scale_group<const SHIFTED: bool>(&mut self, group: Range<usize>) {
        let (layout, s, space) = (self.layout, self.rule().s, &mut self.work.coarse);
        let (stages, shifts) = (rows(&self.work.slopes), rows(&space.shift));
        let zero = layout.zero();
        let mut total = zero;
        for c in group.clone() {
            if Self::is_iterated(c) {
                let size = layout.widen(self.from.y[c].abs() + layout.number(self.noise[c]));
                let motion = layout.spread(stages, s / 2, c) + layout.spread(stages, s - 1, c);
                let mut scale = size.mul_add(zero.splat(SIZE_SHARE), motion);
                if SHIFTED {
                    scale = scale + layout.spread(shifts, s - 1, c);
                }
                (space.scales[c], total) = (scale.store(), total + scale);
            }
        }
        let floor = total.mul_add(zero.splat(SCALE_FLOOR), zero.splat(1e-280));
        for c in group {
            if Self::is_iterated(c) {
                space.scales[c] = (zero.load(&space.scales[c]) + floor).store();
            }
        }
    }

    #[inline(always)]
    pub(super) fn largest_shift(&self) -> Magnitude {
        let (layout, space) = (self.layout, &self.work.coarse);
        let mut peak = Peak::new(layout.zero());
        for c in Self::UNKNOWN {
            if Self::is_iterated(c) {
                for block in 0..Self::COARSE_BLOCKS {
                    let shift = layout.zero().load(&space.shift.as_ref()[block][c]);
                    peak.include(shift, shift.load(&space.scales[c]));
                }
            }
        }
        peak.magnitude()
    }
}
