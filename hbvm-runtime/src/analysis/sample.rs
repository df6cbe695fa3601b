//! The state at chosen times.

use nalgebra::SVector;

use crate::System;
use crate::error::Error;
use crate::problem::vector;
use crate::solver::{Solver, check_time};
use crate::stages::Polynomial;
use crate::step::{Goal, check_distance};

/// The state at one time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sample<const N: usize> {
    /// Exactly the time that was asked for.
    pub time: f64,
    /// The state (q, p).
    pub state: SVector<f64, N>,
}

impl<const N: usize> From<(f64, SVector<f64, N>)> for Sample<N> {
    fn from((time, state): (f64, SVector<f64, N>)) -> Self {
        Self { time, state }
    }
}

/// Checks that output times keep going the way that they first went.
#[derive(Default)]
pub(crate) struct Order {
    previous: Option<f64>,
    direction: f64,
}

impl Order {
    pub fn from(start: f64) -> Self {
        Self {
            previous: Some(start),
            direction: 0.0,
        }
    }

    /// For times that must lead from `start` towards `end`.
    pub fn towards(start: f64, end: f64) -> Self {
        Self {
            previous: Some(start),
            direction: 1.0_f64.copysign(end - start),
        }
    }

    pub fn check(&mut self, time: f64) -> Result<(), Error> {
        check_time(time)?;
        let previous = self.previous.replace(time).unwrap_or(time);
        if (time - previous) * self.direction < 0.0 {
            return Err(Error::TimeOutOfOrder { time, previous });
        }
        if time != previous {
            self.direction = 1.0_f64.copysign(time - previous);
        }
        Ok(())
    }
}

/// Maps the times, and ends after the first error.
pub(crate) fn until_error<T>(
    times: impl IntoIterator<Item = f64>,
    mut at: impl FnMut(f64) -> Result<T, Error>,
) -> impl Iterator<Item = Result<T, Error>> {
    times.into_iter().scan(false, move |failed, time| {
        let result = (!*failed).then(|| at(time))?;
        *failed = result.is_err();
        Some(result)
    })
}

impl<S: System<N>, const N: usize> Solver<S, N> {
    /// The state at each of `times`, computed as the iterator is read.
    ///
    /// Each sample is a step of the method itself, taken aside from the last whole step before its
    /// time. So it is as accurate as the steps and has their energy, and the steps themselves are
    /// those of a run without output. The solver shows the latest sample.
    ///
    /// The times lead away from the solver's, forwards or backwards. One that is not finite or turns
    /// back gives an error, as does a step that fails, and the iterator ends there.
    ///
    /// ```
    /// # use hbvm::prelude::*;
    /// # #[hamiltonian(s = 4)]
    /// # fn spring(q: f64, p: f64) -> f64 { (p * p + q * q) / 2.0 }
    /// let mut solver = Spring.solver([1.0, 0.0], 0.1)?;
    /// for sample in solver.sample([0.25, 1.0, 3.33]) {
    ///     let sample = sample?;
    ///     assert!((sample.state[0] - sample.time.cos()).abs() < 1e-13);
    /// }
    /// # Ok::<(), hbvm::Error>(())
    /// ```
    pub fn sample(
        &mut self,
        times: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = Result<Sample<N>, Error>> {
        let mut order = Order::from(self.time());
        until_error(times, move |time| {
            order.check(time)?;
            if time != self.time() {
                self.run(Goal::Approach(time))?;
                if self.track.now().time.until(time) != 0.0 {
                    let state = self.branch(time)?;
                    self.show(time, state);
                }
            }
            Ok(Sample {
                time,
                state: *self.state(),
            })
        })
    }

    /// Like [`sample`](Self::sample), but read off each step's polynomial, at almost no cost.
    ///
    /// Between the ends of steps its error is O(h^(s+1)), where the steps' is O(h^(2s)), and the
    /// energy is kept only that well. The solver is left at the end of the step that covers the
    /// latest time, so it may be up to one step past it.
    pub fn interpolate(
        &mut self,
        times: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = Result<Sample<N>, Error>> {
        let mut order = Order::from(self.time());
        let mut polynomial = None;
        until_error(times, move |time| {
            order.check(time)?;
            if time == self.time() {
                return Ok(Sample {
                    time,
                    state: *self.state(),
                });
            }
            loop {
                let end = self.track.now();
                let remaining = end.time.until(time);
                // A step that fell short only by the rounding of the times covers this one.
                let fraction = if remaining == 0.0 {
                    1.0
                } else {
                    1.0 + remaining / end.step
                };
                if (-1e-9..=1.0 + 1e-9).contains(&fraction) {
                    let state = polynomial
                        .get_or_insert_with(|| Polynomial::of(&self.prepared, end))
                        .at(fraction);
                    return Ok(Sample {
                        time,
                        state: vector(state),
                    });
                }
                if self.track.control.is_none() {
                    check_distance(end.time, time, self.track.h)?;
                }
                polynomial = None;
                self.run(Goal::OneTowards(
                    time + (2.0 * self.track.h).copysign(remaining),
                ))?;
            }
        })
    }
}
