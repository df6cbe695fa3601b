//! Files whose columns have names.

use std::borrow::{Cow, ToOwned};
use std::boxed::Box;
use std::collections::BTreeSet;
use std::io::{self, BufWriter, Write};
use std::string::String;
use std::vec::Vec;
use std::{fmt, format, vec};

use nalgebra::SVector;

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
        self.check_names()?;
        let mut writer = BufWriter::new(writer);
        let cells: Vec<_> = self.names.iter().map(|name| cell(name)).collect();
        writeln!(writer, "{}", cells.join(","))?;
        let count = self.write_rows(rows, |row| {
            write!(writer, "{:?}", row[0])?;
            (row[1..].iter()).try_for_each(|value| write!(writer, ",{value:?}"))?;
            writeln!(writer)
        });
        writer.flush()?;
        count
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
        self.check_names()?;
        self.write_array(super::npy::Array::named(writer, &self.names)?, rows)
    }

    #[cfg(feature = "npy")]
    pub(super) fn write_array(
        &mut self,
        mut array: super::npy::Array<impl Write + io::Seek>,
        rows: impl IntoIterator<Item = Result<impl Into<Sample<N>>, Error>>,
    ) -> io::Result<u64> {
        let count = self.write_rows(rows, |row| array.push(row.iter().copied()));
        let finished = array.flush();
        count.and_then(|count| finished.map(|()| count))
    }

    fn write_rows(
        &mut self,
        rows: impl IntoIterator<Item = Result<impl Into<Sample<N>>, Error>>,
        mut write: impl FnMut(&[f64]) -> io::Result<()>,
    ) -> io::Result<u64> {
        let mut values = Vec::new();
        rows.into_iter().try_fold(0, |count, row| {
            let Sample { time, state } = row.map_err(io::Error::other)?.into();
            values.clear();
            values.push(time);
            values.extend(&state);
            values.extend(self.functions.iter_mut().map(|it| it(time, &state)));
            write(&values).map(|()| count + 1)
        })
    }

    fn check_names(&self) -> io::Result<()> {
        let mut seen = BTreeSet::new();
        match (self.names.iter()).find(|name| name.is_empty() || !seen.insert(*name)) {
            Some(name) => Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                format!("the column name {name:?} is empty or taken; give each column its own"),
            )),
            None => Ok(()),
        }
    }
}

/// A name as one cell of plain text.
fn cell(name: &str) -> Cow<'_, str> {
    let mut text = Cow::from(name);
    if name.starts_with(['\t', '\r']) || name.trim_start().starts_with(['=', '+', '-', '@']) {
        text = format!("'{text}").into();
    }
    // Some spreadsheets split at semicolons or tabs.
    if text.contains(|letter: char| letter.is_control() || ",;\"".contains(letter)) {
        text = format!("\"{}\"", text.replace('"', "\"\"")).into();
    }
    text
}

impl<const N: usize> fmt::Debug for Columns<'_, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Columns").field(&self.names).finish()
    }
}
