//! Memory for a factorization too large to be kept inside the solver.

use super::Row;

/// How much memory a factorization needs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Size {
    pub numbers: usize,
    pub rows: usize,
}

/// Borrowed memory for a factorization.
pub(crate) struct Room<'a> {
    pub numbers: &'a mut [f64],
    pub rows: &'a mut [Row],
}

impl Size {
    const SMALL: usize = 64;
    const MEDIUM: usize = 136;
    /// Holds Φ of the largest system that the macro accepts, in about 650 KiB.
    const LARGE: usize = 288;

    const fn fits(self, order: usize) -> bool {
        self.numbers <= order * order && self.rows <= order
    }

    pub const fn fits_the_stack(self) -> bool {
        self.fits(Self::LARGE)
    }

    /// Lends this much memory to `work`, from the stack if it fits. `None` if there is none to lend.
    pub fn lend<R>(self, work: &mut dyn FnMut(Room) -> R) -> Option<R> {
        if self.fits(Self::SMALL) {
            Some(on_stack::<{ Self::SMALL }, R>(work))
        } else if self.fits(Self::MEDIUM) {
            Some(on_stack::<{ Self::MEDIUM }, R>(work))
        } else if self.fits(Self::LARGE) {
            Some(on_stack::<{ Self::LARGE }, R>(work))
        } else {
            self.on_heap(work)
        }
    }

    #[cfg(feature = "std")]
    fn on_heap<R>(self, work: &mut dyn FnMut(Room) -> R) -> Option<R> {
        let mut numbers = std::vec![0.0; self.numbers];
        let mut rows = std::vec![Row::default(); self.rows];
        Some(work(Room {
            numbers: &mut numbers,
            rows: &mut rows,
        }))
    }

    #[cfg(not(feature = "std"))]
    fn on_heap<R>(self, _: &mut dyn FnMut(Room) -> R) -> Option<R> {
        None
    }
}

// Never inlined, so that a solver that needs no room does not carry it in its frame.
#[inline(never)]
fn on_stack<const ORDER: usize, R>(work: &mut dyn FnMut(Room) -> R) -> R {
    let mut numbers = [[0.0; ORDER]; ORDER];
    let mut rows = [Row::default(); ORDER];
    work(Room {
        numbers: numbers.as_flattened_mut(),
        rows: &mut rows,
    })
}

impl Room<'_> {
    pub fn holds(&self, size: Size) -> bool {
        size.numbers <= self.numbers.len() && size.rows <= self.rows.len()
    }
}
