use hbvm::hamiltonian;

#[hamiltonian]
fn single(q: f64, p: f64) -> f64 {
    q * p * 0.1_f32 as f64
}

#[hamiltonian]
fn conditional(q: f64, p: f64) -> f64 {
    #[cfg(unix)]
    let q = 2.0 * q;
    q * p
}

#[hamiltonian]
fn prints(q: f64, p: f64) -> f64 {
    println!("{q}");
    q * p
}

#[hamiltonian]
fn structs(q: f64, p: f64) -> f64 {
    struct Point {
        x: f64,
    }
    Point { x: q }.x * p
}

#[hamiltonian]
fn inner_module(q: f64, p: f64) -> f64 {
    mod units {
        pub const G: f64 = 1.0;
    }
    units::G * q * p
}

#[hamiltonian]
fn unchecked(q: [f64; 2], p: [f64; 2]) -> f64 {
    unsafe { q.get_unchecked(0) * p[0] }
}

const SCALE: Option<f64> = Some(2.0);

#[hamiltonian]
fn question_mark(q: [f64; 2], p: [f64; 2]) -> f64 {
    let scaled = || Some(q[0] * SCALE?);
    scaled().unwrap_or(p[0])
}

#[hamiltonian]
fn character(q: f64, p: f64) -> f64 {
    'a' as u8 as f64 * q * p
}

#[hamiltonian]
fn pointer(q: f64, p: f64) -> f64 {
    let _ = &raw const q;
    p
}

#[hamiltonian]
fn inferred_cast(q: f64, p: f64) -> f64 {
    let n: f64 = 2 as _;
    n * q * p
}

#[hamiltonian]
fn unknown_method(q: f64, p: f64) -> f64 {
    q.to_bits() as f64 * p
}

#[hamiltonian]
fn array_method(q: [f64; 2], p: [f64; 2]) -> f64 {
    q.rchunks(1).count() as f64 * p[0]
}

fn main() {}
