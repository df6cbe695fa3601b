//! Where generated code reads and writes. The implementations decide the lanes and the layout.

use crate::num::Real;

/// What every generated function is given.
pub trait Frame {
    /// The number type.
    type Value: Real;

    /// A number that the macro knew.
    fn literal(&self, x: f64) -> Self::Value;
    /// The time.
    fn time(&self) -> Self::Value;
    /// A component of the function's argument: the state, unless the function says otherwise.
    fn input(&self, index: usize) -> Self::Value;
    /// An output of `Kernel::constants`.
    fn constant(&self, index: usize) -> Self::Value;
    /// Writes a component of the function's result.
    fn output(&mut self, index: usize, value: Self::Value);
    /// Reads what `Kernel::force` left for `Kernel::velocity`.
    fn carried(&self, index: usize) -> Self::Value;
    /// Leaves a value for `Kernel::velocity`.
    fn carry(&mut self, index: usize, value: Self::Value);

    inlined! {
        /// `exp(x)`. Its anchor is the three entries of `Linearization::Anchors` from `place` on.
        fn exp(&mut self, _place: usize, x: Self::Value) -> Self::Value {
            x.exp()
        }

        /// `ln(x)`, likewise.
        fn ln(&mut self, _place: usize, x: Self::Value) -> Self::Value {
            x.ln()
        }

        /// A power with a constant exponent, likewise.
        fn powf(&mut self, _place: usize, x: Self::Value, exponent: Self::Value) -> Self::Value {
            x.powf(exponent)
        }

        /// The sine and the cosine, with an anchor of five entries.
        fn sin_cos(&mut self, _place: usize, x: Self::Value) -> (Self::Value, Self::Value) {
            x.sin_cos()
        }

        /// The hyperbolic sine and cosine, likewise.
        fn sinh_cosh(&mut self, _place: usize, x: Self::Value) -> (Self::Value, Self::Value) {
            x.sinh_cosh()
        }

        /// The hyperbolic tangent and its derivative, likewise.
        fn tanh_sech_squared(&mut self, _place: usize, x: Self::Value) -> (Self::Value, Self::Value) {
            x.tanh_sech_squared()
        }
    }
}

/// Takes the Jacobian that `Kernel::field_jacobian` finds.
pub trait JacobianSink<T> {
    /// Takes ∂f_row/∂y_column.
    fn derivative(&mut self, row: usize, column: usize, value: T);
}

impl<T, F: FnMut(usize, usize, T)> JacobianSink<T> for F {
    #[inline(always)]
    fn derivative(&mut self, row: usize, column: usize, value: T) {
        self(row, column, value);
    }
}

/// Takes the Jacobian that `Linearization::linearize` finds, in the form that the responses read.
pub trait EntrySink<T> {
    /// What each entry is multiplied by: h, or h² in the second-order form.
    fn step_factor(&self) -> T;
    /// In single precision, the factor for the entries of a row that link a position and a momentum.
    /// It is the same throughout each half of the rows, unless masses differ or a plane rotates.
    fn row_factor(&self, row: usize) -> T;
    /// Keeps an entry.
    fn set_entry(&mut self, index: usize, value: T);
}

/// What a response reads beside the correction.
pub trait EntrySource<T> {
    /// As for [`EntrySink`].
    fn step_factor(&self) -> T;
    /// What `Linearization::linearize` kept.
    fn entry(&self, index: usize) -> T;
    /// What the response is added to.
    fn residual(&self, row: usize) -> T;
}
