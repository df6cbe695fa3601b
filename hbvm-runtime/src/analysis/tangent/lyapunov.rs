//! The Lyapunov spectrum, by repeated orthonormalization of the tangent vectors.

use nalgebra::SVector;

use super::Tangent;
use crate::System;
use crate::error::Error;
use crate::problem::{Kernel, Prepared, array, vector};
use crate::solver::Solver;

/// The tangents are made orthonormal before they grow or shrink by much more than this factor.
const LARGEST: f64 = 30.0;
/// And after this many steps at the latest.
const LONGEST_INTERVAL: u32 = 8;

/// A solver together with a running estimate of its trajectory's Lyapunov exponents.
#[derive(Debug)]
pub struct Lyapunov<'a, S: System<N>, const N: usize> {
    tangent: Tangent<'a, S, N, N>,
    /// What each component is counted in when lengths and angles are taken; `None` before the first step.
    units: Option<SVector<f64, N>>,
    /// The logarithm of each direction's growth so far.
    growth: [f64; N],
    elapsed: f64,
    /// The steps after which the tangents are next made orthonormal.
    interval: u32,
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
            interval: 1,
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
            let (now, h) = (solver.track.now(), solver.track.h);
            let units = vector(natural_units(&solver.prepared, now.time.high, &now.y, h));
            (0..N).for_each(|c| self.tangent.matrix[(c, c)] = units[c]);
            units
        });
        let (weights, mut steps) = (units.map(f64::recip), 0);
        let result = loop {
            match self.tangent.step_towards(t) {
                Ok(true) => steps += 1,
                other => break other.map(drop),
            }
            self.elapsed += self.solver().track.now().step.abs();
            let is_large = |column: &[f64; N]| {
                let sizes = column.iter().zip(&weights).map(|(x, w)| (x * w).abs());
                sizes.fold(false, |any, size| any | (size > LARGEST))
            };
            if steps >= self.interval || self.tangent.matrix.data.0.iter().any(is_large) {
                self.orthonormalize(&units, core::mem::take(&mut steps));
            }
        };
        if steps > 0 {
            self.orthonormalize(&units, steps);
        }
        result
    }

    /// Counts the growth of the last `steps`. Modified Gram-Schmidt is enough, as so few leave the
    /// columns well conditioned.
    fn orthonormalize(&mut self, units: &SVector<f64, N>, steps: u32) {
        let (columns, weights) = (&mut self.tangent.matrix.data.0, units.map(f64::recip));
        let mut largest = 0.0_f64;
        for (i, growth) in self.growth.iter_mut().enumerate() {
            let (done, later) = columns.split_at_mut(i + 1);
            let in_units = vector(done[i]).component_mul(&weights);
            let length = in_units.norm();
            let logarithm = libm::log(length);
            (*growth, largest) = (*growth + logarithm, largest.max(logarithm.abs()));
            let column = vector(done[i]) * length.recip();
            let measure = in_units.component_mul(&weights) * length.recip();
            for other in later {
                let overlap = measure.dot(&vector(*other));
                (other.iter_mut().zip(array(&column))).for_each(|(x, y)| *x -= overlap * y);
            }
            done[i] = *array(&column);
        }
        let allowed = libm::log(LARGEST) / largest * f64::from(steps);
        self.interval = (allowed as u32).clamp(1, LONGEST_INTERVAL);
    }
}

/// Units in which the components drive each other about equally, so that the user's units do not matter.
///
/// They start as the components' sizes, and then balance each row of the Jacobian against its column.
pub(in crate::analysis) fn natural_units<S: Kernel<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    time: f64,
    y: &[f64; N],
    h: f64,
) -> [f64; N] {
    /// A chain settles within these, and the rest only needs to be roughly right.
    const ROUNDS: usize = 24;
    let mut units = y.map(f64::abs);
    let rates = prepared.field(time, y);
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
        prepared.jacobian(time, y, &mut |row, column, entry| {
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
