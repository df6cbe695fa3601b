#[hbvm::method(s = 2, nodes = [0.0, 0.5, 1.0])]
struct A;

#[hbvm::method(s = 2, k = auto, fundamental = gauss)]
struct B;

fn uses() {
    let _ = (A, A::K, A::TABLEAU);
}
