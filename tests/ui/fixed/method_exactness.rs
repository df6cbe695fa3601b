#[hbvm::method(s = 2, nodes = [0.0, 0.5, 1.0])]
struct A;

#[hbvm::method(s = 2, nodes = [0.2113248654051871, 0.7886751345948129])]
struct B;

#[hbvm::method(s = 1, nodes = [0.0, 1.0])]
struct C;

fn uses() {
    let _ = (A, A::K, A::TABLEAU);
}
