//! The Lyapunov spectrum, by repeated orthonormalization of the tangent vectors.

use nalgebra::SVector;

use super::Tangent;
use crate::System;
use crate::error::Error;
use crate::problem::vector;
use crate::solver::Solver;

/// A solver together with a running estimate of its trajectory's Lyapunov exponents.
#[derive(Debug)]
pub struct Lyapunov<'a, S: System<N>, const N: usize> {
    tangent: Tangent<'a, S, N, N>,
    /// The logarithm of each direction's growth so far.
    growth: [f64; N],
    elapsed: f64,
}

impl<S: System<N>, const N: usize> Solver<S, N> {
    /// Follows the Lyapunov spectrum from now on.
    ///
    /// ```
    /// # use hbvm::prelude::*;
    /// // Neighbouring orbits part like exp(t).
    /// #[hamiltonian(s = 4)]
    /// fn saddle(q: f64, p: f64) -> f64 {
    ///     (p * p - q * q) / 2.0
    /// }
    ///
    /// let mut solver = Saddle.solver([0.0, 0.0], 0.5)?;
    /// let mut spectrum = solver.lyapunov();
    /// spectrum.advance_to(100.0)?;
    /// let exponents = spectrum.exponents();
    /// assert!((exponents[0] - 1.0).abs() < 0.01 && (exponents[1] + 1.0).abs() < 0.01);
    /// # Ok::<(), hbvm::Error>(())
    /// ```
    pub fn lyapunov(&mut self) -> Lyapunov<'_, S, N> {
        Lyapunov {
            tangent: self.transition(),
            growth: [0.0; N],
            elapsed: 0.0,
        }
    }
}

impl<S: System<N>, const N: usize> Lyapunov<'_, S, N> {
    /// The exponents averaged over the time covered so far, largest first; zeros before any step.
    ///
    /// They converge like log(t)/t at best, and in a Hamiltonian system to pairs ±λ.
    pub fn exponents(&self) -> SVector<f64, N> {
        let mut exponents = self.growth.map(|growth| {
            if self.elapsed > 0.0 {
                growth / self.elapsed
            } else {
                0.0
            }
        });
        exponents.sort_unstable_by(|a, b| b.total_cmp(a));
        vector(exponents)
    }

    /// The solver, for its time and state.
    pub fn solver(&self) -> &Solver<S, N> {
        self.tangent.solver()
    }

    /// Moves the solver and the estimate to exactly the time `t`.
    ///
    /// # Errors
    /// As [`Tangent::advance_to`].
    pub fn advance_to(&mut self, t: f64) -> Result<(), Error> {
        while self.tangent.step_towards(t)? {
            self.elapsed += self.solver().track.now().step.abs();
            // Modified Gram-Schmidt is enough, as one step leaves the columns well conditioned.
            let columns = &mut self.tangent.matrix;
            for (i, growth) in self.growth.iter_mut().enumerate() {
                *growth += libm::log(columns.column_mut(i).normalize_mut());
                let direction = columns.column(i).into_owned();
                for j in i + 1..N {
                    let overlap = direction.dot(&columns.column(j));
                    columns.column_mut(j).axpy(-overlap, &direction, 1.0);
                }
            }
        }
        Ok(())
    }
}
