//! The layout of an ensemble's packs.

use core::ops::Range;

use super::matrix::{Matrix, tile_entry};
use super::{Layout, Rows};
use crate::lanes::{Block, Lanes, Vector, WIDTH};

/// The kind of [`MemberLanes`].
pub(crate) struct Pack;

/// The lanes are trajectories, and a block is one stage of each.
#[derive(Clone, Copy)]
pub(crate) struct MemberLanes<V>(pub V);

impl<V: Lanes> Layout for MemberLanes<V> {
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
    fn value(self, rows: Rows, stage: usize, component: usize) -> V {
        self.0.load(&rows.blocks[stage * rows.n + component])
    }

    #[inline(always)]
    fn spread<W: Vector>(zero: W, rows: Rows<W::Block>, stage: usize, component: usize) -> W {
        zero.load(&rows.blocks[stage * rows.n + component]).abs()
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
        rows: Rows<W::Block>,
        component: usize,
        into: &mut [W],
    ) {
        // Were the entries known, they would be broadcast ahead of the sweeps and spilled.
        let tiles = &core::hint::black_box(matrix.tiles)[..matrix.tiles.len()];
        let matrix = Matrix { tiles, ..matrix };
        for top in blocks.start / WIDTH..blocks.end.div_ceil(WIDTH) {
            self.four_rows::<SEEDED, 0, W>(matrix, top, &blocks, rows, component, into);
            self.four_rows::<SEEDED, 4, W>(matrix, top, &blocks, rows, component, into);
        }
    }

    #[inline(always)]
    fn total(lanes: V) -> V {
        lanes
    }
}

impl<V: Lanes> MemberLanes<V> {
    /// Rows `FIRST` to `FIRST + 3` of the tile row `top`, as far as they lie in `blocks`. Four
    /// stages share each operand, and are enough to keep the multipliers busy.
    #[inline(always)]
    fn four_rows<const SEEDED: bool, const FIRST: usize, W: Vector>(
        self,
        matrix: Matrix<W::Block>,
        top: usize,
        blocks: &Range<usize>,
        rows: Rows<W::Block>,
        component: usize,
        into: &mut [W],
    ) {
        let first = top * WIDTH + FIRST;
        if first + 4 <= blocks.start || first >= blocks.end {
            return;
        }
        let zero = into[0].splat(0.0);
        let mut sums = [zero; 4];
        for (i, sum) in sums.iter_mut().enumerate() {
            if SEEDED && blocks.contains(&(first + i)) {
                *sum = into[first + i];
            }
        }
        for left in 0..matrix.columns.div_ceil(WIDTH) {
            let tile = matrix.tile(top, left);
            // Written out, since only constant places within a tile are cheap to find.
            macro_rules! columns {
                ($($j:literal)*) => {$(
                    if left * WIDTH + $j < matrix.columns {
                        let value = zero.load(&rows.blocks[(left * WIDTH + $j) * rows.n + component]);
                        for (i, sum) in sums.iter_mut().enumerate() {
                            let entry = value.splat(tile_entry(tile, FIRST + i, $j));
                            *sum = if SEEDED && $j == 0 { entry.fused_mul_add(value, *sum) } else { entry.mul_add(value, *sum) };
                        }
                    }
                )*};
            }
            columns!(0 1 2 3 4 5 6 7);
        }
        for (i, sum) in sums.into_iter().enumerate() {
            if blocks.contains(&(first + i)) {
                into[first + i] = sum;
            }
        }
    }
}
