#[hbvm::method(s = 2, k = auto, nodes = [0.0, 0.5, 1.0])]
struct A;

#[hbvm::method(s = 2, k = auto, fundamental = [1, 2])]
struct B;

fn main() {
    let _ = (A, A::K, A::TABLEAU);
}
