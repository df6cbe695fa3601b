use hbvm::hamiltonian;

#[hamiltonian]
fn generic<T: Into<f64> + Copy>(q: [T; 2], p: [f64; 2]) -> f64 {
    let first: f64 = q[0].into();
    first * p[0]
}

#[hamiltonian]
fn no_result(q: f64, p: f64) {
    q * p
}

#[hamiltonian]
fn two_results(q: f64, p: f64) -> (f64, f64) {
    (q, p)
}

#[hamiltonian]
async fn waits(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian]
unsafe fn unchecked(q: f64, p: f64) -> f64 {
    q * p
}

#[hamiltonian]
struct Spring;

impl Spring {
    #[hamiltonian]
    fn energy(&self, q: f64, p: f64) -> f64 {
        q * p
    }
}

fn main() {}
