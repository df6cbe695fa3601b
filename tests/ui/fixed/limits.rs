use hbvm::hamiltonian;

#[hamiltonian]
fn long_loop(q: f64, p: f64) -> f64 {
    let mut h = p;
    for i in 0..10 {
        h += q * i as f64;
    }
    h
}

#[hamiltonian]
fn large_array(q: f64, p: f64) -> f64 {
    vec![q; 4][0] * p
}

#[hamiltonian]
fn state_loop(q: f64, p: f64) -> f64 {
    let mut x = q;
    for _ in 0..8 {
        if x < 1.0 {
            return x * p;
        }
        x /= 2.0;
    }
    x * p
}

#[hamiltonian]
fn deep_calls(q: f64, p: f64) -> f64 {
    let mut x = q;
    for _ in 0..8 {
        x = if x > 0.0 { x - 1.0 } else { x };
    }
    x * p
}

#[hamiltonian]
fn deep_brackets(q: f64, p: f64) -> f64 {
    let inner = q * p;
    inner
}

#[hamiltonian]
fn deep_value(q: f64, p: f64) -> f64 {
    let mut nest = (q, p);
    for _ in 0..20 {
        nest = (nest.0, p);
    }
    nest.1
}
