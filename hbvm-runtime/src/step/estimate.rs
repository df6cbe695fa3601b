//! The error of a step that has been solved.
//!
//! The Legendre coefficients of f over a step fall off geometrically. The first that the method
//! leaves out of y1 has degree 2s, and the first that the quadrature gets wrong lies just past its
//! exactness, so extrapolating their decay gives both the local error and the energy error.

use crate::iteration::{Point, rule};
use crate::lanes::larger;
use crate::method::{Rule, Tables};
use crate::system::{Kernel, Prepared, inverse_mass};

/// log₂ of the quadrature error that counts as round-off. It keeps its sign over many steps, so
/// it must be well below an ulp.
const ROUND_OFF: f64 = -57.0;

/// log₂ of the factor by which the step could have been longer.
pub(super) fn slack<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    tolerance: f64,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> f64 {
    let rule = rule::<S::Method>(0);
    let s = rule.s;
    let used = S::INFO.form.unknowns(N);
    let comparable = |values: &[f64; N]| comparable(prepared, values);
    // Too few moments show no decay; the defect at the step's end then stands in for the next one.
    let top = if s < 4 { s } else { s - 1 };
    let degrees = [
        0,
        1,
        top.saturating_sub(3),
        top.saturating_sub(2),
        top - 1,
        top,
    ];
    // The next step waits for all of this, and `map` would pass it through memory.
    let mut coefficients = [[0.0; N]; 6];
    for (sizes, j) in coefficients.iter_mut().zip(degrees) {
        let (rates, factor) = if j < s {
            (to.moment(j), (2 * j + 1) as f64)
        } else {
            (defect(prepared, to, to, 1.0), 1.0)
        };
        for (size, rate) in sizes[..used].iter_mut().zip(comparable(&rates)) {
            *size = (factor * to.step * rate).abs();
        }
    }
    // A switch between a step's end and its nearest node shows only in the defects.
    if S::INFO.piecewise || !S::INFO.autonomous {
        for (point, side) in [(from, -1.0), (to, 1.0)] {
            for (last, rate) in coefficients[5]
                .iter_mut()
                .zip(comparable(&defect(prepared, to, point, side)))
            {
                *last = last.max((to.step * rate).abs());
            }
        }
    }
    let (start, end) = (comparable(&from.y), comparable(&to.y));
    let scales = S::INFO.form.floored::<N>(core::array::from_fn(|c| {
        larger(start[c].abs(), end[c].abs()) + coefficients[1][c]
    }));

    let exact = S::INFO
        .degree
        .is_some_and(|degree| degree as usize * s <= rule.exactness + 1);
    // With k = s the user has asked for a Gauss method, and `k = auto` sees to the energy itself.
    let guards_energy = !exact && rule.k > s && S::Method::RULES.len() == 1;
    let slack_on = |scales: [f64; N]| {
        let mut sizes = [0.0_f64; 6];
        for (c, scale) in scales[..used].iter().enumerate() {
            let weight = scale.recip();
            for (size, changes) in sizes.iter_mut().zip(&coefficients) {
                *size = size.max(changes[c] * weight);
            }
        }
        extrapolate(rule, top, sizes, tolerance, guards_energy)
    };
    let slack = slack_on(scales);
    if top >= 5 {
        return slack;
    }
    // A component passing through zero outweighs the rest, and with so few coefficients its last
    // one may happen to vanish just then. So look again, with one scale for each group.
    let group = S::INFO.form.group(N);
    slack.min(slack_on(core::array::from_fn(|c| {
        scales[c / group * group..][..group]
            .iter()
            .copied()
            .fold(0.0, f64::max)
    })))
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

/// The slack from the sizes of the coefficients of degree 0, 1, and `top - 3` to `top`.
#[inline]
fn extrapolate(
    rule: &Rule,
    top: usize,
    sizes: [f64; 6],
    tolerance: f64,
    guards_energy: bool,
) -> f64 {
    let head = larger(larger(sizes[0], sizes[1]), 1e-300);
    let tail = |i: usize| log2(larger(sizes[i] - 8.0 * f64::EPSILON * head, 1e-300));
    let (fourth_last, third_last, second_last, last) = (tail(2), tail(3), tail(4), tail(5));

    // About a turning point every other coefficient vanishes, so they are taken in pairs.
    let mut decay = (last - log2(head)) * (top as f64).recip();
    if top >= 3 {
        decay = larger(
            decay,
            (second_last - log2(head)) * ((top - 1) as f64).recip(),
        );
    }
    if top >= 5 {
        // A weak but fast motion shows only in the tail. So does noise, hence the limit.
        let tail_decay =
            0.5 * (larger(last, second_last + decay) - larger(third_last, fourth_last + decay));
        decay = larger(tail_decay, decay).min(decay + 1.0);
    }
    let decay = decay.min(0.0);
    let last = if top >= 3 {
        larger(last, second_last + decay)
    } else {
        last
    };
    let room = |degree: usize, limit: f64| {
        (limit - (last + decay * (degree - top) as f64)) * ((degree + 1) as f64).recip()
    };

    let slack = room(2 * rule.s, log2(tolerance));
    if guards_energy {
        slack.min(room(rule.exactness + 1, ROUND_OFF))
    } else {
        slack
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

/// log₂ to within 0.09, read off the bits. A step size needs no better.
#[inline]
pub(super) fn log2(x: f64) -> f64 {
    (x.to_bits() as i64 - (1023 << 52)) as f64 / (1_u64 << 52) as f64
}
