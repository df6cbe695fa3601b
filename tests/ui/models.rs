use hbvm::hamiltonian;
use hbvm::nalgebra::{Complex, Matrix2, Vector2};

#[hamiltonian]
fn eigenvalues(q: Vector2<f64>, p: Vector2<f64>) -> f64 {
    Matrix2::new(q.x, q.y, q.y, p.x).symmetric_eigenvalues().sum()
}

#[hamiltonian]
fn beyond(q: Matrix2<f64>, p: Matrix2<f64>) -> f64 {
    q.row(2).dot(&p.row(0))
}

#[hamiltonian]
fn complex_vector(q: Vector2<Complex<f64>>, p: Vector2<Complex<f64>>) -> f64 {
    (q[0] * p[1]).re
}

#[hamiltonian]
fn unwrapped(q: f64, p: f64) -> f64 {
    (q > 0.0).then_some(p).unwrap()
}

#[hamiltonian]
fn bits(q: f64, p: f64, n: u32) -> f64 {
    f64::from(n & 1) * q * p
}

#[hamiltonian]
fn counted(q: f64, p: f64, n: usize) -> f64 {
    (0..n).map(|_| q * p).sum()
}

fn main() {}
