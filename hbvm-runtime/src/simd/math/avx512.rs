//! Instructions that only AVX-512 has.

#[cfg(target_arch = "x86")]
use core::arch::x86::*;
#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;

use fearless_simd::{Avx512, Simd, SimdFrom, f64x8, kernel, u64x8};

use super::{Real, Wide};

/// The entries of `first` and `second` that the low four bits of `index` name.
#[inline(always)]
pub(super) fn look_up<S: Simd>(
    token: Avx512,
    first: Wide<S>,
    second: Wide<S>,
    index: u64x8<S>,
) -> Wide<S> {
    let index = u64x8::simd_from(token, <[u64; 8]>::from(index)).into();
    let entries = permute(
        token,
        register(token, first),
        index,
        register(token, second),
    );
    lanes(token, first, entries)
}

/// Refines the hardware's 14-bit estimate, which is quicker and more accurate than a root and a
/// division.
#[inline(always)]
pub(super) fn recip_sqrt<S: Simd>(token: Avx512, x: Wide<S>, is_moderate: bool) -> Wide<S> {
    let y = lanes(token, x, estimate_recip_sqrt(token, register(token, x)));
    // With e = 1 - x y², the root is y (1 - e)^(-1/2) = y (1 + e/2 + 3e²/8 + 5e³/16 + 35e⁴/128).
    let e = (-(x * y)).mul_add(y, x.splat(1.0));
    let series = e.cubic(e * e, &[0.5, 0.375, 0.3125, 0.2734375]);
    let refined = (y * e).mul_add(series, y);
    // At 0 and ∞ the estimate is right already, and e is NaN.
    if is_moderate {
        refined
    } else {
        Wide::select(e.equal(e), refined, y)
    }
}

// `S` is `Avx512` in these two, but only the optimiser can know; it removes the copies.

#[inline(always)]
fn register<S: Simd>(token: Avx512, x: Wide<S>) -> __m512d {
    f64x8::simd_from(token, <[f64; 8]>::from(x.0)).into()
}

#[inline(always)]
fn lanes<S: Simd>(token: Avx512, like: Wide<S>, x: __m512d) -> Wide<S> {
    let array = <[f64; 8]>::from(f64x8::simd_from(token, x));
    Wide(f64x8::simd_from(like.0.simd, array))
}

kernel!(
    #[inline(always)]
    fn permute(token: Avx512, first: __m512d, index: __m512i, second: __m512d) -> __m512d {
        _mm512_permutex2var_pd(first, index, second)
    }
);

kernel!(
    #[inline(always)]
    fn estimate_recip_sqrt(token: Avx512, x: __m512d) -> __m512d {
        _mm512_rsqrt14_pd(x)
    }
);
