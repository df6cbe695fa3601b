//! What the lanes hold: the stages of one trajectory, or one stage of eight.

use core::ops::Range;

use crate::linalg::{Matrix, NodeValues};
use crate::method::Tables;
use crate::num::Real;
use crate::simd::{Block, Lanes, Vector, WIDTH};
use crate::storage::Array;

/// The array sizes that a kind of packing needs for method `M`.
pub(crate) trait Capacity {
    /// One entry for each block of stages.
    type All<M: Tables, T: Copy>: Array<T>;
    /// One entry for each block of `s` rows.
    type Leading<M: Tables, T: Copy>: Array<T>;
    /// One entry for each block of coarse nodes.
    type Coarse<M: Tables, T: Copy>: Array<T>;

    /// The size of one row of one of `n` components, summed over the trajectories.
    fn magnitude(blocks: &[Block], n: usize, row: usize, component: usize) -> f64;
}

impl Capacity for Solo {
    type All<M: Tables, T: Copy> = M::PerBlock<T>;
    type Leading<M: Tables, T: Copy> = M::PerLeadingBlock<T>;
    type Coarse<M: Tables, T: Copy> = M::PerLeadingBlock<T>;

    #[inline]
    fn magnitude(blocks: &[Block], n: usize, row: usize, component: usize) -> f64 {
        blocks[row / WIDTH * n + component].0[row % WIDTH].abs()
    }
}

#[cfg(feature = "std")]
impl Capacity for Pack {
    type All<M: Tables, T: Copy> = M::PerStage<T>;
    type Leading<M: Tables, T: Copy> = M::PerDegree<T>;
    type Coarse<M: Tables, T: Copy> = M::PerCoarseNode<T>;

    #[inline]
    fn magnitude(blocks: &[Block], n: usize, row: usize, component: usize) -> f64 {
        blocks[row * n + component].0.iter().map(|x| x.abs()).sum()
    }
}

/// The meaning of a lane. The step is written once against this trait.
pub(crate) trait Packing: Copy {
    type Lanes: Lanes;
    /// One component of the state.
    type Value: Real;
    /// The packing, apart from its instruction set.
    type Kind: Capacity;

    fn zero(self) -> Self::Lanes;
    fn number(self, x: f64) -> Self::Value;
    /// The blocks that `rows` stages take.
    fn blocks(rows: usize) -> usize;
    /// The coefficients in `column` for the stages of `block`.
    fn entry(self, column: &[Block], block: usize) -> Self::Lanes;
    /// One stage of one component.
    fn value(self, values: NodeValues, stage: usize, component: usize) -> Self::Value;
    /// One stage of a column.
    fn stage(column: &[Self::Lanes], stage: usize) -> Self::Value;
    /// The same value for every stage of a block.
    fn widen(self, value: Self::Value) -> Self::Lanes;
    /// The sum over the stages of a block.
    fn total(lanes: Self::Lanes) -> Self::Value;

    /// `a * b + c` rounded once.
    fn fused(self, a: Self::Value, b: Self::Value, c: Self::Value) -> Self::Value;

    /// The size of one stage of one component, for every stage of a block.
    fn spread<W: Vector>(
        zero: W,
        values: NodeValues<W::Block>,
        stage: usize,
        component: usize,
    ) -> W;

    /// `factor * (high + low)` in two parts.
    ///
    /// A factor such as 0.9 is nearly a simple fraction, so its products fall on a few places between
    /// two floats, and their rounding errors do not average to zero. Dropping them is a drift.
    #[inline(always)]
    fn scaled(
        self,
        factor: Self::Value,
        high: Self::Value,
        low: Self::Value,
    ) -> (Self::Value, Self::Value) {
        let product = factor * high;
        (
            product,
            factor.mul_add(low, self.fused(factor, high, -product)),
        )
    }

    /// [`multiply`](Self::multiply), always inlined.
    fn multiply_inline<const SEEDED: bool, W: Vector>(
        self,
        matrix: Matrix<W::Block>,
        blocks: Range<usize>,
        values: NodeValues<W::Block>,
        component: usize,
        into: &mut [W],
    );

    /// Writes the given blocks of `matrix * values`, for one component, to those places of `into`.
    ///
    /// If `SEEDED`, what they held is added through a fused operation. Added to a product that is
    /// already rounded, a seed below half an ulp would be lost every time.
    #[inline(always)]
    fn multiply<const SEEDED: bool, W: Vector>(
        self,
        matrix: Matrix<W::Block>,
        blocks: Range<usize>,
        values: NodeValues<W::Block>,
        component: usize,
        into: &mut [W],
    ) {
        if self.zero().is_compact() {
            self.zero().outline(
                #[inline(always)]
                move || self.multiply_inline::<SEEDED, W>(matrix, blocks, values, component, into),
            );
        } else {
            self.multiply_inline::<SEEDED, W>(matrix, blocks, values, component, into);
        }
    }

    /// The sum over the first `stages` stages of one component, weighted by a zero-padded column.
    #[inline(always)]
    fn weighted_sum(
        self,
        weights: &[Block],
        stages: usize,
        values: NodeValues,
        component: usize,
    ) -> Self::Value {
        let zero = self.zero();
        let mut sum = self.entry(weights, 0) * zero.load(&values.blocks[component]);
        for block in 1..Self::blocks(stages) {
            let value = zero.load(&values.blocks[block * values.n + component]);
            sum = self.entry(weights, block).mul_add(value, sum);
        }
        Self::total(sum)
    }
}

/// The kind of [`StageLanes`].
pub(crate) struct Solo;

/// The lanes are stages of one trajectory.
#[derive(Clone, Copy)]
pub(crate) struct StageLanes<V>(pub V);

impl<V: Lanes> Packing for StageLanes<V> {
    type Lanes = V;
    type Value = f64;
    type Kind = Solo;

    #[inline(always)]
    fn zero(self) -> V {
        self.0.splat(0.0)
    }

    #[inline(always)]
    fn number(self, x: f64) -> f64 {
        x
    }

    #[inline(always)]
    fn blocks(rows: usize) -> usize {
        rows.div_ceil(WIDTH)
    }

    #[inline(always)]
    fn entry(self, column: &[Block], block: usize) -> V {
        self.0.load(&column[block])
    }

    #[inline(always)]
    fn value(self, values: NodeValues, stage: usize, component: usize) -> f64 {
        values.blocks[stage / WIDTH * values.n + component].0[stage % WIDTH]
    }

    #[inline(always)]
    fn spread<W: Vector>(
        zero: W,
        values: NodeValues<W::Block>,
        stage: usize,
        component: usize,
    ) -> W {
        let sizes = zero
            .load(&values.blocks[stage / WIDTH * values.n + component])
            .abs();
        sizes.splat(sizes.lane(stage % WIDTH))
    }

    #[inline(always)]
    fn stage(column: &[V], stage: usize) -> f64 {
        column[stage / WIDTH].lane(stage % WIDTH)
    }

    #[inline(always)]
    fn widen(self, value: f64) -> V {
        self.0.splat(value)
    }

    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        // The scalar form lets the compiler put neighbouring components into one vector.
        #[cfg(feature = "std")]
        if !self.0.is_compact() {
            return a.mul_add(b, c);
        }
        self.widen(a)
            .fused_mul_add(self.widen(b), self.widen(c))
            .lane(0)
    }

    #[inline(always)]
    fn multiply_inline<const SEEDED: bool, W: Vector>(
        self,
        matrix: Matrix<W::Block>,
        blocks: Range<usize>,
        values: NodeValues<W::Block>,
        component: usize,
        into: &mut [W],
    ) {
        for block in blocks {
            let (held, x) = (into[block], &values.blocks[component..]);
            into[block] = matrix.times(held, block, x, values.n, SEEDED.then_some(held));
        }
    }

    #[inline(always)]
    fn total(lanes: V) -> f64 {
        lanes.sum()
    }
}

/// The kind of [`MemberLanes`].
#[cfg(feature = "std")]
pub(crate) struct Pack;

/// The lanes are trajectories, and a block is one stage of each.
#[cfg(feature = "std")]
#[derive(Clone, Copy)]
pub(crate) struct MemberLanes<V>(pub V);

#[cfg(feature = "std")]
impl<V: Lanes> Packing for MemberLanes<V> {
    type Lanes = V;
    type Value = V;
    type Kind = Pack;

    #[inline(always)]
    fn zero(self) -> V {
        self.0.splat(0.0)
    }

    #[inline(always)]
    fn number(self, x: f64) -> V {
        self.0.splat(x)
    }

    #[inline(always)]
    fn blocks(rows: usize) -> usize {
        rows
    }

    #[inline(always)]
    fn entry(self, column: &[Block], block: usize) -> V {
        self.0.splat(column[block / WIDTH].0[block % WIDTH])
    }

    #[inline(always)]
    fn value(self, values: NodeValues, stage: usize, component: usize) -> V {
        self.0.load(&values.blocks[stage * values.n + component])
    }

    #[inline(always)]
    fn spread<W: Vector>(
        zero: W,
        values: NodeValues<W::Block>,
        stage: usize,
        component: usize,
    ) -> W {
        zero.load(&values.blocks[stage * values.n + component])
            .abs()
    }

    #[inline(always)]
    fn stage(column: &[V], stage: usize) -> V {
        column[stage]
    }

    #[inline(always)]
    fn widen(self, value: V) -> V {
        value
    }

    #[inline(always)]
    fn fused(self, a: V, b: V, c: V) -> V {
        a.fused_mul_add(b, c)
    }

    #[inline(always)]
    fn multiply_inline<const SEEDED: bool, W: Vector>(
        self,
        matrix: Matrix<W::Block>,
        blocks: Range<usize>,
        values: NodeValues<W::Block>,
        component: usize,
        into: &mut [W],
    ) {
        matrix.times_members::<SEEDED, W>(blocks, values, component, into);
    }

    #[inline(always)]
    fn total(lanes: V) -> V {
        lanes
    }
}
