#[hbvm::method(s = 1, nodes = [0.5])]
struct A;

#[hbvm::method(s = 1, nodes = [0.0, 0.5, 1.0])]
struct B;

#[hbvm::method(s = 1, nodes = [0.25, 0.5, 3.0 / 4.0])]
struct C;

#[hbvm::method(s = 1, nodes = [1.0 / 2.0])]
struct D;

#[hbvm::method(s = 2, nodes = [0.0, 0.5, 1.0])]
struct E;

#[hbvm::method(s = 2, nodes = [0.0, 0.5, 1.0])]
struct F;

fn uses() {
    let _ = (A, A::K, A::TABLEAU);
}
