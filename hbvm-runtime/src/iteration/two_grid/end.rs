//! From the slope to the end of the step.

use crate::iteration::stages::{Column, rows};
use crate::iteration::storage::two_sum;
use crate::iteration::{Capacity, Point, Stages};
use crate::lanes::{Lanes, Real};
use crate::linear::{Layout, Matrix};
use crate::method::Coarse;
use crate::system::{Array, Kernel, inverse_mass};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Writes y1 and the moments of f into `to`, with the slope and its change as high and low part.
    #[inline(always)]
    pub(super) fn end_step(&self, coarse: &Coarse, to: &mut Point<S, N, L::Kind, L::Value>) {
        let (layout, from, leading, space) =
            (self.layout, self.from, self.leading(), &self.work.coarse);
        let matrix = Matrix::new(coarse.moments, Self::COARSE_NODES);
        let inverse = 1.0 / self.h;
        let to_rates = layout.zero().splat(if Self::SECOND_ORDER {
            inverse * inverse
        } else {
            inverse
        });
        let [mut gain, mut gain_low, mut drift, mut drift_low] = [[layout.number(0.0); N]; 4];
        Self::for_each(
            Self::MIXED,
            #[inline(always)]
            |c| {
                let [mut high, mut low] = [Column::<L, S::Method>::filled(layout.zero()); 2];
                if Self::has_slope(c) {
                    high = self.product(matrix, 0..leading, rows(&space.slope), c);
                    low = self.product(matrix, 0..leading, rows(&space.change), c);
                } else if !Self::is_constant(c) {
                    high = self.product(matrix, 0..leading, rows(&space.change), c);
                }
                let (high, low) = (high.as_ref(), low.as_ref());
                for block in 0..leading {
                    to.moments.as_mut()[block][c] = ((high[block] + low[block]) * to_rates).store();
                }
                (gain[c], gain_low[c]) = (L::stage(high, 0), L::stage(low, 0));
                if Self::SECOND_ORDER {
                    // h p0 + h² ∫(1 - τ) f, where the integral is (m0 - m1) / 2.
                    let half = layout.number(0.5);
                    let (free, free_low) = layout.scaled(self.h, from.y[c], from.low[c]);
                    let (sum, error) = two_sum(free, half * (gain[c] - L::stage(high, 1)));
                    drift[c] = sum;
                    drift_low[c] = error + half.mul_add(gain_low[c] - L::stage(low, 1), free_low);
                    // The momentum gains h² m0 / h, and the low part takes the division's remainder.
                    let kick = gain[c] * layout.number(inverse);
                    let remainder = layout.fused(-kick, layout.number(self.h), gain[c]);
                    (gain[c], gain_low[c]) =
                        (kick, (remainder + gain_low[c]) * layout.number(inverse));
                }
            },
        );
        if const { S::INFO.diagonal_mass } {
            for c in Self::POSITIONS {
                let factor = Self::inverse_mass(layout, &space.inverse_masses, c);
                (gain[c], gain_low[c]) = (factor * drift[c + N / 2], factor * drift_low[c + N / 2]);
            }
        } else {
            inverse_mass(self.system, self.constants, &drift, &mut gain);
            inverse_mass(self.system, self.constants, &drift_low, &mut gain_low);
        }
        self.arrive(to, &gain, &gain_low);
    }
}
