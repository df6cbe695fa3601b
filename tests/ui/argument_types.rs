use hbvm::hamiltonian;

const N: usize = 2;
type Pair = [f64; 2];

#[hamiltonian]
fn outside_length(q: [f64; N], p: [f64; N]) -> f64 {
    q[0] * p[0]
}

#[hamiltonian]
fn outside_alias(q: Pair, p: Pair) -> f64 {
    q[0] * p[0]
}

#[hamiltonian]
fn integer(q: i32, p: f64) -> f64 {
    p.powi(q)
}

#[hamiltonian]
fn function(q: f64, p: f64, potential: fn(f64) -> f64) -> f64 {
    potential(q) * p
}

#[hamiltonian]
fn single(q: f32, p: f32) -> f64 {
    f64::from(q * p)
}

#[hamiltonian]
fn hollow(q: f64, p: f64, _none: [[f64; 0]; 2]) -> f64 {
    q * p
}

#[hamiltonian]
fn huge(q: f64, p: f64, table: &[f64; 1_000_000_000]) -> f64 {
    q * p * table[0]
}

fn main() {}
