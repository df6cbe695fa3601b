use hbvm::{hamiltonian, symbolic};

#[symbolic]
#[derive(Clone, Copy)]
struct Halo {
    mass: f64,
}

#[hamiltonian]
fn unseen_type(q: f64, p: f64, halo: Halo) -> f64 {
    halo.mass * q * p
}

#[symbolic]
#[derive(Clone, Copy)]
struct Disc(f64);

#[symbolic]
impl Disc {
    fn potential(&self, q: f64) -> f64 {
        self.0 * q
    }
}

#[symbolic]
impl core::ops::Add for Disc {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

#[hamiltonian]
fn unseen_method(q: f64, p: f64, disc: Disc) -> f64 {
    disc.potential(q) * p
}

#[hamiltonian]
fn unseen_operator(q: f64, p: f64, disc: Disc) -> f64 {
    (disc + Disc(q)).0 * p
}

#[symbolic]
fn square(x: f64) -> f64 {
    x * x
}

#[symbolic]
fn spring(x: f64) -> f64 {
    square(x) / 2.0
}

#[hamiltonian]
fn unseen_in_a_helper(q: f64, p: f64) -> f64 {
    spring(q) * p
}

#[symbolic]
const TERMS: usize = 3;

#[symbolic]
fn series(x: f64) -> f64 {
    (0..TERMS).map(|n| x.powi(n as i32)).sum()
}

#[hamiltonian]
fn unseen_bound_in_a_helper(q: f64, p: f64) -> f64 {
    series(q) * p
}
