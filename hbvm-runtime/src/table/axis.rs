//! The B-splines along one axis, as polynomials on each cell between two knots.

use core::fmt;
use std::vec::Vec;

/// The most B-splines that are not zero on one cell, and so the most terms of a polynomial.
pub const MOST_TERMS: usize = 6;

/// In u, which runs from 0 to 1 across a cell. The constant term comes first.
pub type Polynomial = [f64; MOST_TERMS];

#[derive(PartialEq)]
pub struct Axis {
    pub knots: Vec<f64>,
    pub cells: Vec<Cell>,
    /// The degree plus one.
    pub terms: usize,
    /// The number of B-splines. On a periodic axis the last few repeat the first.
    pub splines: usize,
    pub is_periodic: bool,
    /// Cells per unit of length, with which a search begins.
    density: f64,
}

#[derive(PartialEq)]
pub struct Cell {
    pub inverse_width: f64,
    /// The first B-spline that is not zero here.
    pub first: usize,
    /// That one and those after it.
    pub basis: [Polynomial; MOST_TERMS],
}

impl Axis {
    /// There must be more `knots` than the `degree`, which is odd, and they must increase.
    pub fn new(knots: &[f64], degree: usize, is_periodic: bool) -> Self {
        let (cells, terms) = (knots.len() - 1, degree + 1);
        let (low, high) = (knots[0], knots[cells]);
        let mut sequence = Vec::new();
        if is_periodic {
            sequence.extend(
                knots[cells - degree..cells]
                    .iter()
                    .map(|x| low - (high - x)),
            );
            sequence.extend(knots);
            sequence.extend(knots[1..=degree].iter().map(|x| high + (x - low)));
        } else {
            // The not-a-knot ends: one polynomial spans the first few cells, and one the last.
            sequence.extend(core::iter::repeat_n(low, terms));
            sequence.extend(&knots[terms / 2..knots.len() - terms / 2]);
            sequence.extend(core::iter::repeat_n(high, terms));
        }
        let cell = |ends: &[f64]| {
            let span = sequence.partition_point(|&x| x <= ends[0]).max(terms) - 1;
            let span = span.min(sequence.len() - terms - 1);
            Cell {
                inverse_width: 1.0 / (ends[1] - ends[0]),
                first: span - degree,
                basis: basis(&sequence[span - degree..=span + terms], ends),
            }
        };
        Self {
            knots: knots.to_vec(),
            cells: knots.windows(2).map(cell).collect(),
            terms,
            splines: sequence.len() - terms,
            is_periodic,
            density: cells as f64 / (high - low),
        }
    }

    pub fn ends(&self) -> (f64, f64) {
        (self.knots[0], self.knots[self.cells.len()])
    }

    #[inline]
    pub fn contains(&self, x: f64) -> bool {
        let (low, high) = self.ends();
        (low <= x && x <= high) || (self.is_periodic && x.is_finite())
    }

    /// The number of the cell that holds `x`. On a periodic axis the count goes on beyond the ends.
    #[inline]
    pub fn locate(&self, x: f64) -> f64 {
        let (low, high) = self.ends();
        let periods = if low <= x && x <= high {
            0.0
        } else if self.contains(x) {
            ((x - low) / (high - low)).floor()
        } else {
            return f64::NAN;
        };
        let (x, last) = (x - periods * (high - low), self.cells.len() - 1);
        // On even knots the guess is right.
        let mut cell = (((x - low) * self.density) as usize).min(last);
        if !(self.knots[cell] <= x && x < self.knots[cell + 1]) {
            cell = self.knots[1..=last].partition_point(|&knot| knot <= x);
        }
        periods * self.cells.len() as f64 + cell as f64
    }

    /// The index of the cell with this `number`, and how far that has been moved by whole periods.
    #[inline]
    pub fn cell(&self, number: f64) -> (usize, f64) {
        let ((low, high), count) = (self.ends(), self.cells.len() as f64);
        if 0.0 <= number && number < count {
            (number as usize, 0.0)
        } else if self.is_periodic {
            let periods = (number / count).floor();
            let index = (number - periods * count) as usize;
            (index.min(self.cells.len() - 1), periods * (high - low))
        } else {
            (0, f64::NAN)
        }
    }

    /// The polynomial on each cell of the spline with these `weights`, one after the other.
    pub fn polynomials(&self, weights: &[f64]) -> Vec<f64> {
        let coefficient = |cell: &Cell, power: usize| {
            // The B-splines add up to 1, so the first weight can be taken out of the sum.
            let (own, base) = (&weights[cell.first..][..self.terms], weights[cell.first]);
            let terms = own.iter().zip(&cell.basis);
            let rest: f64 = terms
                .map(|(weight, spline)| (weight - base) * spline[power])
                .sum();
            if power == 0 { base + rest } else { rest }
        };
        let of_cell = |cell| (0..self.terms).map(move |power| coefficient(cell, power));
        self.cells.iter().flat_map(of_cell).collect()
    }
}

/// The B-splines on the cell between `ends`, by the recurrence of Cox and de Boor.
///
/// `sequence` has their knots, and its middle two enclose the cell.
fn basis(sequence: &[f64], ends: &[f64]) -> [Polynomial; MOST_TERMS] {
    let terms = sequence.len() / 2;
    let mut splines = [[0.0; MOST_TERMS]; MOST_TERMS];
    splines[terms - 1][0] = 1.0;
    for degree in 1..terms {
        // Each spline of the degree before hands a rising share to its successor, and the rest to
        // that one's neighbour on the left.
        for index in terms - degree..terms {
            let (old, length) = (splines[index], sequence[index + degree] - sequence[index]);
            let (start, slope) = (
                (ends[0] - sequence[index]) / length,
                (ends[1] - ends[0]) / length,
            );
            for power in 0..terms {
                let lower = if power == 0 { 0.0 } else { old[power - 1] };
                let rising = start * old[power] + slope * lower;
                splines[index][power] = rising;
                splines[index - 1][power] += old[power] - rising;
            }
        }
    }
    splines
}

impl fmt::Debug for Axis {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ((low, high), count) = (self.ends(), self.knots.len());
        let repeats = if self.is_periodic { ", periodic" } else { "" };
        write!(f, "{count} knots from {low:?} to {high:?}{repeats}")
    }
}
