#[hbvm::method(k = 4, s = 2, fundamental = [1, 2])]
struct A;

#[hbvm::method(k = 4, s = 2, fundamental = [1, 3])]
struct B;

#[hbvm::method(k = 4, s = 2, fundamental = [2, 1])]
struct C;

#[hbvm::method(k = 4, s = 2, fundamental = [1, 2])]
struct D;

#[hbvm::method(k = 4, s = 2, nodes = lobatto, fundamental = [1, 2])]
struct E;

fn uses() {
    let _ = (A, A::K, A::TABLEAU);
}
