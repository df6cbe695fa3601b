//! What can be given as a state.

use std::vec::Vec;

use nalgebra::{Dim, IsContiguous, Storage, U1, Vector};

/// The numbers of a state, flat, q then p: a `Vec`, a slice, an array or a vector of nalgebra.
pub trait State {
    /// Those numbers.
    fn numbers(&self) -> &[f64];
}

impl State for [f64] {
    fn numbers(&self) -> &[f64] {
        self
    }
}

impl<const N: usize> State for [f64; N] {
    fn numbers(&self) -> &[f64] {
        self
    }
}

impl State for Vec<f64> {
    fn numbers(&self) -> &[f64] {
        self
    }
}

impl<D: Dim, S: Storage<f64, D, U1> + IsContiguous> State for Vector<f64, D, S> {
    fn numbers(&self) -> &[f64] {
        self.as_slice()
    }
}

impl<T: State + ?Sized> State for &T {
    fn numbers(&self) -> &[f64] {
        T::numbers(self)
    }
}
