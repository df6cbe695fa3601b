//! The lanes as integers.

use fearless_simd::{Bytes, Simd, SimdFrom, u64x8};

use super::{Block, Vector, Wide};
use crate::simd::WIDTH;

/// Sixteen numbers, which AVX-512 holds in two registers.
pub(super) type Table = [Block; 2];

/// Rounds small corrections to their leading 32 bits, which AVX2 looks up in half the time.
pub(super) const fn shortened(mut table: Table) -> Table {
    let mut index = 0;
    while index < 2 * WIDTH {
        let entry = &mut table[index / WIDTH].0[index % WIDTH];
        *entry = f64::from_bits((entry.to_bits() + (1 << 31)) >> 32 << 32);
        index += 1;
    }
    table
}

impl<S: Simd> Wide<S> {
    #[inline(always)]
    pub(in crate::simd) fn to_bits(self) -> u64x8<S> {
        self.0.bitcast()
    }

    #[inline(always)]
    pub(in crate::simd) fn from_bits(bits: u64x8<S>) -> Self {
        Self(bits.bitcast())
    }

    /// `x` in every lane.
    #[inline(always)]
    pub(super) fn integer(self, x: u64) -> u64x8<S> {
        u64x8::simd_from(self.0.simd, x)
    }

    /// The entries of `table` that the low four bits of `index` name.
    #[inline(always)]
    pub(super) fn look_up(self, table: &Table, index: u64x8<S>) -> Self {
        #[cfg(target_feature = "sse2")]
        if let Some(token) = self.0.simd.level().as_avx512() {
            return super::avx512::look_up(
                token,
                self.load(&table[0]),
                self.load(&table[1]),
                index,
            );
        }
        #[cfg(target_feature = "sse2")]
        if let Some(token) = self.0.simd.level().as_avx2() {
            return super::avx2::look_up(token, self, table, index);
        }
        let mut entries = Block::ZERO;
        for (entry, index) in entries.0.iter_mut().zip(<[u64; 8]>::from(index)) {
            *entry = table[index as usize / 8 % 2].0[index as usize % 8];
        }
        self.load(&entries)
    }
}
