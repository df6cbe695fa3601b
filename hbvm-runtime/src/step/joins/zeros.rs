//! Finds the zero of a norm along a step, and whether the force jumps there.
//!
//! No branch shows such a place: the tip of a cone, or the cut of `atan2`.

use crate::num::{DEGREE, NODES, Rounded};

/// No norm changes faster over a step than this many times its largest value there.
const STEEPEST: f64 = 16.0;
/// A norm counts as zero below this share of its largest value. The step is still judged as any other.
const NEAR_MISS: f64 = 1e-6;
/// Steps that close in on a zero become as short as the distance by which rounding makes them miss it. So
/// tangents take a step to be at least this share of the longest.
const CLOSING_IN: f64 = 1e-5;
/// The shifts at which the force is compared, of which the first that rounding resolves is used. It is well
/// beyond a near miss.
const SHIFTS: [f64; 3] = [1e-5, 1e-2, 1e1];

/// A point beside a step: that at a `share` of it, moved on by `shift` times the step's whole change.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    pub share: f64,
    pub shift: f64,
}

impl Place {
    pub fn on_step(share: f64) -> Self {
        Self { share, shift: 0.0 }
    }
}

/// A first look, from a norm's values at a step's start, middle and end. If it falls evenly to zero and rises
/// again, the least of these is at most half of the largest.
pub(crate) fn may_vanish(norms: [f64; 3]) -> bool {
    let largest = norms.into_iter().fold(0.0, f64::max);
    largest > 0.0 && !norms.iter().all(|&norm| norm >= 0.6 * largest)
}

/// The share of a step at which a norm is zero, from its `samples` at the [`NODES`]. A near miss is judged as
/// on a step that is `stretch` times as long.
pub(super) fn find_zero(
    samples: &[f64; DEGREE + 1],
    norm: &dyn Fn(f64) -> f64,
    stretch: f64,
) -> Option<f64> {
    let lowest = (0..=DEGREE).min_by(|&i, &j| samples[i].abs().total_cmp(&samples[j].abs()))?;
    if samples[lowest] == 0.0 {
        return Some(NODES[lowest]);
    }
    let largest = samples.iter().copied().fold(0.0, f64::max);
    let (mut start, mut end) = (
        NODES[lowest.saturating_sub(1)],
        NODES[DEGREE.min(lowest + 1)],
    );
    while end - start > 4.0 * f64::EPSILON {
        let shares = [0.45, 0.55].map(|part| start + part * (end - start));
        let [early, late] = shares.map(norm);
        if early > largest * (STEEPEST * (end - start) + NEAR_MISS * stretch) {
            return None;
        }
        if early == late {
            // The zero lies midway, or as near as rounding can tell.
            return Some(0.5 * (start + end));
        } else if early < late {
            end = shares[1];
        } else {
            start = shares[0];
        }
    }
    Some(end)
}

/// Whether a step meets the zero of a `norm`, and the `force` differs on its two sides. The longest
/// adaptive step so far is `longest` times this one.
pub(crate) fn jumps_at_zero<F: AsRef<[Rounded]>>(
    norm: &dyn Fn(Place) -> f64,
    force: impl Fn(Place) -> F,
    longest: f64,
) -> bool {
    let stretch = (CLOSING_IN * longest).max(1.0);
    let on_step = |share| norm(Place::on_step(share));
    let Some(share) = find_zero(&NODES.map(on_step), &on_step, stretch) else {
        return false;
    };
    let is_resolved = |&shift: &f64| {
        let [a, b, c] =
            [shift, 1.01 * shift, 1.02 * shift].map(|shift| norm(Place { share, shift }));
        a < b && b < c
    };
    let mut shifts = SHIFTS.into_iter().map(|shift| shift * stretch);
    shifts.find(is_resolved).is_some_and(|shift| {
        let forces = [-4.0, -1.0, 1.0, 4.0].map(|times| {
            let shift = times * shift;
            force(Place { share, shift })
        });
        // Across a quarter of the distance, a smooth force changes a quarter as much, and a jump as much.
        (0..forces[0].as_ref().len()).any(|c| {
            let [a, b, c, d] = forces.each_ref().map(|force| force.as_ref()[c]);
            let (near, far) = (c - b, d - a);
            near.value.abs() > 0.6 * far.value.abs() + 2.0 * (near.error + far.error)
        })
    })
}
