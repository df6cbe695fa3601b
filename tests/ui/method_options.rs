#[hbvm::method(s = 2, s = 3)]
struct A;

#[hbvm::method(node = gauss)]
struct B;

#[hbvm::method(nodes = radau)]
struct C;

#[hbvm::method(fundamental = last)]
struct D;

#[hbvm::method(structure = [[0, 1], [-1, 0]])]
struct E;

fn main() {
    let _ = (A, A::K, A::TABLEAU);
}
