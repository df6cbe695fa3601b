//! Constant matrices that are symmetric in time, for half the products where eight lanes take two
//! registers.
//!
//! With each node four lanes from its mirror image, [`Lanes::fold`] parts a function into its even and
//! its odd half. Such a matrix never mixes the two, so what is left of a tile are the two squares of
//! 4 by 4 on its diagonal, which are its first four blocks.

use super::Tile;
use super::matrix::{get_tile_entry, place};
use crate::lanes::{Block, Lanes, WIDTH};

const HALF: usize = WIDTH / 2;

/// A matrix of one row of tiles, from folded operands to a folded result.
pub(crate) struct Folded<const TILES: usize>([[Block; HALF]; TILES]);

impl<const TILES: usize> Folded<TILES> {
    /// `None` unless it is exactly the matrix of the `tiles`.
    pub const fn of(tiles: &[Tile]) -> Option<Self> {
        if tiles.len() != TILES {
            return None;
        }
        let (mut folded, mut index) = ([[Block::ZERO; HALF]; TILES], 0);
        while index < TILES * HALF * HALF {
            let (tile, row, column) = (index / (HALF * HALF), index / HALF % HALF, index % HALF);
            let near = get_tile_entry(&tiles[tile], row, column);
            let far = get_tile_entry(&tiles[tile], row, column + HALF);
            let (even, odd) = ((near + far) / 2.0, (near - far) / 2.0);
            if even + odd != near
                || even - odd != far
                || get_tile_entry(&tiles[tile], row + HALF, column + HALF) != near
                || get_tile_entry(&tiles[tile], row + HALF, column) != far
            {
                return None;
            }
            let (block, lane) = place(row, column);
            folded[tile][block].0[lane] = even;
            folded[tile][block].0[lane + HALF] = odd;
            index += 1;
        }
        Some(Self(folded))
    }

    /// `self * x`, where `x` has a block at every `stride`th place.
    #[inline(always)]
    pub fn times<V: Lanes>(&self, zero: V, x: &[Block], stride: usize) -> V {
        if zero.is_compact() {
            zero.outline(
                #[inline(always)]
                move || self.times_inline(zero, x, stride),
            )
        } else {
            zero.for_one_product(self).times_inline(zero, x, stride)
        }
    }

    #[inline(always)]
    fn times_inline<V: Lanes>(&self, zero: V, x: &[Block], stride: usize) -> V {
        // Unlike 0, adding this is no operation.
        let [mut straight, mut crossed] = [zero.splat(-0.0); 2];
        let mut folded = [zero; TILES];
        for (index, (tile, x0)) in self.0.iter().zip(&mut folded).enumerate() {
            *x0 = zero.load(&x[index * stride]).fold();
            straight = zero.load(&tile[0]).mul_add(*x0, straight);
            crossed = zero.load(&tile[1]).mul_add(*x0, crossed);
        }
        for (tile, x0) in self.0.iter().zip(&folded) {
            let x2 = x0.exchange::<2>();
            straight = zero.load(&tile[2]).mul_add(x2, straight);
            crossed = zero.load(&tile[3]).mul_add(x2, crossed);
        }
        (straight + crossed.exchange::<1>()).fold()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{Job, Level};
    use crate::linear::set_tile_entry;

    struct Product<'a>(&'a Folded<2>, [Block; 3]);

    impl Job for Product<'_> {
        type Output = Block;

        #[inline(always)]
        fn run<V: Lanes>(self, zero: V) -> Block {
            self.0.times(zero, &self.1, 2).store()
        }
    }

    /// Mirror images are equal, and no other two entries are.
    fn symmetric(row: usize, column: usize) -> f64 {
        (1 + row % HALF * 2 * WIDTH + (column ^ (row & HALF))) as f64
    }

    fn tiles() -> [Tile; 2] {
        let mut tiles = [[Block::ZERO; WIDTH]; 2];
        for (row, column) in (0..2 * WIDTH * WIDTH).map(|at| (at % WIDTH, at / WIDTH)) {
            let tile = &mut tiles[column / WIDTH];
            set_tile_entry(tile, row, column % WIDTH, symmetric(row, column));
        }
        tiles
    }

    #[test]
    fn a_unit_vector_picks_its_column() {
        let folded = Folded::of(&tiles()).unwrap();
        for level in Level::available() {
            for column in 0..2 * WIDTH {
                let mut unit = [Block::ZERO, Block([f64::NAN; WIDTH]), Block::ZERO];
                unit[column / WIDTH * 2].0[column % WIDTH] = 1.0;
                assert_eq!(
                    level.run(Product(&folded, unit)).0,
                    core::array::from_fn(|row| symmetric(row, column)),
                );
            }
        }
    }

    #[test]
    fn only_an_exact_fold_is_made() {
        assert!(Folded::<2>::of(&tiles()[..1]).is_none());
        for places in [&[(5, 2)][..], &[(5, 6)], &[(1, 2), (5, 6)]] {
            let mut tiles = tiles();
            for &(row, column) in places {
                set_tile_entry(&mut tiles[1], row, column, 1e-30);
            }
            assert!(Folded::<2>::of(&tiles).is_none(), "{places:?}");
        }
    }
}
