use hbvm::hamiltonian;

const SINGLE: f32 = 0.1;
const SHORT: [f64; 1] = [1.0];

struct Vector2<T>(T);

impl Vector2<f64> {
    fn norm(&self) -> f64 {
        self.0
    }

    fn new(x: f64, y: f64) -> Self {
        Self(x + y)
    }
}

#[hamiltonian]
fn own_vector(q: f64, p: f64) -> f64 {
    Vector2::new(q, p).norm()
}

#[hamiltonian]
fn single(q: f64, p: f64) -> f64 {
    (SINGLE * 2.0) as f64 * q * p
}

#[hamiltonian]
fn short(q: [f64; 2], p: [f64; 2]) -> f64 {
    q.iter().zip(SHORT).map(|(q, _)| q * p[0]).sum()
}

#[allow(non_upper_case_globals)]
const last: usize = 1;

#[hamiltonian]
fn constant_pattern(q: f64, p: f64) -> f64 {
    match 0 {
        last => q,
        _ => p,
    }
}

mod units {
    pub const K: f64 = 2.0;
}

#[hamiltonian]
fn glob(q: f64, p: f64) -> f64 {
    const K: f64 = 1.0;
    {
        use units::*;
        K * q * p
    }
}

fn erf(x: f64) -> f64 {
    x.tanh()
}

#[hamiltonian]
fn own_erf(q: f64, p: f64) -> f64 {
    erf(q) * p
}

fn main() {}
