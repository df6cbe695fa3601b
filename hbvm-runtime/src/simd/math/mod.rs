//! Elementary functions on whole vectors.
//!
//! They run inside the stage iteration, where each sweep waits for the last, so they are built
//! for short chains of dependent operations. Their polynomials are minimax fits that err by a
//! hundredth of an ulp at most, because a smooth error would make the energy drift.
//!
//! Each kernel handles ordinary arguments only. Lanes with huge, tiny or special ones are redone
//! by `libm`, and no lane affects another, except that all must be near an [`anchor`] to use it.

mod anchor;
mod arcsin;
mod arctan;
mod area;
#[cfg(target_feature = "sse2")]
mod avx2;
#[cfg(target_feature = "sse2")]
mod avx512;
mod bits;
mod exp;
mod hyperbolic;
mod log;
mod pair;
mod trig;

use fearless_simd::{Simd, mask64x8};

pub use anchor::{Anchor, Anchoring};
pub(super) use anchor::{
    anchored_exp, anchored_ln, anchored_powf, anchored_sin_cos, anchored_sinh_cosh,
    anchored_tanh_sech_squared,
};
pub(super) use arcsin::{acos, asin};
pub(super) use arctan::{atan, atan2};
pub(super) use area::{acosh, asinh, atanh};
pub(super) use exp::{exp, exp_m1};
pub(super) use hyperbolic::{cosh, sinh, sinh_cosh, tanh, tanh_sech_squared};
pub(super) use log::{cbrt, ln, ln_1p, powf};
pub(super) use trig::{cos, sin, sin_cos, tan};

use super::wide::Wide;
use super::{Block, Lanes, Real, Vector};

/// 1.5 · 2⁵². Adding it rounds a number to an integer and leaves that in the low bits.
const ROUNDER: f64 = 6_755_399_441_055_744.0;

#[inline(always)]
pub(super) fn recip_sqrt<S: Simd>(x: Wide<S>) -> Wide<S> {
    recip_sqrt_of(x, false)
}

#[inline(always)]
pub(super) fn moderate_recip_sqrt<S: Simd>(x: Wide<S>) -> Wide<S> {
    recip_sqrt_of(x, true)
}

#[inline(always)]
#[allow(unused_variables, reason = "only x86 has a use for `is_moderate`")]
fn recip_sqrt_of<S: Simd>(x: Wide<S>, is_moderate: bool) -> Wide<S> {
    #[cfg(target_feature = "sse2")]
    if let Some(token) = x.0.simd.level().as_avx512() {
        return avx512::recip_sqrt(token, x, is_moderate);
    }
    x.splat(1.0) / x.sqrt()
}

impl<S: Simd> Wide<S> {
    /// Whether [`Real::mul_add`] is sure to round once.
    #[inline(always)]
    pub(super) fn fuses(self) -> bool {
        #[cfg(target_feature = "sse2")]
        return self.0.simd.level().as_avx2().is_some();
        #[cfg(not(target_feature = "sse2"))]
        cfg!(all(target_arch = "aarch64", target_feature = "neon"))
    }

    /// `self * factor + term`.
    #[inline(always)]
    fn times_plus(self, factor: f64, term: Self) -> Self {
        self.mul_add(self.splat(factor), term)
    }

    /// `c[0] + c[1] self`. This and the next are the pieces of Estrin's scheme.
    #[inline(always)]
    fn linear(self, c: &[f64]) -> Self {
        self.times_plus(c[1], self.splat(c[0]))
    }

    /// `c[0] + c[1] self + c[2] self² + c[3] self³`.
    #[inline(always)]
    fn cubic(self, square: Self, c: &[f64]) -> Self {
        square.mul_add(self.linear(&c[2..]), self.linear(c))
    }

    /// Where `|self| < limit`, which excludes NaN.
    #[inline(always)]
    fn within(self, limit: f64) -> mask64x8<S> {
        self.abs().less(self.splat(limit))
    }

    /// `self` where `ordinary` holds, and `function` of the `arguments` elsewhere.
    #[inline(always)]
    fn or_by_lane<const I: usize>(
        self,
        ordinary: mask64x8<S>,
        arguments: [Self; I],
        function: fn([f64; I]) -> f64,
    ) -> Self {
        if self.0.simd.all_true_mask64x8(ordinary) {
            return self;
        }
        let mut blocks = [Block::ZERO; I];
        for (block, argument) in blocks.iter_mut().zip(arguments) {
            *block = argument.store();
        }
        self.load(&redo(self.store(), Self::bits(ordinary), &blocks, function))
    }
}

#[cold]
#[inline(never)]
fn redo<const I: usize>(
    mut results: Block,
    ordinary: u8,
    arguments: &[Block; I],
    function: fn([f64; I]) -> f64,
) -> Block {
    for (lane, result) in results.0.iter_mut().enumerate() {
        if ordinary >> lane & 1 == 0 {
            *result = function(arguments.map(|block| block.0[lane]));
        }
    }
    results
}
