#[hbvm::method(s = 3, nodes = [0.0, 0.5, 1.0])]
struct A;

#[hbvm::method(s = 2, nodes = [0.2113, 0.7887])]
struct B;

#[hbvm::method(s = 1, nodes = [1.0])]
struct C;

fn main() {
    let _ = (A, A::K, A::TABLEAU);
}
