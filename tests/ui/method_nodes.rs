#[hbvm::method(s = 1, nodes = [])]
struct A;

#[hbvm::method(s = 1, nodes = [0.0, 0.5, 1.5])]
struct B;

#[hbvm::method(s = 1, nodes = [0.25, 0.5, 1.0 / 4.0])]
struct C;

#[hbvm::method(s = 1, nodes = [HALF])]
struct D;

#[hbvm::method(s = 2, k = 5, nodes = [0.0, 0.5, 1.0])]
struct E;

#[hbvm::method(s = 2, nodes = [0.0, 0.5, 0.500001, 0.8])]
struct F;

fn main() {
    let _ = (A, A::K, A::TABLEAU);
}
