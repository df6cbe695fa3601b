//! From a slope on the coarse grid to stages.

use crate::iteration::stages::{Column, put};
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Precision, Real, Vector};
use crate::linear::Layout;
use crate::method::{Coarse, Split};
use crate::system::{Array, Kernel};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    #[inline(always)]
    pub(super) fn grid_blocks<const FINE: bool>(&self) -> usize {
        if FINE {
            self.blocks()
        } else {
            Self::COARSE_BLOCKS
        }
    }

    /// Sets the workspace's slopes to the stages on one grid or the other. Those of the coarse grid lack
    /// the high part of y0, since the scales are taken from them.
    #[inline(always)]
    pub(super) fn place_stages<const FINE: bool>(&mut self, coarse: &Coarse) {
        if const { Self::SECOND_ORDER } {
            return self.place_positions::<FINE>(coarse);
        }
        let blocks = self.grid_blocks::<FINE>();
        Self::for_each(
            Self::UNKNOWN,
            #[inline(always)]
            |c| {
                if Self::is_iterated(c) {
                    let mut column = Column::<L, S::Method>::filled(self.low_part(c));
                    self.add_integral::<FINE>(coarse, c, &mut column);
                    for block in 0..blocks {
                        self.set_stages::<FINE>(block, c, column.as_ref()[block]);
                    }
                }
            },
        );
    }

    /// The low part of y0. It rides on a product, and saves f the wait for an addition.
    #[inline(always)]
    fn low_part(&self, c: usize) -> L::Lanes {
        self.layout.widen(self.from.low[c])
    }

    #[inline(always)]
    fn set_stages<const FINE: bool>(&mut self, block: usize, c: usize, mut stages: L::Lanes) {
        if FINE {
            stages = stages + self.layout.widen(self.from.y[c]);
        }
        self.work.slopes.as_mut()[block][c] = stages.store();
    }

    #[inline(always)]
    fn place_positions<const FINE: bool>(&mut self, coarse: &Coarse) {
        let (layout, blocks) = (self.layout, self.grid_blocks::<FINE>());
        let times = self.times(
            if FINE {
                self.rule().nodes
            } else {
                coarse.nodes
            },
            blocks,
        );
        let nothing = layout.zero().splat(-0.0);
        if const { S::INFO.diagonal_mass } {
            return Self::for_each(
                Self::POSITIONS,
                #[inline(always)]
                |c| {
                    if Self::is_iterated(c) {
                        let low = self.low_part(c);
                        let (seed, rest) = if S::INFO.unit_mass {
                            (low, nothing)
                        } else {
                            (nothing, low)
                        };
                        let column =
                            self.momentum_integral::<FINE>(coarse, &times, c + N / 2, seed);
                        let factor = Self::inverse_mass(layout, &self.work.coarse.units, c);
                        for block in 0..blocks {
                            let stage = layout.widen(factor).mul_add(column.as_ref()[block], rest);
                            self.set_stages::<FINE>(block, c, stage);
                        }
                    }
                },
            );
        }
        for c in Self::MOMENTA {
            let column = self.momentum_integral::<FINE>(coarse, &times, c, nothing);
            put(&mut self.work.slopes, 0..blocks, c, column);
        }
        for block in 0..blocks {
            let stages = &mut self.work.slopes.as_mut()[block];
            Self::times_inverse_mass_in_place::<f64>((layout, self.system, self.constants), stages);
            for c in Self::POSITIONS {
                let stage = nothing.load(&self.work.slopes.as_ref()[block][c]) + self.low_part(c);
                self.set_stages::<FINE>(block, c, stage);
            }
        }
    }

    /// Each node times h, in two parts.
    #[inline(always)]
    fn times(&self, nodes: Split, blocks: usize) -> [Column<L, S::Method>; 2] {
        let (layout, h) = (self.layout, self.layout.zero().splat(self.h));
        let [mut high, mut low] = [Column::<L, S::Method>::filled(h); 2];
        for block in 0..blocks {
            let node = layout.entry(nodes.high, block);
            high.as_mut()[block] = node * h;
            low.as_mut()[block] = layout
                .entry(nodes.low, block)
                .mul_add(h, node.fused_mul_add(h, -(node * h)));
        }
        [high, low]
    }

    /// `seed` plus the integral of momentum `c` up to each node: the free drift, and the slope's double integral.
    #[inline(always)]
    fn momentum_integral<const FINE: bool>(
        &self,
        coarse: &Coarse,
        [high, low]: &[Column<L, S::Method>; 2],
        c: usize,
        seed: L::Lanes,
    ) -> Column<L, S::Method> {
        let (momentum, blocks) = (
            self.layout.widen(self.from.y[c]),
            self.grid_blocks::<FINE>(),
        );
        let mut column = Column::<L, S::Method>::filled(self.layout.zero());
        for block in 0..blocks {
            column.as_mut()[block] = low.as_ref()[block].mul_add(momentum, seed);
        }
        if !Self::is_constant(c) {
            self.add_integral::<FINE>(coarse, c, &mut column);
        }
        for block in 0..blocks {
            let sum = &mut column.as_mut()[block];
            *sum = high.as_ref()[block].fused_mul_add(momentum, *sum);
        }
        column
    }

    /// Sets the places of the positions to W times those of the momenta.
    #[inline(always)]
    pub(super) fn times_inverse_mass_in_place<P: Precision>(
        context: (L, &S, &S::Constants<L::Value>),
        blocks: &mut [P::Block; N],
    ) {
        let (positions, momenta) = blocks.split_at_mut(N / 2);
        Self::times_inverse_mass::<P>(
            context,
            momenta,
            #[inline(always)]
            |c, value| positions[c] = value.store(),
        );
    }
}
