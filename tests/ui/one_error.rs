use hbvm::hamiltonian;

fn potential(q: f64) -> f64 {
    q * q
}

#[hamiltonian]
fn spring(q: f64, p: f64, k: f64) -> f64 {
    p * p + k * potential(q)
}

#[hamiltonian]
mod shared {
    fn last(x: [f64; 2]) -> f64 {
        x[2]
    }

    #[hamiltonian]
    pub fn first(q: [f64; 2], p: [f64; 2]) -> f64 {
        last(q) * p[0]
    }

    #[hamiltonian]
    pub fn second(q: [f64; 2], p: [f64; 2]) -> f64 {
        last(p) * q[0]
    }
}

fn takes_system(_: impl hbvm::System<2>) {}

fn main() {
    let mut solver = Spring { k: 1.0 }.solver([1.0, 0.0], 0.1).unwrap();
    solver.advance(Spring::K as u64).unwrap();
    takes_system(Spring { k: spring(1.0, 0.0, 1.0) });
    println!("{}", shared::First.energy(&[0.0; 4].into()));
}
