//! The parts that a system's components play in a step.

use core::ops::Range;

use super::{Form, Kernel};

/// Whether some flag is set. If none is, a loop over the components need not look them up.
const fn any(mut flags: &[bool]) -> bool {
    while let [false, rest @ ..] = flags {
        flags = rest;
    }
    !flags.is_empty()
}

/// What follows from a system's `Info`.
pub(crate) trait Components<const N: usize>: Kernel<N> {
    const POSITIONS: Range<usize> = 0..N / 2;
    const MOMENTA: Range<usize> = N / 2..N;
    const IS_GENERAL: bool = matches!(Self::INFO.form, Form::General);
    const IS_CANONICAL: bool = matches!(Self::INFO.form, Form::Canonical);
    const IS_SECOND_ORDER: bool = matches!(Self::INFO.form, Form::SecondOrder);
    /// The components whose rates a sweep integrates.
    const INTEGRATED: Range<usize> = N - Self::INFO.form.unknowns(N)..N;
    /// The components whose stages a sweep computes.
    const UNKNOWN: Range<usize> = 0..Self::INFO.form.unknowns(N);
    /// How many of those feed back into f.
    const ITERATED: usize = {
        let (mut count, mut c) = (0, 0);
        while c < Self::UNKNOWN.end {
            count += !(Self::INFO.ignored[c] || Self::INFO.constant[c]) as usize;
            c += 1;
        }
        count
    };
    /// Whether the first rule integrates ∇H·σ' exactly, so that a solved step keeps the energy.
    const HAS_EXACT_QUADRATURE: bool = match Self::INFO.degree {
        Some(degree) => {
            let rule = &<Self::Method as crate::method::Tables>::RULES[0];
            degree as usize * rule.s <= rule.exactness + 1
        }
        None => false,
    };

    #[inline(always)]
    fn is_constant(c: usize) -> bool {
        (const { any(&Self::INFO.constant) }) && (const { &Self::INFO.constant })[c]
    }

    /// Whether the component's stages feed back into f.
    #[inline(always)]
    fn is_iterated(c: usize) -> bool {
        let is_ignored = const { any(&Self::INFO.ignored) } && (const { &Self::INFO.ignored })[c];
        !is_ignored && !Self::is_constant(c)
    }
}

impl<S: Kernel<N>, const N: usize> Components<N> for S {}
