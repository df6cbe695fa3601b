#[hbvm::method(s = 0)]
struct A;

#[hbvm::method(s = 17)]
struct B;

#[hbvm::method(s = 2.5)]
struct C;

fn main() {
    let _ = (A, A::K, A::TABLEAU);
}
