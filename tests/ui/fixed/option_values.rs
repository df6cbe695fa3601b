use hbvm::hamiltonian;

#[hamiltonian(s = 2, k = 4)]
fn no_comma(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(name = Orbit)]
fn quoted_name(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(crate = ::hbvm)]
fn quoted_crate(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(k = 3, s = 3)]
fn k_below_s(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian(name = Energy)]
#[allow(non_snake_case)]
fn H(q: f64, p: f64) -> f64 {
    q * p
}
