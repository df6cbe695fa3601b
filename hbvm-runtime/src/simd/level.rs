//! Picks the instruction set at run time.
//!
//! Code for x86 asks for SSE2, not for the architecture: a bare-metal target has no vector registers.

use fearless_simd::Simd;

use super::wide::{Lanes, Wide, with_features};

/// Leaving it out saves a quarter of a build. A debug build does, and so does `--cfg disable_dispatch_avx512`,
/// the switch of `fearless_simd`.
#[cfg(target_feature = "sse2")]
const USES_AVX512: bool = !cfg!(any(debug_assertions, disable_dispatch_avx512));

/// Work that can run on any instruction set.
pub trait Job {
    /// What the work returns.
    type Output;
    /// Does the work with `zero`'s kind of lanes. It must be `#[inline(always)]`.
    fn run<V: Lanes>(self, zero: V) -> Self::Output;
}

/// An instruction set that this machine has.
#[derive(Clone, Copy, Debug)]
pub struct Level(Set);

#[derive(Clone, Copy, Debug)]
enum Set {
    #[cfg(target_feature = "sse2")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_feature = "sse2")]
    Avx2(fearless_simd::Avx2),
    /// What every processor of the target has: NEON on AArch64, SSE2 on x86-64.
    Baseline,
}

impl Level {
    /// The fastest level. Without `std` it is the one that the target flags promise.
    pub fn best() -> Self {
        Self::available().next().unwrap_or(Self(Set::Baseline))
    }

    /// Every level of this machine, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_feature = "sse2")]
        let optional = {
            let found =
                fearless_simd::Level::try_detect().unwrap_or(fearless_simd::Level::baseline());
            [
                found.as_avx512().filter(|_| USES_AVX512).map(Set::Avx512),
                found.as_avx2().map(Set::Avx2),
            ]
        };
        #[cfg(not(target_feature = "sse2"))]
        let optional: [Option<Set>; 0] = [];
        optional
            .into_iter()
            .flatten()
            .chain([Set::Baseline])
            .map(Self)
    }

    /// The instruction set's usual name.
    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_feature = "sse2")]
            Set::Avx512(_) => "AVX-512",
            #[cfg(target_feature = "sse2")]
            Set::Avx2(_) => "AVX2",
            Set::Baseline if cfg!(all(target_arch = "aarch64", target_feature = "neon")) => "NEON",
            Set::Baseline => "portable",
        }
    }

    /// Whether the stages of one trajectory already keep the multipliers busy in double precision.
    #[cfg(feature = "std")]
    #[inline]
    pub(crate) fn is_filled_by_one_trajectory(self) -> bool {
        match self.0 {
            #[cfg(target_feature = "sse2")]
            Set::Avx2(_) => true,
            _ => false,
        }
    }

    /// Runs `job` compiled for this level.
    #[inline]
    pub fn run<J: Job>(self, job: J) -> J::Output {
        match self.0 {
            #[cfg(target_feature = "sse2")]
            Set::Avx512(simd) if USES_AVX512 => job.enter_apart(simd),
            #[cfg(target_feature = "sse2")]
            Set::Avx2(simd) => job.enter_apart(simd),
            _ => job.enter_apart(baseline()),
        }
    }
}

/// The compiler groups methods by their type, and optimises the groups side by side. As a method of
/// its own type, a job takes its share of a user's build to another core.
trait Apart: Job + Sized {
    #[inline(never)]
    fn enter_apart(self, simd: impl Simd) -> Self::Output {
        with_features(
            simd,
            #[inline(always)]
            || self.run(Wide::zero(simd)),
        )
    }
}

impl<J: Job> Apart for J {}

#[cfg(target_feature = "sse2")]
#[inline]
fn baseline() -> impl Simd {
    let level = fearless_simd::Level::baseline();
    level.as_sse2().expect("the target has SSE2")
}

#[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
#[inline]
fn baseline() -> impl Simd {
    let level = fearless_simd::Level::baseline();
    level.as_neon().expect("the target has NEON")
}

#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
#[inline]
fn baseline() -> impl Simd {
    let level = fearless_simd::Level::baseline();
    level.as_wasm_simd128().expect("the target has SIMD128")
}

#[cfg(not(any(
    target_feature = "sse2",
    all(target_arch = "wasm32", target_feature = "simd128"),
    all(target_arch = "aarch64", target_feature = "neon")
)))]
#[inline]
fn baseline() -> impl Simd {
    fearless_simd::Fallback::new()
}
