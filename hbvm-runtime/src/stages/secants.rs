//! The stage equations at the method's own nodes.
//!
//! The unknowns are the *secants* U = (Y - y0) / h, so that h multiplies each stage once and no rounded
//! product of h with a coefficient is ever reused. They solve U = A f(y0 + h U).

use core::ops::Range;

use super::fine::PerStep;
use super::{Capacity, Equations, FineGrid, Packing, Point, SCALE_FLOOR, put};
use crate::linalg::{Matrix, NodeValues};
use crate::num::{Real, two_sum};
use crate::problem::{Components, Kernel};
use crate::simd::UNSET;

/// The secants at every node, f there, and what their errors are measured by.
pub(crate) struct Secants<S: Kernel<N>, const N: usize, K: Capacity, T> {
    /// Its stages are the secants.
    pub grid: FineGrid<S, N, K>,
    /// |h| over each component's scale; 0 for a component that is not iterated on.
    pub weights: [T; N],
}

impl<S: Kernel<N>, const N: usize, K: Capacity, T: Real> Secants<S, N, K, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(like: T) -> Self {
        Self {
            grid: FineGrid::new(),
            weights: [like.splat(UNSET); N],
        }
    }

    /// Sets the force or the velocity at y0 + `reach` U. That factor is h, or a dithered h.
    #[inline(always)]
    pub fn evaluate<const FORCE: bool, P: Packing<Kind = K, Value = T>>(
        &mut self,
        equations: Equations<P, S, N>,
        reach: T,
    ) {
        let reach = equations.packing.widen(reach);
        if const { !S::IS_PROJECTED } {
            self.grid
                .evaluate::<FORCE, P>(equations, PerStep(reach), &mut []);
        } else if const { FORCE } {
            // The projection gives both at once.
            equations.set_projected_rates(&self.grid.stages, reach, &mut self.grid.rates);
        }
    }

    /// Sets the weights of the `judged` components from the present secants. A component's scale is
    /// its size plus its change over the step.
    #[inline(always)]
    pub fn measure_scales<P: Packing<Kind = K, Value = T>>(
        &mut self,
        equations: Equations<P, S, N>,
        judged: Range<usize>,
    ) {
        let (packing, [middle, last]) = (equations.packing, equations.rule().middle_and_last());
        let (h, secants) = (equations.h.abs(), NodeValues::of(&self.grid.stages));
        let size = S::INFO.form.group(N);
        self.weights[judged.end..].fill(packing.number(0.0));
        for group in 0..judged.end / size {
            let (group, mut total) = (group * size..(group + 1) * size, packing.number(0.0));
            for c in group.clone() {
                let change =
                    packing.value(secants, middle, c).abs() + packing.value(secants, last, c).abs();
                let scale = h.mul_add(change, equations.from.y[c].abs());
                (self.weights[c], total) = (scale, total + scale);
            }
            // Far above the subnormal numbers, which are both slow and coarse.
            let floor = total.mul_add(packing.number(SCALE_FLOOR), packing.number(1e-280));
            for c in group {
                self.weights[c] = h / (self.weights[c] + floor);
            }
        }
    }

    /// Writes y1 = y0 + h Σ ω f, and the moments of f, into `to`.
    #[inline(always)]
    pub fn finish<P: Packing<Kind = K, Value = T>>(
        &self,
        equations: Equations<P, S, N>,
        to: &mut Point<S, N, K, T>,
    ) {
        let Equations {
            packing, from, h, ..
        } = equations;
        let (rule, leading) = (equations.rule(), 0..equations.leading());
        let matrix = Matrix::new(rule.moments, rule.stages);
        let (mean_weights, tilt_weights) = rule.moments_low.split_at(rule.blocks());
        let (rates, zero) = (NodeValues::of(&self.grid.rates), packing.number(0.0));

        // Each in two parts: the mean rates, and in the second-order form the mean momenta.
        let [mut mean, mut momenta] = [[[zero; N]; 2]; 2];
        for c in S::INTEGRATED {
            let moments = equations.product(matrix, leading.clone(), rates, c);
            put(&mut to.moments, leading.clone(), c, moments);
            mean[0][c] = packing.value(to.all_moments(), 0, c);
            mean[1][c] = packing.weighted_sum(mean_weights, rule.stages, rates, c);
            if S::IS_SECOND_ORDER {
                // p0 + h ∫(1 - τ) f, where the integral is (m0 - m1) / 2.
                let tilt = if rule.s > 1 {
                    packing.value(to.all_moments(), 1, c)
                } else {
                    zero
                };
                let tilt_low = packing.weighted_sum(tilt_weights, rule.stages, rates, c);
                let (high, low) = packing.scaled(
                    packing.number(0.5) * h,
                    mean[0][c] - tilt,
                    mean[1][c] - tilt_low,
                );
                let (momentum, error) = two_sum(from.y[c], high);
                (momenta[0][c], momenta[1][c]) = (momentum, error + (low + from.low[c]));
            }
        }
        if S::IS_SECOND_ORDER {
            equations.move_positions(&momenta, &mut mean);
        }
        let [high, low] = &mut mean;
        for (high, low) in high.iter_mut().zip(low) {
            (*high, *low) = packing.scaled(h, *high, *low);
        }
        equations.arrive(to, &mean);
    }
}
