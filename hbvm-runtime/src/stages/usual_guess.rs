//! Starting guesses between steps in a usual ratio, whose matrices are constants.
//!
//! An adaptive solver keeps to these ratios. Building each matrix would add 11 to 19% to the steps of
//! a system of one or two degrees of freedom.

use super::guess::{Extrapolation, Target, Unknown};
use crate::linalg::{Tile, set_tile_entry};
use crate::method::{Rule, Tables};
use crate::simd::{Block, WIDTH};

/// A usual ratio has this many bits in its mantissa.
const BITS: u32 = 3;
/// The bits of an `f64` below those.
const CUT: u32 = f64::MANTISSA_DIGITS - 1 - BITS;
/// The leading bits of the least ratio that has a matrix.
const LEAST: u64 = 0.5_f64.to_bits() >> CUT;
/// The matrices go from there up to a ratio of 2.
const COUNT: usize = (2 << BITS) + 1;

/// Rounds down to a usual ratio.
#[inline]
pub(crate) fn usual_ratio(ratio: f64) -> f64 {
    f64::from_bits(ratio.to_bits() >> CUT << CUT)
}

/// The matrix from moments to slopes on the coarse grid, if it is a constant.
#[inline]
pub(crate) fn usual_guess<M: Tables>(wanted: Extrapolation) -> Option<&'static Tile> {
    let tiles = const { &tiles(&M::RULES[0]) }.as_ref()?;
    let nearest = (wanted.ratio.to_bits() + (1 << (CUT - 1))) >> CUT;
    // The steps are rounded, so their ratio may miss by an ulp.
    let is_usual = wanted.ratio.to_bits().abs_diff(nearest << CUT) <= 2;
    let is_plain = !wanted.same_start
        && wanted.terms == M::RULES[0].s
        && wanted.target
            == Target {
                rung: 0,
                unknown: Unknown::CoarseSlope,
            };
    let index = nearest.wrapping_sub(LEAST) as usize;
    tiles.get(index).filter(|_| is_usual && is_plain)
}

/// Column j is (2j + 1) P_j at each node. Only a grid of one block gains enough to be worth the room.
const fn tiles(rule: &Rule) -> Option<[Tile; COUNT]> {
    let (1, Some(coarse)) = (rule.leading_blocks(), &rule.coarse) else {
        return None;
    };
    let (mut tiles, mut place) = ([[Block::ZERO; WIDTH]; COUNT], 0);
    while place < COUNT * WIDTH {
        let (index, row) = (place / WIDTH, place % WIDTH);
        let ratio = f64::from_bits((LEAST + index as u64) << CUT);
        let x = 1.0 + 2.0 * ratio * coarse.nodes.high[0].0[row];
        let (mut below, mut here, mut j) = (0.0, 1.0, 0);
        while j < rule.s {
            let (n, odd) = (j as f64, (2 * j + 1) as f64);
            set_tile_entry(&mut tiles[index], row, j, odd * here);
            (below, here) = (here, (odd * x * here - n * below) / (n + 1.0));
            j += 1;
        }
        place += 1;
    }
    Some(tiles)
}
