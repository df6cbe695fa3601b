use hbvm::hamiltonian;

#[hamiltonian]
fn state_bound(q: [f64; 2], p: [f64; 2]) -> f64 {
    (0..8)
        .map(|i| if i as f64 + 1.0 <= q[0] { p[0] } else { 0.0 })
        .sum()
}

#[hamiltonian]
fn parameter_bound(q: f64, p: f64, n: f64) -> f64 {
    (0..8)
        .map(|i| if i < n as usize { q * p } else { 0.0 })
        .sum()
}

#[hamiltonian]
fn state_index(q: [f64; 2], p: [f64; 2]) -> f64 {
    if q[0] > 0.0 { p[0] } else { p[1] }
}

#[hamiltonian]
fn state_while(q: f64, p: f64) -> f64 {
    let mut x = q;
    for _ in 0..8 {
        if x <= 1.0 {
            break;
        }
        x /= 2.0;
    }
    x * p
}

#[hamiltonian]
fn state_filter(q: [f64; 2], p: [f64; 2]) -> f64 {
    q.iter()
        .map(|&x| if x > 0.0 { x } else { 0.0 })
        .sum::<f64>()
        * p[0]
}

#[hamiltonian]
fn state_count(q: f64, p: f64) -> f64 {
    let n = if q > 0.0 { 1.0 } else { 2.0 };
    (n + 1.0) * p
}

#[hamiltonian]
fn recursive(q: f64, p: f64) -> f64 {
    (0..8)
        .map(|n| if (n as f64) < p { q } else { 1.0 })
        .product()
}
