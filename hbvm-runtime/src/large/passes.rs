//! The passes over all components that an iteration is made of.

use core::ops::Range;
use std::vec::Vec;

use super::memory::{Slices, divide};
use super::point::Point;
use super::stages::{Columns, Equations, Floors, Seen};
use crate::simd::{Block, Job, Lanes, Level};

/// The components that one thread takes at a time.
pub(super) const RUN: usize = 1 << 10;

/// What a pass does. Each ends with the stages in place, apart from `Residual`.
#[derive(Clone, Copy)]
pub(super) enum Pass<'a> {
    /// Starts the secants at this matrix times the last step's moments, or else at rest.
    Guess(Option<&'a [Block]>),
    /// Replaces them by their image, and measures the change. The flag brings in the coefficients' low parts.
    Sweep(bool),
    /// Measures the residual ψ. It leaves ψ2 = γ C⁻¹ ψ in the spare blocks, and ψ - ψ2 in place of the stages. In the
    /// second-order form, γ C⁻¹ is squared.
    Residual,
    /// Adds the correction that lies in place of the stages, and measures it.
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

    /// Writes the step's end into `to`.
    pub fn finish(self, is_implicit: bool, secants: &[Block], to: &mut Point) {
        let Equations { model, h, from, .. } = self.equations;
        let (moments, (q, p), (q_low, p_low)) = (
            to.moments.len() / 2,
            to.y.split_at_mut(model.half),
            to.low.split_at_mut(model.half),
        );
        let work = |pairs, (moments, ends): Slices<Block, f64, 2, 4>| {
            self.level.run(Finish {
                passes: self,
                pairs,
                is_implicit,
                secants,
                moments,
                ends,
            })
        };
        divide(
            (0..model.half, RUN),
            (
                to.moments.split_at_mut(moments).into(),
                [q, p, q_low, p_low],
            ),
            &work,
            |(), ()| (),
        );
        (to.time, to.step, to.energy, to.work) = (from.time.plus(h), h, None, from.work);
    }

    /// The `BLOCKS` of the [`Columns`] to use.
    #[inline(always)]
    fn unrolled(self, zero: impl Lanes) -> usize {
        if self.equations.rule.leading_blocks() == 1 && !zero.is_compact() {
            self.equations.rule.blocks()
        } else {
            0
        }
    }
}

struct Run<'a, 'b> {
    passes: Passes<'a>,
    pass: Pass<'a>,
    unknowns: Range<usize>,
    blocks: [&'b mut [Block]; 3],
}

impl Job for Run<'_, '_> {
    type Output = Seen;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Seen {
        match self.passes.unrolled(zero) {
            1 => self.run_as::<V, 1>(zero),
            2 => self.run_as::<V, 2>(zero),
            _ => self.run_as::<V, 0>(zero),
        }
    }
}

impl Run<'_, '_> {
    #[inline(always)]
    fn run_as<V: Lanes, const BLOCKS: usize>(self, zero: V) -> Seen {
        let (
            Passes {
                equations,
                buffers,
                floors,
                ..
            },
            [secants, stages, spare],
        ) = (self.passes, self.blocks);
        let (
            Equations {
                model, rule, from, ..
            },
            mut columns,
        ) = (equations, Columns::<V, BLOCKS>::new(equations, zero));
        let (leading, room) = (columns.leading(), &mut [Block::ZERO; _]);
        let places = secants
            .chunks_exact_mut(leading)
            .zip(stages.chunks_exact_mut(columns.blocks()))
            .zip(spare.chunks_exact_mut(leading));
        for (c, ((secants, stages), spare)) in self.unknowns.zip(places) {
            match self.pass {
                Pass::Guess(None) => {
                    secants.fill(Block::ZERO);
                    columns.place(c, (secants, leading), false, stages);
                }
                Pass::Guess(Some(matrix)) => {
                    let source = c + from.y.len() - model.unknowns();
                    let integrals =
                        columns.times(matrix, &from.moments[source * leading..][..leading]);
                    for (block, secant) in secants.iter_mut().enumerate() {
                        *secant = columns
                            .secant(c, block, zero.load(&integrals[block]))
                            .store();
                    }
                    columns.place(c, (secants, leading), false, stages);
                }
                Pass::Sweep(exact) => {
                    let mut change = columns.image(c, columns.rates(buffers, c, room), exact);
                    for (secant, change) in secants.iter_mut().zip(&mut change) {
                        (*secant, *change) =
                            (*change, (zero.load(change) - zero.load(secant)).store());
                    }
                    columns.measure(c, secants, &change, floors);
                    columns.place(c, (secants, leading), exact, stages);
                }
                Pass::Residual => {
                    let mut residual = columns.image(c, columns.rates(buffers, c, room), true);
                    for (secant, residual) in secants.iter().zip(&mut residual) {
                        *residual = (zero.load(residual) - zero.load(secant)).store();
                    }
                    columns.measure(c, secants, &residual, floors);
                    let (mut blended, mut factor) = (
                        columns.times(rule.c_inverse, &residual[..leading]),
                        rule.gamma,
                    );
                    if model.inverse_masses.is_some() {
                        (blended, factor) = (
                            columns.times(rule.c_inverse, &blended[..leading]),
                            factor * factor,
                        );
                    }
                    for block in 0..leading {
                        let blended = zero.load(&blended[block]) * zero.splat(factor);
                        (spare[block], stages[block]) = (
                            blended.store(),
                            (zero.load(&residual[block]) - blended).store(),
                        );
                    }
                }
                Pass::Correct => {
                    for (secant, correction) in secants.iter_mut().zip(&*stages) {
                        *secant = (zero.load(secant) + zero.load(correction)).store();
                    }
                    columns.measure(c, secants, stages, floors);
                    columns.place(c, (secants, 0), true, stages);
                }
            }
        }
        columns.seen()
    }
}

struct Finish<'a, 'b> {
    passes: Passes<'a>,
    pairs: Range<usize>,
    is_implicit: bool,
    secants: &'a [Block],
    moments: [&'b mut [Block]; 2],
    ends: [&'b mut [f64]; 4],
}

impl Job for Finish<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let (equations, pairs, solved) = (
            self.passes.equations,
            (self.pairs, self.is_implicit),
            (self.passes.buffers, self.secants),
        );
        if self.passes.unrolled(zero) == 2 {
            Columns::<V, 2>::new(equations, zero).finish(pairs, solved, self.moments, self.ends);
        } else {
            Columns::<V, 0>::new(equations, zero).finish(pairs, solved, self.moments, self.ends);
        }
    }
}
