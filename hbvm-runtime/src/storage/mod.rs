//! Where the solver's memory lies.
//!
//! Each iteration declares its scratch as a struct of arrays, which lives on the stack for one call.
//! [`with_stack_for`] makes sure that there is room for it.

mod home;

pub(crate) use home::Large;
pub use home::{Generated, HandWritten, Origin};

/// `[T; n]` for an `n` that generic code cannot name.
pub trait Array<T>: Copy + AsRef<[T]> + AsMut<[T]> {
    /// `n`.
    const LEN: usize;
    /// `[value; n]`.
    fn filled(value: T) -> Self;
}

impl<T: Copy, const LEN: usize> Array<T> for [T; LEN] {
    const LEN: usize = LEN;

    #[inline(always)]
    fn filled(value: T) -> Self {
        [value; LEN]
    }
}

/// Runs `work`, whose locals take about `bytes`. If the thread's stack is too short for them, it runs
/// on one that is mapped for the call.
#[inline(always)]
pub(crate) fn with_stack_for<R>(bytes: usize, work: impl FnOnce() -> R) -> R {
    #[cfg(all(feature = "std", any(unix, windows)))]
    {
        /// Any thread can spare this much, and asking would cost more than a small step's set-up.
        const HARMLESS: usize = 64 << 10;
        /// Values are copied as they are made and passed on, most of all in unoptimised code.
        const COPIES: usize = if cfg!(debug_assertions) { 16 } else { 4 };
        if bytes > HARMLESS {
            let needed = bytes.saturating_mul(COPIES);
            return stacker::maybe_grow(needed, needed, || in_own_frame(work));
        }
    }
    let _ = bytes;
    work()
}

/// Keeps the locals of `work` out of the frame that checks for room.
#[cfg(all(feature = "std", any(unix, windows)))]
#[inline(never)]
fn in_own_frame<R>(work: impl FnOnce() -> R) -> R {
    work()
}
