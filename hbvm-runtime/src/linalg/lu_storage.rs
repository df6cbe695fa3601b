//! Memory for a factorization too large to be kept inside the solver.

use super::Row;
use crate::storage::with_stack_for;

/// How much memory a factorization needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct LuSize {
    pub numbers: usize,
    pub rows: usize,
}

/// Borrowed memory for a factorization.
pub(crate) struct LuStorage<'a> {
    pub numbers: &'a mut [f64],
    pub rows: &'a mut [Row],
}

impl LuSize {
    /// The order of the largest matrix that needs no heap.
    pub const LARGEST_ON_STACK: usize = 288;

    /// Lends this much memory to `work`. `None` if there is none to lend.
    ///
    /// It comes from the stack, in one of a few sizes so that a call does not clear far more than it
    /// uses. The largest, 650 KiB, holds Φ of any system that the macro accepts.
    pub fn lend<R>(self, work: impl FnOnce(LuStorage) -> R) -> Option<R> {
        match self.rows.max(self.numbers.saturating_sub(1).isqrt() + 1) {
            ..=64 => Some(on_stack::<64, R>(work)),
            65..=136 => Some(on_stack::<136, R>(work)),
            137..=Self::LARGEST_ON_STACK => Some(with_stack_for(self.bytes() / 2, || {
                on_stack::<{ Self::LARGEST_ON_STACK }, R>(work)
            })),
            _ => self.on_heap(work),
        }
    }

    fn bytes(self) -> usize {
        self.numbers * size_of::<f64>()
    }

    #[cfg(feature = "std")]
    fn on_heap<R>(self, work: impl FnOnce(LuStorage) -> R) -> Option<R> {
        let mut numbers = std::vec::Vec::new();
        numbers.try_reserve_exact(self.numbers).ok()?;
        numbers.resize(self.numbers, 0.0);
        Some(work(LuStorage {
            numbers: &mut numbers,
            rows: &mut std::vec![Row::default(); self.rows],
        }))
    }

    #[cfg(not(feature = "std"))]
    fn on_heap<R>(self, _: impl FnOnce(LuStorage) -> R) -> Option<R> {
        None
    }
}

// Never inlined, so that a solver that needs no storage does not carry it in its frame.
#[inline(never)]
fn on_stack<const ORDER: usize, R>(work: impl FnOnce(LuStorage) -> R) -> R {
    let mut numbers = [[0.0; ORDER]; ORDER];
    let mut rows = [Row::default(); ORDER];
    work(LuStorage {
        numbers: numbers.as_flattened_mut(),
        rows: &mut rows,
    })
}

impl LuStorage<'_> {
    pub fn holds(&self, size: LuSize) -> bool {
        size.numbers <= self.numbers.len() && size.rows <= self.rows.len()
    }
}
