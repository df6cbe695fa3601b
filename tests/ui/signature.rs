use hbvm::hamiltonian;

#[hamiltonian]
fn generic<const N: usize>(q: [f64; N], p: [f64; N]) -> f64 {
    q[0] * p[0]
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
