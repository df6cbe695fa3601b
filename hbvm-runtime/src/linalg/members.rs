//! The product of a matrix with values whose lanes are trajectories, so that a block is one node.

use core::ops::Range;

use super::matrix::{Matrix, NodeValues, tile_entry};
use crate::simd::{Stored, Vector, WIDTH};

impl<B: Stored> Matrix<'_, B> {
    /// Writes the given `rows` of the product with one component to those places of `into`. If
    /// `SEEDED`, what they held is added.
    #[inline(always)]
    pub fn times_members<const SEEDED: bool, W: Vector<Block = B>>(
        self,
        rows: Range<usize>,
        values: NodeValues<B>,
        component: usize,
        into: &mut [W],
    ) {
        // Were the entries known, they would be broadcast ahead of the sweeps and spilled.
        let tiles = &core::hint::black_box(self.tiles)[..self.tiles.len()];
        let matrix = Matrix { tiles, ..self };
        for top in rows.start / WIDTH..rows.end.div_ceil(WIDTH) {
            matrix.four_rows::<SEEDED, 0, W>(top, &rows, values, component, into);
            matrix.four_rows::<SEEDED, 4, W>(top, &rows, values, component, into);
        }
    }

    /// Rows `FIRST` to `FIRST + 3` of the tile row `top`, as far as they lie in `rows`. Four
    /// rows share each operand, and are enough to keep the multipliers busy.
    #[inline(always)]
    fn four_rows<const SEEDED: bool, const FIRST: usize, W: Vector<Block = B>>(
        self,
        top: usize,
        rows: &Range<usize>,
        values: NodeValues<B>,
        component: usize,
        into: &mut [W],
    ) {
        let first = top * WIDTH + FIRST;
        if first + 4 <= rows.start || first >= rows.end {
            return;
        }
        let zero = into[0].splat(0.0);
        let mut sums = [zero; 4];
        for (i, sum) in sums.iter_mut().enumerate() {
            if SEEDED && rows.contains(&(first + i)) {
                *sum = into[first + i];
            }
        }
        for left in 0..self.columns.div_ceil(WIDTH) {
            let tile = self.tile(top, left);
            // Written out, since only constant places within a tile are cheap to find.
            macro_rules! columns {
                ($($j:literal)*) => {$(
                    if left * WIDTH + $j < self.columns {
                        let value = zero.load(&values.blocks[(left * WIDTH + $j) * values.n + component]);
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
            if rows.contains(&(first + i)) {
                into[first + i] = sum;
            }
        }
    }
}
