//! Catches a step whose equations are solved, but which is no step of the motion.
//!
//! When the stages fall on both sides of a pole, or the step ends deep in a wall that no node has met,
//! only the energy shows it. So H is evaluated after every step, whatever iteration solved it. A
//! quadrature that is exact keeps it by construction. Where work is done, all this holds for H less the work.

use crate::method::{Rule, Tables, rule};
use crate::num::Real;
use crate::problem::{Components, Kernel, Prepared, energy, momenta};
use crate::stages::{Capacity, Equations, Packing, Point, Polynomial};
use crate::storage::Origin;

/// A change below this share of the energy is only inaccuracy.
/// A lower share would refuse close passages that are resolved badly, but not wrongly.
pub(crate) const INACCURACY: f64 = 0.05;
/// A change below this share is rounding, whatever the terms of H.
pub(crate) const LEAST_LEAK: f64 = 8.0 * f64::EPSILON;
/// A fixed step that changes H by less than this share needs no closer look.
pub(crate) const NEGLIGIBLE: f64 = 1e-12;

/// With an open balance H may change by any amount, and only has to stay finite beside a singularity.
pub(crate) const fn is_checked<S: Kernel<N>, const N: usize>() -> bool {
    if S::HAS_OPEN_BALANCE {
        S::INFO.singular
    } else {
        !S::HAS_EXACT_QUADRATURE
    }
}

/// The size of the change of H that the work does not explain.
#[inline(always)]
fn imbalance<S: Kernel<N>, const N: usize, K: Capacity, T: Real>(
    from: &Point<S, N, K, T>,
    to: &Point<S, N, K, T>,
) -> T {
    if const { S::INTEGRATES_WORK } {
        (to.energy - from.energy - to.step_work).abs()
    } else {
        (to.energy - from.energy).abs()
    }
}

/// The size of H, which includes the step's work.
#[inline(always)]
fn size<S: Kernel<N>, const N: usize, K: Capacity, T: Real>(
    from: &Point<S, N, K, T>,
    to: &Point<S, N, K, T>,
) -> T {
    if const { S::INTEGRATES_WORK } {
        from.energy.abs() + to.step_work.abs()
    } else {
        from.energy.abs()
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
        point.energy = energy(system, constants, point.time.high, &point.y);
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
        ..
    } = equations;
    to.energy = equations.energy_at(to);
    let (change, size) = (imbalance(from, to), size(from, to));
    let is_within = |limit: P::Value| !P::Value::any(!change.less_or_equal(limit));
    if const { S::HAS_OPEN_BALANCE } {
        return !is_within(packing.number(f64::MAX));
    } else if is_within(size * packing.number(NEGLIGIBLE)) {
        return false;
    }
    let share = packing.number(INACCURACY);
    !is_within(share * energy_of_motion((system, constants), from, to))
        || (S::INFO.singular && !is_within(share * size))
}

/// Σ |p dq/dt|, which no constant in H can change; in the general form, |H|.
#[inline(always)]
fn energy_of_motion<S: Kernel<N>, const N: usize, K: Capacity, T: Real>(
    (system, constants): (&S, &S::Constants<T>),
    from: &Point<S, N, K, T>,
    to: &Point<S, N, K, T>,
) -> T {
    if const { S::IS_GENERAL } {
        return size(from, to);
    }
    let mut action = from.energy.splat(0.0);
    let of_lagrangian = momenta(system, constants, from.time.high, &from.y);
    for c in S::POSITIONS {
        let momentum = if S::IS_LAGRANGIAN {
            of_lagrangian.as_ref()[c]
        } else {
            from.y[c + N / 2]
        };
        action = action + (momentum * (to.y[c] - from.y[c])).abs();
    }
    action / to.step.abs()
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
    let jump = imbalance(from, to);
    if !from.energy.is_finite() || !jump.is_finite() {
        return from.energy.is_finite();
    }
    let (rule, info) = (rule::<S::Method>(rung), const { &S::INFO });
    let motion = energy_of_motion((&prepared.system, &prepared.constants), from, to);
    let sizes = [size(from, to), motion];
    sound_share(jump, sizes, rule, [info.singular, info.piecewise]).is_some_and(|share| {
        !is_rounding(prepared, from, to) && jump > share * traded_energy(prepared, from, to)
    })
}

/// What a sound step may lose of the energy that its components trade; `None` if the change is no jump by its size
/// alone. The `sizes` are those of H and of the energy of motion.
pub(crate) fn sound_share(
    jump: f64,
    sizes: [f64; 2],
    rule: &Rule,
    [singular, piecewise]: [bool; 2],
) -> Option<f64> {
    Some(match sizes.map(|size| jump > INACCURACY * size) {
        // Across a pole, silent stages hide most of the damage.
        [true, _] if singular && rule.k > rule.s => 2e-4,
        [true, _] if singular => 0.1,
        [true, true] if rule.k > rule.s && !piecewise => 0.1,
        // A Gauss method does not keep H, and nor do nodes on both sides of a kink.
        [true, true] => 1.0,
        // A constant in H must not hide a jump. But a piecewise H may have small ones, as at a cut-off.
        [false, true] if !piecewise => 1.0,
        _ => return None,
    })
}

/// Whether adaptive steps are held to the rounding of H. A Gauss method does not keep H, and a hand-written
/// one does not tell its rounding.
pub(crate) const fn is_witness<S: Kernel<N>, const N: usize>() -> bool {
    let rule = &S::Method::RULES[0];
    let is_gauss = rule.k == rule.s && S::Method::RULES.len() == 1;
    !S::HAS_OPEN_BALANCE && is_checked::<S, N>() && !is_gauss && !S::Origin::IS_HAND_WRITTEN
}

/// Whether an adaptive step changes H, less any work, by more than its rounding allows. An implicit step
/// extrapolates y1 from the stages, which magnifies theirs.
#[inline(always)]
pub(crate) fn leaks<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    is_implicit: bool,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> bool {
    (const { is_witness::<S, N>() })
        && may_leak((&prepared.system, &prepared.constants), from, to)
        && exceeds_rounding(prepared, if is_implicit { 64.0 } else { 2.0 }, from, to)
}

/// A first look at that, in each lane.
#[inline(always)]
pub(crate) fn may_leak<S: Kernel<N>, const N: usize, K: Capacity, T: Real>(
    system: (&S, &S::Constants<T>),
    from: &Point<S, N, K, T>,
    to: &Point<S, N, K, T>,
) -> T::Mask {
    let scale = size(from, to) + energy_of_motion(system, from, to);
    (scale.splat(LEAST_LEAK) * scale).less(imbalance(from, to))
}

/// Whether the change of H is more than `factor` times the bounds on its rounding at both ends.
#[cold]
#[inline(never)]
fn exceeds_rounding<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    factor: f64,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> bool {
    let [before, after] = [from, to].map(|end| prepared.rounded_energy(end.time.high, &end.y));
    let work = to.step_work;
    let rounding = before.error + after.error + 8.0 * f64::EPSILON * work.abs();
    (after.value - before.value - work).abs() > factor * rounding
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
    !exceeds_rounding(prepared, 8.0, from, to)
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
    let trades = (0..N).map(trade).filter(|change| change.is_finite());
    trades.sum::<f64>() + to.step_work.abs()
}
