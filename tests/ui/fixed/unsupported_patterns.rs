use hbvm::hamiltonian;

#[hamiltonian]
fn by_reference(q: [f64; 2], p: [f64; 2]) -> f64 {
    let mut x = q;
    let [first, _] = &mut x;
    *first * p[0]
}

#[hamiltonian]
fn alternatives(q: [f64; 2], p: [f64; 2]) -> f64 {
    match (0, 1) {
        (0, i) => q[i] * p[i],
        (i, _) => q[i] * p[i],
    }
}

#[hbvm::symbolic]
enum Order {
    Less,
    Greater,
}

#[hamiltonian]
fn variant(q: f64, p: f64) -> f64 {
    match Order::Less {
        Order::Less {} => q,
        _ => p,
    }
}

#[hamiltonian]
fn borrowed_iterator(q: [f64; 2], p: [f64; 2]) -> f64 {
    let items = q.iter();
    items.take(1).sum::<f64>() * p[0]
}

#[hamiltonian]
fn skipped_effect(q: [f64; 2], p: [f64; 2]) -> f64 {
    let mut sum = 0.0;
    let mut total = 0.0;
    for i in 0..2 {
        sum += q[i];
        if i >= 1 {
            total += sum;
        }
    }
    total * p[0]
}

#[hamiltonian]
fn moved_counter(q: f64, p: f64) -> f64 {
    let mut n = 0.0;
    let mut count = || {
        n += 1.0;
        n
    };
    count() * q * p
}
