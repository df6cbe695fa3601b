//! From the slope to the end of the step.

use crate::iteration::stages::{Column, rows};
use crate::iteration::storage::two_sum;
use crate::iteration::{Capacity, Point, Stages};
use crate::lanes::{Block, Lanes, Real, WIDTH};
use crate::linear::{Layout, Matrix};
use crate::method::{Coarse, MAX_DEGREE};
use crate::system::{Array, Kernel, inverse_mass};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Writes y1 and the moments of f into `to`.
    #[inline(always)]
    pub(super) fn end_step(
        &mut self,
        coarse: &Coarse,
        toss: u64,
        to: &mut Point<S, N, L::Kind, L::Value>,
    ) {
        let (layout, from, leading) = (self.layout, self.from, self.leading());
        let matrix = Matrix::new(coarse.moments, Self::COARSE_NODES);
        let inverse = 1.0 / self.h;
        let to_rates = layout.zero().splat(if Self::SECOND_ORDER {
            inverse * inverse
        } else {
            inverse
        });
        self.round_in_change(toss);
        let (space, rounded) = (&self.work.coarse, rows(&self.work.coarse.change));
        let [mut gain, mut gain_low, mut drift, mut drift_low] = [[layout.number(0.0); N]; 4];
        Self::for_each(
            Self::MIXED,
            #[inline(always)]
            |c| {
                let mut moments = Column::<L, S::Method>::filled(layout.zero());
                if !Self::is_constant(c) {
                    moments = self.product(matrix, 0..leading, rounded, c);
                }
                let moments = moments.as_ref();
                for block in 0..leading {
                    to.moments.as_mut()[block][c] = (moments[block] * to_rates).store();
                }
                gain[c] = L::stage(moments, 0);
                if Self::SECOND_ORDER {
                    drift[c] = L::stage(moments, 1);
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
                let factor = Self::inverse_mass(layout, &space.inverse_masses, c);
                (gain[c], gain_low[c]) = (factor * drift[c + N / 2], factor * drift_low[c + N / 2]);
            }
        } else {
            inverse_mass(self.system, self.constants, &drift, &mut gain);
            inverse_mass(self.system, self.constants, &drift_low, &mut gain_low);
        }
        self.arrive(to, &gain, &gain_low);
    }

    /// Adds the slope to the change, rounding at random. Rounding to nearest would always lose a
    /// change below half an ulp, and carrying it as a low part would double the products.
    #[inline(always)]
    fn round_in_change(&mut self, toss: u64) {
        // Neighbours round opposite ways, which keeps most of the noise out of y1.
        const SIGNS: [Block; MAX_DEGREE / WIDTH] =
            [Block([1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0]); _];
        let (layout, space) = (self.layout, &mut self.work.coarse);
        for block in 0..Self::COARSE_BLOCKS {
            let dither = layout.entry(&SIGNS, block) * layout.zero().splat(dither(toss));
            for c in Self::MIXED {
                if Self::has_slope(c) {
                    let slope = dither.load(&space.slope.as_ref()[block][c]);
                    let change = &mut space.change.as_mut()[block][c];
                    *change = dithered_sum(slope, slope.load(change), dither).store();
                }
            }
        }
    }
}

/// Evenly within half an ulp of 1, each way. It leaves the toss's first bits to the tail.
#[inline(always)]
fn dither(toss: u64) -> f64 {
    f64::from((toss >> 29) as i32) * (f64::EPSILON / (1_u64 << 32) as f64)
}

/// A sum whose mean over the dithers is exact.
#[inline(always)]
fn dithered_sum<V: Lanes>(large: V, small: V, dither: V) -> V {
    large + large.binade().mul_add(dither, small)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Job, Level};

    /// The mean of what adding the second number does to the first.
    struct MeanGain(f64, f64);

    impl Job for MeanGain {
        type Output = f64;

        #[inline(always)]
        fn run<V: Lanes>(self, zero: V) -> f64 {
            let (large, small) = (zero.splat(self.0), zero.splat(self.1));
            let mut total = 0.0;
            for toss in 0..1024 {
                let sum = dithered_sum(large, small, zero.splat(dither(toss << 51)));
                total += (sum - large).lane(0);
            }
            total / 1024.0
        }
    }

    #[test]
    fn a_change_below_the_last_bit_survives_on_average() {
        for level in Level::available() {
            for large in [1.3, -1.9, 7e-100, -3e50_f64] {
                let ulp = large.next_up() - large;
                for share in [0.0, 0.02, -0.3, 0.5, 2.7] {
                    let gain = level.run(MeanGain(large, share * ulp));
                    assert!((gain / ulp - share).abs() < 2e-3, "{large} {share}");
                }
            }
        }
    }
}
