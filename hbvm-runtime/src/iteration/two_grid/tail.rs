//! The tail: what a sampled step gains by sweeping further than the others.

use super::pace::Pace;
use super::sweep::SweepMatrix;
use super::toss::SAMPLE_WEIGHT;
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Precision, Real, Stored, Vector};
use crate::linear::Layout;
use crate::system::Kernel;

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Sweeps on, and counts the gain for the unsampled steps too.
    #[inline(always)]
    pub(super) fn sweep_tail(&mut self, matrix: SweepMatrix<S::Precision>, pace: &mut Pace) {
        let zero = self.layout.zero();
        for block in 0..Self::COARSE_BLOCKS {
            if const { Self::NARROW } {
                // Beside the shifts so far, the tail would be rounded away.
                for c in Self::MIXED {
                    let change = self.plus_change(zero, block, c);
                    self.work.coarse.residual.as_mut()[block][c] = change.store();
                }
                self.work.coarse.total.as_mut()[block][Self::UNKNOWN].fill(Stored::ZERO);
            } else {
                let space = &mut self.work.coarse;
                space.total.as_mut()[block][Self::MIXED]
                    .copy_from_slice(&space.push.as_ref()[block][Self::MIXED]);
            }
        }
        self.sweep_on(matrix, pace, true);
        let (weight, space) = (
            S::Precision::round(zero).splat(SAMPLE_WEIGHT.into()),
            &mut self.work.coarse,
        );
        for block in 0..Self::COARSE_BLOCKS {
            for c in Self::MIXED {
                let push = &mut space.push.as_mut()[block][c];
                *push = if Self::NARROW {
                    weight * weight.load(push)
                } else {
                    let before = weight.load(&space.total.as_ref()[block][c]);
                    (weight.load(push) - before).mul_add(weight, before)
                }
                .store();
            }
        }
    }
}
