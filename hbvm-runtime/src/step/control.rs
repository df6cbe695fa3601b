//! Adaptive step sizes.
//!
//! The Legendre coefficients of f over a step fall off geometrically. The first that the method
//! leaves out of y1 has degree 2s, and the first that the quadrature gets wrong lies just past its
//! exactness, so extrapolating their decay gives both the local error and the energy error.

use super::{Failure, Plan, Stepper};
use crate::error::Error;
use crate::iteration::{Point, rule};
use crate::method::Tables;
use crate::system::{Form, Kernel, Prepared, inverse_mass};

/// log₂ of the factor by which a step aims below its limit.
const SAFETY: f64 = -0.2;
/// log₂ of the smallest and largest ratio of one step to the last.
const GROWTH: (f64, f64) = (-3.0, 1.5);
/// log₂ of the quadrature error that counts as round-off. It keeps its sign over many steps, so
/// it must be well below an ulp.
const ROUND_OFF: f64 = -57.0;
/// A step this far below the time, or below the longest step, has met a singularity.
const SHORTEST: f64 = 64.0 * f64::EPSILON;
/// A free particle would double its step until the time overflowed.
const LONGEST: f64 = 1e100;

/// The state of the step-size control.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Control {
    pub tolerance: f64,
    /// The length that would have suited the last step; 0 if there was none.
    pub last_ideal: f64,
    /// The longest step so far.
    pub longest: f64,
}

impl Control {
    /// Rounding errors would swamp any smaller tolerance, however short the steps.
    pub const TIGHTEST: f64 = 1e-20;

    pub fn new(tolerance: f64) -> Self {
        Self {
            tolerance: tolerance.max(Self::TIGHTEST),
            last_ideal: 0.0,
            longest: 0.0,
        }
    }

    /// A cautious first step: a small share of the shortest time in which q or p changes by itself.
    pub fn first_step<S: Kernel<N>, const N: usize>(
        prepared: &Prepared<S, N>,
        time: f64,
        y: &[f64; N],
    ) -> f64 {
        let (rates, group) = (prepared.field(time, y), S::INFO.form.group(N));
        let largest = |values: &[f64]| {
            values
                .iter()
                .fold(0.0, |most: f64, value| most.max(value.abs()))
        };
        let times = y
            .chunks(group)
            .zip(rates.chunks(group))
            .map(|(y, rates)| largest(y) / largest(rates));
        0.01 * times
            .filter(|time| time.is_normal())
            .reduce(f64::min)
            .unwrap_or(0.01)
    }
}

impl<S: Kernel<N>, const N: usize> Stepper<'_, S, N> {
    /// Tries a step of size `h`, which is at most `proposal`, and updates the proposal. It returns
    /// whether the step is good enough to keep.
    pub fn controlled_step(
        &mut self,
        (plan, control, proposal): (&mut Plan<N>, &mut Control, &mut f64),
        from: &Point<S, N>,
        h: f64,
        to: &mut Point<S, N>,
    ) -> Result<bool, Failure> {
        let time = from.time.high;
        let slack = match self.step(plan, from, h, to) {
            Ok(()) => slack(self.prepared, control.tolerance, from, to),
            Err(Failure::Error(
                Error::NoConvergence { .. }
                | Error::Singularity { .. }
                | Error::SingularMatrix { .. }
                | Error::QuadratureExhausted { .. },
            )) => -2.0,
            Err(failure) => return Err(failure),
        };
        let ideal = h.abs() * exp2((slack + SAFETY).clamp(GROWTH.0, GROWTH.1));
        let accepted = slack >= 0.0;
        if !accepted {
            self.stats.rejected_steps += 1;
        } else if h.abs() < proposal.abs() {
            // A step cut short to land on a time says little about the next.
            return Ok(true);
        }
        // Where steps have been shrinking, they will go on doing so.
        let trend = if accepted && ideal < control.last_ideal {
            (ideal / control.last_ideal).max(0.5)
        } else {
            1.0
        };
        let next = (ideal * trend).min(LONGEST);
        if next < h.abs()
            && next < (SHORTEST * time.abs().max(control.longest)).max(f64::MIN_POSITIVE)
        {
            return Err(Error::StepTooSmall {
                time,
                step: next.copysign(h),
            }
            .into());
        }
        if accepted {
            (control.last_ideal, control.longest) = (ideal, control.longest.max(h.abs()));
        }
        *proposal = next.copysign(*proposal);
        Ok(accepted)
    }
}

/// log₂ of the factor by which the step could have been longer.
fn slack<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    tolerance: f64,
    from: &Point<S, N>,
    to: &Point<S, N>,
) -> f64 {
    let rule = rule::<S::Method>(0);
    let s = rule.s;
    // Too few moments show no decay; the defect at the step's end then stands in for the next one.
    let top = if s < 4 { s } else { s - 1 };
    let sizes = Sizes::new(prepared, from, to);
    let size = |j: usize| {
        if j < s {
            sizes.of(&to.moment(j)) * (2 * j + 1) as f64
        } else {
            sizes.of(&defect(prepared, to))
        }
    };
    let head = size(0).max(size(1));
    let noise = 8.0 * f64::EPSILON * head;
    let level = |j: usize| log2((size(j) - noise).max(1e-300));

    // About a turning point every other coefficient vanishes, so they are taken in pairs.
    let (head, last, second_last) = (log2(head.max(1e-300)), level(top), level(top - 1));
    let mut decay = (last - head) / top as f64;
    if top >= 3 {
        decay = decay.max((second_last - head) / (top - 1) as f64);
    }
    if top >= 5 {
        // A weak but fast motion shows only in the tail. So does noise, hence the limit.
        let tail_decay =
            0.5 * ((last.max(second_last + decay)) - level(top - 2).max(level(top - 3) + decay));
        decay = tail_decay.clamp(decay, decay + 1.0);
    }
    let decay = decay.min(0.0);
    let tail = if top >= 3 {
        last.max(second_last + decay)
    } else {
        last
    };
    let room = |degree: usize, limit: f64| {
        (limit - (tail + decay * (degree - top) as f64)) / (degree + 1) as f64
    };

    let exact = S::INFO
        .degree
        .is_some_and(|degree| degree as usize * s <= rule.exactness + 1);
    let slack = room(2 * s, log2(tolerance));
    // With k = s the user has asked for a Gauss method, and `k = auto` sees to the energy itself.
    if exact || rule.k == s || S::Method::RULES.len() > 1 {
        slack
    } else {
        slack.min(room(rule.exactness + 1, ROUND_OFF))
    }
}

/// f at the end of the step, less the polynomial's slope there.
fn defect<S: Kernel<N>, const N: usize>(prepared: &Prepared<S, N>, to: &Point<S, N>) -> [f64; N] {
    let mut defect = prepared.field(to.time.high, &to.y);
    for j in 0..rule::<S::Method>(0).s {
        for (rest, moment) in defect.iter_mut().zip(to.moment(j)) {
            *rest -= (2 * j + 1) as f64 * moment;
        }
    }
    defect
}

/// Measures rates by what they change over the step, relative to each component's scale.
struct Sizes<'a, S: Kernel<N>, const N: usize> {
    prepared: &'a Prepared<S, N>,
    weights: [f64; N],
}

impl<'a, S: Kernel<N>, const N: usize> Sizes<'a, S, N> {
    #[inline]
    fn new(prepared: &'a Prepared<S, N>, from: &Point<S, N>, to: &Point<S, N>) -> Self {
        let mut sizes = Self {
            prepared,
            weights: [0.0; N],
        };
        let (start, end) = (sizes.comparable(&from.y), sizes.comparable(&to.y));
        let tilt = sizes.comparable(&to.moment(1.min(rule::<S::Method>(0).s - 1)));
        let h = to.step.abs();
        let scales = core::array::from_fn(|c| start[c].abs().max(end[c].abs()) + h * tilt[c].abs());
        sizes.weights = S::INFO.form.floored::<N>(scales).map(|scale| h / scale);
        sizes
    }

    /// In the second-order form, velocities: momenta would hide a light body behind a heavy one.
    #[inline]
    fn comparable(&self, values: &[f64; N]) -> [f64; N] {
        if S::INFO.form != Form::SecondOrder {
            return *values;
        }
        let mut velocities = [0.0; N];
        inverse_mass(
            &self.prepared.system,
            &self.prepared.constants,
            values,
            &mut velocities,
        );
        velocities
    }

    #[inline]
    fn of(&self, rates: &[f64; N]) -> f64 {
        let used = if S::INFO.form == Form::SecondOrder {
            N / 2
        } else {
            N
        };
        let weighted = self
            .comparable(rates)
            .into_iter()
            .zip(self.weights)
            .take(used);
        weighted
            .map(|(rate, weight)| rate.abs() * weight)
            .fold(0.0, |most, size| if size > most { size } else { most })
    }
}

const ONE: i64 = 1023 << 52;
const OCTAVE: f64 = (1_u64 << 52) as f64;

/// log₂ to within 0.09, read off the bits. A step size needs no better.
#[inline]
fn log2(x: f64) -> f64 {
    (x.to_bits() as i64 - ONE) as f64 / OCTAVE
}

/// 2ˣ to within a few parts in a thousand, for small `x`.
#[inline]
fn exp2(x: f64) -> f64 {
    let y = x * (core::f64::consts::LN_2 / 4.0);
    let quarter = 1.0 + y * (1.0 + y * (0.5 + y * (1.0 / 6.0 + y / 24.0)));
    (quarter * quarter) * (quarter * quarter)
}
