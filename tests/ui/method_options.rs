#[hbvm::method(s = 2, s = 3)]
struct A;

#[hbvm::method(node = gauss)]
struct B;

#[hbvm::method(nodes = radau)]
struct C;

#[hbvm::method(fundamental = last)]
struct D;

fn main() {
    let _ = (A, A::K, A::TABLEAU);
}
