//! Hamiltonian systems, generated or written by hand.

mod kernel;
mod point;

use nalgebra::{SMatrix, SVector};

pub use kernel::{Array, Form, Frame, Info, Kernel};
pub(crate) use point::Prepared;

/// The calls on a system with `N` state components.
pub trait System<const N: usize>: Kernel<N> {
    /// H(y), at time 0 if H depends on time.
    fn energy(&self, y: &SVector<f64, N>) -> f64 {
        self.energy_at(0.0, y)
    }

    /// f(y) = J∇H(y), at time 0 if H depends on time.
    fn vector_field(&self, y: &SVector<f64, N>) -> SVector<f64, N> {
        self.vector_field_at(0.0, y)
    }

    /// ∂f/∂y, at time 0 if H depends on time.
    fn jacobian(&self, y: &SVector<f64, N>) -> SMatrix<f64, N, N> {
        self.jacobian_at(0.0, y)
    }

    /// H(t, y).
    fn energy_at(&self, t: f64, y: &SVector<f64, N>) -> f64 {
        Prepared::new(self.clone()).energy(t, &y.data.0[0])
    }

    /// f(t, y).
    fn vector_field_at(&self, t: f64, y: &SVector<f64, N>) -> SVector<f64, N> {
        Prepared::new(self.clone()).field(t, &y.data.0[0]).into()
    }

    /// ∂f/∂y at (t, y).
    fn jacobian_at(&self, t: f64, y: &SVector<f64, N>) -> SMatrix<f64, N, N> {
        let mut jacobian = SMatrix::from_data(nalgebra::ArrayStorage([[0.0; N]; N]));
        Prepared::new(self.clone()).jacobian(t, &y.data.0[0], jacobian.as_mut_slice());
        jacobian.transpose_mut();
        jacobian
    }
}

impl<S: Kernel<N>, const N: usize> System<N> for S {}
