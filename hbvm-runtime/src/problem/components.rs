//! The parts that a system's components play in a step.

use core::ops::Range;

use super::{Balance, Extras, Form, Invariants, Kept, Kernel, Momenta, Multipliers};
use crate::method::Tables;
use crate::storage::Array;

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
            let rule = &Self::Method::RULES[0];
            degree as usize * rule.s <= rule.exactness + 1
        }
        None => false,
    };
    const CONSERVES_ENERGY: bool = matches!(Self::INFO.balance, Balance::Conserved);
    const INTEGRATES_WORK: bool = matches!(Self::INFO.balance, Balance::Worked);
    const HAS_OPEN_BALANCE: bool = matches!(Self::INFO.balance, Balance::Open);
    /// Whether the stage equations are the projected ones. On the Gauss nodes alone, those are the plain ones.
    const IS_PROJECTED: bool =
        Self::Extras::PROJECTS && !matches!(Self::Method::RULES, [rule] if rule.stages == rule.s);
    const IS_LAGRANGIAN: bool = Momenta::<Self, (), N>::LEN > 0;
    const HAS_INVARIANTS: bool = Invariants::<Self, (), N>::LEN > 0;
    /// The places of the functions in `keep` among the invariants. H comes before them.
    const KEPT: Range<usize> = 1..match Kept::<Self, (), N>::LEN {
        0 => 1,
        count => count,
    };
    const CONSTRAINTS: usize = Multipliers::<Self, (), N>::LEN;
    /// Whether each step needs a look that only a single trajectory can take.
    const IS_WATCHED: bool =
        Self::HAS_INVARIANTS || Self::Extras::PIVOTS_VARY || !Self::Extras::ASYMMETRIES.is_empty();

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
