#[hbvm::method(s = 1)]
struct A;

#[hbvm::method(s = 16)]
struct B;

#[hbvm::method(s = 3)]
struct C;

fn uses() {
    let _ = (A, A::K, A::TABLEAU);
}
