use hbvm::hamiltonian;

#[hamiltonian]
fn index(q: [f64; 2], p: [f64; 2]) -> f64 {
    q[1] * p[0]
}

#[hamiltonian]
fn index_in_loop(q: [f64; 2], p: [f64; 2]) -> f64 {
    (0..2).map(|i| q[i] * p[i]).sum()
}

#[hamiltonian]
fn slice(q: [f64; 2], p: [f64; 2]) -> f64 {
    q[1..2][0] * p[0]
}

#[hamiltonian]
fn underflow(q: [f64; 2], p: [f64; 2]) -> f64 {
    (0..q.len()).map(|i| (i as f64 - 1.0) * p[i]).sum()
}

#[hamiltonian]
fn overflow(q: f64, p: f64) -> f64 {
    let factorial = (1..=13).fold(1, |n, i| n * i as i64);
    q * p / factorial as f64
}

#[hamiltonian]
fn division(q: f64, p: f64) -> f64 {
    (1..3).map(|i| (4 / i) as f64 * q * p).sum()
}

#[hamiltonian]
fn none(q: [f64; 2], p: [f64; 2]) -> f64 {
    q.get(1).unwrap() * p[0]
}

#[hamiltonian]
fn empty_window(q: [f64; 2], p: [f64; 2]) -> f64 {
    q.windows(1).count() as f64 * p[0]
}

#[hamiltonian]
fn clamp(q: f64, p: f64) -> f64 {
    q.clamp(-1.0, 1.0) * p
}

#[hamiltonian]
fn false_assertion(q: [f64; 2], p: [f64; 2]) -> f64 {
    assert!(q.len() == 2);
    q[0] * p[0]
}

#[hamiltonian]
fn open_assertion(q: f64, p: f64) -> f64 {
    debug_assert!(q > 0.0);
    q * p
}

#[hamiltonian]
fn panic(q: f64, p: f64) -> f64 {
    if q < 0.0 {
        return 0.0;
    }
    q * p
}
