#[hbvm::method(k = 2, s = 3)]
struct A;

#[hbvm::method(k = 6)]
struct B;

#[hbvm::method(k = 129)]
struct C;

#[hbvm::method(k = many)]
struct D;

fn main() {
    let _ = (A, A::K, A::TABLEAU);
}
