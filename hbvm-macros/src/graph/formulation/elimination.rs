//! Gaussian elimination in the graph, which skips every entry that is identically zero.

use super::dot;
use crate::graph::algebra::{Algebra, Term};
use crate::graph::function::Comparison;

/// Which pivots count.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Pivots {
    /// All that are not identically zero. The solver watches them.
    All,
    /// Diagonal ones, wherever they are clearly positive. Elsewhere their unknown is zero.
    Positive,
}

/// A pivot below this share of its diagonal entry would magnify rounding errors into the solution's digits.
const CLEARLY_POSITIVE: f64 = 1e-6;

struct Step {
    row: usize,
    column: usize,
    pivot: Term,
    inverse: Term,
    /// The pivot's row, without the pivot.
    rest: Vec<Term>,
    /// The multiple of it that was taken from each other row.
    multiples: Vec<(usize, Term)>,
}

/// A factored square matrix.
pub(super) struct Elimination {
    steps: Vec<Step>,
    /// The rows that were left without a pivot.
    pub dependent: Vec<usize>,
}

impl Elimination {
    pub fn new(algebra: &mut Algebra, matrix: &[Vec<Term>], which: Pivots) -> Self {
        let (mut rows, mut steps) = (matrix.to_vec(), Vec::new());
        let mut open: Vec<usize> = (0..rows.len()).collect();
        while let Some((row, column)) = choose(&rows, &open, which) {
            open.retain(|&other| other != row);
            let mut rest = std::mem::take(&mut rows[row]);
            let pivot = std::mem::replace(&mut rest[column], Term::ZERO);
            let mut inverse = algebra.power(pivot, -1.0);
            if which == Pivots::Positive {
                let square = algebra.power(matrix[row][column], 2.0);
                let least = algebra.scale(CLEARLY_POSITIVE, square);
                let size = algebra.mul(pivot, matrix[row][column]);
                let is_clear = algebra.compare(Comparison::Less, least, size);
                inverse = algebra.select(is_clear, inverse, Term::ZERO);
            }
            let mut multiples = Vec::new();
            for &other in &open {
                let entry = std::mem::replace(&mut rows[other][column], Term::ZERO);
                if entry.is_zero() {
                    continue;
                }
                let multiple = algebra.mul(entry, inverse);
                for (j, &taken) in rest.iter().enumerate().filter(|it| !it.1.is_zero()) {
                    let product = algebra.mul(multiple, taken);
                    rows[other][j] = algebra.add(rows[other][j], -product);
                }
                multiples.push((other, multiple));
            }
            steps.push(Step {
                row,
                column,
                pivot,
                inverse,
                rest,
                multiples,
            });
        }
        Self {
            steps,
            dependent: open,
        }
    }

    /// Each row with its pivot, in the order of the elimination.
    pub fn pivots(&self) -> impl Iterator<Item = (usize, Term)> {
        let missing = self.dependent.iter().map(|&row| (row, Term::ZERO));
        self.steps
            .iter()
            .map(|step| (step.row, step.pivot))
            .chain(missing)
    }

    /// The inverse times `right`.
    pub fn solve(&self, algebra: &mut Algebra, right: &[Term]) -> Vec<Term> {
        let mut sums: Vec<Vec<Term>> = right.iter().map(|&term| vec![term]).collect();
        let mut reduced = vec![Term::ZERO; right.len()];
        for step in &self.steps {
            let value = algebra.sum(std::mem::take(&mut sums[step.row]));
            reduced[step.row] = value;
            for &(other, multiple) in step.multiples.iter().filter(|_| !value.is_zero()) {
                sums[other].push(-algebra.mul(multiple, value));
            }
        }
        let mut solution = vec![Term::ZERO; right.len()];
        for step in self.steps.iter().rev() {
            let known = dot(algebra, &step.rest, &solution);
            let rest = algebra.add(reduced[step.row], -known);
            solution[step.column] = algebra.mul(rest, step.inverse);
        }
        solution
    }
}

/// The diagonal entry with the fewest others in its row, since it fills in the fewest; failing that, any entry.
fn choose(rows: &[Vec<Term>], open: &[usize], which: Pivots) -> Option<(usize, usize)> {
    let entries = |i: usize| (0..rows.len()).filter(move |&j| !rows[i][j].is_zero());
    let diagonal = open.iter().copied().filter(|&i| !rows[i][i].is_zero());
    match diagonal.min_by_key(|&i| entries(i).count()) {
        Some(i) => Some((i, i)),
        None if which == Pivots::All => open.iter().find_map(|&i| Some((i, entries(i).next()?))),
        None => None,
    }
}
