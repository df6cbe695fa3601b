//! Catches a step that passes through a singularity.
//!
//! When the stages fall on both sides of a pole, the iteration can converge to a solution of the
//! stage equations that has nothing to do with the motion. Only the energy shows it.

use crate::iteration::{Capacity, Effort, Point, rule};
use crate::lanes::Real;
use crate::system::{Kernel, Prepared, energy};

/// A jump must exceed this share of the energy.
const OF_ENERGY: f64 = 0.05;

/// A first look at a step, in any number of lanes: whether some lane's energy changed a lot.
#[inline(always)]
pub(crate) fn may_jump<S: Kernel<N>, const N: usize, K: Capacity, T: Real>(
    system: &S,
    constants: &S::Constants<T>,
    from: &Point<S, N, K, T>,
    to: &Point<S, N, K, T>,
) -> bool {
    let number = from.y[0];
    let before = energy(system, constants, number.splat(from.time.high), &from.y);
    let after = energy(system, constants, number.splat(to.time.high), &to.y);
    let limit = if S::INFO.autonomous {
        number.splat(OF_ENERGY) * before.abs()
    } else {
        number.splat(f64::MAX)
    };
    T::any(!(after - before).abs().less_or_equal(limit))
}

/// Whether a step that was solved with this effort passes through a singularity.
#[inline(always)]
pub(super) fn is_singular<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    effort: Effort,
    rung: usize,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> bool {
    S::INFO.singular && effort.is_suspect() && jumps(prepared, rung, from, to)
}

/// Whether the energy jumps in this step as it does in no resolved one.
#[inline(never)]
fn jumps<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    rung: usize,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> bool {
    if !may_jump(&prepared.system, &prepared.constants, from, to) {
        return false;
    }
    let (start, end) = (from.time.high, to.time.high);
    let (from, to) = (&from.y, &to.y);
    let before = prepared.energy(start, from);
    let jump = (prepared.energy(end, to) - before).abs();
    // H may be near zero by choice of origin, so compare with what the coordinates trade as well.
    let traded: f64 = (0..N)
        .map(|c| {
            let mut moved = *from;
            // Only part of the way, to stay clear of a pole near the end.
            moved[c] += 0.25 * (to[c] - from[c]);
            4.0 * (prepared.energy(start, &moved) - before).abs()
        })
        .filter(|change| change.is_finite())
        .sum();
    let rule = rule::<S::Method>(rung);
    let share = if rule.k > rule.s { 2e-4 } else { 0.1 };
    before.is_finite() && (jump.is_nan() || jump > share * traded)
}
