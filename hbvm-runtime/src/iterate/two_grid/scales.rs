//! What the moves of the stages are judged by.
//!
//! f can bend within a component's motion over the step, however large the component is: an angle may
//! have made a million turns. A move δ then leaves an error like δ² / motion, to be set beside the
//! rounding of the stages, which grows with the size. So the scale is the geometric mean of the two.

use super::linear::{LinearSweeps, Swept};
use super::units::Units;
use crate::linalg::NodeValues;
use crate::num::Real;
use crate::problem::{Components, Kernel};
use crate::simd::{Lanes, Precision, Vector};
use crate::stages::{Packing, SCALE_FLOOR};

/// Sets the scales from each component's size and from the `offsets` of its stages.
#[inline(always)]
pub(super) fn measure<P: Packing, S: Kernel<N>, const N: usize>(
    sweeps: &mut LinearSweeps<P, S, N>,
    offsets: NodeValues,
) {
    let (equations, packing) = (sweeps.equations, sweeps.equations.packing);
    let (zero, [middle, last]) = (packing.zero(), equations.rule().middle_and_last());
    // The share of its size that counts as motion even at rest, where rounding is all that moves it.
    // A piecewise f needs more, since its rounds go on until that rounding is all that is left.
    let least_motion = zero.splat(if S::INFO.piecewise { 2.5e-4 } else { 1e-8 });
    for c in Units::<P, S, N>::JUDGED {
        if S::is_iterated(c) {
            let floor = packing.widen(sweeps.units.group_size(c) * packing.number(SCALE_FLOOR));
            let size = packing.widen(equations.from.y[c].abs());
            let motion = P::spread(zero, offsets, middle, c) + P::spread(zero, offsets, last, c);
            let motion = motion + size.mul_add(least_motion, floor);
            let scale = motion.rough_geometric_mean(motion + size);
            let scale = scale * packing.widen(sweeps.units.per_correction(c));
            sweeps.system.scales[c] = S::Precision::round(scale).store();
        }
    }
}

/// Adds the corrections to the scales that they have outgrown, and says whether all are finite.
#[inline(always)]
pub(super) fn widen<P: Packing, S: Kernel<N>, const N: usize>(
    sweeps: &mut LinearSweeps<P, S, N>,
) -> bool {
    let (zero, [_, last]) = (sweeps.zero(), sweeps.equations.rule().middle_and_last());
    let (mut total, system) = (zero, &mut *sweeps.system);
    for c in Units::<P, S, N>::JUDGED {
        if S::is_iterated(c) {
            let correction = P::spread(zero, NodeValues::of(&system.correction), last, c);
            let scale = zero.load(&system.scales[c]) + correction;
            (system.scales[c], total) = (scale.store(), total + scale);
        }
    }
    !Swept::<P, S, N>::any(!total.less(zero.splat(f64::INFINITY)))
}
