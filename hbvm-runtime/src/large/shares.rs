//! Evaluates all terms at the stages, on any number of threads and with the same bits.
//!
//! The instances are cut into *shares*, by the size of the work alone. Each adds into a buffer of its own, which has only
//! the pages of components that it acts on. A component's rate is the sum over those buffers, in order.

use core::ops::Range;
use std::vec::Vec;

use super::kernel::TermKind;
use super::memory::{divide, filled, reserved};
use super::model::Model;
use super::term::{Stages, Sum};
use crate::error::Error;
use crate::simd::{Block, Lanes, Level};

/// The components in a page.
pub(super) const PAGE: usize = 32;
/// The operations that are worth a share, some microseconds of work.
const LEAST_WORK: usize = 30_000;
const MOST_SHARES: usize = 256;
/// The operations for which the buffers may have one component more than twice the unknowns.
const WORK_PER_PLACE: usize = 400;

pub(super) struct Shares {
    /// The number of pages in each one's buffer.
    sizes: Vec<usize>,
    /// For each page of unknowns, where its entries in `sources` start.
    starts: Vec<u32>,
    /// A share, and the page of its buffer.
    sources: Vec<[u32; 2]>,
}

/// The instances of a sum that fall to one of `count` shares.
fn portion(sum: &Sum, share: usize, count: usize) -> Range<usize> {
    sum.count * share / count..sum.count * (share + 1) / count
}

impl Shares {
    /// Gives the model's sums their targets.
    pub fn new(model: &mut Model) -> Result<Self, Error> {
        let swept = model.sums.iter().filter(|sum| model.is_swept(sum));
        let work: usize = swept
            .map(|sum| sum.count * (sum.traits.operations + 4 * sum.arity))
            .sum();
        let mut count = (work / LEAST_WORK).clamp(1, MOST_SHARES);
        loop {
            let shares = Self::cut(model, count)?;
            if count == 1
                || shares.sources.len() * PAGE <= 2 * model.unknowns() + work / WORK_PER_PLACE
            {
                return Ok(shares);
            }
            count /= 2;
        }
    }

    fn cut(model: &mut Model, count: usize) -> Result<Self, Error> {
        let pages = model.unknowns().div_ceil(PAGE);
        // For each page, the last share to touch it and its place there.
        let (mut places, mut uses, mut sizes) = (
            filled(pages, [u32::MAX; 2])?,
            Vec::new(),
            std::vec![0; count],
        );
        let mut targets: Vec<Vec<u32>> = Vec::new();
        for sum in &model.sums {
            targets.push(reserved(if model.is_swept(sum) {
                sum.count * sum.outputs
            } else {
                0
            })?);
        }
        for (share, size) in sizes.iter_mut().enumerate() {
            for (sum, targets) in model
                .sums
                .iter()
                .zip(&mut targets)
                .filter(|it| model.is_swept(it.0))
            {
                for &site in portion(sum, share, count)
                    .flat_map(|instance| &sum.sites_of(instance)[..sum.outputs])
                {
                    let c = model.unknown_of(site as usize);
                    let place = &mut places[c / PAGE];
                    if place[0] != share as u32 {
                        (*place, *size) = ([share as u32, *size as u32], *size + 1);
                        uses.push((c / PAGE, *place));
                    }
                    targets.push(place[1] * PAGE as u32 + (c % PAGE) as u32);
                }
            }
        }
        model
            .sums
            .iter_mut()
            .zip(targets)
            .for_each(|(sum, targets)| sum.targets = targets);
        uses.sort_unstable();
        let starts = (0..=pages)
            .map(|page| uses.partition_point(|it| it.0 < page) as u32)
            .collect();
        Ok(Self {
            sizes,
            starts,
            sources: uses.into_iter().map(|it| it.1).collect(),
        })
    }

    /// Whether the work is worth more than one thread.
    pub fn are_many(&self) -> bool {
        self.sizes.len() > 1
    }

    /// A buffer for each share, for so many blocks of stages.
    pub fn buffers(&self, blocks: usize) -> Result<Vec<Vec<Block>>, Error> {
        self.sizes
            .iter()
            .map(|size| filled(size * PAGE * blocks, Block::ZERO))
            .collect()
    }

    /// Fills the buffers with the gradients at the stages: those of all terms, or `only` of one kind.
    pub fn evaluate(
        &self,
        (model, level): (&Model, Level),
        stages: Stages,
        only: Option<TermKind>,
        buffers: &mut [Vec<Block>],
    ) {
        let count = self.sizes.len();
        let work = |shares: Range<usize>,
                    ([buffers], []): ([&mut [Vec<Block>]; 1], [&mut [()]; 0])| {
            let (share, buffer) = (shares.start, &mut buffers[0]);
            buffer[..self.sizes[share] * PAGE * stages.times.len()].fill(Block::ZERO);
            for sum in model
                .sums
                .iter()
                .filter(|sum| only.map_or(model.is_swept(sum), |kind| sum.kind == kind))
            {
                sum.code
                    .scatter(level, (sum, portion(sum, share, count)), stages, buffer);
            }
        };
        divide((0..count, 1), ([buffers], []), &work, |(), ()| ());
    }

    /// `sign` times what the buffers hold for some unknowns of one page, each of which has so many `blocks`.
    #[inline(always)]
    pub fn gather<'a, V: Lanes>(
        &self,
        buffers: &'a [Vec<Block>],
        (piece, blocks): (Range<usize>, usize),
        sign: V,
        room: &'a mut [Block],
    ) -> &'a [Block] {
        let (page, total) = (piece.start / PAGE, &mut room[..piece.len() * blocks]);
        let sources = &self.sources[self.starts[page] as usize..self.starts[page + 1] as usize];
        let parts = |&[share, page]: &[u32; 2]| {
            &buffers[share as usize][(page as usize * PAGE + piece.start % PAGE) * blocks..]
                [..piece.len() * blocks]
        };
        if let ([only], true) = (sources, sign.lane(0) > 0.0) {
            return parts(only);
        }
        total.fill(Block::ZERO);
        for source in sources {
            for (total, part) in total.iter_mut().zip(parts(source)) {
                *total = sign.mul_add(sign.load(part), sign.load(total)).store();
            }
        }
        total
    }
}
