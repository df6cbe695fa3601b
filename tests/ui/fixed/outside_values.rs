use hbvm::hamiltonian;

#[hbvm::symbolic]
const N: usize = 2;
#[hbvm::symbolic]
const MASS: [f64; 2] = [1.0, 2.0];

#[hbvm::symbolic]
fn twice(f: impl Fn(f64) -> f64) -> f64 {
    f(f(1.0))
}

#[hamiltonian]
fn bound(q: [f64; 2], p: [f64; 2]) -> f64 {
    (0..N).map(|i| q[i] * p[i]).sum()
}

#[hamiltonian]
fn index(q: [f64; 2], p: [f64; 2]) -> f64 {
    q[N - 1] * p[0]
}

#[hamiltonian]
fn length(q: [f64; 2], p: [f64; 2]) -> f64 {
    MASS.iter().map(|m| m * q[0] * p[0]).sum()
}

#[hamiltonian]
fn changed(q: [f64; 2], p: [f64; 2]) -> f64 {
    let mut mass = MASS;
    mass[0] = q[0];
    mass[0] * p[0]
}

#[hamiltonian]
fn changed_by_method(q: [f64; 2], p: [f64; 2]) -> f64 {
    let mut mass = MASS;
    if mass[0] > mass[1] {
        mass.swap(0, 1);
    }
    mass[0] * q[0] * p[0]
}

#[hamiltonian]
fn closure(q: [f64; 2], p: [f64; 2]) -> f64 {
    twice(|x| x + 1.0) * q[0] * p[0]
}

#[hamiltonian]
fn changed_by_call(q: [f64; 2], p: [f64; 2]) -> f64 {
    let f = twice;
    f(f64::sin) * q[0] * p[0]
}

#[hamiltonian]
fn grown(q: [f64; 2], p: [f64; 2]) -> f64 {
    let mut n = N;
    for _ in 0..100 {
        n = n % 7 + 1;
    }
    n as f64 * q[0] * p[0]
}
