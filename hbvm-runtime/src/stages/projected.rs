//! The stage equations of forces, Poisson systems, Lagrangians and constraints.
//!
//! At the s Gauss nodes the slope is B(σ) Π∇H(σ) + F(σ, t), where Π projects onto the polynomials of
//! degree below s by the method's own nodes. Projecting f as a whole would not keep H.

use super::fine::{PerStep, Reading};
use super::{Capacity, Equations, Packing, Point, put};
use crate::linalg::{Matrix, NodeValues};
use crate::method::Split;
use crate::num::{Real, compensated_add};
use crate::problem::{Adapter, Components, Extras, Frame, Kernel, Projected};
use crate::simd::{Block, Stored, Vector};
use crate::storage::Array;

/// A `T` for each block of the method's nodes, and for each block of Gauss nodes.
type OnNodes<P, S, T, const N: usize> =
    <<P as Packing>::Kind as Capacity>::All<<S as Kernel<N>>::Method, T>;
type OnGauss<P, S, T, const N: usize> =
    <<P as Packing>::Kind as Capacity>::Leading<<S as Kernel<N>>::Method, T>;

/// Π of the gradients, at the Gauss nodes.
pub(super) struct Projection<P: Packing, S: Kernel<N>, const N: usize>(
    Projected<S, OnGauss<P, S, Block, N>, N>,
);

impl<P: Packing, S: Kernel<N>, const N: usize> Projection<P, S, N> {
    pub const IS_EMPTY: bool = Projected::<S, (), N>::LEN == 0;

    #[inline(always)]
    pub fn unset() -> Self {
        Self(Array::filled(Array::filled(Block::UNSET)))
    }

    /// Projects the gradients at `stages`. The coefficients' low parts count `weight` times.
    #[inline(always)]
    pub fn set(
        &mut self,
        equations: Equations<P, S, N>,
        (stages, reading): (&[[Block; N]], impl Reading<P::Lanes>),
        weight: f64,
    ) {
        let (rule, zero) = (equations.rule(), equations.packing.zero());
        let mut gradients: Projected<S, OnNodes<P, S, Block, N>, N> =
            Array::filled(Array::filled(Block::UNSET));
        for (block, stages) in stages.iter().enumerate().take(equations.blocks()) {
            equations.system.extras().gradients(&mut equations.frame(
                equations.time(rule.nodes.high, block),
                (stages, reading),
                &mut [],
                #[inline(always)]
                |index, value| gradients.as_mut()[index].as_mut()[block] = value.store(),
            ));
        }
        for (projected, values) in self.0.as_mut().iter_mut().zip(gradients.as_ref()) {
            let mut column = OnGauss::<P, S, _, N>::filled(zero);
            let values = NodeValues {
                blocks: values.as_ref(),
                n: 1,
            };
            let matrix = (rule.gauss.restriction, rule.stages, weight);
            equations.split_product(matrix, (values, 0), column.as_mut());
            for (place, lanes) in projected.as_mut().iter_mut().zip(column.as_ref()) {
                *place = lanes.store();
            }
        }
    }

    /// The values at one block of Gauss nodes.
    #[inline(always)]
    fn block(&self, zero: P::Lanes, block: usize) -> Projected<S, P::Lanes, N> {
        let mut values = Projected::<S, _, N>::filled(zero);
        for (value, column) in values.as_mut().iter_mut().zip(self.0.as_ref()) {
            *value = zero.load(&column.as_ref()[block]);
        }
        values
    }

    /// Gives `output` each component's slope at one block of Gauss nodes, whose `stages` these are.
    #[inline(always)]
    pub fn slope(
        &self,
        equations: Equations<P, S, N>,
        block: usize,
        stages: (&[Block; N], impl Reading<P::Lanes>),
        output: impl FnMut(usize, P::Lanes),
    ) {
        let time = equations.time(equations.rule().gauss.nodes, block);
        let mut projected = self.block(time, block);
        let frame = &mut equations.frame(time, stages, projected.as_mut(), output);
        equations.system.extras().slope(frame);
    }

    /// Projects the gradients at y0 + `reach` times the `secants`. All callers share one copy of this code.
    #[inline(always)]
    fn set_from_secants(
        &mut self,
        equations: Equations<P, S, N>,
        secants: &[[Block; N]],
        reach: P::Lanes,
    ) {
        if const { !Self::IS_EMPTY } {
            equations.packing.zero().outline(
                #[inline(always)]
                move || self.set(equations, (secants, PerStep(reach)), 1.0),
            );
        }
    }
}

impl<'a, P: Packing, S: Kernel<N>, const N: usize> Equations<'a, P, S, N> {
    /// A frame for one block of stages.
    #[inline(always)]
    fn frame<'f>(
        self,
        time: P::Lanes,
        (stages, reading): (&'f [Block; N], impl Reading<P::Lanes> + 'f),
        projected: &'f mut [P::Lanes],
        output: impl FnMut(usize, P::Lanes) + 'f,
    ) -> impl Frame<Value = P::Lanes> {
        let Self { packing, from, .. } = self;
        Adapter::new(
            time,
            #[inline(always)]
            move |c: usize| match packing.widen(from.y[c]) {
                y if S::is_constant(c) => y,
                y => reading.stage(y, packing.widen(from.low[c]), y.load(&stages[c])),
            },
            #[inline(always)]
            move |index: usize| packing.widen(self.constants.as_ref()[index]),
            output,
            projected,
        )
    }

    /// Sets `column` to a matrix of so many columns times one component. Its low part counts `weight` times.
    #[inline(always)]
    fn split_product(
        self,
        (matrix, columns, weight): (Split, usize, f64),
        (values, c): (NodeValues, usize),
        column: &mut [P::Lanes],
    ) {
        let (packing, blocks) = (self.packing, 0..column.len());
        if weight != 0.0 {
            let low = Matrix::new(matrix.low, columns);
            packing.multiply::<false, _>(low, blocks.clone(), values, c, column);
            for lanes in column.iter_mut() {
                *lanes = *lanes * lanes.splat(weight);
            }
        }
        packing.multiply::<true, _>(Matrix::new(matrix.high, columns), blocks, values, c, column);
    }

    /// Sets the `rates` at the method's nodes to the slope that y0 + `reach` times the `secants` give.
    /// From there on, a sweep is that of a plain system.
    #[inline(always)]
    pub(super) fn set_projected_rates(
        self,
        secants: &OnNodes<P, S, [Block; N], N>,
        reach: P::Lanes,
        rates: &mut OnNodes<P, S, [Block; N], N>,
    ) {
        self.packing.zero().outline(
            #[inline(always)]
            move || {
                let (rule, zero) = (self.rule(), self.packing.zero());
                let mut projection = Projection::unset();
                projection.set_from_secants(self, secants.as_ref(), reach);
                let [mut at_gauss, mut slope] =
                    [OnGauss::<P, S, _, N>::filled([Block::UNSET; N]); 2];
                for c in 0..N {
                    if S::is_iterated(c) {
                        let mut column = OnGauss::<P, S, _, N>::filled(zero);
                        let matrix = (rule.gauss.interpolation, rule.s, 1.0);
                        self.split_product(matrix, (NodeValues::of(secants), c), column.as_mut());
                        put(&mut at_gauss, 0..self.leading(), c, column);
                    }
                }
                for (block, slope) in slope.as_mut().iter_mut().enumerate() {
                    projection.slope(
                        self,
                        block,
                        (&at_gauss.as_ref()[block], PerStep(reach)),
                        #[inline(always)]
                        |c, value| slope[c] = value.store(),
                    );
                }
                for c in 0..N {
                    let mut column = OnNodes::<P, S, _, N>::filled(zero);
                    let (matrix, values) =
                        ((rule.gauss.expansion, rule.s, 1.0), NodeValues::of(&slope));
                    self.split_product(matrix, (values, c), &mut column.as_mut()[..self.blocks()]);
                    put(rates, 0..self.blocks(), c, column);
                }
            },
        );
    }

    /// Gives `to` the work so far: that of the start, plus h times the Gauss mean of the power along the step.
    ///
    /// The matrices need no low parts here. Their errors shift the nodes a little, and from step to step
    /// that adds up to a total derivative.
    #[inline(always)]
    pub fn add_work(self, to: &mut Point<S, N, P::Kind, P::Value>) {
        self.packing.zero().outline(
            #[inline(always)]
            move || {
                let (
                    Self {
                        packing, from, h, ..
                    },
                    rule,
                ) = (self, self.rule());
                let mut secants = OnNodes::<P, S, _, N>::filled([Block::UNSET; N]);
                let mut projection = Projection::unset();
                if const { S::Extras::POWER_PROJECTS } {
                    self.integrate(rule.integrals, self.blocks(), to, &mut secants);
                    projection.set_from_secants(self, secants.as_ref(), packing.widen(h));
                }
                self.integrate(rule.gauss.integrals, self.leading(), to, &mut secants);
                let mut sum = packing.zero();
                for block in 0..self.leading() {
                    let weights = packing.entry(rule.gauss.weights, block);
                    self.system.extras().power(&mut self.frame(
                        self.time(rule.gauss.nodes, block),
                        (&secants.as_ref()[block], PerStep(packing.widen(h))),
                        projection.block(weights, block).as_mut(),
                        #[inline(always)]
                        |_, power| sum = weights.mul_add(power, sum),
                    ));
                }
                let (high, low) = packing.scaled(h, P::total(sum), packing.number(0.0));
                to.work = compensated_add(from.work[0], from.work[1], high, low).into();
                to.step_work = high;
            },
        );
    }

    /// Sets so many blocks of `secants` from the moments of the step that led to `to`.
    #[inline(always)]
    fn integrate(
        self,
        integrals: &[Block],
        blocks: usize,
        to: &Point<S, N, P::Kind, P::Value>,
        secants: &mut OnNodes<P, S, [Block; N], N>,
    ) {
        let matrix = Matrix::new(integrals, self.rule().s);
        for c in 0..N {
            put(
                secants,
                0..blocks,
                c,
                self.product(matrix, 0..blocks, to.all_moments(), c),
            );
        }
    }
}
