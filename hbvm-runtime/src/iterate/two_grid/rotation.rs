//! Linear sweeps in a turning frame or a uniform magnetic field.
//!
//! There dq/dt = A q + W p and dp/dt = A p + F(q), where A rotates one plane and W is diagonal. With A
//! solved exactly and the momenta eliminated, a sweep is one product, and contracts like h². That saves
//! 30% of a step of the restricted three-body problem.

use super::linear::{LinearSweeps, Moves, Swept};
use super::rotation_table::{Integration, Powers, RotationTable};
use crate::method::Tables;
use crate::num::Real;
use crate::problem::{Components, Kernel, Rotation};
use crate::simd::{Level, Peak, Precision, Vector};
use crate::stages::{Equations, Packing};

/// The rotation that is solved on a coarse grid of so many blocks. With more than one, the complex
/// products would cost more than they save. The sweeps below are those of single precision.
pub(super) const fn solved<S: Kernel<N>, const N: usize>(blocks: usize) -> Option<Rotation> {
    if blocks == 1 && S::Precision::IS_SINGLE {
        S::ROTATION
    } else {
        None
    }
}

/// Makes `table` that of the step, and says whether the angle is small enough for that.
#[inline(always)]
pub(super) fn prepare<P: Packing, S: Kernel<N>, const N: usize>(
    equations: Equations<P, S, N>,
    level: Level,
    table: &mut Option<RotationTable>,
) -> bool {
    let powers = const {
        &match (S::ROTATION, &S::Method::RULES[0].coarse) {
            (Some(_), Some(coarse)) => Powers::of(&coarse.once.coarse.stages.as_chunks().0[0]),
            _ => Powers::NONE,
        }
    };
    let Some(rotation) = S::ROTATION else {
        return false;
    };
    let angle = (equations.h * equations.constants.as_ref()[rotation.rate]).lane(0);
    table
        .get_or_insert_with(|| RotationTable::EMPTY)
        .prepare(level, powers, angle)
}

/// Corrects the positions by the right-hand sides of the momenta, and at `FIRST` by their own residual.
#[inline(always)]
pub(super) fn correct_positions<const FIRST: bool, P: Packing, S: Kernel<N>, const N: usize>(
    sweeps: &mut LinearSweeps<P, S, N>,
    peak: &mut Peak<Swept<P, S, N>>,
) {
    for c in 0..if FIRST { N } else { 0 } {
        sweeps.bring_in_residual(c, true);
    }
    for c in S::POSITIONS {
        if S::is_iterated(c) {
            let own = if FIRST {
                Some(integrate(sweeps, ONCE, c, None))
            } else {
                None
            };
            let correction = integrate(sweeps, TWICE, c + N / 2, own);
            sweeps.set_correction::<FIRST>(0, c, correction, peak);
        }
    }
}

/// Gives the momenta the total correction that goes with that of the positions. A tail has no residual.
#[inline(always)]
pub(super) fn correct_momenta<P: Packing, S: Kernel<N>, const N: usize>(
    sweeps: &mut LinearSweeps<P, S, N>,
    is_tail: bool,
) {
    sweeps.respond::<true>(Moves::TotalsOfPositions);
    if !is_tail {
        for c in S::MOMENTA {
            sweeps.bring_in_residual(c, false);
        }
    }
    for c in S::MOMENTA {
        if S::is_iterated(c) {
            sweeps.system.total.as_mut()[0][c] = integrate(sweeps, ONCE, c, None).store();
        }
    }
}

/// The matrices for a component outside the plane and for one in it.
const ONCE: [Integration; 2] = [Integration::Once, Integration::RotatedOnce];
const TWICE: [Integration; 2] = [Integration::Twice, Integration::RotatedTwice];

/// `seed` plus an integral of the right-hand side of `c`, which in the plane is a complex product.
#[inline(always)]
fn integrate<P: Packing, S: Kernel<N>, const N: usize>(
    sweeps: &LinearSweeps<P, S, N>,
    [plain, rotated]: [Integration; 2],
    c: usize,
    seed: Option<Swept<P, S, N>>,
) -> Swept<P, S, N> {
    let (zero, right_sides) = (sweeps.zero(), &sweeps.system.right_side.as_ref()[0]);
    // The other component of the plane, and the sign with which it drives this one.
    let (partner, sign) = match S::ROTATION {
        Some(Rotation { plane: [i, j], .. }) if c % (N / 2) == i => (c - i + j, 1.0),
        Some(Rotation { plane: [i, j], .. }) if c % (N / 2) == j => (c - j + i, -1.0),
        _ => {
            return sweeps
                .matrix
                .times(zero, plain as usize, &right_sides[c..], N, seed);
        }
    };
    let real = sweeps
        .matrix
        .times(zero, rotated as usize, &right_sides[c..], N, seed);
    let imaginary =
        sweeps
            .matrix
            .times(zero, rotated as usize + 1, &right_sides[partner..], N, None);
    real + imaginary * zero.splat(sign)
}
