//! Legendre polynomials on [0, 1], scaled so that `P_j(1) = 1`, which needs no square roots.

use super::{Double, Matrix};

/// `P_0(t)` to `P_degree(t)`.
pub fn legendre(t: Double, degree: usize) -> Vec<Double> {
    let x = t + t - Double::ONE;
    let mut values = Vec::with_capacity(degree + 1);
    let (mut previous, mut current) = (Double::ZERO, Double::ONE);
    values.push(current);
    for j in 0..degree {
        // (j + 1) P_{j+1} = (2j + 1) x P_j - j P_{j-1}
        let next = Double::whole(2 * j + 1) * x * current - Double::whole(j) * previous;
        (previous, current) = (current, next / Double::whole(j + 1));
        values.push(current);
    }
    values
}

/// `P_j(t_i)` in row `i` and column `j < count`.
pub fn values(nodes: &[Double], count: usize) -> Matrix {
    let rows: Vec<_> = nodes.iter().map(|&t| legendre(t, count - 1)).collect();
    Matrix::from_fn(nodes.len(), count, |i, j| rows[i][j])
}

/// `(2j + 1) ∫₀^{t_i} P_j` in row `i` and column `j < count`.
pub fn integrals(nodes: &[Double], count: usize) -> Matrix {
    let p = values(nodes, count + 1);
    Matrix::from_fn(nodes.len(), count, |i, j| match j {
        0 => nodes[i],
        _ => (p[(i, j + 1)] - p[(i, j - 1)]) * Double::exact(0.5),
    })
}

/// In column `j`, at each of `nodes`: the polynomial that is 1 at `knots[j]` and vanishes at 0 and
/// at the other knots. As a product it is accurate however close the knots are.
pub fn cardinals(nodes: &[Double], knots: &[Double]) -> Matrix {
    // For each j, t times the product of t - knot over every knot but the j-th.
    let products = |t: Double| {
        let mut products = vec![Double::ONE; knots.len()];
        let (mut before, mut after) = (t, Double::ONE);
        for (j, back) in (0..knots.len()).rev().enumerate() {
            products[j] = products[j] * before;
            products[back] = products[back] * after;
            before = before * (t - knots[j]);
            after = after * (t - knots[back]);
        }
        products
    };
    let at_nodes: Vec<_> = nodes.iter().map(|&t| products(t)).collect();
    let at_knots: Vec<_> = knots.iter().map(|&t| products(t)).collect();
    Matrix::from_fn(nodes.len(), knots.len(), |i, j| {
        at_nodes[i][j] / at_knots[j][j]
    })
}
