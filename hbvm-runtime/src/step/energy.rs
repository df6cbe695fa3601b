//! Catches a step whose equations are solved, but which is no step of the motion.
//!
//! When the stages fall on both sides of a pole, or the step ends deep in a wall that no node has met,
//! only the energy shows it. So H is evaluated after every step, whatever iteration solved it. A
//! quadrature that is exact keeps it by construction.

use crate::method::rule;
use crate::num::Real;
use crate::problem::{Components, Kernel, Prepared, energy};
use crate::stages::{Capacity, Equations, Packing, Point, Polynomial};
use crate::storage::Origin;

/// A change below this share of H, and of the energy that the coordinates trade, is only inaccuracy.
/// A lower share would refuse close passages that are resolved badly, but not wrongly.
const INACCURACY: f64 = 0.05;

/// A time-dependent H may change by any amount, and only has to stay finite beside a singularity.
const fn is_checked<S: Kernel<N>, const N: usize>() -> bool {
    if S::INFO.autonomous {
        !S::HAS_EXACT_QUADRATURE
    } else {
        S::INFO.singular
    }
}

/// Gives the point its energy, if it needs one and has none.
#[inline(always)]
pub(super) fn record<S: Kernel<N>, const N: usize, K: Capacity, T: Real>(
    system: &S,
    constants: &S::Constants<T>,
    point: &mut Point<S, N, K, T>,
) {
    if const { is_checked::<S, N>() } && T::any(!point.energy.equal(point.energy)) {
        point.energy = energy(
            system,
            constants,
            point.energy.splat(point.time.high),
            &point.y,
        );
    }
}

/// A first look, in any number of lanes: it gives `to` its energy, and says whether some lane's changed a lot.
#[inline(always)]
pub(super) fn may_jump<P: Packing, S: Kernel<N>, const N: usize>(
    equations: Equations<P, S, N>,
    to: &mut Point<S, N, P::Kind, P::Value>,
) -> bool {
    if const { !is_checked::<S, N>() } {
        return false;
    }
    let Equations {
        packing,
        system,
        constants,
        from,
        h,
        ..
    } = equations;
    to.energy = energy(system, constants, packing.number(to.time.high), &to.y);
    let (change, size) = ((to.energy - from.energy).abs(), from.energy.abs());
    let is_within = |limit: P::Value| !P::Value::any(!change.less_or_equal(limit));
    if const { !S::INFO.autonomous } {
        return !is_within(packing.number(f64::MAX));
    } else if is_within(size * packing.number(1e-12)) {
        return false;
    }
    // A constant in H must not hide a jump. Δq Δp / h is what a pair trades, if its rates are steady.
    let mut traded = packing.number(if S::IS_GENERAL { f64::MAX } else { 0.0 });
    for c in if S::IS_GENERAL { 0..0 } else { S::POSITIONS } {
        let (dq, dp) = (to.y[c] - from.y[c], to.y[c + N / 2] - from.y[c + N / 2]);
        traded = (dq * dp)
            .abs()
            .mul_add(packing.number(1.0 / h.abs()), traded);
    }
    let share = packing.number(INACCURACY);
    !(is_within(share * size) && is_within(share * traded))
}

/// Whether the energy jumps in this step as it does in no resolved one.
#[cold]
#[inline(never)]
pub(super) fn jumps<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    rung: usize,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> bool {
    let jump = (to.energy - from.energy).abs();
    if !from.energy.is_finite() || !jump.is_finite() {
        return from.energy.is_finite();
    }
    let is_large = jump > INACCURACY * from.energy.abs();
    // A piecewise H may have small steps by design, as at the cut-off of a potential.
    if (S::INFO.piecewise && !is_large) || is_rounding(prepared, from, to) {
        return false;
    }
    let rule = rule::<S::Method>(rung);
    // What a sound step may lose of the energy traded: next to nothing with silent stages, a tenth
    // without them or beside a steep wall, and all of it where the nodes straddle a kink.
    let share = match (is_large, S::INFO.singular) {
        (true, true) if rule.k > rule.s => 2e-4,
        (true, singular) if singular || !S::INFO.piecewise => 0.1,
        _ => 1.0,
    };
    jump > share * traded_energy(prepared, from, to)
}

/// Whether H, which may be a small difference of large terms, cannot resolve its change.
fn is_rounding<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> bool {
    if const { S::Origin::IS_HAND_WRITTEN } {
        // Its terms are hidden. But a step is resolved if f at its end is still the polynomial's slope.
        let size = |rates: [f64; N]| rates.iter().map(|rate| rate.abs()).sum::<f64>();
        return size(to.defect(prepared, to, 1.0)) <= 1e-3 * size(to.moment(0));
    }
    let [before, after] = [from, to].map(|end| prepared.rounded_energy(end.time.high, &end.y));
    (after.value - before.value).abs() <= 8.0 * (before.error + after.error)
}

/// The sum of what each component's motion alone would do to H.
fn traded_energy<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> f64 {
    let polynomial = Polynomial::of(prepared, to);
    let path = [0.3, 0.6, 1.0].map(|fraction| polynomial.at(fraction));
    let trade = |c: usize| {
        let reach = path
            .iter()
            .fold(0.0, |most: f64, y| most.max((y[c] - from.y[c]).abs()));
        // Only part of the way and on the gentler side, so that a wall or a pole does not count.
        let [ahead, behind] = [0.25, -0.25].map(|part| {
            let mut moved = from.y;
            moved[c] += part * reach;
            (prepared.energy(from.time.high, &moved) - from.energy).abs()
        });
        4.0 * ahead.min(behind)
    };
    (0..N).map(trade).filter(|change| change.is_finite()).sum()
}
