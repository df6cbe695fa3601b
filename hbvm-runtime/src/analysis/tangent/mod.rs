//! How a trajectory responds to small changes of its start and of the parameters.

mod carry;
mod jump;
mod linearized;
mod lyapunov;
mod output;
mod refine;
mod scratch;
mod sweeps;

use nalgebra::{ArrayStorage, Const, DimNameAdd, SMatrix};

use self::carry::Carrier;
use self::jump::Passage;
pub(super) use self::jump::Side;
pub use self::lyapunov::Lyapunov;
#[cfg(feature = "std")]
pub(super) use self::lyapunov::natural_units;
pub use self::output::{TangentEvent, TangentEvents, TangentSample};
use self::scratch::Workspace;
use crate::System;
use crate::error::Error;
use crate::num::Magnitude;
use crate::problem::Prepared;
use crate::solver::{Solver, check_state, check_time};
use crate::stages::Point;
use crate::step::{Goal, Track, Watchdog, check_distance};
use crate::storage::{Array, Large, with_stack_for};

/// A solver together with the derivatives of its state with respect to `P` inputs: the starting
/// state for [`Solver::transition`], the parameters for [`Solver::sensitivities`], chosen directions for
/// [`Solver::tangents`].
///
/// They are the exact derivatives of the steps taken, so they have the method's order. Where the
/// force jumps at a branch they jump too, which takes adaptive steps.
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
/// let mut by_omega = solver.sensitivities();
/// by_omega.advance_to(2.0)?;
/// assert!((by_omega.matrix()[(0, 0)] + 2.0 * 2.0_f64.sin()).abs() < 1e-13);
/// # Ok::<(), hbvm::Error>(())
/// ```
#[derive(Debug)]
pub struct Tangent<'a, S: System<N>, const N: usize, const P: usize> {
    solver: &'a mut Solver<S, N>,
    /// The derivatives at the end of the last step.
    matrix: Large<SMatrix<f64, N, P>>,
    pub(super) side: Side<S, N>,
    /// Those at the latest output. They count while the solver shows it.
    aside: Option<(Large<SMatrix<f64, N, P>>, Side<S, N>)>,
    /// The column of the first parameter. The others follow it.
    first_parameter: usize,
    workspace: Workspace<S, N>,
    watchdog: Watchdog,
}

impl<S: System<N>, const N: usize> Solver<S, N> {
    /// Follows the state-transition matrix ∂y(t)/∂y(now), which starts as the identity.
    ///
    /// [`Tangent`] has an example.
    pub fn transition(&mut self) -> Tangent<'_, S, N, N> {
        Tangent::with_identity(self)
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
        Tangent::new(self, 0)
    }

    /// The same as [`sensitivity`](Self::sensitivity), with the parameters counted for you.
    pub fn sensitivities<const P: usize>(&mut self) -> Tangent<'_, S, N, P>
    where
        S: System<N, Parameters<f64> = [f64; P]>,
    {
        self.sensitivity()
    }

    /// Follows the transition matrix in the first `N` columns, and the sensitivities in the `P` after
    /// them. The compiler works out the sizes, up to 127 columns.
    pub fn transition_and_sensitivities<const P: usize, const COLUMNS: usize>(
        &mut self,
    ) -> Tangent<'_, S, N, COLUMNS>
    where
        S: System<N, Parameters<f64> = [f64; P]>,
        Const<N>: DimNameAdd<Const<P>, Output = Const<COLUMNS>>,
    {
        Tangent::with_identity(self)
    }

    /// Follows small changes of the present state: one direction as an array or a vector, or several as
    /// the columns of a matrix.
    ///
    /// # Errors
    /// If an entry is not finite.
    pub fn tangents<const P: usize>(
        &mut self,
        directions: impl Into<SMatrix<f64, N, P>>,
    ) -> Result<Tangent<'_, S, N, P>, Error> {
        let directions = directions.into();
        for direction in &directions.data.0 {
            check_state(self.time(), direction)?;
        }
        let mut tangent = Tangent::new(self, P);
        *tangent.matrix = directions;
        Ok(tangent)
    }
}

impl<'a, S: System<N>, const N: usize, const P: usize> Tangent<'a, S, N, P> {
    /// The bytes that a step works in: a copy of the matrix, and what solves its columns.
    const SCRATCH: usize = (1 + Prepared::<S, N>::HAS_JOINS as usize)
        * size_of::<SMatrix<f64, N, P>>()
        + Carrier::<S, N>::SCRATCH;

    fn new(solver: &'a mut Solver<S, N>, first_parameter: usize) -> Self {
        solver.adopt_shown();
        Self {
            solver,
            matrix: with_stack_for(Self::SCRATCH, || {
                SMatrix::from_data(ArrayStorage([[0.0; N]; P])).into()
            }),
            side: Side::new(),
            aside: None,
            first_parameter,
            workspace: Workspace {
                columns: None,
                sweeps: 0,
            },
            watchdog: Watchdog::new(None),
        }
    }

    /// With the transition matrix in the first columns.
    fn with_identity(solver: &'a mut Solver<S, N>) -> Self {
        let mut tangent = Self::new(solver, N);
        tangent.matrix.fill_diagonal(1.0);
        tangent
    }

    /// The derivatives: row i and column j hold that of component i with respect to input j.
    pub fn matrix(&self) -> &SMatrix<f64, N, P> {
        match &self.aside {
            Some((matrix, _)) if self.solver.aside => matrix,
            _ => &self.matrix,
        }
    }

    /// The solver, for its time and state.
    pub fn solver(&self) -> &Solver<S, N> {
        self.solver
    }

    /// Moves the solver and the derivatives to exactly the time `t`.
    ///
    /// # Errors
    /// As [`Solver::advance_to`]; also if the derivatives overflow, or a parameter goes through a
    /// function that the macro cannot see into, or the force jumps within a fixed step, at the tip of a cone
    /// or on the cut of `atan2`. State and derivatives stay at the last good step.
    pub fn advance_to(&mut self, t: f64) -> Result<(), Error> {
        while self.step_towards(t)? {}
        Ok(())
    }

    /// Takes a step unless the solver is there already, and returns whether it took one.
    pub(super) fn step_towards(&mut self, t: f64) -> Result<bool, Error> {
        check_time(t)?;
        self.watchdog.target = Some(t);
        let track = &self.solver.track;
        if track.control.is_none() {
            check_distance(track.now().time, t, track.h)?;
        }
        self.take_step(t)
    }

    /// The same, towards a time that may be out of reach.
    fn take_step(&mut self, t: f64) -> Result<bool, Error> {
        with_stack_for(Self::SCRATCH, || self.try_steps(t))
    }

    fn try_steps(&mut self, t: f64) -> Result<bool, Error> {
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
        let (solver, first_parameter) = (&*self.solver, self.first_parameter);
        let passage = Passage {
            free: &solver.prepared,
            level: solver.level,
            ends: [from, solver.track.now()],
            is_adaptive: solver.track.control.is_some(),
            longest: solver.track.control.map_or(0.0, |control| control.longest),
            first_parameter,
        };
        let (mut columns, mut side, mut slack) =
            (self.matrix.data.0, self.side.clone(), Magnitude::INFINITY);
        let followed = side.follow(passage, &mut columns, |base, pieces, columns| {
            let carrier = Carrier {
                solver,
                base,
                pieces,
                start: from.time.high,
                first_parameter,
            };
            slack = carrier.carry(columns, &mut self.workspace)?;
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
}
