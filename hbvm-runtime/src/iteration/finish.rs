//! From converged stages to the end of the step.

use super::stages::{put, rows};
use super::storage::{compensated_add, two_sum};
use super::{Capacity, Point, Stages};
use crate::linear::{Layout, Matrix};
use crate::system::{Form, Kernel, inverse_mass};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Writes y1 = y0 + h Σ ω f, and the moments of f, into `to`.
    #[inline(always)]
    pub fn finish(&self, to: &mut Point<S, N, L::Kind, L::Value>) {
        let (layout, rule, from) = (self.layout, self.rule(), self.from);
        let second_order = matches!(Self::FORM, Form::SecondOrder);
        let mixed = if second_order { Self::MOMENTA } else { 0..N };
        let matrix = Matrix::new(rule.moments, rule.stages);
        let (mean_weights, tilt_weights) = rule.moments_low.split_at(rule.blocks());
        let rates = rows(&self.work.rates);
        let zero = layout.number(0.0);

        // ∫f and ∫(1 - τ) f over the step, each in two parts. The latter is (m0 - m1) / 2.
        let [mut mean, mut mean_low, mut kick, mut kick_low] = [[zero; N]; 4];
        for c in mixed {
            put(
                &mut to.moments,
                0..self.leading(),
                c,
                self.product(matrix, 0..self.leading(), rates, c),
            );
            mean[c] = layout.value(rows(&to.moments), 0, c);
            mean_low[c] = layout.weighted_sum(mean_weights, rule.stages, rates, c);
            if second_order {
                let tilt = if rule.s > 1 {
                    layout.value(rows(&to.moments), 1, c)
                } else {
                    zero
                };
                kick[c] = mean[c] - tilt;
                kick_low[c] =
                    mean_low[c] - layout.weighted_sum(tilt_weights, rule.stages, rates, c);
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
            (mean[c], mean_low[c]) = layout.scaled(self.h, mean[c], mean_low[c]);
        }
        self.arrive(to, &mean, &mean_low);
    }

    /// Sets all of `to` but the moments, given y1 - y0 in two parts.
    #[inline(always)]
    pub(super) fn arrive(
        &self,
        to: &mut Point<S, N, L::Kind, L::Value>,
        gain: &[L::Value; N],
        gain_low: &[L::Value; N],
    ) {
        // In local arrays, which cannot overlap, the components can share vectors.
        let (mut y, mut y_low) = (self.from.y, self.from.low);
        for c in 0..N {
            (y[c], y_low[c]) = compensated_add(y[c], y_low[c], gain[c], gain_low[c]);
        }
        (to.y, to.low) = (y, y_low);
        to.time = self.from.time.plus(self.h);
        to.step = self.h;
        to.momenta_only = Self::SECOND_ORDER;
    }
}
