//! The first look at a step's error, for all the members of a pack at once.

use super::{Estimate, ROOMY, extrapolate};
use crate::num::Magnitude;
use crate::problem::{Kernel, inverse_mass};
use crate::simd::{Lanes, Peak, WIDTH};
use crate::stages::{Pack, Point, SCALE_FLOOR};

/// Each member's [`Estimate::slack`], or `None` where that takes more than a look at the moments.
#[inline(always)]
pub(crate) fn slacks<V: Lanes, S: Kernel<N>, const N: usize>(
    system: (&S, &S::Constants<V>),
    [from, to]: [&Point<S, N, Pack, V>; 2],
    tolerance: f64,
) -> [Option<Magnitude>; WIDTH] {
    let mut slacks = [None; WIDTH];
    if const { Estimate::<S, N>::DEGREES[5] < 5 || S::INFO.piecewise || !S::INFO.autonomous } {
        return slacks;
    }
    let (h, compared) = (to.step, Estimate::<S, N>::COMPARED);
    let mut scales = comparable(system, from.y);
    let (mean, tilt) = (
        comparable(system, to.moment(0)),
        comparable(system, to.moment(1)),
    );
    for group in scales[..compared]
        .chunks_mut(S::INFO.form.group(N))
        .enumerate()
    {
        let (first, scales, mut total) = (group.0 * group.1.len(), group.1, h.splat(0.0));
        for (c, scale) in (first..).zip(scales.iter_mut()) {
            let half = h.splat(0.5) * h * mean[c];
            *scale = (*scale + half).abs() + (half.abs() + (h.splat(3.0) * h * tilt[c]).abs());
            total = total + *scale;
        }
        for scale in scales {
            *scale = *scale + total.mul_add(h.splat(SCALE_FLOOR), h.splat(1e-200));
        }
    }
    let mut peaks = [Peak::new(h); 6];
    for (peak, degree) in peaks.iter_mut().zip(Estimate::<S, N>::DEGREES) {
        let (factor, moments) = (
            h * h.splat((2 * degree + 1) as f64),
            comparable(system, to.moment(degree)),
        );
        for c in 0..compared {
            peak.include(moments[c] * factor, scales[c]);
        }
    }
    for (lane, place) in slacks.iter_mut().enumerate() {
        let mut sizes = [Magnitude::ONE; 6];
        for (size, peak) in sizes.iter_mut().zip(&peaks) {
            *size = peak.in_lane(lane);
        }
        let (slack, is_level) = extrapolate::<S, N>(sizes, tolerance);
        *place = (slack >= if is_level { ROOMY } else { Magnitude::ONE }).then_some(slack);
    }
    slacks
}

/// As [`Estimate::comparable`].
#[inline(always)]
fn comparable<V: Lanes, S: Kernel<N>, const N: usize>(
    (system, constants): (&S, &S::Constants<V>),
    values: [V; N],
) -> [V; N] {
    let mut velocities = values;
    inverse_mass(system, constants, &values, &mut velocities);
    velocities
}
