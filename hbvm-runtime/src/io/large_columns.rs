//! Files whose columns have names, for a system that is sized at run time.

use std::boxed::Box;
use std::fmt;
use std::io::{self, Write};
use std::string::String;
use std::vec::Vec;

use nalgebra::DVector;

use super::rows::{self, Numbers, Row};
use crate::error::Error;
use crate::large::kernel::LargeInfo;

type Function<'a> = Box<dyn FnMut(f64, &DVector<f64>) -> f64 + 'a>;

/// As [`Columns`](crate::Columns), for a [`LargeSystem`](crate::LargeSystem). The first row sets the number of sites.
pub struct LargeColumns<'a> {
    info: LargeInfo,
    names: Vec<String>,
    functions: Vec<Function<'a>>,
}

impl<'a> LargeColumns<'a> {
    pub(crate) fn new(info: LargeInfo) -> Self {
        Self {
            info,
            names: Vec::new(),
            functions: Vec::new(),
        }
    }

    /// Adds a column that holds `function(t, y)`.
    #[must_use]
    pub fn with(
        mut self,
        name: impl Into<String>,
        function: impl FnMut(f64, &DVector<f64>) -> f64 + 'a,
    ) -> Self {
        self.names.push(name.into());
        self.functions.push(Box::new(function));
        self
    }

    /// As [`Columns::write_csv`](crate::Columns::write_csv).
    ///
    /// # Errors
    /// As for that function.
    pub fn write_csv(
        &mut self,
        writer: impl Write,
        rows: impl IntoIterator<Item = Result<impl Row<0>, Error>>,
    ) -> io::Result<u64> {
        let (names, rows) = self.table(rows);
        rows::write_csv(writer, &names, rows)
    }

    /// As [`Columns::write_npy`](crate::Columns::write_npy).
    ///
    /// # Errors
    /// As for that function.
    #[cfg(feature = "npy")]
    pub fn write_npy(
        &mut self,
        writer: impl Write + io::Seek,
        rows: impl IntoIterator<Item = Result<impl Row<0>, Error>>,
    ) -> io::Result<u64> {
        let (names, rows) = self.table(rows);
        rows::write_npy(writer, &names, true, rows)
    }

    /// The names, and the rows with the user's own columns.
    fn table(
        &mut self,
        rows: impl IntoIterator<Item = Result<impl Row<0>, Error>>,
    ) -> (Vec<String>, impl Iterator<Item = Numbers>) {
        let (rows, length) = rows::numbers(rows);
        let state = self.info.names(self.info.sites(length).unwrap_or(0));
        let time = if state.iter().any(|name| name == "t") {
            "time"
        } else {
            "t"
        };
        let names = [time.into()]
            .into_iter()
            .chain(state)
            .chain(self.names.iter().cloned())
            .collect();
        let widened = rows.map(|row| {
            let mut row = row?;
            let (time, state) = (row[0], DVector::from_column_slice(&row[1..]));
            row.extend(
                self.functions
                    .iter_mut()
                    .map(|function| function(time, &state)),
            );
            Ok(row)
        });
        (names, widened)
    }
}

impl fmt::Debug for LargeColumns<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LargeColumns")
            .field("system", &self.info.name)
            .field("own", &self.names)
            .finish()
    }
}
