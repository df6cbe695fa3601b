//! Cheap sweeps between the whole ones, on the fundamental stages alone.
//!
//! A change of the stages is zero at the step's start, and so is f's response to it. The matrix C integrates
//! such a function from its values at the fundamental nodes, nearly as all k nodes would. These sweeps only
//! improve the guess: a whole one still decides whether the equations hold.

use core::ops::Range;

use super::scratch::Column;
use super::sweeps::Sweeps;
use crate::linalg::{Matrix, NodeValues, Tile, tile_product};
use crate::method::Tables;
use crate::problem::{Components, Kernel};
use crate::simd::{Block, Lanes, WIDTH};

impl<S: Kernel<N>, const N: usize> Sweeps<'_, S, N> {
    /// Whether the fundamental stages fill one block, and the silent ones more.
    pub const REFINES: bool =
        matches!(S::Method::RULES, [rule] if rule.s == WIDTH && rule.blocks() > 1);

    /// After so many sweeps, what C misses outweighs what is left.
    const CHEAP_SWEEPS: usize = if Self::IS_DIRECT { 3 } else { 4 };

    /// C, or its square if the positions follow from the force directly.
    const INTEGRAL: Tile = match S::Method::RULES[0].c.first_chunk() {
        Some(c) if Self::REFINES && Self::IS_DIRECT => tile_product(c, c),
        Some(c) => *c,
        None => [Block::ZERO; WIDTH],
    };

    /// Adds to the stages what their last change leads to.
    #[inline(always)]
    pub fn refine<V: Lanes>(
        &self,
        zero: V,
        columns: &mut [Column<S, N>],
        inverse_masses: &[f64; N],
    ) {
        for _ in 0..Self::CHEAP_SWEEPS {
            for column in &mut *columns {
                self.respond::<true, true, V>(zero, column);
                if const { Self::IS_DIRECT } {
                    self.pass_on(zero, column, S::POSITIONS, inverse_masses);
                } else if const { S::IS_GENERAL } {
                    self.pass_on(zero, column, 0..N, inverse_masses);
                } else {
                    self.pass_on(zero, column, S::MOMENTA, inverse_masses);
                    self.respond::<false, true, V>(zero, column);
                    self.pass_on(zero, column, S::POSITIONS, inverse_masses);
                }
            }
        }
        let rule = self.rule();
        let interpolation = Matrix::new(rule.a1.high, rule.s);
        for column in columns {
            for c in 0..if Self::IS_DIRECT { N / 2 } else { N } {
                for block in 1..rule.blocks() {
                    let leading = &NodeValues::of(&column.offsets).blocks[c..];
                    let offset = interpolation.times(zero, block, leading, N, None);
                    column.offsets.as_mut()[block][c] = offset.store();
                }
            }
        }
    }

    /// Integrates the response of some `components` to their next change, and adds that to the stages.
    #[inline(always)]
    fn pass_on<V: Lanes>(
        &self,
        zero: V,
        column: &mut Column<S, N>,
        components: Range<usize>,
        inverse_masses: &[f64; N],
    ) {
        Self::run(
            zero,
            #[inline(always)]
            move || {
                let (integral, h) = (Matrix::new(const { &Self::INTEGRAL }, WIDTH), self.step.h);
                for c in components {
                    if S::is_iterated(c) {
                        let (source, factor) = if Self::IS_DIRECT {
                            (c + N / 2, h * inverse_masses[c] * h)
                        } else {
                            (c, h)
                        };
                        let rates = &column.rates.as_ref()[0][source..];
                        let change = integral.times(zero, 0, rates, N, None) * zero.splat(factor);
                        let offset = &mut column.offsets.as_mut()[0][c];
                        (column.changes[c], *offset) =
                            (change.store(), (zero.load(offset) + change).store());
                    }
                }
            },
        );
    }
}
