//! The calls on a system that is sized at run time.

use nalgebra::{DMatrix, DVector};

use crate::error::Error;
use crate::io::LargeColumns;
use crate::large::kernel::LargeKernel;
use crate::large::model::Model;
use crate::large::{Ensemble, Solver, State};
use crate::method::Method;
use crate::problem::WithMethod;
use crate::solver::{check_step, check_tolerance};
use crate::step::Control;

/// The calls on a system whose Hamiltonian has slices among its arguments, or a const generic.
///
/// A state is flat, q then p, and its length sets the size.
///
/// ```
/// use hbvm::prelude::*;
///
/// #[hamiltonian]
/// fn ring(q: &[f64], p: &[f64], mass: &[f64]) -> f64 {
///     let n = q.len();
///     (0..n).map(|i| p[i] * p[i] / (2.0 * mass[i]) + (q[(i + 1) % n] - q[i]).powi(4)).sum()
/// }
///
/// let (n, kick) = (100, 2.0);
/// let mut y0 = vec![0.0; 2 * n];
/// y0[n] = kick;
/// let mut solver = Ring { mass: vec![1.0; n] }.solver(y0, 0.1)?;
/// solver.advance_to(2.0)?;
/// assert!((solver.energy() - 2.0).abs() < 1e-14);
/// # Ok::<(), hbvm::Error>(())
/// ```
///
/// `energy`, `vector_field` and `jacobian` list all terms anew at each call. They give NaN where [`solver`](Self::solver)
/// would give an error, which says why.
pub trait LargeSystem: LargeKernel {
    /// H(y), at time 0 if H depends on time.
    fn energy(&self, y: impl State) -> f64 {
        self.energy_at(0.0, y)
    }

    /// dy/dt = f(y), at time 0 if it depends on time. It includes `force`.
    fn vector_field(&self, y: impl State) -> DVector<f64> {
        self.vector_field_at(0.0, y)
    }

    /// ∂f/∂y at time 0, with every entry stored.
    fn jacobian(&self, y: impl State) -> DMatrix<f64> {
        self.jacobian_at(0.0, y)
    }

    /// H(t, y).
    fn energy_at(&self, t: f64, y: impl State) -> f64 {
        Model::new(self, y.numbers().len())
            .map_or(f64::NAN, |model| model.energy(t, y.numbers())[0])
    }

    /// f(t, y).
    fn vector_field_at(&self, t: f64, y: impl State) -> DVector<f64> {
        let mut rates = DVector::from_element(y.numbers().len(), f64::NAN);
        if let Ok(model) = Model::new(self, rates.len()) {
            model.field(t, y.numbers(), rates.as_mut_slice());
        }
        rates
    }

    /// ∂f/∂y at (t, y).
    fn jacobian_at(&self, t: f64, y: impl State) -> DMatrix<f64> {
        let (length, model) = (y.numbers().len(), Model::new(self, y.numbers().len()));
        let mut matrix =
            DMatrix::from_element(length, length, if model.is_ok() { 0.0 } else { f64::NAN });
        model.iter().for_each(|model| {
            model.jacobian(t, y.numbers(), &mut |row, column, part| {
                matrix[(row, column)] += part
            })
        });
        matrix
    }

    /// A solver with the fixed step `h`, starting at time 0 from `y0`.
    ///
    /// # Errors
    /// If `y0`, `h` or a parameter is not valid, a length does not match, an index is out of range, or there is not enough
    /// memory.
    fn solver(&self, y0: impl State, h: f64) -> Result<Solver<Self>, Error> {
        check_step(h)?;
        Solver::new(self.clone(), y0.numbers(), h, None)
    }

    /// A solver that picks its own steps, starting at time 0 from `y0`.
    ///
    /// It keeps each step's error below `tolerance`, relative to the size of each component or to a thousandth of the
    /// largest, and the energy error at round-off. It does not end its steps on joins or look out for narrow barriers:
    /// they shrink about a kink that they meet, and [`Solver::set_max_step_size`] guards against one that they might not.
    ///
    /// # Errors
    /// If `tolerance` is not between 0 and 1, and otherwise as for [`solver`](Self::solver).
    fn adaptive_solver(&self, y0: impl State, tolerance: f64) -> Result<Solver<Self>, Error> {
        check_tolerance(tolerance)?;
        Solver::new(
            self.clone(),
            y0.numbers(),
            0.0,
            Some(Control::new(tolerance)),
        )
    }

    /// Trajectories from each of `starts`, with the fixed step `h`.
    ///
    /// # Errors
    /// If `h` is zero or not finite.
    fn ensemble(&self, starts: &[impl State], h: f64) -> Result<Ensemble<Self>, Error> {
        Ensemble::new(starts.iter().map(|y0| (self.clone(), y0)), h)
    }

    /// The same, but each member picks its own steps.
    ///
    /// # Errors
    /// If `tolerance` is not between 0 and 1.
    fn adaptive_ensemble(
        &self,
        starts: &[impl State],
        tolerance: f64,
    ) -> Result<Ensemble<Self>, Error> {
        Ensemble::adaptive(starts.iter().map(|y0| (self.clone(), y0)), tolerance)
    }

    /// A solver that goes on from a checkpoint: bit for bit as the one that made it would have, on the same machine and
    /// release.
    ///
    /// # Errors
    /// If the checkpoint is damaged, or from another Hamiltonian, method or parameter value.
    #[cfg(feature = "serde")]
    fn resume(
        &self,
        checkpoint: &crate::Checkpoint,
    ) -> Result<Solver<Self>, crate::CheckpointError> {
        Solver::resume(self.clone(), checkpoint)
    }

    /// The columns of a file: the time, and the state under the names of the Hamiltonian's arguments.
    fn columns<'a>(&self) -> LargeColumns<'a> {
        LargeColumns::new(Self::INFO)
    }

    /// The same system, integrated by a method declared with `#[hbvm::method]`.
    fn with_method<M: Method>(&self, method: M) -> WithMethod<Self, M> {
        WithMethod::new(self.clone(), method)
    }
}

impl<S: LargeKernel> LargeSystem for S {}
