//! What a value changes with.

use std::ops::BitOr;

/// A set of the kinds of leaves that a value is computed from. Literals have none.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Dependence(u8);

impl Dependence {
    pub const NONE: Self = Self(0);
    /// Parameters, and constants defined outside the function.
    pub const PARAMETERS: Self = Self(1);
    pub const TIME: Self = Self(2);
    /// The first half of the state.
    pub const POSITIONS: Self = Self(4);
    /// The second half of the state.
    pub const MOMENTA: Self = Self(8);
    pub const STATE: Self = Self(4 | 8);

    /// Whether the two sets share a kind.
    pub fn on(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether the value stays the same throughout a run.
    pub fn is_constant(self) -> bool {
        self.0 <= Self::PARAMETERS.0
    }
}

impl BitOr for Dependence {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
