//! Files whose columns have names.

use std::borrow::ToOwned;
use std::boxed::Box;
use std::io::{self, Write};
use std::string::String;
use std::vec::Vec;
use std::{fmt, format, vec};

use nalgebra::SVector;

use super::rows::{self, Numbers};
use crate::analysis::Sample;
use crate::error::Error;

type Function<'a, const N: usize> = Box<dyn FnMut(f64, &SVector<f64, N>) -> f64 + 'a>;

/// The columns of a file: the time `t`, the state, and any of your own.
/// [`System::columns`](crate::System::columns) makes them.
///
/// ```
/// use hbvm::prelude::*;
///
/// #[hamiltonian(s = 4)]
/// fn pendulum(#[q] theta: f64, #[p] spin: f64) -> f64 {
///     spin * spin / 2.0 - theta.cos()
/// }
///
/// let mut solver = Pendulum.solver([0.0, 1.0], 0.1)?;
/// let mut file = Vec::new();
/// let mut columns = Pendulum.columns().with("energy", |t, y| Pendulum.energy_at(t, y));
/// columns.write_csv(&mut file, solver.sample([0.0, 0.5]))?;
/// assert!(file.starts_with(b"t,theta,spin,energy\n0.0,0.0,1.0,-0.5\n"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Columns<'a, const N: usize> {
    names: Vec<String>,
    functions: Vec<Function<'a, N>>,
}

impl<'a, const N: usize> Columns<'a, N> {
    /// Components that have no name in `state` are numbered.
    pub(crate) fn new(state: &[&str]) -> Self {
        let time = if state.contains(&"t") { "time" } else { "t" };
        let name = |c: usize| (state.get(c)).map_or_else(|| format!("y{c}"), |&it| it.to_owned());
        let mut names = vec![time.to_owned()];
        names.extend((0..N).map(name));
        Self {
            names,
            functions: Vec::new(),
        }
    }

    /// Adds a column that holds `function(t, y)`.
    #[must_use]
    pub fn with(
        mut self,
        name: impl Into<String>,
        function: impl FnMut(f64, &SVector<f64, N>) -> f64 + 'a,
    ) -> Self {
        self.names.push(name.into());
        self.functions.push(Box::new(function));
        self
    }

    /// Gives the components of the state other names.
    #[must_use]
    pub fn rename(mut self, state: [impl Into<String>; N]) -> Self {
        self.names.splice(1..=N, state.map(Into::into));
        self
    }

    /// The names, from the time's on.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// As [`write_csv`](crate::write_csv), with these columns.
    ///
    /// A name is quoted where it must be. One that a spreadsheet would run as a formula, such as `-x`,
    /// gets a leading apostrophe.
    ///
    /// # Errors
    /// As for that function; also if a name is empty or comes twice, and nothing is written then.
    pub fn write_csv(
        &mut self,
        writer: impl Write,
        rows: impl IntoIterator<Item = Result<impl Into<Sample<N>>, Error>>,
    ) -> io::Result<u64> {
        rows::write_csv(writer, &self.names, widened(&mut self.functions, rows))
    }

    /// As [`write_npy`](crate::write_npy), but the array holds records, so that `data["q[0]"]` is a column.
    ///
    /// # Errors
    /// As for that function; also if a name is empty or comes twice, and nothing is written then.
    #[cfg(feature = "npy")]
    pub fn write_npy(
        &mut self,
        writer: impl Write + io::Seek,
        rows: impl IntoIterator<Item = Result<impl Into<Sample<N>>, Error>>,
    ) -> io::Result<u64> {
        rows::write_npy(
            writer,
            &self.names,
            true,
            widened(&mut self.functions, rows),
        )
    }
}

/// The rows, with the user's own columns.
fn widened<const N: usize>(
    functions: &mut [Function<N>],
    rows: impl IntoIterator<Item = Result<impl Into<Sample<N>>, Error>>,
) -> impl Iterator<Item = Numbers> {
    rows.into_iter().map(|row| {
        let Sample { time, state } = row?.into();
        let own = functions.iter_mut().map(|function| function(time, &state));
        Ok([time].iter().chain(&state).copied().chain(own).collect())
    })
}

impl<const N: usize> fmt::Debug for Columns<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Columns").field(&self.names).finish()
    }
}
