//! What shifts are judged by, and the units that keep them within the range of single precision.
//!
//! The positions share one unit and the momenta another; in the general form all components share
//! one. In the second-order form, each push is counted in the positions' unit times its own mass.

use core::ops::Range;

use super::sweep::Swept;
use crate::iteration::stages::{SCALE_FLOOR, rows};
use crate::iteration::storage::Units;
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Magnitude, Peak, Precision, Real, Vector};
use crate::linear::Layout;
use crate::system::{Form, Kernel};

/// The share of a component's size that counts towards its scale, beside its motion over the step.
/// f can bend within a small share of the size, but hardly within the motion of a good step.
const SIZE_SHARE: f64 = 1.0 / 64.0;

/// The sum of a group's sizes in its unit. The least shift that counts is 1e-21 of a scale, and that is
/// at least [`SCALE_FLOOR`] of this sum: still a normal `f32`. Only a group that is all but zero moves
/// far enough to overflow, and that step is left to plain sweeps.
const GROUP_SIZE: f64 = 1e20;

/// Keeps a scale far above the subnormal numbers, which are both slow and coarse.
const LEAST_SIZE: f64 = 1e-250;

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    const HAS_TWO_GROUPS: bool = matches!(Self::FORM, Form::Canonical) && !Self::TURNS;
    /// The components whose shifts are judged.
    const JUDGED: Range<usize> = if Self::TURNS {
        Self::POSITIONS
    } else {
        Self::UNKNOWN
    };
    const HAS_MASSES: bool = S::INFO.diagonal_mass && !S::INFO.unit_mass;

    #[inline(always)]
    fn group_of(c: usize) -> usize {
        usize::from(Self::HAS_TWO_GROUPS && c >= N / 2)
    }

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
        let mut per_unit = layout.number(1.0);
        if const { Self::NARROW } {
            space.units.of_group[Self::group_of(group.start)] =
                total * layout.number(1.0 / GROUP_SIZE);
            (per_unit, total) = (layout.number(GROUP_SIZE) / total, layout.number(GROUP_SIZE));
            space.units.per_group[Self::group_of(group.start)] = per_unit;
        }
        let (share, floor) = (
            per_unit * layout.number(SIZE_SHARE),
            total * layout.number(SCALE_FLOOR),
        );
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

    /// A block of the residual in the unit of its push.
    #[inline(always)]
    pub(super) fn residual_as_push(&self, block: usize, c: usize) -> Swept<L, S::Precision> {
        let (layout, space) = (self.layout, &self.work.coarse);
        let mut residual = layout.zero().load(&space.residual.as_ref()[block][c]);
        if const { Self::NARROW } {
            let mut factor = space.units.per_group[Self::group_of(c)];
            if const { Self::HAS_MASSES } {
                factor = factor * space.units.inverse_masses[c - N / 2];
            }
            residual = residual * layout.widen(factor);
        }
        S::Precision::round(residual)
    }

    /// Adds to `slope` a block of the round's change: the residual and f's response to the sweeps.
    #[inline(always)]
    pub(super) fn plus_change(&self, slope: L::Lanes, block: usize, c: usize) -> L::Lanes {
        let space = &self.work.coarse;
        let push = S::Precision::round(slope).load(&space.push.as_ref()[block][c]);
        let push: L::Lanes = S::Precision::extend(push);
        if const { !Self::NARROW } {
            return slope + push;
        }
        let mut unit = space.units.of_group[Self::group_of(c)];
        if const { Self::HAS_MASSES } {
            unit = unit * space.units.inverse_masses[c];
        }
        let residual = slope.load(&space.residual.as_ref()[block][c]);
        push.mul_add(self.layout.widen(unit), slope + residual)
    }

    /// What turns an entry of the Jacobian that links a position and a momentum, in `row`, from plain
    /// units to those of the pushes and the shifts.
    #[inline(always)]
    pub(super) fn conversion(units: &Units<L::Value, N>, row: usize) -> L::Value {
        if const { Self::SECOND_ORDER } {
            units.inverse_masses[row - N / 2]
        } else {
            let group = Self::group_of(row);
            units.per_group[group] * units.of_group[1 - group]
        }
    }
}
