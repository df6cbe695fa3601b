//! The option `structure`, where it is written out in numbers.

use syn::Expr;

use super::method_options::number;
use crate::refusal::{Location, Refusal};

/// J, by rows.
pub struct Structure {
    pub rows: Vec<Vec<f64>>,
    pub at: Location,
}

impl Structure {
    /// Whether `matrix` is a list of lists of numbers.
    pub fn is_numeric(matrix: &Expr) -> bool {
        let is_row =
            |row: &&Expr| elements(row).is_ok_and(|row| row.iter().all(|it| number(it).is_ok()));
        elements(matrix).is_ok_and(|rows| rows.iter().all(is_row))
    }

    pub fn new(matrix: &Expr) -> Result<Self, Refusal> {
        let at = Location::of(matrix);
        let written = elements(matrix)?;
        let size = written.len();
        let mut entries: Vec<Vec<&Expr>> = Vec::new();
        for row in written {
            let found = elements(row)?;
            if found.len() != size {
                let message = format!(
                    "`structure` must be square: it has {size} rows, but this one has length {}",
                    found.len()
                );
                return Err(Refusal::new(Location::of(row), message));
            }
            entries.push(found);
        }
        let rows = entries
            .iter()
            .map(|row| row.iter().map(|entry| finite(entry)).collect())
            .collect::<Result<Vec<Vec<f64>>, _>>()?;
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let (lower, upper) = (rows[i][j], rows[j][i]);
            if lower == -upper {
                continue;
            }
            let fault = if i == j {
                format!("the diagonal entry [{i}][{i}] is {lower}; make it 0")
            } else {
                let wanted = 0.0 - upper;
                format!("entry [{i}][{j}] is {lower} while [{j}][{i}] is {upper}; make it {wanted}")
            };
            let message = format!("`structure` must be skew-symmetric, but {fault}");
            return Err(Refusal::new(Location::of(entries[i][j]), message));
        }
        Ok(Self { rows, at })
    }
}

fn elements(array: &Expr) -> Result<Vec<&Expr>, Refusal> {
    match array {
        Expr::Group(group) => elements(&group.expr),
        Expr::Array(array) => Ok(array.elems.iter().collect()),
        _ => Err(Refusal::new(
            Location::of(array),
            "write `structure` out by rows, as in `[[0, 1], [-1, 0]]`",
        )),
    }
}

fn finite(entry: &Expr) -> Result<f64, Refusal> {
    let value = number(entry)?;
    let infinite = || {
        Refusal::new(
            Location::of(entry),
            "an entry of `structure` must be finite",
        )
    };
    value.is_finite().then_some(value).ok_or_else(infinite)
}
