use hbvm::hamiltonian;

#[hamiltonian]
fn long_loop(q: f64, p: f64) -> f64 {
    let mut h = p;
    for i in 0..1_000_000_000 {
        h += q * i as f64;
    }
    h
}

#[hamiltonian]
fn large_array(q: f64, p: f64) -> f64 {
    vec![q; 1 << 40][0] * p
}

#[hamiltonian]
fn state_loop(q: f64, p: f64) -> f64 {
    let mut x = q;
    loop {
        if x < 1.0 {
            return x * p;
        }
        x /= 2.0;
    }
}

#[hamiltonian]
fn deep_calls(q: f64, p: f64) -> f64 {
    fn again(x: f64) -> f64 {
        [x].map(|x| if x > 0.0 { again(x - 1.0) } else { x })[0]
    }
    again(q) * p
}

#[hamiltonian]
fn deep_brackets(q: f64, p: f64) -> f64 {
    (((((((((((((((((((((((((((((((((
    (((((((((((((((((((((((((((((((((
    q * p
    )))))))))))))))))))))))))))))))))
    )))))))))))))))))))))))))))))))))
}

#[hamiltonian]
fn deep_value(q: f64, p: f64) -> f64 {
    let mut nest = (q, p);
    for _ in 0..200_000 {
        nest = (nest, p);
    }
    nest.1
}

fn main() {}
