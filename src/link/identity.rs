//! Numbers that tell one item from another.
//!
//! The macro finds a marked item through the macro of the same name. An unmarked item that shadows it
//! hides the item but not that macro, so a solver compares what the two names lead to.

use core::any::type_name;

use super::{Flatten, Value};

/// FNV-1a, cut to what an `f64` holds.
#[inline]
fn hash(words: impl Iterator<Item = u64>) -> f64 {
    let mixed = words.fold(0xcbf2_9ce4_8422_2325, |hash, word| {
        (hash ^ word).wrapping_mul(0x0100_0000_01b3)
    });
    (mixed >> 12) as f64
}

/// That of a type.
#[inline]
pub fn of_type<T: ?Sized>() -> f64 {
    hash(type_name::<T>().bytes().map(u64::from))
}

/// That of a function, each of which has a type of its own.
#[inline]
pub fn of_function<F>(_: &F) -> f64 {
    of_type::<F>()
}

/// That of a constant made of numbers. Method lookup falls back on [`OtherConstant`], as for [`Value`].
pub trait NumericConstant {
    /// A hash of the numbers.
    fn identity(&self) -> f64;
}

impl<T: Flatten> NumericConstant for Value<'_, T> {
    #[inline]
    fn identity(&self) -> f64 {
        let mut room = [0.0; 256];
        let Some(numbers) = room.get_mut(..T::COUNT) else {
            return of_type::<T>();
        };
        self.0.flatten(numbers);
        hash(numbers.iter().flat_map(|x| x.to_le_bytes()).map(u64::from))
    }
}

/// That of any other constant.
pub trait OtherConstant {
    /// A hash of its type.
    fn identity(&self) -> f64;
}

impl<T: ?Sized> OtherConstant for &Value<'_, T> {
    #[inline]
    fn identity(&self) -> f64 {
        of_type::<T>()
    }
}
