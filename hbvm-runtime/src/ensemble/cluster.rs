//! A survey shared among MPI ranks.

use std::vec::Vec;

use mpi::traits::{Communicator, Destination, Source};
use nalgebra::SVector;

use super::{Ensemble, Survey};
use crate::System;
use crate::error::Error;
use crate::iterate::Iteration;
use crate::problem::Joins;

const ITERATIONS: [Iteration; 5] = [
    Iteration::Auto,
    Iteration::Blended,
    Iteration::BlendedLinear,
    Iteration::Newton,
    Iteration::FixedPoint,
];

impl<F> Survey<F> {
    /// Runs `job` on each rank's [`share`](Self::share) of the batches, and hands every member's
    /// index and result to `sink` on rank 0, in the order of the indices. Every rank of `world`
    /// must call it.
    ///
    /// `job` returns one result for each member of its batch, as [`Ensemble::advance_to`] and
    /// [`Ensemble::reduce`] do, and a result is `K` numbers. No rank holds more than a batch
    /// and the results of two.
    ///
    /// # Errors
    /// On rank 0, the first error of `sink`. The other ranks' remaining results are still received
    /// and dropped, so that none is left waiting.
    ///
    /// # Panics
    /// If `job` returns another number of results than its batch has members. A panic on any rank
    /// aborts the whole MPI job, whose other ranks would wait for ever.
    pub fn gather<S, Y, T, E, const N: usize, const K: usize>(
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
        let (rank, ranks) = (world.rank() as usize, world.size() as usize);
        let mut messages = self
            .share(rank, ranks)
            .map(|batch| run_job(&mut job, batch));
        if rank != 0 {
            send_all(&world, messages);
            return Ok(());
        }
        // Like the others, it works one batch ahead.
        let mut ready = messages.next();
        let mut outcome = Ok(());
        let (batches, indices) = self.divide(ranks);
        for batch in 0..batches {
            let message = match batch % ranks {
                0 if outcome.is_ok() => {
                    core::mem::replace(&mut ready, messages.next()).unwrap_or_default()
                }
                0 => continue,
                owner => world.process_at_rank(owner as i32).receive_vec().0,
            };
            let first = indices(batch).start;
            outcome = outcome.and_then(|()| deliver::<S, E, N, K>(first, &message, &mut sink));
        }
        outcome
    }
}

/// Ends every rank if this one unwinds past it.
pub(super) struct AbortOnPanic<'a, C: Communicator>(pub &'a C);

impl<C: Communicator> Drop for AbortOnPanic<'_, C> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            // The exit code of a Rust program that panics.
            self.0.abort(101);
        }
    }
}

/// Sends each message to rank 0 while it makes the next, so that it seldom waits.
fn send_all(world: &impl Communicator, mut messages: impl Iterator<Item = Vec<f64>>) {
    let mut ready = messages.next();
    while let Some(message) = ready {
        ready = mpi::request::scope(|scope| {
            let sending = world.process_at_rank(0).immediate_send(scope, &message[..]);
            // Dropped before the open request, whose own drop would panic again.
            let _guard = AbortOnPanic(world);
            let next = messages.next();
            sending.wait();
            next
        });
    }
}

/// The results of `job` on a batch, as a message.
pub(super) fn run_job<
    S: System<N> + Send + Sync,
    T: Into<[f64; K]>,
    const N: usize,
    const K: usize,
>(
    job: impl FnOnce(&mut Ensemble<S, N>) -> Vec<Result<T, Error>>,
    mut batch: Ensemble<S, N>,
) -> Vec<f64> {
    let results = job(&mut batch);
    assert_eq!(
        results.len(),
        batch.members().len(),
        "`job` must return one result for each member"
    );
    encode::<S, T, N, K>(results)
}

/// Hands `sink` the results in a message, the first of which belongs to member `first`.
pub(super) fn deliver<S: System<N>, E, const N: usize, const K: usize>(
    first: usize,
    message: &[f64],
    mut sink: impl FnMut(usize, Result<[f64; K], Error>) -> Result<(), E>,
) -> Result<(), E> {
    (first..)
        .zip(decode::<S, N, K>(message))
        .try_for_each(|(index, result)| sink(index, result))
}

/// Each result as a 0 and its numbers, or as the four numbers of its error.
fn encode<S: System<N>, T: Into<[f64; K]>, const N: usize, const K: usize>(
    results: Vec<Result<T, Error>>,
) -> Vec<f64> {
    let mut message = Vec::with_capacity(results.len() * (K + 1));
    for result in results {
        match result {
            Ok(value) => message.extend([0.0].into_iter().chain(value.into())),
            Err(error) => message.extend(error_to_numbers::<S, N>(error)),
        }
    }
    message
}

fn decode<S: System<N>, const N: usize, const K: usize>(
    mut message: &[f64],
) -> impl Iterator<Item = Result<[f64; K], Error>> {
    core::iter::from_fn(move || {
        if *message.first()? == 0.0 {
            let (numbers, rest) = message[1..].split_first_chunk()?;
            message = rest;
            Some(Ok(*numbers))
        } else {
            let (numbers, rest) = message.split_first_chunk()?;
            message = rest;
            Some(Err(error_from_numbers::<S, N>(*numbers)))
        }
    })
}

/// A field of an [`Error`] as one number.
trait Field {
    fn to_number<S: System<N>, const N: usize>(self) -> f64;
    fn from_number<S: System<N>, const N: usize>(number: f64) -> Self;
}

macro_rules! fields {
    ($($type:ty: |$value:ident| $to:expr, |$number:ident| $from:expr;)*) => {$(
        impl Field for $type {
            fn to_number<S: System<N>, const N: usize>(self) -> f64 {
                let $value = self;
                $to
            }

            fn from_number<S: System<N>, const N: usize>($number: f64) -> Self {
                $from
            }
        }
    )*};
}

fields! {
    f64: |value| value, |number| number;
    usize: |value| value as f64, |number| number as usize;
    i32: |value| f64::from(value), |number| number as i32;
    u32: |value| f64::from(value), |number| number as u32;
    Iteration:
        |value| ITERATIONS.iter().position(|&iteration| iteration == value).unwrap_or(0) as f64,
        |number| ITERATIONS.get(number as usize).copied().unwrap_or_default();
    &'static str:
        |value| names::<S, N>().position(|name| name == value).unwrap_or(usize::MAX) as f64,
        |number| names::<S, N>().nth(number as usize).unwrap_or("?");
}

/// Every string that an error of this system can hold.
fn names<S: System<N>, const N: usize>() -> impl Iterator<Item = &'static str> {
    let operations = S::Joins::EDGES.iter().map(|edge| edge.0);
    S::INFO
        .parameter_names()
        .chain(operations)
        .chain(S::REQUIREMENTS.iter().copied())
}

/// Numbers each variant, and sends its fields in the order given.
macro_rules! errors {
    ($($code:literal $variant:ident { $($field:ident),* })*) => {
        fn error_to_numbers<S: System<N>, const N: usize>(error: Error) -> [f64; 5] {
            let numbers: &[f64] = match error {
                $(Error::$variant { $($field),* } => &[f64::from($code), $($field.to_number::<S, N>()),*],)*
            };
            core::array::from_fn(|i| numbers.get(i).copied().unwrap_or(0.0))
        }

        fn error_from_numbers<S: System<N>, const N: usize>([code, fields @ ..]: [f64; 5]) -> Error {
            let mut fields = fields.into_iter();
            let mut next = || fields.next().unwrap_or(0.0);
            match code as u8 {
                $($code => Error::$variant { $($field: Field::from_number::<S, N>(next())),* },)*
                _ => unreachable!("every rank runs the same program"),
            }
        }
    };
}

errors! {
    1 NonFiniteState { time, index, value }
    2 NonFiniteParameter { name, value }
    3 InvalidStep { step }
    4 InvalidTolerance { tolerance }
    5 NonFiniteTime { time }
    6 TimeOutOfOrder { time, previous }
    7 NonFiniteField { time }
    8 SingularMatrix { time, step }
    9 NoConvergence { time, step, iteration }
    10 Singularity { time, step }
    11 StepTooSmall { time, step }
    12 QuadratureExhausted { time, step, k }
    13 MatrixTooLarge { time, order }
    14 NonFiniteEvent { time, value }
    15 NotDifferentiable { name }
    16 TangentFailed { time, step }
    17 NoDerivative { time, operation, line }
    18 StuckOnJoin { time }
    19 TangentAcrossJoin { time, step }
    20 InvalidMaxStep { step }
    21 EventsPileUp { time }
    22 InvalidSystem { reason }
    23 OutsideTable { time, value, end }
    24 TooFewKnots { axis, found, needed }
    25 InvalidKnot { axis, index, value }
    26 TableSize { found, needed }
    27 InvalidTableValue { index, value }
    28 NotPeriodic { axis, first, last }
    29 NotSkew { time, row, column, sum }
    30 NotConserved { time, index, rate }
    31 SingularMass { time, index }
    32 DependentConstraint { time, index }
    33 OffConstraint { time, index, gap }
    34 LeavingConstraint { time, index, rate }
    35 GrazingEvent { time }
    36 NotFound { sought, residual }
    37 InvalidOrbit { reason }
    38 NoStop {}
    39 NoGpu { reason }
    40 UnsuitedToGpu { reason }
    41 GpuFailed { code, log }
    42 StateLength { length, fixed, each }
    43 TooLarge { bytes }
}
