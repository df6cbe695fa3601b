//! Bounds what the rounding of f does to a step's stages.

use crate::problem::{Components, Kernel, Prepared, inverse_mass};
use crate::simd::{Block, WIDTH};

/// A rate whose bound is this share of it has lost three digits or more.
const CANCELLED: f64 = 1e3 * f64::EPSILON;

/// A stage this many times further out than the start and its slope reach is wild, and the start stands in
/// for it. At an angle of 1e16 a sine is all rounding, which would excuse any residual.
const TAME: f64 = 16.0;

/// Which rounding to bound.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Bound {
    /// That at the step's start, for the price of one stage.
    AtStart,
    /// The largest at any stage.
    Whole,
    /// The same, but a rate that has kept most of its digits counts as exact.
    Cancelled,
}

/// The step that some secants belong to.
pub(super) struct Step<'a, S, const N: usize> {
    pub system: &'a S,
    pub time: f64,
    pub y: [f64; N],
    pub h: f64,
    pub stages: usize,
    /// Whether the momenta's secants are unknowns too, as in an implicit iteration.
    pub has_all_unknowns: bool,
}

impl<S: Kernel<N>, const N: usize> Step<'_, S, N> {
    /// Writes a bound for each secant into `noise`, and says whether all are finite. Components without a
    /// scale are not iterated on.
    #[cold]
    #[inline(never)]
    pub fn bound_rounding(
        &self,
        secants: &[Block],
        scales: &[f64],
        which: Bound,
        noise: &mut [f64],
    ) -> bool {
        let (prepared, mut largest) = (Prepared::new(self.system.clone()), [0.0; N]);
        let (time, mut fastest) = (self.time + 0.5 * self.h, [0.0; N]);
        let (rates, rounding) = (
            prepared.field(time, &self.y),
            prepared.field_noise(time, &self.y),
        );
        let reach = S::INFO.form.floored_by::<N>(
            1.0,
            core::array::from_fn(|c| {
                self.y[c].abs() + self.h.abs() * (rates[c].abs() + rounding[c])
            }),
        );
        let stages = if which == Bound::AtStart {
            largest = rounding;
            0
        } else {
            self.stages
        };
        for stage in 0..stages {
            let mut y: [f64; N] = core::array::from_fn(|c| {
                let secant = secants[stage / WIDTH * N + c].0[stage % WIDTH];
                self.y[c]
                    + if scales[c] > 0.0 {
                        self.h * secant
                    } else {
                        0.0
                    }
            });
            if (0..N).any(|c| y[c].abs() > TAME * reach[c]) {
                y = self.y;
            }
            let bounds = prepared.field_noise(time, &y);
            for (most, bound) in largest.iter_mut().zip(bounds) {
                if !bound.is_finite() {
                    return false;
                }
                *most = bound.max(*most);
            }
            for (most, rate) in fastest.iter_mut().zip(prepared.field(time, &y)) {
                *most = rate.abs().max(*most);
            }
        }
        for (bound, rate) in largest.iter_mut().zip(fastest) {
            if which == Bound::Cancelled && *bound < CANCELLED * rate {
                *bound = 0.0;
            }
        }
        noise.copy_from_slice(&largest);
        if S::IS_SECOND_ORDER && !self.has_all_unknowns {
            // The force reaches the positions' secants through a double integral.
            let mut accelerations = [0.0; N];
            inverse_mass(
                self.system,
                &prepared.constants,
                &largest,
                &mut accelerations,
            );
            for (noise, acceleration) in noise.iter_mut().zip(accelerations) {
                *noise = (0.5 * self.h * acceleration).abs();
            }
        }
        largest.iter().all(|bound| bound.is_finite())
    }
}
