//! Whether what outlives a call lies inside its owner or on the heap.

use core::ops::{Deref, DerefMut};

/// Who wrote a system, which decides how large it may be.
pub trait Origin {
    /// Whether its functions work on one lane at a time, in plain `f64`s.
    const IS_HAND_WRITTEN: bool;
    /// Holds a part of its solver.
    type Home<T: Clone>: DerefMut<Target = T> + From<T> + Clone;
}

/// The macro limits a system to a size that any stack holds, so its solver allocates nothing.
pub struct Generated;

impl Origin for Generated {
    const IS_HAND_WRITTEN: bool = false;
    type Home<T: Clone> = Inline<T>;
}

/// Nothing limits the size of a `CustomSystem`.
pub struct HandWritten;

impl Origin for HandWritten {
    const IS_HAND_WRITTEN: bool = true;
    type Home<T: Clone> = Large<T>;
}

/// Holds what may be too large to move about on the stack.
#[cfg(feature = "std")]
pub(crate) type Large<T> = std::boxed::Box<T>;
#[cfg(not(feature = "std"))]
pub(crate) type Large<T> = Inline<T>;

/// A value in place, with the interface of a `Box`.
#[derive(Clone, Debug)]
pub struct Inline<T>(T);

impl<T> From<T> for Inline<T> {
    #[inline(always)]
    fn from(value: T) -> Self {
        Self(value)
    }
}

impl<T> Deref for Inline<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Inline<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
