//! The start of a round: the stages, f there, and the residual.

use super::integrate::Integration;
use crate::iteration::stages::rows;
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Lanes, Real};
use crate::linear::{Layout, Matrix};
use crate::method::Coarse;
use crate::system::{Adapter, Kernel};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Sets the workspace's slopes to the stages less y0, on one grid or the other.
    #[inline(always)]
    pub(super) fn place_stages<const FINE: bool>(&mut self, coarse: &Coarse) {
        let (layout, rule, from, h) = (self.layout, self.rule(), self.from, self.h);
        let integral = coarse.integral(Self::SECOND_ORDER);
        let (matrix, blocks) = if FINE {
            (integral.fine, self.blocks())
        } else {
            (integral.coarse, self.leading())
        };
        let (work, context) = (&mut *self.work, (layout, self.system, self.constants));
        let stages = work.slopes.as_mut();
        Integration::<L, S, N> {
            context,
            inverse_masses: &work.coarse.inverse_masses,
            matrix: Matrix::new(matrix, rule.s),
            blocks,
            slope: rows(&work.coarse.slope),
            scratch: work.rates.as_mut(),
        }
        .run(
            Self::UNKNOWN,
            // The free drift is the node times h p0, which on the fine grid must have no bias.
            #[inline(always)]
            |block, c, stage| {
                let (high, low) = layout.scaled(h, from.y[c], from.low[c]);
                let (high, low) = (layout.widen(high), layout.widen(low));
                if FINE {
                    let node = layout.entry(rule.nodes.high, block);
                    let rest = layout
                        .entry(rule.nodes.low, block)
                        .mul_add(high, node * low);
                    stage + node.fused_mul_add(high, rest)
                } else {
                    layout.entry(coarse.nodes, block).mul_add(high, stage)
                }
            },
            #[inline(always)]
            |block, c, stage| stages[block][c] = stage.store(),
        );
    }

    /// Sets the couplings, and the residual of the Gauss method.
    #[inline(always)]
    pub(super) fn linearize(&mut self, coarse: &Coarse) {
        let (layout, from, system, constants) =
            (self.layout, self.from, self.system, self.constants.as_ref());
        let (zero, factor) = (layout.zero(), self.slope_factor());
        for block in 0..self.leading() {
            let (time, work) = (self.time(coarse.nodes, block), &mut *self.work);
            let (stages, slope) = (
                &work.slopes.as_ref()[block],
                &work.coarse.slope.as_ref()[block],
            );
            let residual = &mut work.seeds.as_mut()[block];
            let couplings = work.coarse.couplings.as_mut()[block].as_mut();
            let mut frame = Adapter::new(
                time,
                #[inline(always)]
                move |c: usize| match c {
                    _ if c == N => factor,
                    _ if Self::is_constant(c) => layout.widen(from.y[c]),
                    _ => layout.widen(from.y[c]) + zero.load(&stages[c]),
                },
                #[inline(always)]
                move |index: usize| layout.widen(constants[index]),
                #[inline(always)]
                move |index: usize, value: L::Lanes| {
                    if index < N {
                        residual[index] = factor.mul_add(value, -zero.load(&slope[index])).store();
                    } else {
                        couplings[index - N] = value.store();
                    }
                },
                &mut [],
            );
            Self::run_generated(
                layout,
                #[inline(always)]
                move || system.linearize(&mut frame),
            );
        }
    }

    /// Evaluates f at the method's own stages, and sets its residual with no rounded constant in it.
    #[inline(always)]
    pub(super) fn set_fine_residual(&mut self, coarse: &Coarse) {
        self.force();
        if !Self::SECOND_ORDER {
            self.velocity();
        }
        let (rule, leading, factor) = (self.rule(), self.leading(), self.slope_factor());
        let rounding = Matrix::new(coarse.integral(Self::SECOND_ORDER).rounding, rule.s);
        let restriction = Matrix::new(coarse.restriction, rule.stages);
        let h = factor.splat(self.h);
        let factor_low = h.fused_mul_add(h, -factor);
        for c in Self::MIXED {
            if !Self::is_constant(c) {
                let lost = self.product(rounding, 0..leading, rows(&self.work.coarse.slope), c);
                let rates = self.product(restriction, 0..leading, rows(&self.work.rates), c);
                for block in 0..leading {
                    let (rate, mut lost) = (rates.as_ref()[block], lost.as_ref()[block]);
                    if Self::SECOND_ORDER {
                        lost = factor_low.mul_add(rate, lost);
                    }
                    let slope = h.load(&self.work.coarse.slope.as_ref()[block][c]);
                    let residual = factor.fused_mul_add(rate, -slope) + lost;
                    self.work.seeds.as_mut()[block][c] = residual.store();
                }
            }
        }
    }
}
