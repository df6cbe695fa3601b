//! A survey whose batches go to whichever MPI rank is free.

use core::ops::Range;
use std::collections::VecDeque;
use std::vec::Vec;

use mpi::traits::{Communicator, Destination, Source};
use nalgebra::SVector;

use super::cluster::{AbortOnPanic, deliver, run_job};
use super::{Ensemble, Survey};
use crate::System;
use crate::error::Error;

/// A batch is this many times smaller than a rank's even share of what is left, so that batches
/// shrink towards the end and all ranks finish together.
const FINENESS: usize = 8;
/// Rank 0 answers the others only between its own batches, which are this many times smaller still.
const DEALERS_FINENESS: usize = 16;
/// For each rank, the batches of full size that may be dealt and not yet delivered.
const WINDOW: usize = 8;
/// The members of all those batches, which bounds the results that rank 0 holds.
const MOST_HELD: usize = 1 << 23;

impl<F> Survey<F> {
    /// As [`gather`](Self::gather), but each batch goes to the next rank that is free. That is
    /// faster when members or machines differ in speed, and gives the same results.
    ///
    /// Which rank runs a member changes from run to run. While it waits for a slow batch, rank 0
    /// holds the results of up to about eight million later members.
    ///
    /// # Errors
    /// On rank 0, the first error of `sink`. No more batches are started after it.
    ///
    /// # Panics
    /// As [`gather`](Self::gather).
    pub fn gather_balanced<S, Y, T, E, const N: usize, const K: usize>(
        &self,
        world: &impl Communicator,
        mut job: impl FnMut(&mut Ensemble<S, N>) -> Vec<Result<T, Error>>,
        mut sink: impl FnMut(usize, Result<[f64; K], Error>) -> Result<(), E>,
    ) -> Result<(), E>
    where
        F: Fn(usize) -> (S, Y),
        S: System<N> + Send + Sync,
        Y: Into<SVector<f64, N>>,
        T: Into<[f64; K]>,
    {
        // A communicator of our own keeps these messages apart from the caller's.
        let world = world.duplicate();
        let _guard = AbortOnPanic(&world);
        let mut run = |indices| run_job(&mut job, self.batch(indices));
        if world.rank() != 0 {
            let orders = core::iter::from_fn(|| {
                let mut order = [0_usize; 2];
                world.process_at_rank(0).receive_into(&mut order[..]);
                (order[0] < order[1]).then_some(order[0]..order[1])
            });
            // Over a network, a long message moves only while its sender is inside MPI. Sent in
            // the background, it would hold rank 0 up for the whole of the sender's next batch.
            for message in orders.map(run) {
                world.process_at_rank(0).send(&message[..]);
            }
            return Ok(());
        }
        let (mut dealer, mut outcome) = (
            Dealer::new(self.count, self.batch_sizes(), world.size()),
            Ok(()),
        );
        loop {
            while let Some((first, message)) = dealer.next_in_order() {
                outcome = outcome.and_then(|()| deliver::<S, E, N, K>(first, &message, &mut sink));
                if outcome.is_err() {
                    dealer.left = 0..0;
                }
            }
            while let Some((rank, indices)) = dealer.next_order() {
                world
                    .process_at_rank(rank)
                    .send(&[indices.start, indices.end][..]);
            }
            if dealer.dealt.is_empty() && dealer.left.is_empty() {
                return outcome;
            }
            // A probe may only take a message off the network, for the next probe to find.
            let is_awaited = (0..2).any(|_| world.any_process().immediate_probe().is_some());
            if !is_awaited && dealer.can_deal() {
                let indices = dealer.deal(0);
                dealer.complete(0, run(indices));
            } else {
                let (message, status) = world.any_process().receive_vec();
                dealer.complete(status.source_rank(), message);
            }
        }
    }
}

/// A batch that has been dealt and not yet delivered.
struct Hand {
    first: usize,
    rank: i32,
    results: Option<Vec<f64>>,
}

/// Rank 0's account of the batches.
struct Dealer {
    ranks: usize,
    /// As from [`Survey::batch_sizes`].
    sizes: [usize; 2],
    /// The members that nobody has yet.
    left: Range<usize>,
    /// In the order of their members.
    dealt: VecDeque<Hand>,
    /// The ranks that are owed an order. Each starts with two, so that it never waits for the next.
    asking: VecDeque<i32>,
    /// For each rank, whether it has had the empty order that ends its work.
    is_dismissed: Vec<bool>,
}

impl Dealer {
    fn new(count: usize, sizes: [usize; 2], ranks: i32) -> Self {
        Self {
            sizes,
            ranks: ranks as usize,
            left: 0..count,
            dealt: VecDeque::new(),
            asking: (1..ranks).chain(1..ranks).collect(),
            is_dismissed: std::vec![false; ranks as usize],
        }
    }

    fn can_deal(&self) -> bool {
        let weight = |hand: &Hand| if hand.rank == 0 { 1 } else { DEALERS_FINENESS };
        let open: usize = self.dealt.iter().map(weight).sum();
        !self.left.is_empty() && open < WINDOW * self.ranks * DEALERS_FINENESS
    }

    /// The next batch.
    fn deal(&mut self, rank: i32) -> Range<usize> {
        let [unit, most] = self.sizes;
        let largest = most.min(MOST_HELD / WINDOW / self.ranks);
        let mut size = largest.min(self.left.len() / self.ranks / FINENESS);
        if rank == 0 && self.ranks > 1 {
            size /= DEALERS_FINENESS;
        }
        let first = self.left.start;
        self.left.start += self.left.len().min((size / unit).max(1) * unit);
        self.dealt.push_back(Hand {
            first,
            rank,
            results: None,
        });
        first..self.left.start
    }

    /// A rank that is owed an order and can have it now, and its members.
    fn next_order(&mut self) -> Option<(i32, Range<usize>)> {
        if self.can_deal() {
            let rank = self.asking.pop_front()?;
            return Some((rank, self.deal(rank)));
        }
        while self.left.is_empty() {
            let rank = self.asking.pop_front()?;
            if !core::mem::replace(&mut self.is_dismissed[rank as usize], true) {
                return Some((rank, 0..0));
            }
        }
        None
    }

    /// Takes the results of a rank's oldest open batch.
    fn complete(&mut self, rank: i32, results: Vec<f64>) {
        let is_open = |hand: &&mut Hand| hand.rank == rank && hand.results.is_none();
        if let Some(hand) = self.dealt.iter_mut().find(is_open) {
            hand.results = Some(results);
        }
        if rank != 0 {
            self.asking.push_back(rank);
        }
    }

    /// The first index and the results of the oldest batch, once they are there.
    fn next_in_order(&mut self) -> Option<(usize, Vec<f64>)> {
        let results = self.dealt.front_mut()?.results.take()?;
        Some((self.dealt.pop_front()?.first, results))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Lets rank 0 only deal, and the others get through so many members in each tick. Returns the
    /// ticks taken.
    fn simulate(count: usize, speeds: &[usize]) -> usize {
        let mut dealer = Dealer::new(count, [8, 1 << 14], speeds.len() as i32 + 1);
        let mut queues = std::vec![(VecDeque::new(), 0); speeds.len()];
        let (mut delivered, mut dismissed, mut ticks) = (0, 0, 0);
        while delivered < count || dismissed < speeds.len() {
            while let Some((rank, indices)) = dealer.next_order() {
                assert!(indices.start.is_multiple_of(8));
                dismissed += usize::from(indices.is_empty());
                queues[rank as usize - 1]
                    .0
                    .extend(Some(indices.len()).filter(|&size| size > 0));
            }
            assert!(dealer.dealt.len() <= WINDOW * dealer.ranks);
            for (((queue, done), speed), rank) in queues.iter_mut().zip(speeds).zip(1..) {
                *done += speed;
                if queue.front().is_none_or(|size| size <= done) {
                    *done = 0;
                    if let Some(size) = queue.pop_front() {
                        dealer.complete(rank, std::vec![0.0; size]);
                    }
                }
            }
            while let Some((first, results)) = dealer.next_in_order() {
                assert_eq!(first, delivered);
                delivered += results.len();
            }
            ticks += 1;
        }
        assert_eq!((delivered, dismissed), (count, speeds.len()));
        ticks
    }

    #[test]
    fn uneven_ranks_finish_together() {
        let ticks = simulate(100_003, &[1, 2, 2, 4]);
        assert!(ticks < 100_003 / 9 * 105 / 100, "{ticks}");
    }

    #[test]
    fn few_members_and_a_straggler_leave_no_rank_waiting() {
        for count in [0, 1, 9, 5000] {
            simulate(count, &[1, 1000, 1000]);
        }
    }
}
