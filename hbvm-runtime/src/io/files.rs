//! Samples as files that Python and spreadsheets read.

use std::io::{self, Write};

use super::rows::{self, Row};
use crate::error::Error;

/// Streams samples or crossings to `writer` as CSV, and returns the number of rows.
///
/// The header is `t,y0,y1,…`. Each number has the fewest digits that read back as the same `f64`.
/// [`Columns`](crate::Columns) writes names instead.
///
/// With the `Spring` of [`Solver`](crate::Solver)'s example, and a `Vec` in place of a `File`:
///
/// ```
/// # use hbvm::prelude::*;
/// # #[hamiltonian(s = 4)]
/// # fn spring(q: f64, p: f64) -> f64 { (p * p + q * q) / 2.0 }
/// let mut solver = Spring.solver([1.0, 0.0], 0.1)?;
/// let mut file = Vec::new();
/// let rows = hbvm::write_csv(&mut file, solver.sample([0.0, 0.5, 1.0]))?;
/// assert_eq!(rows, 3);
/// assert!(file.starts_with(b"t,y0,y1\n0.0,1.0,0.0\n0.5,0.87758256189"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
/// If a write fails, or if `rows` yields an [`Error`], which becomes the inner error. The rows
/// before it are in the file.
pub fn write_csv<const N: usize>(
    writer: impl Write,
    rows: impl IntoIterator<Item = Result<impl Row<N>, Error>>,
) -> io::Result<u64> {
    let (rows, length) = rows::numbers(rows);
    rows::write_csv(writer, &rows::plain_names(length), rows)
}

/// Streams samples or crossings to `writer` in NumPy's `.npy` format, and returns the number of rows.
///
/// The array is `float64` of shape (rows, 1 + N), with the time in column 0. The header is
/// kept up to date, so a run that is killed leaves a readable file that lacks at most its last 8 KiB.
///
/// # Errors
/// If a write fails, or if `rows` yields an [`Error`], which becomes the inner error. The file then
/// holds the rows before it. A file in append mode is refused, as its header cannot be updated.
#[cfg(feature = "npy")]
pub fn write_npy<const N: usize>(
    writer: impl Write + io::Seek,
    rows: impl IntoIterator<Item = Result<impl Row<N>, Error>>,
) -> io::Result<u64> {
    let (rows, length) = rows::numbers(rows);
    rows::write_npy(writer, &rows::plain_names(length), false, rows)
}
