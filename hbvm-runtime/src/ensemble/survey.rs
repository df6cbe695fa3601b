//! An ensemble too large to hold, made batch by batch from its members' indices.

use core::fmt;
use core::ops::Range;

use nalgebra::SVector;

use super::Ensemble;
use crate::System;
use crate::error::Error;
use crate::simd::WIDTH;
use crate::solver::check_step;

/// Large enough to keep many cores busy, and small enough to hold.
pub(super) const LARGEST_BATCH: usize = 1 << 14;
/// Each share gets about this many batches, so that the costly regions are spread over all.
const BATCHES_PER_SHARE: usize = 16;

/// Trajectories that are made from their index when their turn comes, so that memory does not
/// grow with their number.
///
/// Each member's result is the one that it would have in a single [`Ensemble`], bit for bit,
/// however the survey is shared out.
///
/// With the `Spring` of [`Solver`](crate::Solver)'s example:
///
/// ```
/// # use hbvm::prelude::*;
/// # #[hamiltonian(s = 4)]
/// # fn spring(q: f64, p: f64) -> f64 { (p * p + q * q) / 2.0 }
/// let survey = hbvm::Survey::new(100, 0.1, |index| (Spring, [index as f64, 0.0]))?;
/// for mut batch in survey.batches() {
///     for (index, end) in batch.indices().zip(batch.advance_to(1.0)) {
///         assert!((end?[0] - index as f64 * 1.0_f64.cos()).abs() < 1e-11);
///     }
/// }
/// # Ok::<(), hbvm::Error>(())
/// ```
///
/// The repository's `examples/cluster.rs` shares one among MPI ranks.
#[derive(Clone, Copy)]
pub struct Survey<F> {
    pub(super) count: usize,
    h: f64,
    member: F,
}

impl<F> Survey<F> {
    /// `count` members with the step `h`, where `member(index)` gives a system and a starting state.
    ///
    /// # Errors
    /// If `h` is zero or not finite.
    pub fn new<S, Y>(count: usize, h: f64, member: F) -> Result<Self, Error>
    where
        F: Fn(usize) -> (S, Y),
    {
        check_step(h)?;
        Ok(Self { count, h, member })
    }

    /// All the members, in order, as ensembles of a size that is easy to hold.
    pub fn batches<S, Y, const N: usize>(&self) -> impl Iterator<Item = Ensemble<S, N>>
    where
        F: Fn(usize) -> (S, Y),
        S: System<N> + Send + Sync,
        Y: Into<SVector<f64, N>>,
    {
        self.share(0, 1)
    }

    /// The batches that fall to process `rank` of `ranks`; none if `rank` is not below `ranks`.
    /// [`Ensemble::indices`] says which members each holds.
    pub fn share<S, Y, const N: usize>(
        &self,
        rank: usize,
        ranks: usize,
    ) -> impl Iterator<Item = Ensemble<S, N>>
    where
        F: Fn(usize) -> (S, Y),
        S: System<N> + Send + Sync,
        Y: Into<SVector<f64, N>>,
    {
        let (batches, indices) = self.divide(ranks);
        let batches = if rank < ranks { rank..batches } else { 0..0 };
        batches
            .step_by(ranks.max(1))
            .map(move |batch| self.batch(indices(batch)))
    }

    pub(super) fn batch<S, Y, const N: usize>(&self, indices: Range<usize>) -> Ensemble<S, N>
    where
        F: Fn(usize) -> (S, Y),
        S: System<N> + Send + Sync,
        Y: Into<SVector<f64, N>>,
    {
        Ensemble::unchecked(indices.clone().map(&self.member), self.h, indices.start)
    }

    /// The number of batches, and the members of each. No pack is split, and the ranks get nearly
    /// the same number.
    pub(super) fn divide(&self, ranks: usize) -> (usize, impl Fn(usize) -> Range<usize> + use<F>) {
        let (count, packs, ranks) = (self.count, self.count.div_ceil(WIDTH), ranks.max(1));
        let turns = packs
            .div_ceil(LARGEST_BATCH / WIDTH)
            .div_ceil(ranks)
            .max(BATCHES_PER_SHARE);
        let batches = turns.saturating_mul(ranks).min(packs);
        // The first batches take one pack more.
        let start = move |batch: usize| {
            let pack = batch * (packs / batches) + batch.min(packs % batches);
            pack.saturating_mul(WIDTH).min(count)
        };
        (batches, move |batch| start(batch)..start(batch + 1))
    }
}

impl<F> fmt::Debug for Survey<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Survey")
            .field("count", &self.count)
            .field("step_size", &self.h)
            .finish_non_exhaustive()
    }
}
