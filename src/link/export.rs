//! Expressions in a marked item that the macro leaves to rustc, such as a private constant.
//!
//! Each is compiled where it is written, as an implementation of [`Evaluate`]. An implementation is
//! found from any crate without being named, so privacy does not stand in the way.

use core::any::Any;

use crate::nalgebra::{Complex, SMatrix};

/// The expression with this key.
pub struct Export<const KEY: u64>;

/// `Owner` is a type beside the expression, which the orphan rule asks for and inference finds.
pub trait Evaluate<Owner> {
    /// The number at `path` in the value. `FIRST` is the first index of the path, if it has one.
    fn number<const DEPTH: usize, const FIRST: usize>(
        arguments: &[f64],
        path: [usize; DEPTH],
    ) -> Option<f64>;
}

/// [`Evaluate::number`]. A number that is not there is NaN, which a solver reports.
#[inline]
pub fn exported<Owner, const KEY: u64, const DEPTH: usize, const FIRST: usize>(
    arguments: &[f64],
    path: [usize; DEPTH],
) -> f64
where
    Export<KEY>: Evaluate<Owner>,
{
    Export::<KEY>::number::<DEPTH, FIRST>(arguments, path).unwrap_or(f64::NAN)
}

/// `number` as the primitive type that a function takes.
#[inline]
pub fn argument<T: 'static>(number: f64) -> Option<T> {
    let mut result = None;
    let slot: &mut dyn Any = &mut result;
    fill(slot, number);
    fill(slot, number != 0.0);
    macro_rules! integers {
        ($($ty:ty)*) => { $(fill(slot, number as $ty);)* };
    }
    integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
    result
}

/// Sets `slot` if it is an `Option<T>`.
#[inline]
fn fill<T: 'static>(slot: &mut dyn Any, value: T) {
    if let Some(slot) = slot.downcast_mut::<Option<T>>() {
        *slot = Some(value);
    }
}

/// A value whose numbers can be reached by indices.
pub trait Numbers {
    /// Bit n is set if a path of n indices can lead to a number.
    const DEPTHS: u64;
    /// A bound on the first index.
    const LENGTH: usize = usize::MAX;

    fn number(&self, path: &[usize]) -> Option<f64>;
}

macro_rules! primitives {
    ($($ty:ty)*) => {$(
        impl Numbers for $ty {
            const DEPTHS: u64 = 1;

            #[inline]
            fn number(&self, path: &[usize]) -> Option<f64> {
                path.is_empty().then_some(*self as f64)
            }
        }
    )*};
}
primitives!(f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl Numbers for bool {
    const DEPTHS: u64 = 1;

    fn number(&self, path: &[usize]) -> Option<f64> {
        u8::from(*self).number(path)
    }
}

impl<T: Numbers + ?Sized> Numbers for &T {
    const DEPTHS: u64 = T::DEPTHS;
    const LENGTH: usize = T::LENGTH;

    fn number(&self, path: &[usize]) -> Option<f64> {
        T::number(self, path)
    }
}

impl<T: Numbers> Numbers for [T] {
    const DEPTHS: u64 = T::DEPTHS << 1;

    fn number(&self, path: &[usize]) -> Option<f64> {
        let (&index, rest) = path.split_first()?;
        self.get(index)?.number(rest)
    }
}

impl<T: Numbers, const N: usize> Numbers for [T; N] {
    const DEPTHS: u64 = T::DEPTHS << 1;
    const LENGTH: usize = N;

    fn number(&self, path: &[usize]) -> Option<f64> {
        self.as_slice().number(path)
    }
}

impl<const R: usize, const C: usize> Numbers for SMatrix<f64, R, C> {
    const DEPTHS: u64 = 0b110;

    fn number(&self, path: &[usize]) -> Option<f64> {
        match *path {
            [index] => self.get(index).copied(),
            [row, column] => self.get((row, column)).copied(),
            _ => None,
        }
    }
}

impl Numbers for Complex<f64> {
    const DEPTHS: u64 = 0b10;

    fn number(&self, path: &[usize]) -> Option<f64> {
        [self.re, self.im].number(path)
    }
}

macro_rules! tuples {
    ($(($($index:tt $ty:ident)*))*) => {$(
        impl<$($ty: Numbers),*> Numbers for ($($ty,)*) {
            const DEPTHS: u64 = (0 $(| $ty::DEPTHS)*) << 1;

            fn number(&self, path: &[usize]) -> Option<f64> {
                match path.split_first()? {
                    $(($index, rest) => self.$index.number(rest),)*
                    _ => None,
                }
            }
        }
    )*};
}
tuples!((0 A 1 B) (0 A 1 B 2 C) (0 A 1 B 2 C 3 D));

/// A value of any type. Method lookup takes [`Readable`] where it can, and [`Unreadable`] otherwise,
/// so an expression of another type is an error only if a system uses it.
pub struct Value<'a, T: ?Sized>(pub &'a T);

/// Reads a value that is made of numbers.
pub trait Readable {
    /// See [`Evaluate::number`].
    fn read<const DEPTH: usize, const FIRST: usize>(&self, path: [usize; DEPTH]) -> Option<f64>;
}

impl<T: Numbers + ?Sized> Readable for Value<'_, T> {
    #[inline]
    fn read<const DEPTH: usize, const FIRST: usize>(&self, path: [usize; DEPTH]) -> Option<f64> {
        const {
            assert!(
                T::DEPTHS >> DEPTH & 1 == 1 && FIRST < T::LENGTH,
                "the macro has misjudged the type or length of this value; mark it `#[hbvm::symbolic]`"
            );
        }
        self.0.number(&path)
    }
}

/// Refuses to read any other value.
pub trait Unreadable {
    /// Fails the build.
    fn read<const DEPTH: usize, const FIRST: usize>(&self, _: [usize; DEPTH]) -> Option<f64> {
        const {
            assert!(
                DEPTH == usize::MAX,
                "the macro cannot see the type of this value; mark both `#[hbvm::symbolic]`"
            );
        }
        None
    }
}

impl<T: ?Sized> Unreadable for &Value<'_, T> {}
