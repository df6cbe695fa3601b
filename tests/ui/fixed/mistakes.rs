use hbvm::hamiltonian;

#[hamiltonian]
fn integer_factor(q: f64, p: f64) -> f64 {
    2.0 * q * p
}

#[hamiltonian]
fn caret(q: f64, p: f64) -> f64 {
    q.powf(2.0) + p
}

#[hamiltonian]
fn misspelt_method(q: f64, p: f64) -> f64 {
    q.sqrt() * p
}

#[hamiltonian]
fn semicolon(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian]
fn array_arithmetic(q: [f64; 2], p: [f64; 2]) -> f64 {
    q[0] * p[0]
}

#[hamiltonian]
fn immutable(q: f64, p: f64) -> f64 {
    let mut h = q;
    h += p;
    h
}

#[hamiltonian]
fn arity(q: f64, p: f64) -> f64 {
    let square = |x: f64| x * x;
    square(q) * p
}

#[hamiltonian]
fn pattern(q: [f64; 2], p: [f64; 2]) -> f64 {
    let [x, y] = q;
    x * y * p[0]
}

#[hamiltonian]
fn missing_field(q: hbvm::nalgebra::Vector2<f64>, p: hbvm::nalgebra::Vector2<f64>) -> f64 {
    q.y * p.x
}

#[hamiltonian]
fn vector_product(q: hbvm::nalgebra::Vector2<f64>, p: hbvm::nalgebra::Vector2<f64>) -> f64 {
    q.component_mul(&p).x
}

#[hamiltonian]
fn misspelt_variable(q: f64, p: f64, mass: f64) -> f64 {
    p * p / mass + q * mass
}
