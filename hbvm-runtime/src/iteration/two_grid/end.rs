//! From the slope to the end of the step.

use super::toss::{Toss, nudge};
use crate::iteration::stages::Column;
use crate::iteration::storage::two_sum;
use crate::iteration::{Capacity, Point, Stages};
use crate::lanes::{Block, Real, Vector, WIDTH};
use crate::linear::Layout;
use crate::method::{Coarse, MAX_DEGREE, Tables};
use crate::system::{Array, Kernel, inverse_mass};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Writes y1 and the moments of f into `to`.
    #[inline(always)]
    pub(super) fn end_step(
        &mut self,
        coarse: &Coarse,
        toss: Toss,
        to: &mut Point<S, N, L::Kind, L::Value>,
    ) {
        let (layout, from, leading) = (self.layout, self.from, self.leading());
        let inverse = 1.0 / self.h;
        let to_rates = layout.zero().splat(if Self::SECOND_ORDER {
            inverse * inverse
        } else {
            inverse
        });
        self.round_in_change(toss.dither());
        let space = &self.work.coarse;
        let [mut gain, mut gain_low, mut drift, mut drift_low] = [[layout.number(0.0); N]; 4];
        Self::for_each(
            Self::MIXED,
            #[inline(always)]
            |c| {
                let mut moments = Column::<L, S::Method>::filled(layout.zero());
                if !Self::is_constant(c) {
                    moments = self.moments_of_slope(coarse, c);
                }
                for block in 0..leading {
                    to.moments.as_mut()[block][c] = (moments.as_ref()[block] * to_rates).store();
                }
                gain[c] = L::stage(moments.as_ref(), 0);
                if Self::SECOND_ORDER {
                    drift[c] = L::stage(moments.as_ref(), 1);
                }
            },
        );
        if Self::SECOND_ORDER {
            for c in Self::MOMENTA {
                // h p0 + h² ∫(1 - τ) f, where the integral is (m0 - m1) / 2.
                let (free, free_low) = layout.scaled(self.h, from.y[c], from.low[c]);
                let (sum, error) = two_sum(free, layout.number(0.5) * (gain[c] - drift[c]));
                (drift[c], drift_low[c]) = (sum, error + free_low);
                // The momentum gains h² m0 / h, and the low part takes the division's remainder.
                let kick = gain[c] * layout.number(inverse);
                let remainder = layout.fused(-kick, layout.number(self.h), gain[c]);
                (gain[c], gain_low[c]) = (kick, remainder * layout.number(inverse));
            }
        }
        if const { S::INFO.diagonal_mass } {
            for c in Self::POSITIONS {
                let factor = Self::inverse_mass(layout, &space.units, c);
                (gain[c], gain_low[c]) = (factor * drift[c + N / 2], factor * drift_low[c + N / 2]);
            }
        } else {
            inverse_mass(self.system, self.constants, &drift, &mut gain);
            inverse_mass(self.system, self.constants, &drift_low, &mut gain_low);
        }
        self.arrive(to, &gain, &gain_low);
    }

    /// Adds the last change to the slope, rounding at random. Rounding to nearest would always lose a
    /// change below half an ulp, and carrying it as a low part would double the products.
    #[inline(always)]
    fn round_in_change(&mut self, dither: f64) {
        // Neighbours in time round opposite ways, which keeps most of the noise out of y1.
        let signs = const {
            let late = if S::Method::RULES[0].is_mirrored {
                -1.0
            } else {
                1.0
            };
            &[Block([1.0, -1.0, 1.0, -1.0, late, -late, late, -late]); MAX_DEGREE / WIDTH]
        };
        let layout = self.layout;
        for block in 0..Self::COARSE_BLOCKS {
            let dither = layout.entry(signs, block) * layout.zero().splat(dither);
            for c in Self::MIXED {
                let sum = if Self::has_slope(c) {
                    let slope = dither.load(&self.work.coarse.slope.as_ref()[block][c]);
                    slope + self.plus_change(nudge(slope, dither), block, c)
                } else {
                    self.plus_change(dither.splat(-0.0), block, c)
                };
                self.work.coarse.slope.as_mut()[block][c] = sum.store();
            }
        }
    }
}
