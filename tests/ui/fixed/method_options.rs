#[hbvm::method(s = 2)]
struct A;

#[hbvm::method(nodes = gauss)]
struct B;

#[hbvm::method(nodes = lobatto)]
struct C;

#[hbvm::method(fundamental = even)]
struct D;

#[hbvm::hamiltonian(structure = [[0, 1], [-1, 0]])]
fn given(q: f64, p: f64) -> f64 {
    q * p
}

fn uses() {
    let _ = (A, A::K, A::TABLEAU);
}
