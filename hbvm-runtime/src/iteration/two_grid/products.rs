//! The products in double precision that have a quicker form on a coarse grid of one block.

use crate::iteration::stages::{Column, rows};
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Real, Vector, WIDTH};
use crate::linear::{Diagonals, Folded, Layout, Matrix};
use crate::method::{Coarse, Rule, Tables};
use crate::system::{Array, Kernel};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Whether the products below take their tile as [`Diagonals`]. With more components, or on the
    /// fine grid, one product's wait is filled by the next.
    pub(super) const BY_DIAGONALS: bool =
        Self::IS_SMALL && Self::COARSE_BLOCKS == 1 && L::Lanes::HAS_FREE_HALVES;

    /// From a slope to the coarse grid's stages, and to its moments.
    const DIAGONALS: &'static (Diagonals, Diagonals) = &match &S::Method::RULES[0].coarse {
        Some(coarse) if Self::BY_DIAGONALS => (
            Diagonals::of(
                &coarse
                    .integral(Self::SECOND_ORDER)
                    .coarse
                    .stages
                    .as_chunks()
                    .0[0],
            ),
            Diagonals::of(&coarse.moments.as_chunks().0[0]),
        ),
        _ => (Diagonals::ZERO, Diagonals::ZERO),
    };

    /// The restriction, if it is quicker folded.
    const FOLDED: &'static Option<Folded<2>> = &match S::Method::RULES {
        [
            Rule {
                coarse: Some(coarse),
                ..
            },
        ] if Self::COARSE_BLOCKS == 1 && L::Lanes::HAS_FREE_HALVES => {
            Folded::of(coarse.restriction.as_chunks().0)
        }
        _ => None,
    };

    /// Whether the restriction's two tiles are multiplied apart, so that neither waits for the other.
    const BY_TILES: bool = matches!(S::Method::RULES, [rule] if rule.blocks() == 2)
        && Self::COARSE_BLOCKS == 1
        && !L::Lanes::HAS_FREE_HALVES;

    /// The slope that the method makes of the rates of `c` at its own stages.
    #[inline(always)]
    pub(super) fn restricted_rates(&self, coarse: &Coarse, c: usize) -> Column<L, S::Method> {
        let rates = rows(&self.work.rates);
        if const { Self::FOLDED.is_some() }
            && let Some(folded) = Self::FOLDED
        {
            Array::filled(folded.times(self.layout.zero(), &rates.blocks[c..], N))
        } else if const { Self::BY_TILES } {
            let (early, late) = coarse.restriction.split_at(WIDTH);
            let early = self.product(Matrix::new(early, WIDTH), 0..1, rates, c);
            let late = self.product(Matrix::new(late, WIDTH), 0..1, rates, N + c);
            Array::filled(early.as_ref()[0] + late.as_ref()[0])
        } else {
            let matrix = Matrix::new(coarse.restriction, self.rule().stages);
            self.product(matrix, 0..Self::COARSE_BLOCKS, rates, c)
        }
    }

    /// The shift that a push makes, if `BY_DIAGONALS`.
    #[inline(always)]
    pub(super) fn integral_by_diagonals(push: L::Lanes) -> L::Lanes {
        Self::DIAGONALS.0.times(push, push.splat(-0.0))
    }

    /// Adds to `column` the integral of the slope of `c`, up to each node of one grid or the other.
    #[inline(always)]
    pub(super) fn add_integral<const FINE: bool>(
        &self,
        coarse: &Coarse,
        c: usize,
        column: &mut Column<L, S::Method>,
    ) {
        let (slope, column) = (rows(&self.work.coarse.slope), column.as_mut());
        if const { Self::BY_DIAGONALS && !FINE } {
            let slope = column[0].load(&slope.blocks[c]);
            column[0] = Self::DIAGONALS.0.times(slope, column[0]);
        } else {
            let integral = coarse.integral(Self::SECOND_ORDER);
            let placement = if FINE { integral.fine } else { integral.coarse };
            let matrix = Matrix::new(placement.stages, Self::COARSE_NODES);
            self.layout.multiply::<true, _>(
                matrix,
                0..self.grid_blocks::<FINE>(),
                slope,
                c,
                column,
            );
        }
    }

    #[inline(always)]
    pub(super) fn moments_of_slope(&self, coarse: &Coarse, c: usize) -> Column<L, S::Method> {
        let slope = rows(&self.work.coarse.slope);
        if const { Self::BY_DIAGONALS } {
            let slope = self.layout.zero().load(&slope.blocks[c]);
            Array::filled(Self::DIAGONALS.1.times(slope, slope.splat(-0.0)))
        } else {
            let matrix = Matrix::new(coarse.moments, Self::COARSE_NODES);
            self.product(matrix, 0..self.leading(), slope, c)
        }
    }
}
