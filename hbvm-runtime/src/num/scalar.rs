//! `f64` as a single lane.

use super::real::{MODERATE, Real};

impl Real for f64 {
    type Mask = bool;
    const LANES: usize = 1;

    #[inline(always)]
    fn lane(self, _: usize) -> f64 {
        self
    }

    #[inline(always)]
    fn with_lanes(self, mut lane: impl FnMut(usize) -> f64) -> f64 {
        lane(0)
    }

    #[inline(always)]
    fn splat(self, x: f64) -> f64 {
        x
    }

    // Unfused: outside the SIMD dispatch a fused one would be a library call.
    #[inline(always)]
    fn mul_add(self, a: f64, b: f64) -> f64 {
        self * a + b
    }

    #[inline(always)]
    fn sqrt(self) -> f64 {
        #[cfg(feature = "std")]
        return f64::sqrt(self);
        #[cfg(not(feature = "std"))]
        libm::sqrt(self)
    }

    #[inline(always)]
    fn abs(self) -> f64 {
        f64::abs(self)
    }

    #[inline(always)]
    fn copysign(self, sign: f64) -> f64 {
        f64::copysign(self, sign)
    }

    #[inline(always)]
    fn less(self, other: f64) -> bool {
        self < other
    }

    #[inline(always)]
    fn less_or_equal(self, other: f64) -> bool {
        self <= other
    }

    #[inline(always)]
    fn equal(self, other: f64) -> bool {
        self == other
    }

    #[inline(always)]
    fn select(mask: bool, yes: f64, no: f64) -> f64 {
        if mask { yes } else { no }
    }

    #[inline(always)]
    fn any(mask: bool) -> bool {
        mask
    }

    // One comparison, not two. A NaN counts as extreme, and stays one on the careful path.
    #[inline(always)]
    fn is_extreme(self) -> bool {
        let [least, most] = MODERATE.map(f64::to_bits);
        self.to_bits().wrapping_sub(least) > most - least
    }

    #[inline(always)]
    fn opaque<const I: usize>(arguments: [f64; I], function: impl Fn([f64; I]) -> f64) -> f64 {
        function(arguments)
    }

    #[inline(never)]
    fn outline<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }
}

/// Unlike `f64::min` it is a single instruction, and gives `b` if either is NaN.
#[inline(always)]
pub(crate) fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

/// Unlike `f64::max` it is a single instruction, and gives `b` if either is NaN.
///
/// Do not fold over the state with it: it reads `a` twice, and LLVM's loop vectorizer takes time
/// exponential in the length of such a chain.
#[inline(always)]
pub(crate) fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}
