//! The units that keep the linear sweeps within the range of single precision, and the masses.
//!
//! The positions share one unit and the momenta another; in the general form all components share
//! one. In the second-order form, and beside a rotation that is solved exactly, a momentum is counted in
//! the positions' unit times its own mass.
//! In double precision every unit is 1.

use core::ops::Range;

use super::sweep::Swept;
use crate::iteration::storage::Units;
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Precision, Real, Vector};
use crate::linear::Layout;
use crate::system::{Kernel, inverse_mass};

/// The sum of a group's sizes in its unit. The least shift that counts is 1e-21 of a scale, and that is
/// at least 1e-30 of this sum: still a normal `f32`. Only a group that is all but zero moves
/// far enough to overflow, and that step is left to plain sweeps.
const GROUP_SIZE: f64 = 1e20;

/// Keeps a unit or a scale far above the subnormal numbers, which are both slow and coarse.
const LEAST_SIZE: f64 = 1e-250;

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    const HAS_MASSES: bool = S::INFO.diagonal_mass && !S::INFO.unit_mass || Self::TURNS;

    #[inline(always)]
    fn group_of(c: usize) -> usize {
        usize::from(Self::HAS_TWO_GROUPS && c >= N / 2)
    }

    #[inline(always)]
    pub(super) fn set_masses(&mut self) {
        if const { Self::HAS_MASSES } {
            let [ones, mut diagonal] = [[self.layout.number(1.0); N]; 2];
            if const { Self::TURNS } {
                for c in Self::POSITIONS {
                    diagonal[c] = self.mobility(c);
                }
            } else {
                inverse_mass(self.system, self.constants, &ones, &mut diagonal);
            }
            if const { Self::NARROW } {
                for c in Self::POSITIONS {
                    diagonal[c + N / 2] = ones[c] / diagonal[c];
                }
            }
            self.work.coarse.units.inverse_masses = diagonal;
        }
    }

    /// An entry of a diagonal W.
    #[inline(always)]
    pub(super) fn inverse_mass(layout: L, units: &Units<L::Value, N>, c: usize) -> L::Value {
        if const { S::INFO.unit_mass } {
            layout.number(1.0)
        } else {
            units.inverse_masses[c]
        }
    }

    /// The sum of a group's sizes at the step's start.
    #[inline(always)]
    pub(super) fn size_of(&self, group: Range<usize>) -> L::Value {
        // A group without shifts still has responses, which need a unit.
        let is_passive = !group.clone().any(Self::is_iterated);
        let mut total = self.layout.number(LEAST_SIZE);
        for c in group {
            if is_passive || Self::is_iterated(c) {
                total = total + self.from.y[c].abs();
            }
        }
        total
    }

    #[inline(always)]
    pub(super) fn set_units(&mut self) {
        if const { Self::NARROW } {
            Self::for_each_group(
                #[inline(always)]
                |group| self.set_unit(group),
            );
        }
    }

    #[inline(always)]
    fn set_unit(&mut self, group: Range<usize>) {
        let (index, size) = (Self::group_of(group.start), self.size_of(group));
        let units = &mut self.work.coarse.units;
        units.of_group[index] = size * self.layout.number(1.0 / GROUP_SIZE);
        units.per_group[index] = self.layout.number(GROUP_SIZE) / size;
    }

    /// The reciprocal of the unit of the group of `c`.
    #[inline(always)]
    pub(super) fn per_unit(&self, c: usize) -> L::Value {
        if const { Self::NARROW } {
            self.work.coarse.units.per_group[Self::group_of(c)]
        } else {
            self.layout.number(1.0)
        }
    }

    /// A block of the residual in the unit of its push.
    #[inline(always)]
    pub(super) fn residual_as_push(&self, block: usize, c: usize) -> Swept<L, S::Precision> {
        let (layout, space) = (self.layout, &self.work.coarse);
        let mut residual = layout.zero().load(&space.residual.as_ref()[block][c]);
        if const { Self::NARROW } {
            let mut factor = self.per_unit(c);
            if const { Self::HAS_MASSES } && c >= N / 2 {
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
        if const { Self::HAS_MASSES } && c >= N / 2 {
            unit = unit * space.units.inverse_masses[c];
        }
        let residual = slope.load(&space.residual.as_ref()[block][c]);
        push.mul_add(self.layout.widen(unit), slope + residual)
    }

    /// What turns an entry of the Jacobian that links a position and a momentum, in `row`, from plain
    /// units to those of the pushes and the shifts.
    #[inline(always)]
    pub(super) fn conversion(units: &Units<L::Value, N>, row: usize) -> L::Value {
        if const { Self::SECOND_ORDER || Self::TURNS } {
            units.inverse_masses[(row + N / 2) % N]
        } else {
            let group = Self::group_of(row);
            units.per_group[group] * units.of_group[1 - group]
        }
    }
}
