//! The calls on a system, which lead into the folders.

#[cfg(feature = "std")]
pub mod large;

use nalgebra::{ArrayStorage, SMatrix, SVector};

#[cfg(feature = "std")]
use crate::ensemble::Ensemble;
use crate::error::Error;
use crate::method::Method;
use crate::problem::{Kernel, Prepared, WithMethod, array};
use crate::solver::{Solver, check_parameters, check_state, check_time};
#[cfg(feature = "std")]
use crate::{Columns, Equilibrium, PeriodicOrbit};

/// The calls on a system with `N` state components.
pub trait System<const N: usize>: Kernel<N> {
    /// H(y), at time 0 if H depends on time.
    fn energy(&self, y: &SVector<f64, N>) -> f64 {
        self.energy_at(0.0, y)
    }

    /// dy/dt = f(y), at time 0 if it depends on time. It includes `force` and the forces of constraints.
    #[inline]
    fn vector_field(&self, y: &SVector<f64, N>) -> SVector<f64, N> {
        self.vector_field_at(0.0, y)
    }

    /// ∂f/∂y, at time 0 if H depends on time.
    fn jacobian(&self, y: &SVector<f64, N>) -> SMatrix<f64, N, N> {
        self.jacobian_at(0.0, y)
    }

    /// H(t, y).
    fn energy_at(&self, t: f64, y: &SVector<f64, N>) -> f64 {
        Prepared::new(self.clone()).energy(t, array(y))
    }

    /// f(t, y).
    #[inline]
    fn vector_field_at(&self, t: f64, y: &SVector<f64, N>) -> SVector<f64, N> {
        Prepared::new(self.clone()).field(t, array(y)).into()
    }

    /// ∂f/∂y at (t, y).
    fn jacobian_at(&self, t: f64, y: &SVector<f64, N>) -> SMatrix<f64, N, N> {
        let mut columns = [[0.0; N]; N];
        let take = &mut |row: usize, column: usize, entry| columns[column][row] = entry;
        Prepared::new(self.clone()).jacobian(t, array(y), take);
        SMatrix::from_data(ArrayStorage(columns))
    }

    /// The state nearest to `y` that lies on the constraints at the time `t`, and moves along them.
    ///
    /// The coordinates move first, and then the velocities or momenta, each by the least sum of squares.
    ///
    /// # Errors
    /// If `y` or a parameter is not finite, or no such state is found near `y`.
    fn consistent_state(
        &self,
        t: f64,
        y: impl Into<SVector<f64, N>>,
    ) -> Result<SVector<f64, N>, Error> {
        let y = y.into();
        check_time(t)?;
        check_state(t, array(&y))?;
        check_parameters(self)?;
        let nearest = Prepared::new(self.clone()).nearest_consistent(t, array(&y))?;
        Ok(nearest.into())
    }

    /// A solver with the fixed step `h`, starting at time 0 from `y0`, an array or an `SVector`.
    ///
    /// # Errors
    /// If `y0` or a parameter is not finite or fails an assertion, or `h` is zero or not finite. Also if
    /// `y0` misses a constraint or is singular, or `structure` is not skew.
    fn solver(&self, y0: impl Into<SVector<f64, N>>, h: f64) -> Result<Solver<Self, N>, Error> {
        Solver::fixed(self.clone(), array(&y0.into()), h)
    }

    /// A solver that picks its own steps, starting at time 0 from `y0`.
    ///
    /// It keeps each step's error below `tolerance`, relative to the size of each component, and
    /// the steps short enough for the energy error to stay at round-off.
    ///
    /// Its steps end where an `if`, `abs`, `min`, `max` or rounding in H changes branch, and do not
    /// jump over a barrier or pulse made of `exp`, `tanh` or `cosh`. A long step can still miss what
    /// the macro does not see, inside an outside function or a hand-written system, and a narrow bump
    /// whose tail is a power, such as 1 / (1 + q⁸). [`Solver::set_max_step_size`] guards against those.
    ///
    /// [`Solver`] has an example.
    ///
    /// # Errors
    /// If `tolerance` is not between 0 and 1, and otherwise as for [`solver`](Self::solver).
    fn adaptive_solver(
        &self,
        y0: impl Into<SVector<f64, N>>,
        tolerance: f64,
    ) -> Result<Solver<Self, N>, Error> {
        Solver::adaptive(self.clone(), array(&y0.into()), tolerance)
    }

    /// Trajectories from each of `starts`, arrays or `SVector`s, with the fixed step `h`.
    /// [`Ensemble::new`] gives each member its own parameters as well.
    ///
    /// # Errors
    /// If a parameter is not finite or fails an assertion, or `h` is zero or not finite.
    #[cfg(feature = "std")]
    fn ensemble<Y: Copy + Into<SVector<f64, N>>>(
        &self,
        starts: &[Y],
        h: f64,
    ) -> Result<Ensemble<Self, N>, Error>
    where
        Self: Send + Sync,
    {
        check_parameters(self)?;
        Ensemble::new(starts.iter().map(|&y0| (self.clone(), y0)), h)
    }

    /// As [`ensemble`](Self::ensemble), but each member has its own clock and picks its own steps, as
    /// [`adaptive_solver`](Self::adaptive_solver) does.
    ///
    /// # Errors
    /// If a parameter is not finite or fails an assertion, or `tolerance` is not between 0 and 1.
    #[cfg(feature = "std")]
    fn adaptive_ensemble<Y: Copy + Into<SVector<f64, N>>>(
        &self,
        starts: &[Y],
        tolerance: f64,
    ) -> Result<Ensemble<Self, N>, Error>
    where
        Self: Send + Sync,
    {
        check_parameters(self)?;
        Ensemble::adaptive(starts.iter().map(|&y0| (self.clone(), y0)), tolerance)
    }

    /// A solver that goes on from a checkpoint: bit for bit as the one that made it would have, on
    /// the same machine and release.
    ///
    /// # Errors
    /// If the checkpoint is damaged, or from another Hamiltonian, method or parameter value.
    #[cfg(feature = "serde")]
    fn resume(
        &self,
        checkpoint: &crate::Checkpoint,
    ) -> Result<Solver<Self, N>, crate::CheckpointError> {
        Solver::resume(self.clone(), checkpoint)
    }

    /// The periodic orbit with this `energy` near the state `guess`, whose period is about `period`.
    ///
    /// [`PeriodicOrbit`] has an example.
    ///
    /// # Errors
    /// If the system does not conserve its energy or an argument is not valid, and [`Error::NotFound`]
    /// if the search does not converge.
    #[cfg(feature = "std")]
    fn periodic_orbit(
        &self,
        guess: impl Into<SVector<f64, N>>,
        period: f64,
        energy: f64,
    ) -> Result<PeriodicOrbit<Self, N>, Error> {
        PeriodicOrbit::find(self, array(&guess.into()), period, Some(energy))
    }

    /// The periodic orbit with exactly this `period` near the state `guess`, at time 0. If H depends on
    /// time, it must repeat after that period.
    ///
    /// # Errors
    /// If it does not or an argument is not valid, and [`Error::NotFound`] if the search does not converge.
    #[cfg(feature = "std")]
    fn periodic_orbit_with_period(
        &self,
        guess: impl Into<SVector<f64, N>>,
        period: f64,
    ) -> Result<PeriodicOrbit<Self, N>, Error> {
        PeriodicOrbit::find(self, array(&guess.into()), period, None)
    }

    /// The state of rest near `guess`, with its normal modes.
    ///
    /// [`Equilibrium`] has an example.
    ///
    /// # Errors
    /// If the system depends on time or `guess` is not finite, and [`Error::NotFound`] if the search does
    /// not converge.
    #[cfg(feature = "std")]
    fn equilibrium(
        &self,
        guess: impl Into<SVector<f64, N>>,
    ) -> Result<Equilibrium<Self, N>, Error> {
        Equilibrium::find(self, array(&guess.into()))
    }

    /// The columns of a file: the time, and the state under the names of the Hamiltonian's arguments.
    ///
    /// [`Columns`] has an example.
    #[cfg(feature = "std")]
    fn columns<'a>(&self) -> Columns<'a, N> {
        Columns::new(Self::NAMES)
    }

    /// The same system, integrated by a method declared with `#[hbvm::method]`.
    fn with_method<M: Method>(&self, method: M) -> WithMethod<Self, M> {
        WithMethod::new(self.clone(), method)
    }
}

impl<S: Kernel<N>, const N: usize> System<N> for S {}
