//! Takes the columns over one step: by sweeps that share its Jacobian, or else each by a solver.

use super::linearized::{Linearized, variation};
use super::scratch::{Column, Leading, SIDE_BY_SIDE, Workspace};
use super::sweeps::Sweeps;
use crate::System;
use crate::error::Error;
use crate::iterate::Iteration;
use crate::method::Tables;
use crate::num::{Magnitude, Time};
use crate::problem::{PerJoin, Prepared};
use crate::solver::Solver;
use crate::stages::{Point, Polynomial};
use crate::step::Estimate;

/// A system of up to this many components sweeps several columns side by side, as one alone would wait
/// for its own results.
const SMALL: usize = 12;

/// The step that `solver` has just taken from the time `start`.
pub(super) struct Carrier<'a, S: System<N>, const N: usize> {
    pub solver: &'a Solver<S, N>,
    /// The system to linearize, and the pieces that it is held on.
    pub base: &'a Prepared<S, N>,
    pub pieces: &'a PerJoin<S, f64, N>,
    pub start: f64,
    /// The column of the first parameter. The others follow it.
    pub first_parameter: usize,
}

impl<S: System<N>, const N: usize> Carrier<'_, S, N> {
    /// About the bytes that it works in.
    pub const SCRATCH: usize = Solver::<S, N>::SCRATCH
        + S::LINEARIZES as usize
            * (size_of::<Sweeps<S, N>>() + SIDE_BY_SIDE * size_of::<Column<S, N>>());

    /// Returns the factor by which an adaptive step could have been longer for the columns.
    pub fn carry(
        &self,
        columns: &mut [[f64; N]],
        workspace: &mut Workspace<S, N>,
    ) -> Result<Magnitude, Error> {
        let track = &self.solver.track;
        let step = Linearized {
            base: self.base,
            polynomial: &Polynomial::of(self.base, track.now()),
            start: self.start,
            h: track.now().step,
            variation: None,
        };
        let is_stiff = track.plan.auto.scheme().is_some()
            || !matches!(
                self.solver.iteration,
                Iteration::Auto | Iteration::FixedPoint
            );
        if const { S::LINEARIZES } && !is_stiff {
            self.together(&step, columns, workspace)
        } else {
            self.one_by_one(&step, 0, columns)
        }
    }

    /// The derivatives of the constants that a column belongs to, if it is a parameter's.
    #[inline]
    fn variation(&self, column: usize) -> Result<Option<S::Constants<f64>>, Error> {
        let Some(parameter) = column.checked_sub(self.first_parameter) else {
            return Ok(None);
        };
        let derivatives = variation(&self.base.system, self.pieces, parameter);
        if derivatives.as_ref().iter().all(|d| d.is_finite()) {
            return Ok(Some(derivatives));
        }
        let name = S::INFO.parameter_names().nth(parameter).unwrap_or_default();
        Err(Error::NotDifferentiable { name })
    }

    fn together(
        &self,
        step: &Linearized<S, N>,
        columns: &mut [[f64; N]],
        workspace: &mut Workspace<S, N>,
    ) -> Result<Magnitude, Error> {
        // With `k = auto`, a step keeps the finer of two rules.
        let rung = self.solver.track.plan.ladder.rung + usize::from(S::Method::RULES.len() > 1);
        let mut sweeps = Sweeps::new(step.clone(), self.solver.level, rung);
        sweeps.linearize();
        let scratch =
            (workspace.columns).get_or_insert_with(|| [(); _].map(|()| Column::new()).into());
        let size = if N <= SMALL { SIDE_BY_SIDE } else { 1 };
        let mut slack = Magnitude::INFINITY;
        for (first, group) in (0..).step_by(size).zip(columns.chunks_mut(size)) {
            let scratch = &mut scratch[..group.len()];
            for (index, (column, y)) in (first..).zip(scratch.iter_mut().zip(&*group)) {
                sweeps.start(column, y, self.variation(index)?.as_ref());
            }
            if !sweeps.solve(scratch, &mut workspace.sweeps) {
                slack = slack.min(self.one_by_one(step, first, group)?);
                continue;
            }
            for (index, (column, y)) in (first..).zip(scratch.iter().zip(group)) {
                if self.solver.track.control.is_some() {
                    slack = slack.min(self.slack(step, index, [y, &column.y], &column.moments)?);
                }
                *y = column.y;
            }
        }
        Ok(slack)
    }

    /// Gives each column a solver. `first` is the number of the first.
    #[inline(never)]
    fn one_by_one(
        &self,
        step: &Linearized<S, N>,
        first: usize,
        columns: &mut [[f64; N]],
    ) -> Result<Magnitude, Error> {
        let plan = &self.solver.track.plan;
        let (mut auto, mut slack) = (plan.auto, Magnitude::INFINITY);
        for (index, column) in (first..).zip(columns) {
            let variation = self.variation(index)?;
            let system = Prepared::new(Linearized {
                variation: variation.as_ref(),
                ..*step
            });
            let mut linear = Solver::unchecked(system, Time::at(0.0), column, step.h, None);
            linear.level = self.solver.level;
            (linear.track.plan.ladder, linear.track.plan.auto) = (plan.ladder, auto);
            linear.step().map_err(|_| Error::TangentFailed {
                time: self.start,
                step: step.h,
            })?;
            let end = linear.track.now();
            slack = slack.min(self.slack(step, index, [column, &end.y], &end.moments)?);
            (*column, auto) = (end.y, linear.track.plan.auto);
        }
        Ok(slack)
    }

    /// The factor by which the step could have been longer for one column, which has these `ends`.
    fn slack(
        &self,
        step: &Linearized<S, N>,
        index: usize,
        ends: [&[f64; N]; 2],
        moments: &Leading<S, N>,
    ) -> Result<Magnitude, Error> {
        let Some(control) = self.solver.track.control else {
            return Ok(Magnitude::INFINITY);
        };
        let variation = self.variation(index)?;
        let estimate = Estimate {
            prepared: &Prepared::new(Linearized {
                variation: variation.as_ref(),
                ..*step
            }),
            from: &Point::new(Time::at(0.0), *ends[0]),
            to: &Point {
                step: step.h,
                moments: *moments,
                ..Point::new(Time::at(step.h), *ends[1])
            },
        };
        Ok(estimate.slack_in_groups(S::INFO.form, control.tolerance))
    }
}
