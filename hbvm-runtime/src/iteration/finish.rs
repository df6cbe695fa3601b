//! From converged stages to the end of the step.

use super::stages::{rows, through_memory};
use super::storage::two_sum;
use super::{Capacity, Point, Stages};
use crate::lanes::Lanes;
use crate::linear::{Layout, Matrix};
use crate::system::{Form, Kernel, inverse_mass};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Writes y1 = y0 + h Σ ω f, and the moments of f, into `to`.
    #[inline(always)]
    pub fn finish(&self, to: &mut Point<S, N, L::Kind, L::Value>) {
        let (layout, rule, from) = (self.layout, self.rule(), self.from);
        let second_order = matches!(Self::FORM, Form::SecondOrder);
        let mixed = if second_order { Self::MOMENTA } else { 0..N };
        let matrix = Matrix::new(rule.moments, rule.leading_blocks(), rule.stages);
        let low_parts = Matrix::new(rule.moments_low, rule.blocks(), 2);
        let rates = rows(&self.work.rates);
        let zero = layout.number(0.0);

        // ∫f and ∫(1 - τ) f over the step, each in two parts. The latter is (m0 - m1) / 2.
        let [mut mean, mut mean_low, mut kick, mut kick_low] = [[zero; N]; 4];
        for c in mixed.clone() {
            for block in 0..self.leading() {
                to.moments.as_mut()[block][c] =
                    layout.product(matrix, block, rates, c, None).store();
            }
        }
        through_memory();
        for c in mixed {
            mean[c] = layout.value(rows(&to.moments), 0, c);
            mean_low[c] = layout.weighted_sum(low_parts.column(0), rule.stages, rates, c);
            if second_order {
                let tilt = if rule.s > 1 {
                    layout.value(rows(&to.moments), 1, c)
                } else {
                    zero
                };
                kick[c] = mean[c] - tilt;
                kick_low[c] =
                    mean_low[c] - layout.weighted_sum(low_parts.column(1), rule.stages, rates, c);
            }
        }
        if second_order {
            for c in Self::MOMENTA {
                let (high, low) = layout.scaled(0.5 * self.h, kick[c], kick_low[c]);
                let (momentum, error) = two_sum(from.y[c], high);
                (kick[c], kick_low[c]) = (momentum, error + (low + from.low[c]));
            }
            inverse_mass(self.system, self.constants, &kick, &mut mean);
            inverse_mass(self.system, self.constants, &kick_low, &mut mean_low);
        }
        for c in 0..N {
            let (high, low) = layout.scaled(self.h, mean[c], mean_low[c]);
            to.set_component(c, from, high, low);
        }
        to.time = from.time.plus(self.h);
        to.step = self.h;
        to.momenta_only = second_order;
    }
}
