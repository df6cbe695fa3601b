//! The Newton correction, (I - h C ⊗ J)⁻¹ ψ, with all stages of a component next to each other.

use super::algebra::Algebra;
use super::factors::banded_position;
use crate::simd::WIDTH;

impl Algebra<'_> {
    /// Replaces the residual in the first spare array by its correction.
    #[inline(always)]
    pub(super) fn solve_directly(&mut self) {
        let (n, s) = (self.n, self.rule.s);
        let residual = &mut *self.spare[0];
        for c in 0..n {
            let unknowns = &mut self.vector[banded_position(c, n, self.canonical) * s..][..s];
            for (i, unknown) in unknowns.iter_mut().enumerate() {
                *unknown = residual[i / WIDTH * n + c].0[i % WIDTH];
            }
        }
        self.lu.solve(&mut self.vector);
        for c in 0..n {
            let unknowns = &self.vector[banded_position(c, n, self.canonical) * s..][..s];
            for (i, unknown) in unknowns.iter().enumerate() {
                residual[i / WIDTH * n + c].0[i % WIDTH] = *unknown;
            }
        }
    }
}
