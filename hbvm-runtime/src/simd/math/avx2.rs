//! What AVX2 can do better than plain code.

#[cfg(target_arch = "x86")]
use core::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

use fearless_simd::{Avx2, Simd, SimdFrom, f64x4, kernel, u64x4, u64x8};

use super::bits::Table;
use super::{Block, Vector, Wide};

/// The entries of `table` that the low four bits of `index` name.
///
/// AVX2 permutes only 32-bit words, eight at a time, so each half of the entries is looked up apart.
#[inline(always)]
pub(super) fn look_up<S: Simd>(
    token: Avx2,
    like: Wide<S>,
    table: &Table,
    index: u64x8<S>,
) -> Wide<S> {
    let [a, b, c, d, e, f, g, h] = <[u64; 8]>::from(index);
    let index = [
        u64x4::simd_from(token, [a, b, c, d]).into(),
        u64x4::simd_from(token, [e, f, g, h]).into(),
    ];
    let [early, late] = permute(token, table, index);
    let [a, b, c, d] = f64x4::simd_from(token, early).into();
    let [e, f, g, h] = f64x4::simd_from(token, late).into();
    like.load(&Block([a, b, c, d, e, f, g, h]))
}

kernel!(
    #[inline(always)]
    fn permute(token: Avx2, table: &Table, index: [__m256i; 2]) -> [__m256d; 2] {
        // This orders the lanes 0, 1, 4, 5, 2, 3, 6, 7, which the unpacking undoes.
        let index = _mm256_castps_si256(_mm256_shuffle_ps::<0b10_00_10_00>(
            _mm256_castsi256_ps(index[0]),
            _mm256_castsi256_ps(index[1]),
        ));
        let is_second = _mm256_castsi256_ps(_mm256_slli_epi32::<28>(index));
        let mut halves = [_mm256_setzero_ps(); 2];
        for (half, shift) in halves.iter_mut().zip([0, 32]) {
            let first = _mm256_permutevar8x32_ps(words(token, &table[0], shift), index);
            let second = _mm256_permutevar8x32_ps(words(token, &table[1], shift), index);
            *half = _mm256_blendv_ps(first, second, is_second);
        }
        [
            _mm256_castps_pd(_mm256_unpacklo_ps(halves[0], halves[1])),
            _mm256_castps_pd(_mm256_unpackhi_ps(halves[0], halves[1])),
        ]
    }
);

/// The 32 bits of each entry from bit `shift` on. The compiler folds this, as the tables are constant.
#[inline(always)]
fn words(token: Avx2, block: &Block, shift: u32) -> __m256 {
    let mut words = [0.0; 8];
    for (word, entry) in words.iter_mut().zip(&block.0) {
        *word = f32::from_bits((entry.to_bits() >> shift) as u32);
    }
    fearless_simd::f32x8::simd_from(token, words).into()
}
