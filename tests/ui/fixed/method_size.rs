#[hbvm::method(k = 3, s = 3)]
struct A;

#[hbvm::method(k = 6, s = 3)]
struct B;

#[hbvm::method(k = 128, s = 2)]
struct C;

#[hbvm::method(k = auto)]
struct D;

fn uses() {
    let _ = (A, A::K, A::TABLEAU);
}
