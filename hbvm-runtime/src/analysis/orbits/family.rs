//! Follows a family of periodic orbits by pseudo-arclength continuation.
//!
//! Each step goes along the family's tangent, and is corrected in the plane normal to that. Neither the
//! energy nor the period has to grow, so a fold is a place like any other.

use core::fmt;

use nalgebra::DVector;

use super::newton::{Iterate, LEAST_DAMPING};
use super::shooting::{Condition, Flow, SEGMENTS, correct};
use super::{PeriodicOrbit, require, require_families};
use crate::System;
use crate::error::Error;
use crate::problem::{Prepared, array};

/// The iterations that one correction may take.
const ITERATIONS: usize = 16;
/// A family ends where its steps have shrunk to this share of the orbit's size, or of the user's step.
const SHORTEST: [f64; 2] = [1e-6, 1e-3];
/// A correction beyond this share of the step may have led to another family.
const LARGEST_CORRECTION: f64 = 0.25;

/// The iterator of [`PeriodicOrbit::family`].
#[derive(Clone)]
#[must_use = "the orbits are found only as the iterator is read"]
pub struct Family<S: System<N>, const N: usize> {
    /// The latest orbit; `None` after an error.
    last: Option<PeriodicOrbit<S, N>>,
    has_started: bool,
    /// The user's step, and the length to try next.
    step: f64,
    length: f64,
}

impl<S: System<N>, const N: usize> PeriodicOrbit<S, N> {
    /// The orbits that follow this one in its family, without end.
    ///
    /// Each differs from the last by about the share `step` of its size, such as 0.02, or by less where the
    /// family bends. A positive `step` sets out towards higher energy and a negative one towards lower. The
    /// family is followed past folds, where the energy turns back, and straight through branch points.
    ///
    /// The iterator ends after an error: a system that does not conserve its energy, a `step` that is zero
    /// or not finite, or a family that cannot be followed further, as at a collision.
    pub fn family(&self, step: f64) -> Family<S, N> {
        Family {
            last: Some(self.clone()),
            has_started: false,
            step,
            length: step.abs().min(1.0),
        }
    }
}

/// The length of a `change` of the unknowns, as the typical share by which it moves a node.
#[inline]
fn length(orbit: &Iterate<Flow>, change: &DVector<f64>) -> f64 {
    change.component_div(&orbit.linear.units).norm() / (SEGMENTS as f64).sqrt()
}

/// The orbit nearest to `guess` in the plane through it that is normal to `direction`, given the `units`.
pub(super) fn across<S: System<N>, const N: usize>(
    prepared: &Prepared<S, N>,
    (guess, direction): (&DVector<f64>, &DVector<f64>),
    units: &DVector<f64>,
    iterations: usize,
) -> Result<Iterate<Flow>, Error> {
    let normal = direction.component_div(units).component_div(units);
    correct(prepared, guess, &Condition::Plane(normal), iterations)
}

impl<S: System<N>, const N: usize> Family<S, N> {
    fn advance(&mut self, last: PeriodicOrbit<S, N>) -> Result<PeriodicOrbit<S, N>, Error> {
        let (prepared, mut orbit, mut sense) = (last.prepared, last.solution, 1.0);
        if !self.has_started {
            require_families::<S, N>()?;
            require(
                self.step.is_normal(),
                "the step along the family is zero or not finite; give a share of the orbit's size, such as 0.02",
            )?;
            let energy = Condition::Energy(prepared.energy(0.0, array(&last.state)));
            let nodes = orbit.x.resize_vertically(SEGMENTS * N, 0.0);
            orbit = correct(&prepared, &nodes.push(orbit.rest.period), &energy, 0)?;
            (sense, self.has_started) = (self.step.signum(), true);
        }
        // The tangent changes the last equation alone: the energy at first, and then the last step's plane.
        let rows = orbit.linear.residual.len();
        let mut wanted = DVector::zeros(rows);
        wanted[rows - 1] = sense * orbit.linear.scales[rows - 1];
        let mut tangent = orbit.linear.change_for(&wanted, LEAST_DAMPING);
        tangent /= length(&orbit, &tangent);

        let mut error = Error::InvalidOrbit {
            reason: "the family bends too sharply to be followed; start again from an orbit beyond the last",
        };
        while self.length >= SHORTEST[0].min(SHORTEST[1] * self.step.abs()) {
            let guess = &orbit.x + self.length * &tangent;
            match across(
                &prepared,
                (&guess, &tangent),
                &orbit.linear.units,
                ITERATIONS,
            ) {
                Ok(next)
                    if length(&orbit, &(&next.x - guess)) <= LARGEST_CORRECTION * self.length =>
                {
                    self.length = (1.5 * self.length).min(self.step.abs()).min(1.0);
                    return PeriodicOrbit::new(prepared, next);
                }
                Ok(_) => {}
                Err(failure) => error = failure,
            }
            self.length *= 0.5;
        }
        Err(error)
    }
}

impl<S: System<N>, const N: usize> Iterator for Family<S, N> {
    type Item = Result<PeriodicOrbit<S, N>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let last = self.last.take()?;
        let next = self.advance(last);
        self.last = next.as_ref().ok().cloned();
        Some(next)
    }
}

impl<S: System<N>, const N: usize> fmt::Debug for Family<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Family")
            .field("last", &self.last)
            .field("step", &self.step)
            .finish_non_exhaustive()
    }
}
