//! The order of stages in which the runtime's `linear/folded.rs` can use a rule's symmetry in time.
//!
//! In each block of eight nodes the last four are reversed, so that a node and its mirror image lie
//! four places apart.

use super::{Double, Matrix, Rule, WIDTH};

const HALF: usize = WIDTH / 2;

/// For each of `count` places, the one that its node has in ascending order.
pub fn places(count: usize) -> impl Iterator<Item = usize> + Clone {
    (0..count).map(|i| if i & HALF == 0 { i } else { i ^ (HALF - 1) })
}

impl Rule {
    /// The same rule in that order, if it has one block of each kind of stage.
    pub fn in_mirror_order(&self) -> Option<Self> {
        let (all, leading) = (places(2 * WIDTH), places(WIDTH));
        let both =
            |matrix: &Matrix, rows, columns| matrix.select_rows(rows).select_columns(columns);
        (self.s == WIDTH && self.stages() == 2 * WIDTH).then(|| Self {
            quadrature: self.quadrature.clone(),
            order: all.clone().map(|i| self.order[i]).collect(),
            is_mirrored: true,
            moments: self.moments.select_columns(all.clone()),
            integrals: self.integrals.select_rows(all.clone()),
            interpolation: both(&self.interpolation, all.clone(), leading.clone()),
            b: both(&self.b, leading.clone(), all),
            c: both(&self.c, leading.clone(), leading),
            ..*self
        })
    }
}

/// Splits the entries anew, so that the high parts of two mirror columns have an exact sum and
/// difference. A product then has the same matrix whether or not it is folded.
pub fn rounded_in_pairs(matrix: &Matrix) -> Matrix {
    Matrix::from_fn(matrix.rows, matrix.columns, |i, j| {
        let entry = matrix[(i, j)];
        let size = entry.high.abs() + matrix[(i, j ^ HALF)].high.abs();
        let unit = size.next_up() - size;
        let near = (entry.high / unit).round() * unit;
        // The low part decides where the high one lies halfway.
        let high = near + ((entry - Double::exact(near)).high / unit).round() * unit;
        let low = (entry - Double::exact(high)).high;
        Double { high, low }
    })
}
