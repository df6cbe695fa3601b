//! The one test of whether a step's equations are solved.
//!
//! Every iteration, in a single solver or a pack, must show the same thing: the *residual* of the
//! method's own equations, with f evaluated at the method's own nodes. It is taken relative to scales
//! that come from those same stages, so a wild guess cannot loosen the test.
//!
//! A correction is no evidence by itself, since a wrong matrix can make it as small as it likes. Nor is
//! a contraction that was seen in another step. Iterations go on well below the limits here, to keep the
//! energy from drifting, but that is their own affair.

use crate::num::Magnitude;

/// Rounding alone leaves a residual of a few ulps from each stage and each operation of f. This is 45.
pub(crate) const ROUND_OFF: Magnitude = Magnitude::of(1e-14);
/// Up to this residual δ, f is linear enough for one correction whatever its curvature seems to be.
/// A feature of f as narrow as a hundredth of the step's motion leaves 100 δ², which is under an ulp.
pub(super) const LINEAR: Magnitude = Magnitude::of(1.2e-9);
/// A jump of the force that moves the stages further than this leaves nothing of the step's accuracy.
pub(super) const LARGEST_JUMP: Magnitude = Magnitude::of(1e-2);

/// What an iteration measured at its last stages.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Evidence {
    /// It gave up.
    None,
    /// Their residual.
    Residual(Magnitude),
    /// Their residual, after which they got one Newton correction. `left` bounds what that missed, from
    /// sizes measured in this step. It means nothing where f has kinks.
    Corrected {
        residual: Magnitude,
        left: Magnitude,
    },
    /// A stage lies on a jump of f, which bisection has confirmed, and each side sends it to the other.
    /// The equations then have no solution, and either side is as good as the quadrature.
    OnJump { residual: Magnitude },
}

impl Evidence {
    /// Whether the step may be taken. NaN is the largest magnitude, and never passes.
    #[inline(always)]
    pub fn shows_solution(self) -> bool {
        match self {
            Self::None => false,
            Self::Residual(residual) => residual <= ROUND_OFF,
            Self::Corrected { residual, left } => {
                residual <= ROUND_OFF || (residual <= LINEAR && left <= ROUND_OFF)
            }
            Self::OnJump { residual } => residual <= LARGEST_JUMP,
        }
    }
}

/// How an iteration ended.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Outcome {
    pub evidence: Evidence,
    /// The sweeps or rounds that evaluated f.
    pub sweeps: u32,
    /// How far off the guess was, as a root mean square.
    pub guess_error: Magnitude,
}

impl Outcome {
    /// Of an iteration that did not start.
    pub const UNTRIED: Self = Self {
        evidence: Evidence::None,
        sweeps: 0,
        guess_error: Magnitude::ONE,
    };
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_large_residual_is_not_excused_by_a_small_remainder() {
        let corrected = |residual, left| {
            let [residual, left] = [residual, left].map(Magnitude::of);
            Evidence::Corrected { residual, left }.shows_solution()
        };
        assert!(corrected(1e-10, 1e-17) && corrected(1e-15, 1.0));
        assert!(!corrected(1e-6, 0.0) && !corrected(1e-10, 1e-13));
        assert!(!corrected(f64::NAN, 0.0) && !corrected(1e-10, f64::NAN));
    }
}
