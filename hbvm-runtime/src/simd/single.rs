//! Eight lanes in single precision, which take half the registers.

use fearless_simd::{Bytes, Simd, SimdFrom, SimdMask, f32x8, mask32x8};

use super::vector::{Stored, UNSET, Vector, WIDTH, exchanged};
use super::wide::Wide;
use super::{Block, Real};

/// Single-precision lanes as they lie in memory.
#[derive(Clone, Copy, Debug)]
#[repr(align(32))]
pub struct SingleBlock([f32; WIDTH]);

/// Conversions of a whole register. Given casts lane by lane, LLVM mixes up the lanes of neighbouring blocks.
#[cfg(target_feature = "sse2")]
mod avx512 {
    #[cfg(target_arch = "x86")]
    use core::arch::x86::*;
    #[cfg(target_arch = "x86_64")]
    use core::arch::x86_64::*;

    use fearless_simd::{SimdFrom, f32x8, f64x8, kernel};

    kernel!(
        #[inline(always)]
        pub fn round(token: Avx512, lanes: [f64; 8]) -> [f32; 8] {
            let wide = f64x8::simd_from(token, lanes).into();
            f32x8::simd_from(token, _mm512_cvtpd_ps(wide)).into()
        }
    );

    kernel!(
        #[inline(always)]
        pub fn extend(token: Avx512, lanes: [f32; 8]) -> [f64; 8] {
            let single = f32x8::simd_from(token, lanes).into();
            f64x8::simd_from(token, _mm512_cvtps_pd(single)).into()
        }
    );
}

impl SingleBlock {
    /// Rounds each lane away from zero if the bit at `place` among those that are cut off is set, and
    /// otherwise towards zero. Over places that come with the odds 1/2, 1/4, 1/8, … the mean is exact.
    pub(crate) const fn rounded_by_bit(block: Block, place: usize) -> Self {
        const CUT: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;
        let (mut rounded, mut lane) = (Self::ZERO, 0);
        while lane < WIDTH {
            let bits = block.0[lane].to_bits();
            let is_up = (bits >> (CUT - 1 - place as u32)) & 1;
            rounded.0[lane] = f64::from_bits(((bits >> CUT) + is_up) << CUT) as f32;
            lane += 1;
        }
        rounded
    }
}

impl Stored for SingleBlock {
    const ZERO: Self = Self([0.0; WIDTH]);
    const UNSET: Self = Self([UNSET as f32; WIDTH]);

    #[inline(always)]
    fn at(&self, lane: usize) -> f64 {
        self.0[lane].into()
    }
}

/// The single-precision lanes of instruction set `S`.
#[derive(Clone, Copy)]
pub(super) struct SingleLanes<S: Simd>(f32x8<S>);

impl<S: Simd> SingleLanes<S> {
    inlined! {
        pub(super) fn rounded(wide: Wide<S>) -> Self {
            let simd = wide.0.simd;
            #[cfg(target_feature = "sse2")]
            if const { !Wide::<S>::HAS_FREE_HALVES } && let Some(token) = simd.level().as_avx512() {
                return Self(f32x8::simd_from(simd, avx512::round(token, wide.store().0)));
            }
            let (early, late) = simd.split_f64x8(wide.0);
            Self(simd.narrow_f64x4(early, late))
        }

        pub(super) fn extended(self) -> Wide<S> {
            let simd = self.0.simd;
            #[cfg(target_feature = "sse2")]
            if const { !Wide::<S>::HAS_FREE_HALVES } && let Some(token) = simd.level().as_avx512() {
                return Wide(SimdFrom::simd_from(simd, avx512::extend(token, self.store().0)));
            }
            let (early, late) = simd.widen_f32x8(self.0);
            Wide(simd.combine_f64x4(early, late))
        }
    }
}

operators!(SingleLanes: Add add(other) add_f32x8, Sub sub(other) sub_f32x8, Mul mul(other) mul_f32x8,
    Div div(other) div_f32x8, Neg neg() neg_f32x8);

impl<S: Simd> Real for SingleLanes<S> {
    type Mask = mask32x8<S>;
    const LANES: usize = WIDTH;

    inlined! {
        fn lane(self, index: usize) -> f64 {
            self.store().at(index)
        }

        fn with_lanes(self, lane: impl FnMut(usize) -> f64) -> Self {
            Self::rounded(self.extended().with_lanes(lane))
        }

        fn splat(self, x: f64) -> Self {
            Self(self.0.simd.splat_f32x8(x as f32))
        }

        fn mul_add(self, a: Self, b: Self) -> Self {
            Self(self.0.simd.mul_add_f32x8(self.0, a.0, b.0))
        }

        fn sqrt(self) -> Self {
            Self(self.0.simd.sqrt_f32x8(self.0))
        }

        fn abs(self) -> Self {
            Self(self.0.simd.abs_f32x8(self.0))
        }

        fn copysign(self, sign: Self) -> Self {
            Self(self.0.simd.copysign_f32x8(self.0, sign.0))
        }

        fn less(self, other: Self) -> Self::Mask {
            self.0.simd.simd_lt_f32x8(self.0, other.0)
        }

        fn less_or_equal(self, other: Self) -> Self::Mask {
            self.0.simd.simd_le_f32x8(self.0, other.0)
        }

        fn equal(self, other: Self) -> Self::Mask {
            self.0.simd.simd_eq_f32x8(self.0, other.0)
        }

        fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
            Self(yes.0.simd.select_f32x8(mask, yes.0, no.0))
        }

        fn any(mask: Self::Mask) -> bool {
            mask.any_true()
        }

        fn opaque<const I: usize>(arguments: [Self; I], function: impl Fn([f64; I]) -> f64) -> Self {
            Self::rounded(Wide::opaque(arguments.map(Self::extended), function))
        }

        fn outline<R>(self, body: impl FnOnce() -> R) -> R {
            Wide::zero(self.0.simd).outline(body)
        }
    }
}

impl<S: Simd> Vector for SingleLanes<S> {
    type Block = SingleBlock;
    const LEADING_FRACTION: u32 = 23;
    const HAS_FREE_HALVES: bool = false;

    inlined! {
        fn load(self, block: &SingleBlock) -> Self {
            Self(f32x8::simd_from(self.0.simd, block.0))
        }

        fn store(self) -> SingleBlock {
            SingleBlock(self.0.into())
        }

        fn exchange<const BITS: usize>(self) -> Self {
            self.load(&SingleBlock(exchanged::<_, BITS>(self.store().0)))
        }

        fn fused_mul_add(self, a: Self, b: Self) -> Self {
            Self(self.0.simd.mul_add_precise_f32x8(self.0, a.0, b.0))
        }

        fn max_of_difference(self, a: Self, b: Self) -> Self {
            let simd = self.0.simd;
            let difference = simd.sub_i32x8(a.0.bitcast(), b.0.bitcast());
            Self(simd.max_i32x8(self.0.bitcast(), difference).bitcast())
        }

        fn leading_bits(self) -> i32 {
            self.store().0[0].to_bits() as i32
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_by_bits_is_exact_on_average() {
        let block = Block([
            0.1,
            -0.1,
            1.0 / 3.0,
            0.0,
            1.0,
            2.0_f64.next_down(),
            -7e-20,
            3e30,
        ]);
        for (lane, x) in block.0.into_iter().enumerate() {
            let (mut mean_error, mut odds) = (0.0, 1.0);
            for place in 0..20 {
                let error = SingleBlock::rounded_by_bit(block, place).at(lane) - x;
                assert!(error.abs() <= 1.2e-7 * x.abs(), "{x} {place}");
                odds /= 2.0;
                mean_error += odds * error;
            }
            assert!(mean_error.abs() <= 1.2e-13 * x.abs(), "{x} {mean_error}");
        }
    }
}
