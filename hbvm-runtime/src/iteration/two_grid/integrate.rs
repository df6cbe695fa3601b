//! From a slope on the coarse grid to stages.

use core::ops::Range;

use crate::iteration::stages::Column;
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Block, Vector};
use crate::linear::{Layout, Matrix, Rows};
use crate::system::{Array, Kernel};

/// One integration. It borrows no more of the workspace than it reads, and a scratch array.
pub(super) struct Integration<'a, L: Layout, S: Kernel<N>, const N: usize> {
    pub context: (L, &'a S, &'a S::Constants<L::Value>),
    pub inverse_masses: &'a [L::Value; N],
    pub matrix: Matrix<'a>,
    pub blocks: usize,
    pub slope: Rows<'a>,
    /// What a second-order integral gains from the starting momenta.
    pub drift: Option<Drift<'a, L, N>>,
    pub scratch: &'a mut [[Block; N]],
}

/// The free drift: each node times h, in two parts, times the starting momenta.
#[derive(Clone, Copy)]
pub(super) struct Drift<'a, L: Layout, const N: usize> {
    pub times: [&'a [L::Lanes]; 2],
    pub start: &'a [L::Value; N],
}

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Integration<'_, L, S, N> {
    /// Gives `output` each block of each of `components` that is iterated on. In the second-order
    /// form those are the positions.
    #[inline(always)]
    pub fn run(self, components: Range<usize>, mut output: impl FnMut(usize, usize, L::Lanes)) {
        let layout = self.context.0;
        let is_iterated = Stages::<L, S, N>::is_iterated;
        if const { !Stages::<L, S, N>::SECOND_ORDER } {
            Stages::<L, S, N>::for_each(
                components,
                #[inline(always)]
                |c| {
                    if is_iterated(c) {
                        let column = self.column(c);
                        for block in 0..self.blocks {
                            output(block, c, column.as_ref()[block]);
                        }
                    }
                },
            );
        } else if const { S::INFO.diagonal_mass } {
            Stages::<L, S, N>::for_each(
                components,
                #[inline(always)]
                |c| {
                    if is_iterated(c) {
                        let (column, factor) = (
                            self.column(c + N / 2),
                            Stages::<L, S, N>::inverse_mass(layout, self.inverse_masses, c),
                        );
                        for block in 0..self.blocks {
                            output(block, c, layout.widen(factor) * column.as_ref()[block]);
                        }
                    }
                },
            );
        } else {
            for c in N / 2..N {
                let column = self.column(c);
                for block in 0..self.blocks {
                    self.scratch[block][c] = column.as_ref()[block].store();
                }
            }
            for block in 0..self.blocks {
                Stages::<L, S, N>::times_inverse_mass::<f64>(
                    self.context,
                    &self.scratch[block][N / 2..],
                    #[inline(always)]
                    |c, value| {
                        if is_iterated(c) {
                            output(block, c, value);
                        }
                    },
                );
            }
        }
    }

    #[inline(always)]
    fn column(&self, c: usize) -> Column<L, S::Method> {
        let layout = self.context.0;
        let mut column = Column::<L, S::Method>::filled(layout.zero());
        let (blocks, sums) = (0..self.blocks, column.as_mut());
        let is_forced = !Stages::<L, S, N>::is_constant(c);
        if let Some(Drift {
            times: [high, low],
            start,
        }) = self.drift
        {
            let momentum = layout.widen(start[c]);
            for block in blocks.clone() {
                sums[block] = low[block] * momentum;
            }
            if is_forced {
                layout.multiply::<true, _>(self.matrix, blocks.clone(), self.slope, c, sums);
            }
            for block in blocks {
                sums[block] = high[block].fused_mul_add(momentum, sums[block]);
            }
        } else if is_forced {
            layout.multiply::<false, _>(self.matrix, blocks, self.slope, c, sums);
        }
        column
    }
}
