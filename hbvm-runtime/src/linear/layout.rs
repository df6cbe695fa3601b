//! What the lanes hold, and the product of a coefficient matrix with stage values.

use core::ops::Range;

use super::Matrix;
use crate::lanes::{Block, Lanes, Real, Vector, WIDTH};

/// One value for each stage and component: block `b` of component `c` lies at `b * n + c`.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a, B = Block> {
    pub blocks: &'a [B],
    pub n: usize,
}

/// The meaning of a lane. The step is written once against this trait.
pub(crate) trait Layout: Copy {
    type Lanes: Lanes;
    /// One component of the state.
    type Value: Real;
    /// Marks the layout apart from its instruction set.
    type Kind;

    fn zero(self) -> Self::Lanes;
    fn number(self, x: f64) -> Self::Value;
    /// The blocks that `rows` stages take.
    fn blocks(rows: usize) -> usize;
    /// The coefficients in `column` for the stages of `block`.
    fn entry(self, column: &[Block], block: usize) -> Self::Lanes;
    /// One stage of one component.
    fn value(self, rows: Rows, stage: usize, component: usize) -> Self::Value;
    /// One stage of a column.
    fn stage(column: &[Self::Lanes], stage: usize) -> Self::Value;
    /// The same value for every stage of a block.
    fn widen(self, value: Self::Value) -> Self::Lanes;
    /// The sum over the stages of a block.
    fn total(lanes: Self::Lanes) -> Self::Value;

    /// `a * b + c` rounded once.
    fn fused(self, a: Self::Value, b: Self::Value, c: Self::Value) -> Self::Value;

    /// The size of one stage of one component, for every stage of a block.
    fn spread<W: Vector>(zero: W, rows: Rows<W::Block>, stage: usize, component: usize) -> W;

    /// `h * (high + low)` in two parts.
    ///
    /// A step such as 0.9 is nearly a simple fraction, so its products fall on a few places between
    /// two floats, and their rounding errors do not average to zero. Dropping them is a drift.
    #[inline(always)]
    fn scaled(self, h: f64, high: Self::Value, low: Self::Value) -> (Self::Value, Self::Value) {
        let h = self.number(h);
        let product = h * high;
        (product, h.mul_add(low, self.fused(h, high, -product)))
    }

    /// [`multiply`](Self::multiply), always inlined.
    fn multiply_inline<const SEEDED: bool, W: Vector>(
        self,
        matrix: Matrix<W::Block>,
        blocks: Range<usize>,
        rows: Rows<W::Block>,
        component: usize,
        into: &mut [W],
    );

    /// Writes the given blocks of `matrix * rows`, for one component, to those places of `into`.
    ///
    /// If `SEEDED`, what they held is added through a fused operation. Added to a product that is
    /// already rounded, a seed below half an ulp would be lost every time.
    #[inline(always)]
    fn multiply<const SEEDED: bool, W: Vector>(
        self,
        matrix: Matrix<W::Block>,
        blocks: Range<usize>,
        rows: Rows<W::Block>,
        component: usize,
        into: &mut [W],
    ) {
        if self.zero().is_compact() {
            self.zero().outline(
                #[inline(always)]
                move || self.multiply_inline::<SEEDED, W>(matrix, blocks, rows, component, into),
            );
        } else {
            self.multiply_inline::<SEEDED, W>(matrix, blocks, rows, component, into);
        }
    }

    /// The sum over the first `stages` stages of one component, weighted by a zero-padded column.
    #[inline(always)]
    fn weighted_sum(
        self,
        weights: &[Block],
        stages: usize,
        rows: Rows,
        component: usize,
    ) -> Self::Value {
        let zero = self.zero();
        let mut sum = self.entry(weights, 0) * zero.load(&rows.blocks[component]);
        for block in 1..Self::blocks(stages) {
            let values = zero.load(&rows.blocks[block * rows.n + component]);
            sum = self.entry(weights, block).mul_add(values, sum);
        }
        Self::total(sum)
    }
}

/// The kind of [`StageLanes`].
pub(crate) struct Single;

/// The lanes are stages of one trajectory.
#[derive(Clone, Copy)]
pub(crate) struct StageLanes<V>(pub V);

impl<V: Lanes> Layout for StageLanes<V> {
    type Lanes = V;
    type Value = f64;
    type Kind = Single;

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
    fn value(self, rows: Rows, stage: usize, component: usize) -> f64 {
        rows.blocks[stage / WIDTH * rows.n + component].0[stage % WIDTH]
    }

    #[inline(always)]
    fn spread<W: Vector>(zero: W, rows: Rows<W::Block>, stage: usize, component: usize) -> W {
        let sizes = zero
            .load(&rows.blocks[stage / WIDTH * rows.n + component])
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
        rows: Rows<W::Block>,
        component: usize,
        into: &mut [W],
    ) {
        for block in blocks {
            let (held, x) = (into[block], &rows.blocks[component..]);
            into[block] = matrix.times(held, block, x, rows.n, SEEDED.then_some(held));
        }
    }

    #[inline(always)]
    fn total(lanes: V) -> f64 {
        lanes.sum()
    }
}
