//! The stage equations, for a few components at a time.
//!
//! They are those of `stages/secants.rs`, with the same tables. The unknowns are the secants U = (Y - y0) / h of the
//! leading stages; in the second-order form, only those of the coordinates.

use core::ops::Range;
use std::vec::Vec;

use super::model::Model;
use super::point::Point;
use super::shares::{PAGE, Shares};
use crate::linalg::{Matrix, Tile};
use crate::method::{Rule, Split};
use crate::num::{Magnitude, larger};
use crate::simd::{Block, Lanes, Peak, WIDTH};

/// The most blocks of stages that a method has.
pub(super) const MOST_BLOCKS: usize = 17;

/// Room for the stages of a *piece*: so few components that they stay in the first cache from one short loop to the next.
pub(super) type Room = [Block; 2 * PAGE];

/// The step of size `h` from `from`.
#[derive(Clone, Copy)]
pub(super) struct Equations<'a> {
    pub model: &'a Model,
    pub shares: &'a Shares,
    pub rule: &'a Rule,
    pub h: f64,
    pub from: &'a Point,
}

/// What the errors of the stages are measured by, beside each component's size and motion.
#[derive(Clone, Copy)]
pub(super) struct Floors<'a> {
    /// For the coordinates and for the momenta.
    pub of_group: [f64; 2],
    /// For each unknown, once its rounding noise has been measured.
    pub of_noise: Option<&'a [f64]>,
}

/// What a pass over some components has seen.
#[derive(Clone, Copy)]
pub(super) struct Seen {
    /// The largest move of a stage, relative to its scale.
    pub moved: Magnitude,
    /// The largest size plus motion among the coordinates, and among the momenta.
    pub largest: [f64; 2],
}

impl Seen {
    pub fn with(self, other: Self) -> Self {
        Self {
            moved: self.moved.max(other.moved),
            largest: [0, 1].map(|group| larger(self.largest[group], other.largest[group])),
        }
    }
}

/// Block `index` of each component, where each has `stride` of them.
#[inline(always)]
pub(super) fn each(blocks: &[Block], index: usize, stride: usize) -> impl Iterator<Item = &Block> {
    blocks
        .chunks_exact(stride)
        .map(move |blocks| &blocks[index])
}

#[inline(always)]
pub(super) fn each_mut(
    blocks: &mut [Block],
    index: usize,
    stride: usize,
) -> impl Iterator<Item = &mut Block> {
    blocks
        .chunks_exact_mut(stride)
        .map(move |blocks| &mut blocks[index])
}

/// A table's parts, the smaller first. Its low part counts if the result must be `exact`.
#[inline(always)]
pub(super) fn parts(Split { high, low }: Split, exact: bool) -> [&'static [Block]; 2] {
    [if exact { low } else { &[] }, high]
}

/// The equations in lanes. Slices of blocks are those of a piece.
pub(super) struct Columns<'a, V> {
    pub equations: Equations<'a>,
    pub zero: V,
    pub leading: usize,
    pub blocks: usize,
    peak: Peak<V>,
    largest: [V; 2],
}

impl<'a, V: Lanes> Columns<'a, V> {
    #[inline(always)]
    pub fn new(equations: Equations<'a>, zero: V) -> Self {
        let (leading, blocks) = (equations.rule.leading_blocks(), equations.rule.blocks());
        Self {
            equations,
            zero,
            leading,
            blocks,
            peak: Peak::new(zero),
            largest: [zero; 2],
        }
    }

    #[inline(always)]
    pub fn seen(&self) -> Seen {
        let largest = [self.largest[0].store(), self.largest[1].store()];
        Seen {
            moved: self.peak.magnitude(),
            largest: largest.map(|block| block.0.into_iter().fold(0.0, larger)),
        }
    }

    /// Cuts components into pieces. Each lies within one page, and has only coordinates or only momenta.
    #[inline(always)]
    pub fn pieces(&self, mut rest: Range<usize>) -> impl Iterator<Item = Range<usize>> + use<V> {
        let (half, unknowns, most) = (
            self.equations.model.half,
            self.equations.model.unknowns(),
            2 * PAGE / self.blocks,
        );
        core::iter::from_fn(move || {
            let (start, page_end) = (rest.start, |c: usize| rest.start + PAGE - c % PAGE);
            let ends = [
                start + most,
                page_end(start),
                page_end(start + half),
                if start < half { half } else { unknowns },
            ];
            rest.start = ends.into_iter().fold(rest.end, usize::min);
            (start < rest.end).then_some(start..rest.start)
        })
    }

    /// Sets some `rows` of blocks to those of a matrix, which is the sum of its `parts`, times each component's `x`. Each
    /// slice comes with its blocks for a component.
    #[inline(always)]
    pub fn multiply(
        &self,
        (parts, rows): ([&[Block]; 2], Range<usize>),
        (x, width): (&[Block], usize),
        (to, stride): (&mut [Block], usize),
    ) {
        let zero = self.zero;
        zero.outline(
            #[inline(always)]
            move || {
                for row in rows {
                    let mut is_begun = false;
                    for part in parts {
                        for (column, &tile) in part
                            .as_chunks()
                            .0
                            .iter()
                            .skip(row * width)
                            .take(width)
                            .enumerate()
                        {
                            // A copy stays in registers.
                            let tile: Tile = tile;
                            for (to, x) in each_mut(to, row, stride).zip(each(x, column, width)) {
                                let seed = if is_begun { Some(zero.load(to)) } else { None };
                                *to = Matrix::new(&tile, WIDTH)
                                    .times(zero, 0, core::slice::from_ref(x), 1, seed)
                                    .store();
                            }
                            is_begun = true;
                        }
                    }
                }
            },
        );
    }

    /// Sets the leading blocks `to` to a matrix with one part times `x`, which has `width` blocks for each component.
    #[inline(always)]
    pub fn times(&self, matrix: &[Block], (x, width): (&[Block], usize), to: &mut [Block]) {
        self.multiply(
            ([&[], matrix], 0..self.leading),
            (x, width),
            (to, self.leading),
        );
    }

    /// The rates that the buffers hold for some unknowns: their own, or in the second-order form those of their momenta.
    #[inline(always)]
    pub fn rates<'r>(
        &self,
        buffers: &'r [Vec<Block>],
        piece: Range<usize>,
        room: &'r mut Room,
    ) -> &'r [Block] {
        let Equations { model, shares, .. } = self.equations;
        let sign = if piece.start < model.half && model.inverse_masses.is_none() {
            -1.0
        } else {
            1.0
        };
        shares.gather(buffers, (piece, self.blocks), self.zero.splat(sign), room)
    }

    /// Turns the rates' integrals into secants. In the second-order form they are double integrals.
    #[inline(always)]
    pub fn make_secants(&self, piece: Range<usize>, integrals: &mut [Block]) {
        let (
            Equations {
                model,
                rule,
                h,
                from,
                ..
            },
            zero,
        ) = (self.equations, self.zero);
        let Some(inverse_masses) = &model.inverse_masses else {
            return;
        };
        let momenta = model.half + piece.start..model.half + piece.end;
        let starts = from.y[momenta.clone()]
            .iter()
            .zip(&from.low[momenta])
            .zip(&inverse_masses[piece]);
        for block in 0..self.leading {
            let (node, node_low) = (
                zero.load(&rule.nodes.high[block]),
                zero.load(&rule.nodes.low[block]),
            );
            for (place, ((&p, &p_low), &inverse_mass)) in
                each_mut(integrals, block, self.leading).zip(starts.clone())
            {
                let drift = node.fused_mul_add(
                    zero.splat(p),
                    node_low.mul_add(zero.splat(p), node * zero.splat(p_low)),
                );
                *place = (zero.splat(inverse_mass)
                    * zero.splat(h).fused_mul_add(zero.load(place), drift))
                .store();
            }
        }
    }

    /// Sets `image` to the leading secants that the method makes of these rates.
    #[inline(always)]
    pub fn image(&self, piece: Range<usize>, rates: &[Block], exact: bool, image: &mut [Block]) {
        let Equations { model, rule, .. } = self.equations;
        let matrix = parts(
            if model.inverse_masses.is_some() {
                rule.cb
            } else {
                rule.b
            },
            exact,
        );
        self.multiply(
            (matrix, 0..self.leading),
            (rates, self.blocks),
            (image, self.leading),
        );
        self.make_secants(piece, image);
    }

    /// Takes note of a `change` of some secants, beside the scale that the `secants` give. The change has `stride` blocks
    /// for each component.
    #[inline(always)]
    pub fn measure(
        &mut self,
        piece: Range<usize>,
        secants: &[Block],
        (change, stride): (&[Block], usize),
        floors: Floors,
    ) {
        let (Equations { model, h, from, .. }, zero) = (self.equations, self.zero);
        let (group, h) = (usize::from(piece.start >= model.half), zero.splat(h.abs()));
        let noise = floors
            .of_noise
            .map_or(&[0.0; PAGE][..], |noise| &noise[piece.clone()]);
        let (mut peak, mut largest, floor) = (
            self.peak,
            self.largest[group],
            zero.splat(floors.of_group[group]),
        );
        for block in 0..self.leading {
            let blocks = each(secants, block, self.leading).zip(each(change, block, stride));
            for ((secant, change), (&y, &noise)) in
                blocks.zip(from.y[piece.clone()].iter().zip(noise))
            {
                // Two stages, as one may happen to be at the start.
                let secant = zero.load(secant).abs();
                let size = h.mul_add(secant + secant.exchange::<4>(), zero.splat(y.abs()));
                largest = V::select(largest.less(size), size, largest);
                // A scale that is not finite would excuse anything.
                let (scale, most) = (size + (floor + zero.splat(noise)), zero.splat(1e300));
                peak.include(
                    zero.load(change) * h,
                    V::select(scale.less(most), scale, most),
                );
            }
        }
        (self.peak, self.largest[group]) = (peak, largest);
    }

    /// Sets all `stages` from the leading `secants`. From block `first` on, they follow from the fundamental ones.
    #[inline(always)]
    pub fn place(
        &self,
        piece: Range<usize>,
        (secants, first): (&mut [Block], usize),
        exact: bool,
        stages: &mut [Block],
    ) {
        let (Equations { rule, h, from, .. }, zero) = (self.equations, self.zero);
        self.multiply(
            (parts(rule.a1, exact), first..self.blocks),
            (secants, self.leading),
            (stages, self.blocks),
        );
        let starts = from.y[piece.clone()].iter().zip(&from.low[piece]);
        for block in 0..self.blocks {
            let places = each_mut(stages, block, self.blocks).zip(starts.clone());
            let stage = core::convert::identity(
                #[inline(always)]
                |secant: &Block, (&y, &low): (&f64, &f64)| {
                    (zero.splat(y)
                        + zero
                            .splat(h)
                            .fused_mul_add(zero.load(secant), zero.splat(low)))
                    .store()
                },
            );
            if block >= self.leading {
                for (place, start) in places {
                    *place = stage(place, start);
                }
                continue;
            }
            for ((place, start), secant) in places.zip(each_mut(secants, block, self.leading)) {
                if block >= first {
                    *secant = *place;
                }
                *place = stage(secant, start);
            }
        }
    }
}
