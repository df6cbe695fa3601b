use hbvm::hamiltonian;

#[hamiltonian]
fn by_reference(q: [f64; 2], p: [f64; 2]) -> f64 {
    let mut x = q;
    let [ref mut first, _] = x;
    *first * p[0]
}

#[hamiltonian]
fn alternatives(q: [f64; 2], p: [f64; 2]) -> f64 {
    match (0, 1) {
        (0, i) | (i, _) => q[i] * p[i],
    }
}

#[hamiltonian]
fn variant(q: f64, p: f64) -> f64 {
    match 1.cmp(&2) {
        core::cmp::Ordering::Less {} => q,
        _ => p,
    }
}

#[hamiltonian]
fn borrowed_iterator(q: [f64; 2], p: [f64; 2]) -> f64 {
    let mut items = q.iter();
    (&mut items).take(1).sum::<f64>() * p[0]
}

#[hamiltonian]
fn skipped_effect(q: [f64; 2], p: [f64; 2]) -> f64 {
    let mut sum = 0.0;
    q.iter().map(|q| { sum += q; sum }).skip(1).sum::<f64>() * p[0]
}

#[hamiltonian]
fn moved_counter(q: f64, p: f64) -> f64 {
    let mut n = 0.0;
    let mut count = move || { n += 1.0; n };
    count() * q * p
}

fn main() {}
