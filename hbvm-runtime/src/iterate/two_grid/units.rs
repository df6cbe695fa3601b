//! The units that keep the linear sweeps within the range of single precision.
//!
//! Single precision makes a step 20 to 29% quicker on lattices and non-separable systems with three or
//! more unknowns. It only ever finds a small correction: f, the residual and the state stay double.
//!
//! The positions share one unit and the momenta another; in the general form all components share
//! one. In the second-order form, and beside a rotation that is solved exactly, a momentum is counted in
//! the positions' unit times its own mass. In double precision every unit is 1.

use core::marker::PhantomData;
use core::ops::Range;

use super::rotation;
use crate::num::Real;
use crate::problem::{Components, Kernel};
use crate::simd::Precision;
use crate::stages::{CoarseGrid, Equations, Packing};

/// The sum of a group's sizes in its unit. The least move that counts is 1e-21 of a scale, and that is
/// at least 1e-30 of this sum: still a normal `f32`. Only a group that is all but zero moves
/// far enough to overflow, and that step is left to plain sweeps.
const GROUP_SIZE: f64 = 1e20;

/// Keeps a unit or a scale far above the subnormal numbers, which are both slow and coarse.
const LEAST_SIZE: f64 = 1e-250;

/// What takes the linear sweeps' numbers to those of the step, and back.
pub(super) struct Units<P: Packing, S, const N: usize> {
    /// The sum of each group's sizes at the step's start.
    sizes: [P::Value; 2],
    /// What each group's corrections are counted in, and the reciprocals.
    of_group: [P::Value; 2],
    per_group: [P::Value; 2],
    /// The diagonal of W in the places of the positions, times h beside a rotation, and its reciprocals
    /// in those of the momenta.
    masses: [P::Value; N],
    system: PhantomData<S>,
}

impl<P: Packing, S: Kernel<N>, const N: usize> Units<P, S, N> {
    const ROTATES: bool = rotation::solved::<S, N>(CoarseGrid::<P, S, N>::BLOCKS).is_some();
    const HAS_MASSES: bool = S::INFO.diagonal_mass && !S::INFO.unit_mass || Self::ROTATES;
    const HAS_TWO_GROUPS: bool = S::IS_CANONICAL && !Self::ROTATES;
    /// The components whose moves are judged.
    pub const JUDGED: Range<usize> = if Self::ROTATES {
        S::POSITIONS
    } else {
        S::UNKNOWN
    };

    #[inline(always)]
    pub fn new(equations: Equations<P, S, N>) -> Self {
        let packing = equations.packing;
        let (one, mut sizes) = (packing.number(1.0), [packing.number(LEAST_SIZE); 2]);
        let [mut of_group, mut per_group] = [[one; 2]; 2];
        for index in 0..if Self::HAS_TWO_GROUPS { 2 } else { 1 } {
            let group = if Self::HAS_TWO_GROUPS {
                index * (N / 2)..(index + 1) * (N / 2)
            } else {
                Self::JUDGED
            };
            // A group without corrections still has responses, which need a unit.
            let is_passive = !group.clone().any(S::is_iterated);
            for c in group {
                if is_passive || S::is_iterated(c) {
                    sizes[index] = sizes[index] + equations.from.y[c].abs();
                }
            }
            if const { S::Precision::IS_SINGLE } {
                of_group[index] = sizes[index] * packing.number(1.0 / GROUP_SIZE);
                per_group[index] = packing.number(GROUP_SIZE) / sizes[index];
            }
        }
        let mut masses = equations.inverse_masses();
        if const { Self::HAS_MASSES && S::Precision::IS_SINGLE } {
            for c in S::POSITIONS {
                if let (true, Some(rotation)) = (Self::ROTATES, S::ROTATION) {
                    let inverse_mass = equations.constants.as_ref()[rotation.inverse_masses + c];
                    masses[c] = inverse_mass * equations.h;
                }
                masses[c + N / 2] = one / masses[c];
            }
        }
        Self {
            sizes,
            of_group,
            per_group,
            masses,
            system: PhantomData,
        }
    }

    #[inline(always)]
    fn group_of(c: usize) -> usize {
        usize::from(Self::HAS_TWO_GROUPS && c >= N / 2)
    }

    /// The sum of the sizes in the group of `c`.
    #[inline(always)]
    pub fn group_size(&self, c: usize) -> P::Value {
        self.sizes[Self::group_of(c)]
    }

    /// An entry of a diagonal W.
    #[inline(always)]
    pub fn inverse_mass(&self, c: usize) -> P::Value {
        self.masses[c]
    }

    /// The reciprocal of the unit of a correction.
    #[inline(always)]
    pub fn per_correction(&self, c: usize) -> P::Value {
        self.per_group[Self::group_of(c)]
    }

    /// The reciprocal of the unit of a right-hand side.
    #[inline(always)]
    pub fn per_right_side(&self, c: usize) -> P::Value {
        if Self::HAS_MASSES && c >= N / 2 {
            self.per_correction(c) * self.masses[c - N / 2]
        } else {
            self.per_correction(c)
        }
    }

    /// The unit of a right-hand side.
    #[inline(always)]
    pub fn of_right_side(&self, c: usize) -> P::Value {
        let unit = self.of_group[Self::group_of(c)];
        if Self::HAS_MASSES && c >= N / 2 {
            unit * self.masses[c]
        } else {
            unit
        }
    }

    /// What turns an entry of the Jacobian that links a position and a momentum, in `row`, from plain
    /// units to those of the sweeps.
    #[inline(always)]
    pub fn conversion(&self, row: usize) -> P::Value {
        if const { S::IS_SECOND_ORDER || Self::ROTATES } {
            self.masses[(row + N / 2) % N]
        } else {
            let group = Self::group_of(row);
            self.per_group[group] * self.of_group[1 - group]
        }
    }
}
