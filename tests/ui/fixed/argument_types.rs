use hbvm::hamiltonian;

#[hbvm::symbolic]
const N: usize = 2;
#[hbvm::symbolic]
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
fn integer(#[param] q: i32, #[q] x: f64, p: f64) -> f64 {
    x * p.powi(q)
}

#[hamiltonian]
fn function(q: f64, p: f64, strength: f64) -> f64 {
    strength * q * p
}

#[hamiltonian]
fn single(q: f64, p: f64) -> f64 {
    f64::from(q * p)
}

#[hamiltonian]
fn hollow(q: f64, p: f64) -> f64 {
    q * p
}

const TABLE: [f64; 100_000] = [1.0; 100_000];

#[hamiltonian]
fn huge(q: f64, p: f64) -> f64 {
    q * p * TABLE[0]
}
