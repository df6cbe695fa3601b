//! An ensemble too large to hold, made batch by batch from its members' indices.

use core::fmt;
use core::ops::Range;

use nalgebra::SVector;

use super::Ensemble;
use super::settings::Settings;
use crate::System;
use crate::error::Error;

/// Large enough to keep many cores busy, and small enough to hold.
const LARGEST_BATCH: usize = 1 << 14;
/// The smallest batch that is worth sending to a GPU.
const LEAST_GPU_BATCH: usize = 1 << 15;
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
    pub(super) settings: Settings,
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
        let settings = Settings::fixed(h)?;
        Ok(Self {
            count,
            settings,
            member,
        })
    }

    /// As [`new`](Self::new), but each member picks its own steps, as [`System::adaptive_solver`] does.
    ///
    /// # Errors
    /// If `tolerance` is not between 0 and 1.
    pub fn adaptive<S, Y>(count: usize, tolerance: f64, member: F) -> Result<Self, Error>
    where
        F: Fn(usize) -> (S, Y),
    {
        let settings = Settings::adaptive(tolerance)?.for_members(count);
        Ok(Self {
            count,
            settings,
            member,
        })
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
        Ensemble::part(
            indices.clone().map(&self.member),
            self.settings,
            indices.start,
        )
    }

    /// The number of members that every batch is a multiple of, and about the most that one may have. No queue
    /// is split.
    pub(super) fn batch_sizes(&self) -> [usize; 2] {
        let queue = self.settings.queue;
        match self.settings.gpu_batch() {
            Some(most) => [LEAST_GPU_BATCH.min(most).next_multiple_of(queue), most],
            None => [queue, LARGEST_BATCH],
        }
    }

    /// The number of batches, and the members of each. The ranks get nearly the same number.
    pub(super) fn divide(&self, ranks: usize) -> (usize, impl Fn(usize) -> Range<usize> + use<F>) {
        let (count, [unit, most], ranks) = (self.count, self.batch_sizes(), ranks.max(1));
        let units = count.div_ceil(unit);
        let turns = units
            .div_ceil(most / unit)
            .div_ceil(ranks)
            .max(BATCHES_PER_SHARE);
        let batches = turns.saturating_mul(ranks).min(units);
        // The first batches take one unit more.
        let start = move |batch: usize| {
            let first = batch * (units / batches) + batch.min(units % batches);
            first.saturating_mul(unit).min(count)
        };
        (batches, move |batch| start(batch)..start(batch + 1))
    }
}

impl<F> fmt::Debug for Survey<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Survey")
            .field("count", &self.count)
            .field(self.settings.summary().0, &self.settings.summary().1)
            .finish_non_exhaustive()
    }
}
