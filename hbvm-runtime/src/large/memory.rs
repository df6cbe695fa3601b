//! Memory that may be refused, and work on it that may be shared among threads.

use core::ops::Range;
use std::vec::Vec;

use crate::error::Error;

/// An empty vector with room for `length` entries.
pub(super) fn reserved<T>(length: usize) -> Result<Vec<T>, Error> {
    let mut vector = Vec::new();
    let bytes = length.saturating_mul(size_of::<T>());
    vector
        .try_reserve_exact(length)
        .map_err(|_| Error::TooLarge { bytes })?;
    Ok(vector)
}

/// `length` copies of `value`.
pub(super) fn filled<T: Clone>(length: usize, value: T) -> Result<Vec<T>, Error> {
    let mut vector = reserved(length)?;
    vector.resize(length, value);
    Ok(vector)
}

/// Slices of two types, each with the same number of entries for every index of some range.
pub(super) type Slices<'a, A, B, const K: usize, const J: usize> =
    ([&'a mut [A]; K], [&'a mut [B]; J]);

/// Gives `work` runs of at most `longest` indices with their parts of the slices, and joins the results.
///
/// The runs and the order of joining depend on the range alone, so the number of threads changes no bit.
pub(super) fn divide<A: Send, B: Send, R: Send, const K: usize, const J: usize>(
    (range, longest): (Range<usize>, usize),
    (first, second): Slices<A, B, K, J>,
    work: &(impl Fn(Range<usize>, Slices<A, B, K, J>) -> R + Sync),
    join: fn(R, R) -> R,
) -> R {
    if range.len() <= longest {
        return work(range, (first, second));
    }
    let (middle, whole) = (range.len() / 2, range.len());
    let (first, second) = (halves(first, middle, whole), halves(second, middle, whole));
    let (lower, upper) = (
        range.start..range.start + middle,
        range.start + middle..range.end,
    );
    let lower = || divide((lower, longest), (first.0, second.0), work, join);
    let upper = || divide((upper, longest), (first.1, second.1), work, join);
    #[cfg(feature = "rayon")]
    if rayon::current_thread_index().is_some() {
        let (lower, upper) = rayon::join(lower, upper);
        return join(lower, upper);
    }
    join(lower(), upper())
}

/// The same, for work that only reads.
pub(super) fn reduce<R: Send>(
    range: (Range<usize>, usize),
    work: &(impl Fn(Range<usize>) -> R + Sync),
    join: fn(R, R) -> R,
) -> R {
    divide::<(), (), R, 0, 0>(range, ([], []), &|range, _| work(range), join)
}

fn halves<T, const K: usize>(
    mut slices: [&mut [T]; K],
    middle: usize,
    whole: usize,
) -> ([&mut [T]; K], [&mut [T]; K]) {
    let lower = slices.each_mut().map(|slice| {
        slice
            .split_off_mut(..slice.len() / whole * middle)
            .unwrap_or_default()
    });
    (lower, slices)
}

/// Runs `work` where [`divide`] can use all cores, if that `is_worthwhile`. Getting there costs microseconds, so it is done
/// once for a whole call.
pub(super) fn on_all_cores<R: Send>(is_worthwhile: bool, work: impl FnOnce() -> R + Send) -> R {
    #[cfg(feature = "rayon")]
    if is_worthwhile && rayon::current_num_threads() > 1 {
        return rayon::scope(|_| work());
    }
    let _ = is_worthwhile;
    work()
}
