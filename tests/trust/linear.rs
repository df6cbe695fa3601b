//! Gaussian elimination with partial pivoting.

/// The LU factors of a square matrix. A singular one gives solutions that are not finite.
pub struct Factors {
    lu: Vec<f64>,
    /// The original place of each row.
    rows: Vec<usize>,
}

impl Factors {
    /// Factors a matrix given row by row. Rows compete for the pivot in their `units`, which repeat.
    pub fn new(mut lu: Vec<f64>, units: &[f64]) -> Self {
        let n = lu.len().isqrt();
        let mut rows: Vec<usize> = (0..n).collect();
        for j in 0..n {
            let weight = |r: usize| lu[r * n + j].abs() / units[rows[r] % units.len()];
            let pivot = (j..n).max_by(|&a, &b| weight(a).total_cmp(&weight(b)));
            let pivot = pivot.expect("row j is a candidate");
            rows.swap(j, pivot);
            (0..n).for_each(|c| lu.swap(j * n + c, pivot * n + c));
            let (above, below) = lu.split_at_mut((j + 1) * n);
            let top = &above[j * n + j..];
            for row in below.chunks_mut(n).filter(|row| row[j] != 0.0) {
                let factor = row[j] / top[0];
                row[j] = factor;
                for (entry, top) in row[j + 1..].iter_mut().zip(&top[1..]) {
                    *entry -= factor * top;
                }
            }
        }
        Self { lu, rows }
    }

    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let n = right.len();
        let mut x: Vec<f64> = self.rows.iter().map(|&r| right[r]).collect();
        for (r, row) in self.lu.chunks(n).enumerate() {
            x[r] -= dot(&row[..r], &x[..r]);
        }
        for (r, row) in self.lu.chunks(n).enumerate().rev() {
            x[r] = (x[r] - dot(&row[r + 1..], &x[r + 1..])) / row[r];
        }
        x
    }

    /// The most that errors of the given sizes on the right can change each entry of a solution.
    pub fn worst_response(&self, errors: &[f64]) -> Vec<f64> {
        let mut worst = vec![0.0; errors.len()];
        let mut right = worst.clone();
        for (r, &error) in errors.iter().enumerate() {
            right[r] = error;
            for (worst, response) in worst.iter_mut().zip(self.solve(&right)) {
                *worst += response.abs();
            }
            right[r] = 0.0;
        }
        worst
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
