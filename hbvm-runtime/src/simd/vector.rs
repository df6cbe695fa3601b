//! What a product with a coefficient matrix needs of its lanes, in either precision.

use super::Real;

/// The number of lanes.
pub const WIDTH: usize = 8;

/// What memory holds that is written before it is read. In a debug build, a read that comes first shows.
pub(crate) const UNSET: f64 = if cfg!(debug_assertions) {
    f64::NAN
} else {
    0.0
};

/// Lanes as they lie in memory.
pub trait Stored: Copy + 'static {
    /// Zero in every lane.
    const ZERO: Self;
    /// For memory that is written before it is read.
    const UNSET: Self;
    /// The number in one lane.
    fn at(&self, lane: usize) -> f64;
}

/// Eight reals in registers.
pub trait Vector: Real {
    /// The lanes in memory.
    type Block: Stored;
    /// The bits of the mantissa among the leading 32 of a lane.
    const LEADING_FRACTION: u32;
    /// Whether `exchange::<4>` costs nothing, as each half has registers of its own.
    const HAS_FREE_HALVES: bool;

    /// Reads a block. `self` only proves that the instruction set is there.
    fn load(self, block: &Self::Block) -> Self;
    /// The lanes as a block.
    fn store(self) -> Self::Block;
    /// Lane `i ^ BITS` in each lane `i`.
    fn exchange<const BITS: usize>(self) -> Self;
    /// `self * a + b` rounded once, in software if it must be.
    fn fused_mul_add(self, a: Self, b: Self) -> Self;
    /// Reads every 32 bits as an `i32`: the larger of `self` and `a - b`.
    fn max_of_difference(self, a: Self, b: Self) -> Self;
    /// The leading 32 bits of the first lane.
    fn leading_bits(self) -> i32;
}

/// Implements operators for a wrapper of a `fearless_simd` vector.
macro_rules! operators {
    ($name:ident: $($trait:ident $method:ident($($other:ident)?) $operation:ident),*) => {$(
        impl<S: Simd> core::ops::$trait for $name<S> {
            type Output = Self;
            inlined! {
                fn $method(self $(, $other: Self)?) -> Self {
                    Self(self.0.simd.$operation(self.0 $(, $other.0)?))
                }
            }
        }
    )*};
}

/// Entry `i ^ BITS` in each place `i`. Written out, it compiles to one shuffle.
#[inline(always)]
pub(super) fn exchanged<T: Copy, const BITS: usize>(x: [T; WIDTH]) -> [T; WIDTH] {
    [
        x[BITS],
        x[1 ^ BITS],
        x[2 ^ BITS],
        x[3 ^ BITS],
        x[4 ^ BITS],
        x[5 ^ BITS],
        x[6 ^ BITS],
        x[7 ^ BITS],
    ]
}
