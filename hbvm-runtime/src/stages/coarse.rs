//! The stage equations for the polynomial's slope on the *coarse* grid, the s Gauss nodes.
//!
//! The slope is held times h, or in the second-order form as the momenta's slope times h². It equals
//! that factor times f, restricted from the method's own nodes to the grid.
//!
//! The component loops have no `continue`. It keeps LLVM from unrolling them, and then a small
//! system's arrays stay in memory.

use super::fine::{Offset, Whole};
use super::projected::Projection;
use super::{Capacity, Column, Equations, FineGrid, Packing, Point, put};
use crate::linalg::{Matrix, NodeValues};
use crate::method::{Coarse, Tables};
use crate::num::{Real, two_sum};
use crate::problem::{Components, Kernel};
use crate::simd::{Block, Stored, Vector, WIDTH, rarely};
use crate::storage::Array;

/// Every component at every coarse node.
type OnGrid<P, S, const N: usize> =
    <<P as Packing>::Kind as Capacity>::Coarse<<S as Kernel<N>>::Method, [Block; N]>;

/// The slope, and what follows from it.
pub(crate) struct CoarseGrid<P: Packing, S: Kernel<N>, const N: usize> {
    pub slope: OnGrid<P, S, N>,
    /// The stages that were last placed, less the high part of y0. Of the fine grid's, the first ones.
    pub offsets: OnGrid<P, S, N>,
    /// f less the slope, in the slope's units.
    pub residual: OnGrid<P, S, N>,
    /// The results of f's calls on this grid, from which nearby ones start.
    pub anchors: <P::Kind as Capacity>::Coarse<S::Method, S::Anchors<Block>>,
    fine: FineGrid<S, N, P::Kind>,
}

impl<P: Packing, S: Kernel<N>, const N: usize> CoarseGrid<P, S, N> {
    pub const NODES: usize = <S::Method as Tables>::PerCoarseNode::<()>::LEN;
    pub const BLOCKS: usize = <P::Kind as Capacity>::Coarse::<S::Method, ()>::LEN;

    /// Whether the fine grid's calls use the anchors. Each fundamental node and each silent one must
    /// then lie next to the coarse node in its lane.
    const SHARES_ANCHORS: bool = match S::Method::RULES {
        [rule] => S::Anchors::<()>::LEN > 0 && rule.stages == 2 * rule.s && rule.s % WIDTH == 0,
        _ => false,
    };

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new() -> Self {
        Self {
            slope: Array::filled([Block::UNSET; N]),
            offsets: Array::filled([Block::UNSET; N]),
            residual: Array::filled([Block::UNSET; N]),
            anchors: Array::filled(Array::filled(Block::UNSET)),
            fine: FineGrid::new(),
        }
    }

    /// The factor that the slope holds, h or h², rounded.
    #[inline(always)]
    pub fn step_factor(equations: Equations<P, S, N>) -> P::Lanes {
        let h = equations.h;
        let factor = if S::IS_SECOND_ORDER { h * h } else { h };
        equations.packing.widen(factor)
    }

    /// Whether an integrated component has a slope before the step's end. One that f ignores needs
    /// no guess, and its whole slope is the residual.
    #[inline(always)]
    pub fn has_slope(c: usize) -> bool {
        if S::IS_SECOND_ORDER {
            !S::is_constant(c)
        } else {
            S::is_iterated(c)
        }
    }

    /// Starts the slope at `guess * moments`.
    #[inline(always)]
    pub fn start(&mut self, equations: Equations<P, S, N>, guess: Matrix, moments: NodeValues) {
        equations.for_each(
            S::INTEGRATED,
            #[inline(always)]
            |c| {
                if Self::has_slope(c) {
                    let rates = equations.product(guess, 0..Self::BLOCKS, moments, c);
                    for block in 0..Self::BLOCKS {
                        let slope = rates.as_ref()[block] * Self::step_factor(equations);
                        self.slope.as_mut()[block][c] = slope.store();
                    }
                }
            },
        );
    }

    /// Integrates the slope up to each node of this grid, or of the `FINE` one.
    #[inline(always)]
    pub fn place<const FINE: bool>(&mut self, equations: Equations<P, S, N>, tables: &Coarse) {
        let Equations { packing, from, .. } = equations;
        let integral = tables.integral(S::IS_SECOND_ORDER);
        let (placement, nodes, blocks) = if FINE {
            (integral.fine, equations.rule().nodes, equations.blocks())
        } else {
            (integral.coarse, tables.nodes, Self::BLOCKS)
        };
        let matrix = Matrix::new(placement.stages, Self::NODES);
        // -0.0, because the compiler drops `x + -0.0` but must keep `x + 0.0`.
        let (h, nothing) = (packing.widen(equations.h), packing.zero().splat(-0.0));
        // Each node times h, in two parts.
        let [mut times, mut times_low] = [Column::<P, S::Method>::filled(h); 2];
        for block in 0..blocks {
            let (node, low) = (
                packing.entry(nodes.high, block),
                packing.entry(nodes.low, block),
            );
            if S::IS_SECOND_ORDER {
                times.as_mut()[block] = node * h;
                times_low.as_mut()[block] = low.mul_add(h, node.fused_mul_add(h, -(node * h)));
            }
        }
        let inverse_masses = equations.inverse_masses();
        let has_full_mass = S::IS_SECOND_ORDER && !S::INFO.diagonal_mass;
        equations.for_each(
            S::UNKNOWN,
            #[inline(always)]
            |c| {
                if has_full_mass || S::is_iterated(c) {
                    // The low part of y0 rides on a product, and saves f the wait for an addition.
                    let low = packing.widen(from.low[c]);
                    let is_direct = !S::IS_SECOND_ORDER || S::INFO.unit_mass;
                    let mut column =
                        Column::<P, S::Method>::filled(if is_direct { low } else { nothing });
                    let (column, source) = (column.as_mut(), S::INTEGRATED.start + c);
                    let momentum = packing.widen(from.y[source]);
                    if S::IS_SECOND_ORDER {
                        for (block, sum) in column[..blocks].iter_mut().enumerate() {
                            *sum = times_low.as_ref()[block].mul_add(momentum, *sum);
                        }
                    }
                    if !S::is_constant(source) {
                        let slope = NodeValues::of(&self.slope);
                        packing.multiply::<true, _>(matrix, 0..blocks, slope, source, column);
                    }
                    for (block, &sum) in column[..blocks].iter().enumerate() {
                        let mut offset = sum;
                        if S::IS_SECOND_ORDER {
                            offset = times.as_ref()[block].fused_mul_add(momentum, offset);
                        }
                        if has_full_mass {
                            self.fine.stages.as_mut()[block][source] = offset.store();
                        } else {
                            if !is_direct {
                                offset = packing.widen(inverse_masses[c]).mul_add(offset, low);
                            }
                            self.set_stage::<FINE>(equations, block, c, offset);
                        }
                    }
                }
            },
        );
        if const { S::IS_SECOND_ORDER && !S::INFO.diagonal_mass } {
            for block in 0..blocks {
                equations.times_inverse_mass_in_place::<f64>(&mut self.fine.stages.as_mut()[block]);
                for c in S::POSITIONS {
                    let offset = h.load(&self.fine.stages.as_ref()[block][c]);
                    self.set_stage::<FINE>(
                        equations,
                        block,
                        c,
                        offset + packing.widen(from.low[c]),
                    );
                }
            }
        }
    }

    #[inline(always)]
    fn set_stage<const FINE: bool>(
        &mut self,
        equations: Equations<P, S, N>,
        block: usize,
        c: usize,
        offset: P::Lanes,
    ) {
        if block < Self::BLOCKS {
            self.offsets.as_mut()[block][c] = offset.store();
        }
        if FINE {
            let stage = offset + equations.packing.widen(equations.from.y[c]);
            self.fine.stages.as_mut()[block][c] = stage.store();
        }
    }

    /// The residual that a block of one component's `rate` leaves beside the `slope`.
    #[inline(always)]
    pub fn residual_of(factor: P::Lanes, rate: P::Lanes, slope: &[Block; N], c: usize) -> P::Lanes {
        if S::IS_SECOND_ORDER || Self::has_slope(c) {
            factor.fused_mul_add(rate, -factor.load(&slope[c]))
        } else {
            factor * rate
        }
    }

    /// Sets the residual from f at the method's own nodes.
    #[inline(always)]
    pub fn measure_fine_residual(&mut self, equations: Equations<P, S, N>, tables: &Coarse) {
        self.place::<true>(equations, tables);
        self.evaluate_fine::<true>(equations);
        if const { S::IS_CANONICAL } {
            self.evaluate_fine::<false>(equations);
        }
        let restriction = Matrix::new(tables.restriction, equations.rule().stages);
        let factor = Self::step_factor(equations);
        equations.for_each(
            S::INTEGRATED,
            #[inline(always)]
            |c| {
                if !S::is_constant(c) {
                    let rates = NodeValues::of(&self.fine.rates);
                    let rates = equations.product(restriction, 0..Self::BLOCKS, rates, c);
                    for block in 0..Self::BLOCKS {
                        let (rate, slope) = (rates.as_ref()[block], &self.slope.as_ref()[block]);
                        let residual = Self::residual_of(factor, rate, slope, c);
                        self.residual.as_mut()[block][c] = residual.store();
                    }
                }
            },
        );
    }

    /// Sets the residual of the projected equations. What rounding takes from their own matrices counts
    /// `weight` times.
    #[inline(always)]
    pub fn measure_projected_residual(
        &mut self,
        equations: Equations<P, S, N>,
        tables: &Coarse,
        weight: f64,
    ) {
        let mut projection = Projection::unset();
        if const { !Projection::<P, S, N>::IS_EMPTY } {
            self.place::<true>(equations, tables);
            equations.run_code(
                Equations::<P, S, N>::HAS_LONG_F,
                #[inline(always)]
                || projection.set(equations, (self.fine.stages.as_ref(), Whole), weight),
            );
        }
        self.place::<false>(equations, tables);
        if weight != 0.0 {
            rarely();
            let (rounding, slope) = (tables.projected_stage_rounding, &self.slope);
            Self::add_product(equations, &mut self.offsets, (weight, rounding, slope));
        }
        let factor = Self::step_factor(equations);
        for block in 0..Self::BLOCKS {
            let (slope, residual) = (
                &self.slope.as_ref()[block],
                &mut self.residual.as_mut()[block],
            );
            let stages = (&self.offsets.as_ref()[block], Offset);
            equations.run_code(
                Equations::<P, S, N>::HAS_LONG_F,
                #[inline(always)]
                || {
                    projection.slope(
                        equations,
                        block,
                        stages,
                        #[inline(always)]
                        |c, rate| residual[c] = Self::residual_of(factor, rate, slope, c).store(),
                    );
                },
            );
        }
    }

    #[inline(always)]
    fn evaluate_fine<const FORCE: bool>(&mut self, equations: Equations<P, S, N>) {
        if const { Self::SHARES_ANCHORS } {
            self.fine
                .evaluate::<FORCE, P>(equations, Whole, &mut self.anchors);
        } else {
            self.fine.evaluate::<FORCE, P>(equations, Whole, &mut []);
        }
    }

    /// Gives the residual what the rounding of h² took from it.
    #[inline(always)]
    pub fn make_up_for_square(&mut self, equations: Equations<P, S, N>) {
        if const { S::IS_SECOND_ORDER } {
            let square = Self::step_factor(equations);
            let h = equations.packing.widen(equations.h);
            let lost = h.fused_mul_add(h, -square) / square;
            equations.for_each(
                S::MOMENTA,
                #[inline(always)]
                |c| {
                    for block in 0..if Self::has_slope(c) { Self::BLOCKS } else { 0 } {
                        self.add_to_residual(
                            block,
                            c,
                            lost,
                            h.load(&self.slope.as_ref()[block][c]),
                        );
                    }
                },
            );
        }
    }

    /// Gives the residual `weight` times what the `rounding` of the method's matrices takes from it.
    #[inline(always)]
    pub fn make_up_for_matrices(
        &mut self,
        equations: Equations<P, S, N>,
        rounding: &[Block],
        weight: f64,
    ) {
        Self::add_product(
            equations,
            &mut self.residual,
            (weight, rounding, &self.slope),
        );
    }

    /// Adds a weight times a matrix times the slope to `sums`.
    #[inline(always)]
    fn add_product(
        equations: Equations<P, S, N>,
        sums: &mut OnGrid<P, S, N>,
        (weight, matrix, slope): (f64, &[Block], &OnGrid<P, S, N>),
    ) {
        let (matrix, weight) = (
            Matrix::new(matrix, Self::NODES),
            equations.packing.zero().splat(weight),
        );
        equations.for_each(
            S::INTEGRATED,
            #[inline(always)]
            |c| {
                if Self::has_slope(c) {
                    let terms =
                        equations.product(matrix, 0..Self::BLOCKS, NodeValues::of(slope), c);
                    for block in 0..Self::BLOCKS {
                        let sum = &mut sums.as_mut()[block][c];
                        *sum = terms.as_ref()[block]
                            .mul_add(weight, weight.load(sum))
                            .store();
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn add_to_residual(&mut self, block: usize, c: usize, a: P::Lanes, b: P::Lanes) {
        let residual = &mut self.residual.as_mut()[block][c];
        *residual = a.mul_add(b, a.load(residual)).store();
    }

    /// Writes y1 and the moments of the slope into `to`.
    #[inline(always)]
    pub fn finish(
        &self,
        equations: Equations<P, S, N>,
        tables: &Coarse,
        to: &mut Point<S, N, P::Kind, P::Value>,
    ) {
        let Equations {
            packing, from, h, ..
        } = equations;
        let (matrix, leading) = (
            Matrix::new(tables.moments, Self::NODES),
            equations.leading(),
        );
        let inverse = packing.number(1.0) / h;
        let to_rates = if S::IS_SECOND_ORDER {
            inverse * inverse
        } else {
            inverse
        };
        // Each in two parts: y1 - y0, and in the second-order form the momenta's integrals.
        let [mut gain, mut drift] = [[[packing.number(0.0); N]; 2]; 2];
        equations.for_each(
            S::INTEGRATED,
            #[inline(always)]
            |c| {
                let mut moments = Column::<P, S::Method>::filled(packing.zero());
                if !S::is_constant(c) {
                    moments = equations.product(matrix, 0..leading, NodeValues::of(&self.slope), c);
                }
                gain[0][c] = P::stage(moments.as_ref(), 0);
                if S::IS_SECOND_ORDER {
                    drift[0][c] = P::stage(moments.as_ref(), 1);
                }
                for moment in &mut moments.as_mut()[..leading] {
                    *moment = *moment * packing.widen(to_rates);
                }
                put(&mut to.moments, 0..leading, c, moments);
            },
        );
        if const { S::IS_SECOND_ORDER } {
            for c in S::MOMENTA {
                // h p0 + h² ∫(1 - τ) f, where the integral is (m0 - m1) / 2.
                let (free, free_low) = packing.scaled(h, from.y[c], from.low[c]);
                let (sum, error) = two_sum(free, packing.number(0.5) * (gain[0][c] - drift[0][c]));
                (drift[0][c], drift[1][c]) = (sum, error + free_low);
                // The momentum gains h² m0 / h, and the low part takes the division's remainder.
                let kick = gain[0][c] * inverse;
                let remainder = packing.fused(-kick, h, gain[0][c]);
                (gain[0][c], gain[1][c]) = (kick, remainder * inverse);
            }
            equations.move_positions(&drift, &mut gain);
        }
        equations.arrive(to, &gain);
    }
}
