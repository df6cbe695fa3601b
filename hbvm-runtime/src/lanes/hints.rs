//! Two choices of instruction for AVX2 that LLVM does not make, and safe code cannot ask for. They
//! change no result, and are the crate's only `unsafe` code.

use fearless_simd::{Simd, SimdFrom, f32x8};

use super::vector::exchanged;

/// Whether the hints are of use. AVX-512 has the registers to hold a table.
#[inline(always)]
pub(super) fn apply(simd: impl Simd) -> bool {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    if simd.level().as_avx2().is_some() {
        return simd.level().as_avx512().is_none();
    }
    let _ = simd;
    false
}

/// The same reference, which LLVM cannot tell from any other.
///
/// Otherwise it shares the loads of a table among products, runs out of registers, and repeats them
/// as instructions of their own. `black_box` would send all pending values through memory, which
/// costs up to a quarter of a step.
#[inline(always)]
pub(super) fn disguised<T>(simd: impl Simd, table: &T) -> &T {
    if apply(simd) {
        #[cfg(all(target_arch = "x86_64", not(miri)))]
        return x86::disguised(table);
    }
    table
}

/// Swaps the halves of a register. LLVM would do it by `vpermpd`, which takes twice as long on Zen 3.
#[inline(always)]
pub(super) fn swapped<S: Simd>(x: f32x8<S>) -> f32x8<S> {
    let lanes: [f32; 8] = x.into();
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    if let Some(token) = x.simd.level().as_avx2() {
        let register = x86::swapped(token, f32x8::simd_from(token, lanes).into());
        return f32x8::simd_from(x.simd, <[f32; 8]>::from(f32x8::simd_from(token, register)));
    }
    f32x8::simd_from(x.simd, exchanged::<_, 4>(lanes))
}

#[cfg(all(target_arch = "x86_64", not(miri)))]
#[allow(unsafe_code)]
mod x86 {
    use core::arch::asm;
    use core::arch::x86_64::__m256;

    use fearless_simd::kernel;

    /// An instruction holds an offset of up to this, either way, in one byte.
    const SHORT_OFFSET: usize = 128;

    #[inline(always)]
    #[allow(clippy::pointers_in_nomem_asm_block, reason = "nothing is read")]
    pub fn disguised<T>(table: &T) -> &T {
        let mut address = core::ptr::from_ref(table).wrapping_byte_add(SHORT_OFFSET);
        // SAFETY: the assembly is a comment, so the pointer comes back as it went in. Less the
        // offset it is `table`, whose lifetime the result has.
        unsafe {
            asm!("/* {} */", inout(reg) address, options(nomem, nostack, preserves_flags));
            &*address.wrapping_byte_sub(SHORT_OFFSET)
        }
    }

    kernel!(
        #[inline(always)]
        pub fn swapped(token: Avx2, x: __m256) -> __m256 {
            let result;
            // SAFETY: the token proves that the instruction exists, and it writes only its output.
            unsafe {
                asm!(
                    "vperm2f128 {0}, {1}, {1}, 1",
                    lateout(ymm_reg) result,
                    in(ymm_reg) x,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            result
        }
    );
}

#[cfg(test)]
mod tests {
    use core::array::from_fn;

    use crate::lanes::{Block, Job, Lanes, Level, Vector};

    struct Check;

    #[inline(always)]
    fn assert_exchanges<const BITS: usize>(x: impl Vector) {
        let found: [f64; 8] = from_fn(|lane| x.exchange::<BITS>().lane(lane));
        assert_eq!(found, from_fn(|lane| x.lane(lane ^ BITS)), "{BITS}");
    }

    #[inline(always)]
    fn assert_unchanged(x: impl Vector) {
        assert_exchanges::<1>(x);
        assert_exchanges::<2>(x);
        assert_exchanges::<4>(x);
        assert_exchanges::<6>(x);
        let table = [Block::ZERO];
        assert!(core::ptr::eq(x.for_one_product(&table), &table));
    }

    impl Job for Check {
        type Output = ();

        #[inline(always)]
        fn run<V: Lanes>(self, zero: V) {
            let x = zero.with_lanes(|lane| lane as f64 - 2.5);
            assert_unchanged(x);
            assert_unchanged(x.narrow());
        }
    }

    #[test]
    fn hints_change_no_result() {
        Level::available().for_each(|level| level.run(Check));
    }
}
