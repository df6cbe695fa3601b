//! Coefficient tables, stored so that a product needs few shuffles.
//!
//! A matrix is cut into tiles of 8 by 8, kept row of tiles by row of tiles. Spare rows repeat the
//! last, so that spare lanes hold a valid stage; spare columns are zero. Block `d` of a tile holds
//! in lane `l` the entry in row `l ^ (d & 1)` and column `l ^ (d & 6)`. Multiplying by a tile then
//! takes three shuffles of the operand and one of the result, where columns would take a broadcast
//! of every lane.

use crate::simd::{Block, Lanes, Stored, Vector, WIDTH};

/// Eight rows and columns.
pub(crate) type Tile = [Block; WIDTH];

/// One value for each node and each of `n` components: block `b` of component `c` lies at `b * n + c`.
#[derive(Clone, Copy)]
pub(crate) struct NodeValues<'a, B = Block> {
    pub blocks: &'a [B],
    pub n: usize,
}

impl<'a, B> NodeValues<'a, B> {
    #[inline(always)]
    pub fn of<const N: usize>(array: &'a impl AsRef<[[B; N]]>) -> Self {
        let blocks = array.as_ref().as_flattened();
        Self { blocks, n: N }
    }
}

/// A coefficient table.
#[derive(Clone, Copy)]
pub(crate) struct Matrix<'a, B = Block> {
    pub(super) tiles: &'a [[B; WIDTH]],
    pub columns: usize,
}

impl<'a, B: Stored> Matrix<'a, B> {
    #[inline(always)]
    pub fn new(blocks: &'a [B], columns: usize) -> Self {
        Self {
            tiles: blocks.as_chunks().0,
            columns,
        }
    }

    #[inline(always)]
    pub(super) fn tile(self, row: usize, column: usize) -> &'a [B; WIDTH] {
        &self.tiles[row * self.columns.div_ceil(WIDTH) + column]
    }

    #[inline(always)]
    pub fn at(self, row: usize, column: usize) -> f64 {
        tile_entry(
            self.tile(row / WIDTH, column / WIDTH),
            row % WIDTH,
            column % WIDTH,
        )
    }

    /// Block `row` of `seed + self * x`, where `x` has a block at every `stride`th place.
    #[inline(always)]
    pub fn times<V: Vector<Block = B>>(
        self,
        zero: V,
        row: usize,
        x: &[B],
        stride: usize,
        seed: Option<V>,
    ) -> V {
        // Two chains are enough, as other components fill the gaps, and four take more additions.
        let [mut even, mut odd] = [zero; 2];
        for column in 0..self.columns.div_ceil(WIDTH) {
            let tile = self.tile(row, column);
            let x0 = zero.load(&x[column * stride]);
            let (x2, x4, x6) = (x0.exchange::<2>(), x0.exchange::<4>(), x0.exchange::<6>());
            (even, odd) = match (column, seed) {
                (0, None) => (zero.load(&tile[0]) * x0, zero.load(&tile[1]) * x0),
                (0, Some(seed)) => (
                    zero.load(&tile[0]).fused_mul_add(x0, seed),
                    zero.load(&tile[1]) * x0,
                ),
                _ => (
                    zero.load(&tile[0]).mul_add(x0, even),
                    zero.load(&tile[1]).mul_add(x0, odd),
                ),
            };
            // The first product is done before a shuffle across a register is, so the quickest goes next.
            let [(i, second), (j, third)] = if V::HAS_FREE_HALVES {
                [(4, x4), (2, x2)]
            } else {
                [(2, x2), (4, x4)]
            };
            (even, odd) = (
                zero.load(&tile[i]).mul_add(second, even),
                zero.load(&tile[i + 1]).mul_add(second, odd),
            );
            (even, odd) = (
                zero.load(&tile[j]).mul_add(third, even),
                zero.load(&tile[j + 1]).mul_add(third, odd),
            );
            (even, odd) = (
                zero.load(&tile[6]).mul_add(x6, even),
                zero.load(&tile[7]).mul_add(x6, odd),
            );
        }
        even + odd.exchange::<1>()
    }
}

/// The block and the lane of an entry.
#[inline(always)]
const fn place(row: usize, column: usize) -> (usize, usize) {
    let d = row ^ column;
    (d, row ^ (d & 1))
}

#[inline(always)]
pub(super) fn tile_entry(tile: &[impl Stored; WIDTH], row: usize, column: usize) -> f64 {
    let (block, lane) = place(row, column);
    tile[block].at(lane)
}

/// Writes one entry, for constants.
pub(crate) const fn set_tile_entry(tile: &mut Tile, row: usize, column: usize, value: f64) {
    let (block, lane) = place(row, column);
    tile[block].0[lane] = value;
}

/// The product of two matrices of one tile, for constants.
pub(crate) const fn tile_product(left: &Tile, right: &Tile) -> Tile {
    let (mut product, mut index) = ([Block::ZERO; WIDTH], 0);
    while index < WIDTH * WIDTH * WIDTH {
        let (row, column, inner) = (
            index / (WIDTH * WIDTH),
            index / WIDTH % WIDTH,
            index % WIDTH,
        );
        let (a, b) = (place(row, inner), place(inner, column));
        let term = left[a.0].0[a.1] * right[b.0].0[b.1];
        let (block, lane) = place(row, column);
        product[block].0[lane] += term;
        index += 1;
    }
    product
}

/// Turns eight columns into a tile.
#[inline(always)]
pub(crate) fn columns_to_tile<V: Lanes>(mut lanes: [V; WIDTH]) -> Tile {
    let (zero, mut blocks) = (lanes[0], [Block::ZERO; WIDTH]);
    // After all three bits, vector d holds in lane l what column l ^ d had there.
    for bit in [1, 2, 4] {
        let has_bit = zero
            .splat(0.0)
            .less(zero.with_lanes(|lane| (lane & bit) as f64));
        let before = lanes;
        for (d, lane) in lanes.iter_mut().enumerate() {
            *lane = V::select(has_bit, before[d ^ bit], before[d]);
        }
    }
    for (d, block) in blocks.iter_mut().enumerate() {
        *block = if d % 2 == 0 {
            lanes[d]
        } else {
            lanes[d].exchange::<1>()
        }
        .store();
    }
    blocks
}
