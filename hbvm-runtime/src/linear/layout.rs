//! What the lanes hold, and the product of a coefficient matrix with stage values.

use crate::lanes::{Block, Lanes, Real, WIDTH};

/// A coefficient table stored by columns.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a> {
    blocks: &'a [Block],
    /// Blocks in a column.
    height: usize,
    columns: usize,
}

impl<'a> Matrix<'a> {
    #[inline(always)]
    pub fn new(blocks: &'a [Block], height: usize, columns: usize) -> Self {
        Self {
            blocks: &blocks[..height * columns],
            height,
            columns,
        }
    }

    #[inline(always)]
    pub fn column(self, index: usize) -> &'a [Block] {
        &self.blocks[index * self.height..][..self.height]
    }

    #[inline(always)]
    pub fn at(self, row: usize, column: usize) -> f64 {
        self.column(column)[row / WIDTH].0[row % WIDTH]
    }
}

/// One value for each stage and component: block `b` of component `c` lies at `b * n + c`.
#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub blocks: &'a [Block],
    pub n: usize,
}

/// The meaning of a lane. The step is written once against this trait.
pub(crate) trait Layout: Copy {
    type Lanes: Lanes;
    /// One component of the state.
    type Value: Real;
    /// Marks the layout apart from its instruction set.
    type Kind;
    /// Whether a product's sum is split to shorten its dependency chain.
    const SPLIT_SUMS: bool;

    fn zero(self) -> Self::Lanes;
    fn number(self, x: f64) -> Self::Value;
    /// The blocks that `rows` stages take.
    fn blocks(rows: usize) -> usize;
    /// The coefficients in `column` for the stages of `block`.
    fn entry(self, column: &[Block], block: usize) -> Self::Lanes;
    /// One stage of one component.
    fn value(self, rows: Rows, stage: usize, component: usize) -> Self::Value;
    /// The same value for every stage of a block.
    fn widen(self, value: Self::Value) -> Self::Lanes;
    /// The sum over the stages of a block.
    fn total(lanes: Self::Lanes) -> Self::Value;

    /// `a * b + c` rounded once.
    fn fused(self, a: Self::Value, b: Self::Value, c: Self::Value) -> Self::Value;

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

    /// `seed + matrix * rows` for one block of one component.
    ///
    /// The seed enters through a fused operation: added to a product that is already rounded, a
    /// seed below half an ulp would be lost every time.
    #[inline(always)]
    fn product(
        self,
        matrix: Matrix,
        block: usize,
        rows: Rows,
        component: usize,
        seed: Option<Self::Lanes>,
    ) -> Self::Lanes {
        if self.zero().is_compact() {
            self.zero().outline(
                #[inline(always)]
                move || self.inlined_product(matrix, block, rows, component, seed),
            )
        } else {
            self.inlined_product(matrix, block, rows, component, seed)
        }
    }

    #[inline(always)]
    fn inlined_product(
        self,
        matrix: Matrix,
        block: usize,
        rows: Rows,
        component: usize,
        seed: Option<Self::Lanes>,
    ) -> Self::Lanes {
        let term = Term {
            layout: self,
            matrix,
            block,
            rows,
            component,
        };
        let columns = matrix.columns;
        let (entry, value) = term.factors(0);
        let mut a = match seed {
            Some(seed) => entry.fused_mul_add(value, seed),
            None => entry * value,
        };
        if !Self::SPLIT_SUMS || columns < 4 {
            for j in 1..columns {
                a = term.add_to(j, a);
            }
            return a;
        }
        let (mut b, mut c, mut d) = (term.alone(1), term.alone(2), term.alone(3));
        for j in 1..columns / 4 {
            a = term.add_to(4 * j, a);
            b = term.add_to(4 * j + 1, b);
            c = term.add_to(4 * j + 2, c);
            d = term.add_to(4 * j + 3, d);
        }
        for j in columns / 4 * 4..columns {
            a = term.add_to(j, a);
        }
        (a + b) + (c + d)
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

/// The terms of one sum in [`Layout::product`].
#[derive(Clone, Copy)]
struct Term<'a, L> {
    layout: L,
    matrix: Matrix<'a>,
    block: usize,
    rows: Rows<'a>,
    component: usize,
}

impl<L: Layout> Term<'_, L> {
    #[inline(always)]
    fn factors(&self, j: usize) -> (L::Lanes, L::Lanes) {
        let value = self.layout.value(self.rows, j, self.component);
        (
            self.layout.entry(self.matrix.column(j), self.block),
            self.layout.widen(value),
        )
    }

    #[inline(always)]
    fn alone(&self, j: usize) -> L::Lanes {
        let (entry, value) = self.factors(j);
        entry * value
    }

    #[inline(always)]
    fn add_to(&self, j: usize, sum: L::Lanes) -> L::Lanes {
        let (entry, value) = self.factors(j);
        entry.mul_add(value, sum)
    }
}

/// The kind of [`StageLanes`].
pub(crate) struct Single;

/// The kind of [`MemberLanes`].
pub(crate) struct Pack;

/// The lanes are stages of one trajectory.
#[derive(Clone, Copy)]
pub(crate) struct StageLanes<V>(pub V);

impl<V: Lanes> Layout for StageLanes<V> {
    type Lanes = V;
    type Value = f64;
    type Kind = Single;
    const SPLIT_SUMS: bool = true;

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
    fn widen(self, value: f64) -> V {
        self.0.splat(value)
    }

    #[inline(always)]
    fn fused(self, a: f64, b: f64, c: f64) -> f64 {
        self.widen(a)
            .fused_mul_add(self.widen(b), self.widen(c))
            .lane(0)
    }

    #[inline(always)]
    fn total(lanes: V) -> f64 {
        lanes.sum()
    }
}

/// The lanes are trajectories, and a block is one stage of each.
#[derive(Clone, Copy)]
pub(crate) struct MemberLanes<V>(pub V);

impl<V: Lanes> Layout for MemberLanes<V> {
    type Lanes = V;
    type Value = V;
    type Kind = Pack;
    // The stages of a component are independent sums, which is parallelism enough.
    const SPLIT_SUMS: bool = false;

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
    fn value(self, rows: Rows, stage: usize, component: usize) -> V {
        self.0.load(&rows.blocks[stage * rows.n + component])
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
    fn total(lanes: V) -> V {
        lanes
    }
}
