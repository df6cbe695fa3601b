//! The error of a step that has been solved.
//!
//! The Legendre coefficients of f over a step fall off geometrically. The first that the method
//! leaves out of y1 has degree 2s, and the first that the quadrature gets wrong lies just past its
//! exactness, so extrapolating their decay gives both the local error and the energy error.

use crate::iteration::{Point, rule};
use crate::lanes::{Magnitude, larger};
use crate::method::Tables;
use crate::system::{Kernel, Prepared, inverse_mass};

/// The quadrature error that counts as round-off. It keeps its sign over many steps, so it must be
/// well below an ulp.
const ROUND_OFF: Magnitude = Magnitude::of(f64::EPSILON / 32.0);

/// The degrees of the coefficients that are looked at: the first two, and the last four. Too few
/// moments show no decay; the defect at the step's end then stands in for that of degree s.
const fn degrees(s: usize) -> [usize; 6] {
    let top = if s < 4 { s } else { s - 1 };
    [
        0,
        1,
        top.saturating_sub(3),
        top.saturating_sub(2),
        top - 1,
        top,
    ]
}

/// The factor by which the step could have been longer.
#[inline(always)]
pub(super) fn slack<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    tolerance: f64,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> Magnitude {
    let (s, degrees) = const { (S::Method::RULES[0].s, degrees(S::Method::RULES[0].s)) };
    let used = S::INFO.form.unknowns(N);
    // A coefficient is its factor times its rate.
    let (mut factors, mut rates) = ([to.step.abs(); 6], [[0.0; N]; 6]);
    // The next step waits for all of this, and `map` would pass it through memory.
    for i in 0..6 {
        if degrees[i] < s {
            factors[i] *= (2 * degrees[i] + 1) as f64;
            rates[i] = comparable(prepared, &to.moment(degrees[i]));
        } else {
            rates[i] = comparable(prepared, &defect(prepared, to, to, 1.0));
        }
    }
    // A switch between a step's end and its nearest node shows only in the defects.
    if S::INFO.piecewise || !S::INFO.autonomous {
        let share = to.step.abs() / factors[5];
        for (point, side) in [(from, -1.0), (to, 1.0)] {
            let defects = comparable(prepared, &defect(prepared, to, point, side));
            for (last, rate) in rates[5].iter_mut().zip(defects) {
                *last = larger((share * rate).abs(), last.abs());
            }
        }
    }
    let start = comparable(prepared, &from.y);
    let scales = S::INFO.form.floored::<N>(core::array::from_fn(|c| {
        // This is ready long before the compensated sum in `to` is.
        let end = start[c] + to.step * rates[0][c];
        larger(start[c].abs(), end.abs()) + factors[1] * rates[1][c].abs()
    }));
    let slack = extrapolate::<S, N>(sizes(factors, &rates, &scales[..used]), tolerance);
    if degrees[5] >= 5 {
        return slack;
    }
    // A component passing through zero outweighs the rest, and with so few coefficients its last
    // one may happen to vanish just then. So look again, with one scale for each group.
    let mut scales = scales;
    for group in scales.chunks_mut(S::INFO.form.group(N)) {
        group.fill(group.iter().copied().fold(0.0, f64::max));
    }
    slack.min(extrapolate::<S, N>(
        sizes(factors, &rates, &scales[..used]),
        tolerance,
    ))
}

/// The largest coefficient of each degree, relative to its component's scale.
#[inline(always)]
fn sizes<const N: usize>(factors: [f64; 6], rates: &[[f64; N]; 6], scales: &[f64]) -> [f64; 6] {
    let mut sizes = [0.0; 6];
    for (c, scale) in scales.iter().enumerate() {
        let weight = scale.recip();
        for i in 0..6 {
            sizes[i] = larger(rates[i][c].abs() * factors[i] * weight, sizes[i]);
        }
    }
    sizes
}

/// In the second-order form, velocities: momenta would hide a light body behind a heavy one.
#[inline(always)]
fn comparable<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    values: &[f64; N],
) -> [f64; N] {
    if S::INFO.form.unknowns(N) == N {
        return *values;
    }
    let mut velocities = [0.0; N];
    inverse_mass(
        &prepared.system,
        &prepared.constants,
        values,
        &mut velocities,
    );
    velocities
}

/// The slack from the sizes of the coefficients at the [`degrees`].
#[inline(always)]
fn extrapolate<S: Kernel<N>, const N: usize>(sizes: [f64; 6], tolerance: f64) -> Magnitude {
    let rule = rule::<S::Method>(0);
    let top = degrees(rule.s)[5];
    let head = larger(larger(sizes[0], sizes[1]), 1e-300);
    let tail = |i: usize| Magnitude::of(larger(sizes[i] - 8.0 * f64::EPSILON * head, 1e-300));
    let (fourth_last, third_last, second_last, mut last) = (tail(2), tail(3), tail(4), tail(5));
    let head = Magnitude::of(head);

    // About a turning point every other coefficient vanishes, so they are taken in pairs.
    let mut decay = (last / head).root(top);
    if top >= 3 {
        decay = decay.max((second_last / head).root(top - 1));
    }
    if top >= 5 {
        // A weak but fast motion shows only in the tail. So does noise, hence the limit.
        let in_tail = (last.max(second_last * decay) / third_last.max(fourth_last * decay)).sqrt();
        decay = in_tail.max(decay).min(decay * Magnitude::of(2.0));
    }
    decay = decay.min(Magnitude::ONE);
    if top >= 3 {
        last = last.max(second_last * decay);
    }
    let room = |degree: usize, limit: Magnitude| {
        (limit / (last * decay.pow(degree - top))).root(degree + 1)
    };

    let slack = room(2 * rule.s, Magnitude::of(tolerance));
    let is_exact = S::INFO
        .degree
        .is_some_and(|degree| degree as usize * rule.s <= rule.exactness + 1);
    // With k = s the user has asked for a Gauss method, and `k = auto` sees to the energy itself.
    if is_exact || rule.k == rule.s || S::Method::RULES.len() > 1 {
        slack
    } else {
        slack.min(room(rule.exactness + 1, ROUND_OFF))
    }
}

/// f at `point`, less the slope there of the polynomial that led to `to`. `side` is -1 for the
/// step's start and 1 for its end.
fn defect<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    to: &Point<S, N>,
    point: &Point<S, N>,
    side: f64,
) -> [f64; N] {
    let mut defect = prepared.field(point.time.high, &point.y);
    let mut legendre = 1.0;
    for j in 0..rule::<S::Method>(0).s {
        for (rest, moment) in defect.iter_mut().zip(to.moment(j)) {
            *rest -= legendre * (2 * j + 1) as f64 * moment;
        }
        legendre *= side;
    }
    defect
}
