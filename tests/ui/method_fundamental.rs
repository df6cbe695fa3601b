#[hbvm::method(k = 4, s = 2, fundamental = [1])]
struct A;

#[hbvm::method(k = 4, s = 2, fundamental = [1, 4])]
struct B;

#[hbvm::method(k = 4, s = 2, fundamental = [2, 2])]
struct C;

#[hbvm::method(k = 4, s = 2, fundamental = [0.25, 0.75])]
struct D;

#[hbvm::method(k = 4, s = 2, nodes = lobatto, fundamental = [0, 2])]
struct E;

fn main() {
    let _ = (A, A::K, A::TABLEAU);
}
