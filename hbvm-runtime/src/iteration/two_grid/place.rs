//! From a slope on the coarse grid to stages.

use crate::iteration::stages::{Column, put, rows};
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Precision, Real, Vector};
use crate::linear::{Layout, Matrix};
use crate::method::{Coarse, Split};
use crate::system::{Array, Kernel};

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Sets the workspace's slopes to the stages less y0, on one grid or the other.
    #[inline(always)]
    pub(super) fn place_stages(&mut self, coarse: &Coarse, is_fine: bool) {
        let integral = coarse.integral(Self::SECOND_ORDER);
        let (matrix, nodes, blocks) = if is_fine {
            (integral.fine.stages, self.rule().nodes, self.blocks())
        } else {
            (integral.coarse.stages, coarse.nodes, Self::COARSE_BLOCKS)
        };
        let matrix = Matrix::new(matrix, Self::COARSE_NODES);
        if const { Self::SECOND_ORDER } {
            return self.place_positions(matrix, nodes, blocks);
        }
        Self::for_each(
            Self::UNKNOWN,
            #[inline(always)]
            |c| {
                if Self::is_iterated(c) {
                    let column = self.product(matrix, 0..blocks, rows(&self.work.coarse.slope), c);
                    put(&mut self.work.slopes, 0..blocks, c, column);
                }
            },
        );
    }

    #[inline(always)]
    fn place_positions(&mut self, matrix: Matrix, nodes: Split, blocks: usize) {
        let (layout, times) = (self.layout, self.times(nodes, blocks));
        if const { S::INFO.diagonal_mass } {
            return Self::for_each(
                Self::POSITIONS,
                #[inline(always)]
                |c| {
                    if Self::is_iterated(c) {
                        let column = self.momentum_integral(matrix, &times, blocks, c + N / 2);
                        let factor = Self::inverse_mass(layout, &self.work.coarse.units, c);
                        for block in 0..blocks {
                            let stage = layout.widen(factor) * column.as_ref()[block];
                            self.work.slopes.as_mut()[block][c] = stage.store();
                        }
                    }
                },
            );
        }
        for c in Self::MOMENTA {
            let column = self.momentum_integral(matrix, &times, blocks, c);
            put(&mut self.work.slopes, 0..blocks, c, column);
        }
        for stages in &mut self.work.slopes.as_mut()[..blocks] {
            Self::times_inverse_mass_in_place::<f64>((layout, self.system, self.constants), stages);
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

    /// The integral of momentum `c` up to each node: the free drift, and the slope's double integral.
    #[inline(always)]
    fn momentum_integral(
        &self,
        matrix: Matrix,
        [high, low]: &[Column<L, S::Method>; 2],
        blocks: usize,
        c: usize,
    ) -> Column<L, S::Method> {
        let momentum = self.layout.widen(self.from.y[c]);
        let mut column = Column::<L, S::Method>::filled(self.layout.zero());
        for block in 0..blocks {
            column.as_mut()[block] = low.as_ref()[block] * momentum;
        }
        if !Self::is_constant(c) {
            let slope = rows(&self.work.coarse.slope);
            self.layout
                .multiply::<true, _>(matrix, 0..blocks, slope, c, column.as_mut());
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
