//! The factorization in hand, and where it is kept.

use super::plan::Anchor;
use crate::linear::{Lu, Room, Row};

/// The largest Φ that is kept inside the solver, and so survives from one call to the next.
const SMALL_ORDER: usize = 32;

/// A factorization inside the solver. A large one would make every move of the solver a threat
/// to the stack, so it lives in a borrowed [`Room`] for one call.
#[derive(Clone)]
pub(crate) struct SmallFactors<const N: usize> {
    numbers: [[f64; SMALL_ORDER]; N],
    rows: [Row; SMALL_ORDER],
    made_from: Option<Anchor<N>>,
}

impl<const N: usize> SmallFactors<N> {
    pub fn new() -> Self {
        Self {
            numbers: [[0.0; SMALL_ORDER]; N],
            rows: [Row::default(); SMALL_ORDER],
            made_from: None,
        }
    }

    pub fn forget(&mut self) {
        self.made_from = None;
    }

    #[inline]
    pub fn borrow(&mut self) -> Factored<'_, N> {
        let room = Room {
            numbers: self.numbers.as_flattened_mut(),
            rows: &mut self.rows,
        };
        Factored {
            room,
            made_from: &mut self.made_from,
        }
    }
}

/// Memory for a factorization, and what the one in it was made from.
pub(crate) struct Factored<'a, const N: usize> {
    pub room: Room<'a>,
    pub made_from: &'a mut Option<Anchor<N>>,
}

impl<const N: usize> Factored<'_, N> {
    /// The matrix of this order, and the memory behind it.
    pub fn split(&mut self, order: usize) -> (Lu<'_>, &mut [f64]) {
        let (entries, rest) = self.room.numbers.split_at_mut(order * order);
        (
            Lu {
                entries,
                rows: &mut self.room.rows[..order],
            },
            rest,
        )
    }
}
