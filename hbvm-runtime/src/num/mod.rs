//! Numbers: the trait that generated code is written against, and its scalar kinds.

/// Forces inlining in release builds only: unoptimised, every inlined copy gets its own stack slots.
macro_rules! inlined {
    ($($function:item)*) => {$(
        #[cfg_attr(debug_assertions, inline)]
        #[cfg_attr(not(debug_assertions), inline(always))]
        $function
    )*};
}

#[cfg(feature = "std")]
mod branching;
mod chebyshev;
mod dual;
mod extended;
mod magnitude;
mod real;
mod root;
mod rounded;
mod scalar;
mod sum;

#[cfg(feature = "std")]
pub(crate) use branching::Branching;
#[cfg(feature = "gpu")]
pub(crate) use chebyshev::TRANSFORM;
pub(crate) use chebyshev::{DEGREE, NODES, Series};
pub(crate) use dual::Dual;
pub use extended::Extended;
pub(crate) use magnitude::Magnitude;
pub use real::Real;
pub(crate) use root::{Probe, refine};
pub(crate) use rounded::Rounded;
pub(crate) use scalar::{larger, smaller};
pub(crate) use sum::{Time, compensated_add, two_sum};

/// 2⁶⁴ over the golden ratio. A product with it spreads any change of the bits over the leading ones.
pub(crate) const HASH_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;
