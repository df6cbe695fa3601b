//! Starts on the stable and unstable manifolds of a periodic orbit.

use std::vec::Vec;

use nalgebra::{Complex, DMatrix, SVector};

use super::shooting::{consistent, node, precise_solver};
use super::spectrum::{eigenvector, in_units, modulus, shape};
use super::{PeriodicOrbit, require};
use crate::System;
use crate::analysis::Sample;
use crate::error::Error;
use crate::problem::array;

/// A multiplier whose modulus is closer to 1 may be the rounded one of a symmetry.
const NEUTRAL: f64 = 1e-3;

impl<S: System<N>, const N: usize> PeriodicOrbit<S, N> {
    /// Starts of trajectories that leave the orbit, at `count` evenly spaced times of one period.
    ///
    /// Each lies this `distance` from the orbit, along the direction that grows fastest, and misses the
    /// manifold by about the square of that. The sign of `distance` picks the side: a positive one raises
    /// the coordinate that changes most at time 0.
    ///
    /// # Errors
    /// If no multiplier exceeds 1.001 in modulus, or `distance` is zero or not finite.
    pub fn unstable_manifold(&self, count: usize, distance: f64) -> Result<Vec<Sample<N>>, Error> {
        require(
            modulus(self.multipliers[0]) > 1.0 + NEUTRAL,
            "the orbit has no unstable manifold, as none of its multipliers lies outside the unit circle",
        )?;
        self.starts(self.multipliers[0], self.period(), count, distance)
    }

    /// The same for trajectories that approach the orbit, which are to be followed backwards. The times of
    /// the starts go backwards from 0 too.
    ///
    /// # Errors
    /// If no multiplier is below 0.999 in modulus, or `distance` is zero or not finite.
    pub fn stable_manifold(&self, count: usize, distance: f64) -> Result<Vec<Sample<N>>, Error> {
        require(
            modulus(self.multipliers[N - 1]) < 1.0 - NEUTRAL,
            "the orbit has no stable manifold, as none of its multipliers lies inside the unit circle",
        )?;
        self.starts(self.multipliers[N - 1], -self.period(), count, distance)
    }

    /// Carries an eigenvector through the `duration`, whose sign is that in which it grows.
    fn starts(
        &self,
        multiplier: Complex<f64>,
        duration: f64,
        count: usize,
        distance: f64,
    ) -> Result<Vec<Sample<N>>, Error> {
        require(
            distance.is_normal(),
            "the distance from the orbit is zero or not finite; give a small one, such as 1e-6",
        )?;
        let units = node::<N>(&self.solution.linear.units, 0);
        let monodromy = DMatrix::from_column_slice(N, N, self.monodromy.as_slice());
        let found = eigenvector(&in_units(&monodromy, &units), multiplier, &[])?;
        // The real part of a complex eigenvector lies in the same invariant plane.
        let found = shape(&found, &units, S::INFO.form.group(N));
        let direction = SVector::<f64, N>::from_fn(|c, _| found[c].re);

        let mut solver = precise_solver(&self.prepared, 0.0, array(&self.state))?;
        let mut tangent = solver.tangents(direction)?;
        let start = |index: usize| {
            let time = duration * (index as f64 / count as f64) + 0.0;
            tangent.advance_to(time)?;
            let state = tangent.solver().state() + distance * tangent.matrix().normalize();
            let state = consistent(&self.prepared, time, array(&state))?.into();
            Ok(Sample { time, state })
        };
        (0..count).map(start).collect()
    }
}
