use hbvm::hamiltonian;
use hbvm::nalgebra::Vector2;

#[hamiltonian]
fn length(q: [f64; 2], p: [f64; 2]) -> f64 {
    let x: [f64; 2] = core::array::from_fn(|i| q[i]);
    let first: f64 = x[0];
    let y: [f64; 2] = x;
    first * y[1] * p[0]
}

#[hamiltonian]
fn conversion(q: f64, p: f64) -> f64 {
    let n: f64 = 2.into();
    q.powf(n) * p
}

#[hamiltonian]
fn integer_type(q: [f64; 2], p: [f64; 2]) -> f64 {
    let mask = !0_usize;
    q[mask & 1] * p[0]
}

#[hamiltonian]
fn generic(q: f64, p: f64) -> f64 {
    fn ones<const N: usize>() -> [f64; N] {
        [1.0; N]
    }
    let x = ones::<2>();
    let y: [f64; 2] = x;
    y[0] * q * p
}

#[hbvm::symbolic]
const FIELD: Vector2<f64> = Vector2::new(0.0, 1.0);

#[hamiltonian]
fn scaled_vector(q: Vector2<f64>, p: Vector2<f64>, charge: f64) -> f64 {
    (p - charge * FIELD).dot(&q)
}
