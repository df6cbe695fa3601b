//! How a trajectory responds to small changes of its start and of the parameters.

mod jump;
mod linearized;
mod lyapunov;

use nalgebra::{ArrayStorage, SMatrix};

use self::jump::{Passage, Side};
use self::linearized::{Linearized, variation};
pub use self::lyapunov::Lyapunov;
use crate::System;
use crate::error::Error;
use crate::num::{Magnitude, Time};
use crate::problem::{PerJoin, Prepared};
use crate::solver::{Solver, check_time};
use crate::stages::{Point, Polynomial};
use crate::step::{Estimate, Goal, Track, Watchdog, check_distance};
use crate::storage::Array;
use crate::storage::{Large, with_stack_for};

/// A solver together with the derivatives of its state with respect to `P` inputs: the starting
/// state for [`Solver::transition`], the parameters for [`Solver::sensitivity`].
///
/// They are the exact derivatives of the steps taken, so they have the method's order. Where the
/// force jumps they jump too, which takes adaptive steps.
///
/// ```
/// use hbvm::prelude::*;
///
/// #[hamiltonian(s = 4)]
/// fn spring(q: f64, p: f64, omega: f64) -> f64 {
///     (p * p + (omega * q).powi(2)) / 2.0
/// }
///
/// // q = q0 cos ωt + p0 sin(ωt) / ω
/// let start = Spring { omega: 1.0 }.solver([1.0, 0.0], 0.1)?;
///
/// let mut solver = start.clone();
/// let mut by_start = solver.transition();
/// by_start.advance_to(2.0)?;
/// assert!((by_start.matrix()[(0, 1)] - 2.0_f64.sin()).abs() < 1e-13);
///
/// let mut solver = start.clone();
/// let mut by_omega = solver.sensitivity::<1>();
/// by_omega.advance_to(2.0)?;
/// assert!((by_omega.matrix()[(0, 0)] + 2.0 * 2.0_f64.sin()).abs() < 1e-13);
/// # Ok::<(), hbvm::Error>(())
/// ```
#[derive(Debug)]
pub struct Tangent<'a, S: System<N>, const N: usize, const P: usize> {
    solver: &'a mut Solver<S, N>,
    matrix: Large<SMatrix<f64, N, P>>,
    of_parameters: bool,
    side: Side<S, N>,
    watchdog: Watchdog,
}

impl<S: System<N>, const N: usize> Solver<S, N> {
    /// Follows the state-transition matrix ∂y(t)/∂y(now), which starts as the identity.
    ///
    /// [`Tangent`] has an example.
    pub fn transition(&mut self) -> Tangent<'_, S, N, N> {
        let mut tangent = Tangent::new(self, false);
        tangent.matrix.fill_diagonal(1.0);
        tangent
    }

    /// Follows the sensitivities ∂y(t)/∂θ to the system's `P` parameters, which start at zero.
    ///
    /// The columns are in the order of the Hamiltonian's arguments, arrays flattened. A wrong `P`
    /// does not compile.
    ///
    /// [`Tangent`] has an example.
    pub fn sensitivity<const P: usize>(&mut self) -> Tangent<'_, S, N, P> {
        const {
            assert!(
                P == <S::Parameters<f64>>::LEN,
                "`sensitivity::<P>` needs P to be the number of `f64`s among the parameters"
            );
        }
        Tangent::new(self, true)
    }
}

impl<'a, S: System<N>, const N: usize, const P: usize> Tangent<'a, S, N, P> {
    /// The bytes that a step works in: a copy of the matrix, and a solver for its columns.
    const SCRATCH: usize = (1 + Prepared::<S, N>::HAS_JOINS as usize)
        * size_of::<SMatrix<f64, N, P>>()
        + Solver::<S, N>::SCRATCH;

    fn new(solver: &'a mut Solver<S, N>, of_parameters: bool) -> Self {
        solver.adopt_shown();
        Self {
            solver,
            matrix: with_stack_for(Self::SCRATCH, || {
                SMatrix::from_data(ArrayStorage([[0.0; N]; P])).into()
            }),
            of_parameters,
            side: Side::new(),
            watchdog: Watchdog::new(None),
        }
    }

    /// The derivatives: row i and column j hold that of component i with respect to input j.
    pub fn matrix(&self) -> &SMatrix<f64, N, P> {
        &self.matrix
    }

    /// The solver, for its time and state.
    pub fn solver(&self) -> &Solver<S, N> {
        self.solver
    }

    /// Moves the solver and the derivatives to exactly the time `t`.
    ///
    /// # Errors
    /// As [`Solver::advance_to`]; also if the derivatives overflow, or a parameter goes through a
    /// function that the macro cannot see into, or a fixed step passes a jump of the force. State and
    /// derivatives stay at the last good step.
    pub fn advance_to(&mut self, t: f64) -> Result<(), Error> {
        while self.step_towards(t)? {}
        Ok(())
    }

    /// Takes a step unless the solver is there already, and returns whether it took one.
    fn step_towards(&mut self, t: f64) -> Result<bool, Error> {
        check_time(t)?;
        self.watchdog.target = Some(t);
        let track = &self.solver.track;
        if track.control.is_none() {
            check_distance(track.now().time, t, track.h)?;
        }
        with_stack_for(Self::SCRATCH, || self.take_step(t))
    }

    fn take_step(&mut self, t: f64) -> Result<bool, Error> {
        let (mut before, steps) = (Track::clone(&self.solver.track), self.solver.stats.steps);
        loop {
            self.solver.run(Goal::OneTowards(t))?;
            if self.solver.stats.steps == steps {
                return Ok(false);
            }
            let followed = self.follow(before.now());
            if followed == Ok(true) {
                return Ok(true);
            }
            before.h = self.solver.track.h;
            (*self.solver.track, self.solver.stats.steps) = (before.clone(), steps);
            self.solver.show_track();
            followed?;
            self.solver.stats.rejected_steps += 1;
        }
    }

    /// Carries the columns over the step that the solver has just taken from the point `from`. If an
    /// adaptive step was too long for them, it leaves them as they are, shortens the step and says so.
    fn follow(&mut self, from: &Point<S, N>) -> Result<bool, Error> {
        let (solver, of_parameters) = (&*self.solver, self.of_parameters);
        let passage = Passage {
            free: &solver.prepared,
            level: solver.level,
            ends: [from, solver.track.now()],
            is_adaptive: solver.track.control.is_some(),
            of_parameters,
        };
        let (mut columns, mut side, mut slack) =
            (self.matrix.data.0, self.side.clone(), Magnitude::INFINITY);
        let followed = side.follow(passage, &mut columns, |base, pieces, columns| {
            slack = Self::carry(
                solver,
                (base, pieces),
                from.time.high,
                of_parameters,
                columns,
            )?;
            Ok(())
        });
        let (track, time) = (&mut *self.solver.track, from.time.high);
        if let Some(control) = track.control {
            if matches!(followed, Err(Error::TangentFailed { .. })) {
                slack = Magnitude::ZERO;
            }
            let step = track.now().step;
            if !control.restrain(&mut track.h, time, step.abs(), slack) {
                return Ok(false);
            }
        }
        followed?;
        self.watchdog.count(time, track.now().step)?;
        (self.matrix.data.0, self.side) = (columns, side);
        Ok(true)
    }

    /// Solves the variational equations of `base`, which is held on `pieces`, along that step. It returns
    /// the factor by which an adaptive step could have been longer for them.
    fn carry(
        solver: &Solver<S, N>,
        (base, pieces): (&Prepared<S, N>, &PerJoin<S, f64, N>),
        start: f64,
        of_parameters: bool,
        columns: &mut [[f64; N]; P],
    ) -> Result<Magnitude, Error> {
        let track = &solver.track;
        let (polynomial, h) = (Polynomial::of(base, track.now()), track.now().step);
        let (mut auto, mut slack) = (track.plan.auto, Magnitude::INFINITY);
        for (index, column) in columns.iter_mut().enumerate() {
            let variation = of_parameters.then(|| variation(&base.system, pieces, index));
            if variation
                .is_some_and(|derivatives| !derivatives.as_ref().iter().all(|d| d.is_finite()))
            {
                let name = S::INFO.parameter_names().nth(index).unwrap_or_default();
                return Err(Error::NotDifferentiable { name });
            }
            let system = Linearized {
                base,
                polynomial: &polynomial,
                start,
                h,
                variation: variation.as_ref(),
            };
            let mut linear =
                Solver::unchecked(Prepared::new(system), Time::at(0.0), column, h, None);
            linear.level = solver.level;
            linear.track.plan.ladder = track.plan.ladder;
            linear.track.plan.auto = auto;
            let from = linear.track.now().clone();
            linear.step().map_err(|_| Error::TangentFailed {
                time: start,
                step: h,
            })?;
            let (prepared, to) = (&linear.prepared, linear.track.now());
            if let Some(control) = track.control {
                let estimate = Estimate {
                    prepared,
                    from: &from,
                    to,
                };
                slack = slack.min(estimate.slack_in_groups(S::INFO.form, control.tolerance));
            }
            (*column, auto) = (to.y, linear.track.plan.auto);
        }
        Ok(slack)
    }
}
