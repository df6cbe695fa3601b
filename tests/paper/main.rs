//! The claims of Brugnano, Iavernaro and Trigiante (2010), and the coefficients that they rest on.

mod classical;
mod conditioning;
mod options;
mod reference;
mod solutions;
mod spectrum;
mod tables;

/// The macros' own code, for surveys of more methods than could each be expanded.
#[allow(dead_code, unused_imports)]
#[path = "../../hbvm-macros/src/method/mod.rs"]
mod method;

use hbvm::nalgebra::DMatrix;

fn dense<const N: usize>(rows: &[[f64; N]]) -> DMatrix<f64> {
    DMatrix::from_row_slice(rows.len(), N, rows.as_flattened())
}

fn rounded(matrix: &method::Matrix) -> DMatrix<f64> {
    DMatrix::from_fn(matrix.rows, matrix.columns, |i, j| matrix[(i, j)].high)
}
