//! The start of a round: f at the stages, and the residual.

use super::toss::{Draw, SAMPLE_WEIGHT};
use crate::iteration::stages::rows;
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Anchoring, Block, Precision, Real, Vector};
use crate::linear::{Layout, Matrix};
use crate::method::Coarse;
use crate::system::{Adapter, Anchored, Form, Kernel};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Sets the couplings, and the residual on the coarse grid.
    #[inline(always)]
    pub(super) fn linearize(&mut self, coarse: &Coarse, rounding: Draw, is_first: bool) {
        let (layout, from, system, constants, h) =
            (self.layout, self.from, self.system, self.constants, self.h);
        for block in 0..Self::COARSE_BLOCKS {
            let (time, work) = (self.time(coarse.nodes.high, block), &mut *self.work);
            // A call is handed all that it captures, so it captures little and forms the frame itself.
            let time = (!S::INFO.autonomous).then_some(time);
            Self::run_generated(
                layout,
                #[inline(always)]
                move || {
                    // This spares the call its bounds checks.
                    let block = block % Self::COARSE_BLOCKS;
                    let (zero, factor) = (layout.zero(), Self::slope_factor(layout, h));
                    let (stages, slope) = (
                        &work.slopes.as_ref()[block],
                        &work.coarse.slope.as_ref()[block],
                    );
                    let residual = &mut work.coarse.residual.as_mut()[block];
                    let couplings = work.coarse.couplings.as_mut()[block].as_mut();
                    let witnesses = work.coarse.witnesses.as_mut()[block].as_mut();
                    let coupling_factor = if Self::NARROW {
                        factor * zero.splat(rounding.wobble())
                    } else {
                        factor
                    };
                    let units = &work.coarse.units;
                    let frame = Adapter::new(
                        time.unwrap_or(zero),
                        #[inline(always)]
                        move |c: usize| match c {
                            _ if c == N => coupling_factor,
                            _ if c > N => {
                                coupling_factor * layout.widen(Self::conversion(units, c - N - 1))
                            }
                            _ if Self::is_constant(c) => layout.widen(from.y[c]),
                            _ => layout.widen(from.y[c]) + zero.load(&stages[c]),
                        },
                        #[inline(always)]
                        move |index: usize| layout.widen(constants.as_ref()[index]),
                        #[inline(always)]
                        move |index: usize, value: L::Lanes| {
                            if index < N {
                                residual[index] =
                                    Self::residual(factor, value, slope, index).store();
                            } else if let Some(index) = index.checked_sub(N + couplings.len()) {
                                witnesses[index] = value.store();
                            } else {
                                couplings[index - N] = S::Precision::round(value).store();
                            }
                        },
                        &mut [],
                    );
                    system.linearize(&mut Anchored {
                        frame,
                        anchors: work.coarse.anchors.as_mut()[block].as_mut(),
                        anchoring: if is_first {
                            Anchoring::Set
                        } else {
                            Anchoring::Renew
                        },
                    });
                },
            );
        }
    }

    /// Sets the rates at the method's own stages.
    #[inline(always)]
    pub(super) fn evaluate_fine(&mut self) {
        self.evaluate::<true, true>();
        if const { matches!(Self::FORM, Form::Canonical) } {
            self.evaluate::<false, true>();
        }
    }

    /// Clears the residual of the rounding in h². If `FINE`, it is taken from f at the method's own
    /// stages, and otherwise it is the one that `linearize` left.
    #[inline(always)]
    pub(super) fn set_exact_residual<const FINE: bool>(&mut self, coarse: &Coarse) {
        let (blocks, factor) = (Self::COARSE_BLOCKS, Self::slope_factor(self.layout, self.h));
        let h = factor.splat(self.h);
        let lost_in_square = h.fused_mul_add(h, -factor) / factor;
        Self::for_each(
            Self::MIXED,
            #[inline(always)]
            |c| {
                let slopes = &self.work.coarse.slope;
                if FINE && !Self::is_constant(c) {
                    let rates = self.restricted_rates(coarse, c);
                    for block in 0..blocks {
                        self.work.coarse.residual.as_mut()[block][c] = Self::residual(
                            factor,
                            rates.as_ref()[block],
                            &slopes.as_ref()[block],
                            c,
                        )
                        .store();
                    }
                }
                if Self::SECOND_ORDER && Self::has_slope(c) {
                    for block in 0..blocks {
                        let residual = &mut self.work.coarse.residual.as_mut()[block][c];
                        *residual = lost_in_square
                            .mul_add(h.load(&slopes.as_ref()[block][c]), h.load(residual))
                            .store();
                    }
                }
            },
        );
    }

    /// Adds to a sampled step's residual what rounded matrices take from it and from the others.
    #[inline(always)]
    pub(super) fn make_up_for_rounding(&mut self, coarse: &Coarse, is_fine: bool) {
        let (blocks, weight) = (
            Self::COARSE_BLOCKS,
            self.layout.zero().splat(SAMPLE_WEIGHT.into()),
        );
        let integral = coarse.integral(Self::SECOND_ORDER);
        let placement = if is_fine {
            integral.fine
        } else {
            integral.coarse
        };
        let rounding = Matrix::new(placement.rounding, Self::COARSE_NODES);
        Self::for_each(
            Self::MIXED,
            #[inline(always)]
            |c| {
                if Self::has_slope(c) {
                    let lost = self.product(rounding, 0..blocks, rows(&self.work.coarse.slope), c);
                    for block in 0..blocks {
                        let residual = &mut self.work.coarse.residual.as_mut()[block][c];
                        *residual = lost.as_ref()[block]
                            .mul_add(weight, weight.load(residual))
                            .store();
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn residual(factor: L::Lanes, rate: L::Lanes, slope: &[Block; N], c: usize) -> L::Lanes {
        if Self::SECOND_ORDER || Self::has_slope(c) {
            factor.fused_mul_add(rate, -factor.load(&slope[c]))
        } else {
            factor * rate
        }
    }
}
