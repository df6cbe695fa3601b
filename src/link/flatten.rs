//! Arguments as runs of `f64`s, in the order in which the macro counts them.

use core::any::Any;

use crate::nalgebra::{Complex, SMatrix};

/// A type that can be a parameter.
///
/// The last index runs fastest. An enum is the index of its variant, and then the fields of every
/// variant in turn.
pub trait Flatten {
    /// How many numbers it has.
    const COUNT: usize;

    /// Writes them to `numbers`, which has that length and is all zeros.
    fn flatten(&self, numbers: &mut [f64]);

    /// The table whose hash is the number at `position`, if it holds that table.
    #[inline]
    fn table(&self, _position: usize) -> Option<&dyn Any> {
        None
    }
}

/// [`Flatten::table`], as its own type.
#[inline]
pub fn part<T: 'static>(whole: &impl Flatten, position: usize) -> Option<&T> {
    whole.table(position)?.downcast_ref()
}

/// The `K` numbers of an element. They are zeros for an index out of range, which a branch that is not taken may have.
#[inline]
pub fn element<const K: usize>(slice: &[impl Flatten], index: f64) -> [f64; K] {
    let mut numbers = [0.0; K];
    if let Some(element) = slice.get(index as usize) {
        element.flatten(&mut numbers);
    }
    numbers
}

/// Looks for a table in `value`. If `position` is beyond it, moves that past it.
#[inline]
pub fn search<'a, T: Flatten>(value: &'a T, position: &mut usize) -> Option<&'a dyn Any> {
    let own = *position;
    *position = own.wrapping_sub(T::COUNT);
    (own < T::COUNT).then(|| value.table(own)).flatten()
}

#[cfg(feature = "std")]
impl<const D: usize> Flatten for crate::Spline<D> {
    const COUNT: usize = 1;

    #[inline]
    fn flatten(&self, numbers: &mut [f64]) {
        numbers[0] = (self.digest() >> 12) as f64;
    }

    #[inline]
    fn table(&self, _: usize) -> Option<&dyn Any> {
        Some(self)
    }
}

/// A type that can be part of the state.
pub trait Rebuild {
    /// Takes a value off the front of `rest`.
    fn rebuild(rest: &mut &[f64]) -> Self;
}

/// Writes `value` to the front of `rest`, and moves past it.
#[inline]
pub fn put<T: Flatten>(value: &T, rest: &mut &mut [f64]) {
    let (own, after) = core::mem::take(rest).split_at_mut(T::COUNT);
    value.flatten(own);
    *rest = after;
}

macro_rules! primitives {
    ($($ty:ty)*) => {$(
        impl Flatten for $ty {
            const COUNT: usize = 1;

            #[inline]
            fn flatten(&self, numbers: &mut [f64]) {
                numbers[0] = *self as f64;
            }
        }
    )*};
}
primitives!(f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl Rebuild for f64 {
    #[inline]
    fn rebuild(rest: &mut &[f64]) -> Self {
        let first = rest[0];
        *rest = &rest[1..];
        first
    }
}

impl Flatten for &str {
    const COUNT: usize = 0;

    fn flatten(&self, _: &mut [f64]) {}
}

impl Flatten for bool {
    const COUNT: usize = 1;

    #[inline]
    fn flatten(&self, numbers: &mut [f64]) {
        numbers[0] = f64::from(*self);
    }
}

impl<T: Flatten> Flatten for Option<T> {
    const COUNT: usize = 1 + T::COUNT;

    fn flatten(&self, mut numbers: &mut [f64]) {
        if let Some(value) = self {
            put(&true, &mut numbers);
            put(value, &mut numbers);
        }
    }

    #[inline]
    fn table(&self, position: usize) -> Option<&dyn Any> {
        self.as_ref()?.table(position.checked_sub(1)?)
    }
}

impl<T: Flatten, const N: usize> Flatten for [T; N] {
    const COUNT: usize = N * T::COUNT;

    fn flatten(&self, mut numbers: &mut [f64]) {
        self.iter().for_each(|item| put(item, &mut numbers));
    }

    #[inline]
    fn table(&self, position: usize) -> Option<&dyn Any> {
        self.get(position.checked_div(T::COUNT)?)?
            .table(position % T::COUNT)
    }
}

impl<T: Rebuild, const N: usize> Rebuild for [T; N] {
    fn rebuild(rest: &mut &[f64]) -> Self {
        core::array::from_fn(|_| T::rebuild(rest))
    }
}

impl<const R: usize, const C: usize> Flatten for SMatrix<f64, R, C> {
    const COUNT: usize = R * C;

    fn flatten(&self, numbers: &mut [f64]) {
        for (index, number) in numbers.iter_mut().enumerate() {
            *number = self[(index / C, index % C)];
        }
    }
}

impl<const R: usize, const C: usize> Rebuild for SMatrix<f64, R, C> {
    fn rebuild(rest: &mut &[f64]) -> Self {
        let rows = <[[f64; C]; R]>::rebuild(rest);
        Self::from_fn(|row, column| rows[row][column])
    }
}

impl Flatten for Complex<f64> {
    const COUNT: usize = 2;

    fn flatten(&self, numbers: &mut [f64]) {
        [self.re, self.im].flatten(numbers);
    }
}

impl Rebuild for Complex<f64> {
    fn rebuild(rest: &mut &[f64]) -> Self {
        Self::new(f64::rebuild(rest), f64::rebuild(rest))
    }
}

/// Implements both traits for the tuple of these types, and for every shorter one.
macro_rules! tuples {
    () => {
        impl Flatten for () {
            const COUNT: usize = 0;

            fn flatten(&self, _: &mut [f64]) {}
        }

        impl Rebuild for () {
            fn rebuild(_: &mut &[f64]) {}
        }
    };
    ($first:ident $first_value:ident $($ty:ident $value:ident)*) => {
        impl<$first: Flatten, $($ty: Flatten),*> Flatten for ($first, $($ty,)*) {
            const COUNT: usize = $first::COUNT $(+ $ty::COUNT)*;

            fn flatten(&self, mut numbers: &mut [f64]) {
                let ($first_value, $($value,)*) = self;
                put($first_value, &mut numbers);
                $(put($value, &mut numbers);)*
            }

            #[inline]
            fn table(&self, mut position: usize) -> Option<&dyn Any> {
                let ($first_value, $($value,)*) = self;
                search($first_value, &mut position)$(.or_else(|| search($value, &mut position)))*
            }
        }

        impl<$first: Rebuild, $($ty: Rebuild),*> Rebuild for ($first, $($ty,)*) {
            fn rebuild(rest: &mut &[f64]) -> Self {
                ($first::rebuild(rest), $($ty::rebuild(rest),)*)
            }
        }

        tuples!($($ty $value)*);
    };
}
tuples!(A a B b C c D d E e F f G g H h I i J j K k L l);
