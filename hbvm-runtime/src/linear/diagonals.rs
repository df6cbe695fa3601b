//! A constant tile, stored for the shortest wait where eight lanes take two registers.
//!
//! A [`Matrix`](super::Matrix) shuffles its result, and on Zen 3 a shuffle between two floating-point
//! operations takes three cycles. Here only the operand is shuffled, while its first products are
//! under way. Its pairs rotate through both registers, which is twice as quick as a swap within one.

use super::Tile;
use super::matrix::get_tile_entry;
use crate::lanes::{Block, Lanes, WIDTH};

/// Block `d` holds in lane `l` the entry in row `l` and column `((l + (d & 6)) % 8) ^ (d & 1)`.
pub(crate) struct Diagonals([Block; WIDTH]);

impl Diagonals {
    pub const ZERO: Self = Self([Block::ZERO; WIDTH]);

    pub const fn of(tile: &Tile) -> Self {
        let (mut diagonals, mut index) = (Self::ZERO, 0);
        while index < WIDTH * WIDTH {
            let (d, row) = (index / WIDTH, index % WIDTH);
            let column = ((row + (d & 6)) % WIDTH) ^ (d & 1);
            diagonals.0[d].0[row] = get_tile_entry(tile, row, column);
            index += 1;
        }
        diagonals
    }

    /// `seed + self * x`. The seed is added through a fused operation, and -0.0 costs nothing.
    #[inline(always)]
    pub fn times<V: Lanes>(&self, x: V, seed: V) -> V {
        if x.is_compact() {
            x.outline(
                #[inline(always)]
                move || self.times_inline(x, seed),
            )
        } else {
            x.for_one_product(self).times_inline(x, seed)
        }
    }

    #[inline(always)]
    fn times_inline<V: Lanes>(&self, x: V, seed: V) -> V {
        let (x1, x2) = (x.exchange::<1>(), x.rotate_pairs());
        let x3 = x2.exchange::<1>();
        let mut near = x.load(&self.0[0]).fused_mul_add(x, seed);
        let mut far = x.load(&self.0[4]) * x.exchange::<4>();
        near = x.load(&self.0[1]).mul_add(x1, near);
        far = x.load(&self.0[5]).mul_add(x1.exchange::<4>(), far);
        near = x.load(&self.0[2]).mul_add(x2, near);
        far = x.load(&self.0[6]).mul_add(x2.exchange::<4>(), far);
        near = x.load(&self.0[3]).mul_add(x3, near);
        far = x.load(&self.0[7]).mul_add(x3.exchange::<4>(), far);
        near + far
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Job, Level};
    use crate::linear::set_tile_entry;

    struct Product<'a>(&'a Diagonals, Block, Block);

    impl Job for Product<'_> {
        type Output = Block;

        #[inline(always)]
        fn run<V: Lanes>(self, zero: V) -> Block {
            self.0.times(zero.load(&self.1), zero.load(&self.2)).store()
        }
    }

    #[test]
    fn a_unit_vector_picks_its_column() {
        let entry = |row: usize, column: usize| (1 + row * WIDTH + column) as f64;
        let mut tile = [Block::ZERO; WIDTH];
        for index in 0..WIDTH * WIDTH {
            let (row, column) = (index / WIDTH, index % WIDTH);
            set_tile_entry(&mut tile, row, column, entry(row, column));
        }
        let seed = Block(core::array::from_fn(|row| 100.0 * row as f64));
        for level in Level::available() {
            for column in 0..WIDTH {
                let mut unit = Block::ZERO;
                unit.0[column] = 1.0;
                assert_eq!(
                    level.run(Product(&Diagonals::of(&tile), unit, seed)).0,
                    core::array::from_fn(|row| seed.0[row] + entry(row, column)),
                );
            }
        }
    }
}
