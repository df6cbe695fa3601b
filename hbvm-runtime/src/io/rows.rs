//! What a file's rows are made of, and how they are written.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::format;
use std::io::{self, BufWriter, Write};
use std::string::String;
use std::vec::Vec;

use crate::analysis::Sample;
use crate::error::Error;
use crate::large;

/// A time and a state of `N` components: a sample or an event. `N` is 0 for a system sized at run time.
pub trait Row<const N: usize> {
    /// Appends the time and the state.
    fn append_to(self, numbers: &mut Vec<f64>);
}

impl<T: Into<Sample<N>>, const N: usize> Row<N> for T {
    fn append_to(self, numbers: &mut Vec<f64>) {
        let Sample { time, state } = self.into();
        numbers.extend([time].iter().chain(&state));
    }
}

impl Row<0> for large::Sample {
    fn append_to(self, numbers: &mut Vec<f64>) {
        numbers.extend([self.time].iter().chain(&self.state));
    }
}

impl Row<0> for large::Event {
    fn append_to(self, numbers: &mut Vec<f64>) {
        numbers.extend([self.time].iter().chain(&self.state));
    }
}

/// The numbers of each row, the time first.
pub(super) type Numbers = Result<Vec<f64>, Error>;

/// The numbers of the `rows`, and the length of the state: `N`, or else that of the first.
pub(super) fn numbers<const N: usize>(
    rows: impl IntoIterator<Item = Result<impl Row<N>, Error>>,
) -> (impl Iterator<Item = Numbers>, usize) {
    let flat = |row: Result<_, Error>| {
        let mut numbers = Vec::new();
        Row::append_to(row?, &mut numbers);
        Ok(numbers)
    };
    let mut rows = rows.into_iter().map(flat).peekable();
    let first = (N == 0).then(|| rows.peek()?.as_ref().ok()).flatten();
    let length = first.map_or(N, |numbers| numbers.len() - 1);
    (rows, length)
}

/// `t`, `y0`, `y1` and so on.
pub(super) fn plain_names(length: usize) -> Vec<String> {
    ["t".into()]
        .into_iter()
        .chain((0..length).map(|c| format!("y{c}")))
        .collect()
}

pub(super) fn write_csv(
    writer: impl Write,
    names: &[String],
    rows: impl Iterator<Item = Numbers>,
) -> io::Result<u64> {
    check_names(names)?;
    let mut writer = BufWriter::new(writer);
    let cells: Vec<_> = names.iter().map(|name| cell(name)).collect();
    writeln!(writer, "{}", cells.join(","))?;
    let count = write_each(rows, names.len(), |row| {
        write!(writer, "{:?}", row[0])?;
        row[1..]
            .iter()
            .try_for_each(|value| write!(writer, ",{value:?}"))?;
        writeln!(writer)
    });
    writer.flush()?;
    count
}

/// The array has a column for each of the `names`, and holds records if it `is_named`.
#[cfg(feature = "npy")]
pub(super) fn write_npy(
    writer: impl Write + io::Seek,
    names: &[String],
    is_named: bool,
    rows: impl Iterator<Item = Numbers>,
) -> io::Result<u64> {
    use super::npy::Array;
    check_names(names)?;
    let mut array = if is_named {
        Array::named(writer, names)
    } else {
        Array::plain(writer, names.len())
    }?;
    let count = write_each(rows, names.len(), |row| array.push(row.iter().copied()));
    let finished = array.flush();
    count.and_then(|count| finished.map(|()| count))
}

fn write_each(
    mut rows: impl Iterator<Item = Numbers>,
    width: usize,
    mut write: impl FnMut(&[f64]) -> io::Result<()>,
) -> io::Result<u64> {
    rows.try_fold(0, |count, row| match row.map_err(io::Error::other)? {
        row if row.len() == width => write(&row).map(|()| count + 1),
        _ => Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            "the rows differ in length; give each system a file of its own",
        )),
    })
}

fn check_names(names: &[String]) -> io::Result<()> {
    let mut seen = BTreeSet::new();
    match names
        .iter()
        .find(|name| name.is_empty() || !seen.insert(*name))
    {
        Some(name) => Err(io::Error::new(
            io::ErrorKind::InvalidInput,
            format!("the column name {name:?} is empty or taken; give each column its own"),
        )),
        None => Ok(()),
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
