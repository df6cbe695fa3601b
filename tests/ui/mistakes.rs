use hbvm::hamiltonian;

#[hamiltonian]
fn integer_factor(q: f64, p: f64) -> f64 {
    2 * q * p
}

#[hamiltonian]
fn caret(q: f64, p: f64) -> f64 {
    q ^ 2.0 + p
}

#[hamiltonian]
fn misspelt_method(q: f64, p: f64) -> f64 {
    q.sqr() * p
}

#[hamiltonian]
fn semicolon(q: f64, p: f64) -> f64 {
    q * p;
}

#[hamiltonian]
fn array_arithmetic(q: [f64; 2], p: [f64; 2]) -> f64 {
    (q * p)[0]
}

#[hamiltonian]
fn immutable(q: f64, p: f64) -> f64 {
    let h = q;
    h += p;
    h
}

#[hamiltonian]
fn arity(q: f64, p: f64) -> f64 {
    let square = |x: f64| x * x;
    square(q, p)
}

#[hamiltonian]
fn pattern(q: [f64; 2], p: [f64; 2]) -> f64 {
    let [x, y, z] = q;
    x * y * z * p[0]
}

#[hamiltonian]
fn missing_field(q: hbvm::nalgebra::Vector2<f64>, p: hbvm::nalgebra::Vector2<f64>) -> f64 {
    q.z * p.x
}

#[hamiltonian]
fn vector_product(q: hbvm::nalgebra::Vector2<f64>, p: hbvm::nalgebra::Vector2<f64>) -> f64 {
    (q * p).x
}

#[hamiltonian]
fn misspelt_variable(q: f64, p: f64, mass: f64) -> f64 {
    p * p / mas + q * mass
}

fn main() {}
