use hbvm::hamiltonian;
use hbvm::nalgebra::{Complex, Matrix2, Vector2};

#[hamiltonian]
fn eigenvalues(q: Vector2<f64>, p: Vector2<f64>) -> f64 {
    let m = Matrix2::new(q.x, q.y, q.y, p.x);
    (0..2).map(|i| m[(i, i)]).sum()
}

#[hamiltonian]
fn beyond(q: Matrix2<f64>, p: Matrix2<f64>) -> f64 {
    q.row(1).dot(&p.row(0))
}

#[hamiltonian]
fn complex_vector(q: [Complex<f64>; 2], p: [Complex<f64>; 2]) -> f64 {
    (q[0] * p[1]).re
}

#[hamiltonian]
fn unwrapped(q: f64, p: f64) -> f64 {
    (q > 0.0).then_some(p).unwrap_or(0.0)
}

#[hamiltonian]
fn bits(q: f64, p: f64, n: u32) -> f64 {
    f64::from(n % 2) * q * p
}

#[hamiltonian]
fn counted(q: f64, p: f64, n: usize) -> f64 {
    (0..8).map(|i| if i < n { q * p } else { 0.0 }).sum()
}
