use hbvm::hamiltonian;

#[hamiltonian]
fn state_bound(q: [f64; 2], p: [f64; 2]) -> f64 {
    (0..q[0] as usize).map(|_| p[0]).sum()
}

#[hamiltonian]
fn parameter_bound(q: f64, p: f64, n: f64) -> f64 {
    (0..n as usize).map(|_| q * p).sum()
}

#[hamiltonian]
fn state_index(q: [f64; 2], p: [f64; 2]) -> f64 {
    p[if q[0] > 0.0 { 0 } else { 1 }]
}

#[hamiltonian]
fn state_while(q: f64, p: f64) -> f64 {
    let mut x = q;
    while x > 1.0 {
        x /= 2.0;
    }
    x * p
}

#[hamiltonian]
fn state_filter(q: [f64; 2], p: [f64; 2]) -> f64 {
    q.iter().filter(|x| **x > 0.0).sum::<f64>() * p[0]
}

#[hamiltonian]
fn state_count(q: f64, p: f64) -> f64 {
    let n = if q > 0.0 { 1 } else { 2 };
    (n + 1) as f64 * p
}

#[hamiltonian]
fn recursive(q: f64, p: f64) -> f64 {
    fn power(x: f64, n: f64) -> f64 {
        if n <= 0.0 { 1.0 } else { x * power(x, n - 1.0) }
    }
    power(q, p)
}

fn main() {}
