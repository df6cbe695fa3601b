//! Gaussian elimination with partial pivoting.

/// The LU factors of a square matrix. A singular one gives solutions that are not finite.
pub struct Factors {
    lu: Vec<f64>,
    /// The original place of each row.
    rows: Vec<usize>,
}

impl Factors {
    /// Factors a matrix given row by row. Rows compete for the pivot in their `units`.
    pub fn new(mut lu: Vec<f64>, units: &[f64]) -> Self {
        let n = lu.len().isqrt();
        let mut rows: Vec<usize> = (0..n).collect();
        for j in 0..n {
            let weight = |r: usize| lu[r * n + j].abs() / units[rows[r]];
            let pivot = (j..n).max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
            let pivot = pivot.expect("row j is a candidate");
            rows.swap(j, pivot);
            (0..n).for_each(|c| lu.swap(j * n + c, pivot * n + c));
            let (above, below) = lu.split_at_mut((j + 1) * n);
            let top = &above[j * n + j..];
            for row in below.chunks_mut(n).filter(|row| row[j] != 0.0) {
                let factor = row[j] / top[0];
                row[j] = factor;
                add_multiple(&mut row[j + 1..], -factor, &top[1..]);
            }
        }
        Self { lu, rows }
    }

    /// Solves for one right-hand side, or for a matrix of them given row by row.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let n = self.rows.len();
        let width = right.len() / n;
        let rows = self.rows.iter().flat_map(|r| &right[r * width..][..width]);
        let mut x: Vec<f64> = rows.copied().collect();
        for (r, row) in self.lu.chunks(n).enumerate() {
            let (above, rest) = x.split_at_mut(r * width);
            for (factor, known) in row.iter().zip(above.chunks(width)) {
                add_multiple(&mut rest[..width], -factor, known);
            }
        }
        for (r, row) in self.lu.chunks(n).enumerate().rev() {
            let (unknown, below) = x[r * width..].split_at_mut(width);
            for (factor, known) in row[r + 1..].iter().zip(below.chunks(width)) {
                add_multiple(unknown, -factor, known);
            }
            unknown.iter_mut().for_each(|x| *x /= row[r]);
        }
        x
    }

    /// The most that errors of the given sizes on the right can change each entry of a solution.
    pub fn worst_response(&self, errors: &[f64]) -> Vec<f64> {
        let n = errors.len();
        let mut diagonal = vec![0.0; n * n];
        (0..n).for_each(|r| diagonal[r * n + r] = errors[r]);
        let total = |responses: &[f64]| responses.iter().map(|x| x.abs()).sum();
        self.solve(&diagonal).chunks(n).map(total).collect()
    }
}

pub fn add_multiple(sums: &mut [f64], factor: f64, terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += factor * term;
    }
}
