//! The Lyapunov spectrum, by repeated orthonormalization of the tangent vectors.

use nalgebra::{SMatrix, SVector};

use super::Tangent;
use crate::System;
use crate::error::Error;
use crate::problem::{Kernel, Prepared, vector};
use crate::solver::Solver;
use crate::stages::Point;

/// A solver together with a running estimate of its trajectory's Lyapunov exponents.
#[derive(Debug)]
pub struct Lyapunov<'a, S: System<N>, const N: usize> {
    tangent: Tangent<'a, S, N, N>,
    /// What each component is counted in when lengths and angles are taken; `None` before the first step.
    units: Option<SVector<f64, N>>,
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
            units: None,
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
        let units = *self.units.get_or_insert_with(|| {
            let solver = &*self.tangent.solver;
            let units = vector(natural_units(
                &solver.prepared,
                solver.track.now(),
                solver.track.h,
            ));
            (0..N).for_each(|c| self.tangent.matrix[(c, c)] = units[c]);
            units
        });
        while self.tangent.step_towards(t)? {
            self.elapsed += self.solver().track.now().step.abs();
            // Modified Gram-Schmidt is enough, as one step leaves the columns well conditioned.
            let columns = &mut self.tangent.matrix;
            let in_units =
                |columns: &SMatrix<f64, N, N>, j: usize| columns.column(j).component_div(&units);
            for (i, growth) in self.growth.iter_mut().enumerate() {
                let length = in_units(columns, i).norm();
                *growth += libm::log(length);
                columns.column_mut(i).unscale_mut(length);
                let (column, direction) = (columns.column(i).into_owned(), in_units(columns, i));
                for j in i + 1..N {
                    let overlap = direction.dot(&in_units(columns, j));
                    columns.column_mut(j).axpy(-overlap, &column, 1.0);
                }
            }
        }
        Ok(())
    }
}

/// Units in which the components drive each other about equally, so that the user's units do not matter.
///
/// They start as the components' sizes, and then balance each row of the Jacobian against its column.
fn natural_units<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    start: &Point<S, N>,
    h: f64,
) -> [f64; N] {
    /// A chain settles within these, and the rest only needs to be roughly right.
    const ROUNDS: usize = 24;
    let mut units = start.y.map(f64::abs);
    let rates = prepared.field(start.time.high, &start.y);
    for (unit, rate) in units.iter_mut().zip(rates) {
        // At rest at the origin nothing tells the size, and only the balance is left.
        *unit = [*unit, (h * rate).abs()]
            .into_iter()
            .find(|size| size.is_normal())
            .unwrap_or(0.0);
    }
    for group in units.chunks_mut(S::INFO.form.group(N)) {
        let largest = Some(group.iter().copied().fold(0.0, f64::max)).filter(|&size| size > 0.0);
        group
            .iter_mut()
            .filter(|unit| **unit == 0.0)
            .for_each(|unit| *unit = largest.unwrap_or(1.0));
    }
    for _ in 0..ROUNDS {
        let [mut driven, mut driving] = [[0.0; N]; 2];
        prepared.jacobian(start.time.high, &start.y, &mut |row, column, entry| {
            if row != column {
                let rate = entry.abs() * (units[column] / units[row]);
                (driven[row], driving[column]) = (driven[row] + rate, driving[column] + rate);
            }
        });
        for (c, unit) in units.iter_mut().enumerate() {
            // The rate 1 / h stands in for a link that is missing, as from q to p in free flight.
            let [driven, driving] =
                [driven[c], driving[c]].map(|rate| if rate > 0.0 { rate } else { 1.0 / h.abs() });
            // All move at once, so each goes half of the way.
            let balanced = *unit * libm::pow(driven / driving, 0.25);
            *unit = if balanced.is_normal() {
                balanced
            } else {
                *unit
            };
        }
    }
    units
}
