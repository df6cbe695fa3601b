#[hbvm::method(k = 100, s = 4, fundamental = gauss)]
struct A;

fn uses() {
    let _ = (A, A::K, A::TABLEAU);
}
