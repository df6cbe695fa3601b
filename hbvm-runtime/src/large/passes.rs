//! The passes over all components that an iteration is made of.

use core::ops::Range;
use std::vec::Vec;

use super::memory::{Slices, divide};
use super::stages::{Columns, Equations, Floors, Seen, each, each_mut};
use crate::simd::{Block, Job, Lanes, Level, WIDTH};

/// The components that one thread takes at a time.
pub(super) const RUN: usize = 1 << 10;

/// What a pass does. Each ends with the stages in place, apart from `Residual` and `Blend`.
#[derive(Clone, Copy)]
pub(super) enum Pass<'a> {
    /// Starts the secants at this matrix times the last step's moments, or else at rest.
    Guess(Option<&'a [Block]>),
    /// Replaces them by their image, and measures the change. The flag brings in the coefficients' low parts.
    Sweep(bool),
    /// Measures the residual and leaves it in the spare blocks. It starts a correction of zero in place of the stages.
    Residual,
    /// Adds this matrix times the residual to the correction.
    Blend(&'a [Block]),
    /// Adds the correction to the secants, and measures it.
    Correct,
}

/// What passes read.
#[derive(Clone, Copy)]
pub(super) struct Passes<'a> {
    pub equations: Equations<'a>,
    pub level: Level,
    pub buffers: &'a [Vec<Block>],
    pub floors: Floors<'a>,
}

impl Passes<'_> {
    /// Runs a pass on the secants, the stages and some spare blocks, as many as the secants.
    pub fn run(self, pass: Pass, blocks: [&mut [Block]; 3]) -> Seen {
        let work = |unknowns, (blocks, []): Slices<Block, (), 3, 0>| {
            self.level.run(Run {
                passes: self,
                pass,
                unknowns,
                blocks,
            })
        };
        divide(
            (0..self.equations.model.unknowns(), RUN),
            (blocks, []),
            &work,
            Seen::with,
        )
    }
}

struct Run<'a, 'b> {
    passes: Passes<'a>,
    pass: Pass<'a>,
    unknowns: Range<usize>,
    blocks: [&'b mut [Block]; 3],
}

/// Splits off the first `length` entries.
#[inline(always)]
pub(super) fn front<'a, T>(slice: &mut &'a mut [T], length: usize) -> &'a mut [T] {
    slice.split_off_mut(..length).unwrap_or_default()
}

impl Job for Run<'_, '_> {
    type Output = Seen;

    #[inline(always)]
    fn run<V: Lanes>(mut self, zero: V) -> Seen {
        let Passes {
            equations,
            buffers,
            floors,
            ..
        } = self.passes;
        let (
            Equations {
                model, rule, from, ..
            },
            mut columns,
        ) = (equations, Columns::new(equations, zero));
        let (leading, blocks, [room, image]) =
            (columns.leading, columns.blocks, &mut [[Block::ZERO; _]; 2]);
        for piece in columns.pieces(self.unknowns) {
            let (length, [secants, stages, spare]) = (piece.len() * leading, &mut self.blocks);
            let (secants, stages, spare) = (
                front(secants, length),
                front(stages, piece.len() * blocks),
                front(spare, length),
            );
            let image = &mut image[..length];
            let (first, exact) = match self.pass {
                Pass::Guess(None) => {
                    secants.fill(Block::ZERO);
                    (leading, false)
                }
                Pass::Guess(Some(matrix)) => {
                    let source = piece.start + from.y.len() - model.unknowns();
                    columns.times(
                        matrix,
                        (&from.moments[source * leading..][..length], leading),
                        secants,
                    );
                    columns.make_secants(piece.clone(), secants);
                    (leading, false)
                }
                Pass::Sweep(exact) => {
                    columns.image(
                        piece.clone(),
                        columns.rates(buffers, piece.clone(), room),
                        exact,
                        image,
                    );
                    for (secant, image) in secants.iter_mut().zip(&mut *image) {
                        (*secant, *image) =
                            (*image, (zero.load(image) - zero.load(secant)).store());
                    }
                    columns.measure(piece.clone(), secants, (image, leading), floors);
                    (leading, exact)
                }
                Pass::Residual => {
                    columns.image(
                        piece.clone(),
                        columns.rates(buffers, piece.clone(), room),
                        true,
                        spare,
                    );
                    for (secant, image) in secants.iter().zip(&mut *spare) {
                        *image = (zero.load(image) - zero.load(secant)).store();
                    }
                    columns.measure(piece, secants, (spare, leading), floors);
                    stages.fill(Block::ZERO);
                    continue;
                }
                Pass::Blend(matrix) => {
                    columns.times(matrix, (spare, leading), image);
                    for block in 0..leading {
                        for (sum, term) in
                            each_mut(stages, block, blocks).zip(each(image, block, leading))
                        {
                            *sum = (zero.load(sum) + zero.load(term)).store();
                        }
                    }
                    continue;
                }
                Pass::Correct => {
                    for block in 0..leading {
                        for (secant, correction) in
                            each_mut(secants, block, leading).zip(each(stages, block, blocks))
                        {
                            *secant = (zero.load(secant) + zero.load(correction)).store();
                        }
                    }
                    columns.measure(piece.clone(), secants, (stages, blocks), floors);
                    // Silent stages among the leading ones are made to fit the fundamental ones again.
                    (rule.s / WIDTH, true)
                }
            };
            columns.place(piece, (secants, first), exact, stages);
        }
        columns.seen()
    }
}
