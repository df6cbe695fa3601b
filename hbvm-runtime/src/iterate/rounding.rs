//! Bounds what the rounding of f does to a step's stages.

use crate::problem::{Components, Kernel, Prepared, inverse_mass};
use crate::simd::{Block, WIDTH};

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
    pub fn bound_rounding(&self, secants: &[Block], scales: &[f64], noise: &mut [f64]) -> bool {
        let (prepared, mut largest) = (Prepared::new(self.system.clone()), [0.0; N]);
        for stage in 0..self.stages {
            let y = core::array::from_fn(|c| {
                let secant = secants[stage / WIDTH * N + c].0[stage % WIDTH];
                self.y[c]
                    + if scales[c] > 0.0 {
                        self.h * secant
                    } else {
                        0.0
                    }
            });
            let bounds = prepared.field_noise(self.time + 0.5 * self.h, &y);
            for (most, bound) in largest.iter_mut().zip(bounds) {
                if !bound.is_finite() {
                    return false;
                }
                *most = bound.max(*most);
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
        true
    }
}
