use hbvm::hamiltonian;

#[hamiltonian]
fn single(q: f64, p: f64) -> f64 {
    q * p * 0.1
}

#[cfg(unix)]
#[hamiltonian]
fn conditional(q: f64, p: f64) -> f64 {
    let q = 2.0 * q;
    q * p
}

#[hamiltonian]
fn prints(q: f64, p: f64) -> f64 {
    q * p
}

#[hbvm::symbolic]
struct Point {
    x: f64,
}

#[hamiltonian]
fn structs(q: f64, p: f64) -> f64 {
    Point { x: q }.x * p
}

mod units {
    pub const G: f64 = 1.0;
}

#[hamiltonian]
fn inner_module(q: f64, p: f64) -> f64 {
    units::G * q * p
}

#[hamiltonian]
fn unchecked(q: [f64; 2], p: [f64; 2]) -> f64 {
    q[0] * p[0]
}

#[hbvm::symbolic]
const SCALE: Option<f64> = Some(2.0);

#[hamiltonian]
fn question_mark(q: [f64; 2], p: [f64; 2]) -> f64 {
    let scaled = || Some(q[0] * SCALE?);
    scaled().unwrap_or(p[0])
}

#[hamiltonian]
fn character(q: f64, p: f64) -> f64 {
    97.0 * q * p
}

#[hamiltonian]
fn pointer(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian]
fn inferred_cast(q: f64, p: f64) -> f64 {
    let n: f64 = 2 as f64;
    n * q * p
}

#[hbvm::symbolic(derivative = 0.0)]
fn bits(x: f64) -> f64 {
    x.to_bits() as f64
}

#[hamiltonian]
fn unknown_method(q: f64, p: f64) -> f64 {
    bits(q) * p
}

#[hamiltonian]
fn array_method(q: [f64; 2], p: [f64; 2]) -> f64 {
    (0..q.len()).rev().count() as f64 * p[0]
}
