#[hbvm::method(k = 100, s = 4, fundamental = first)]
struct A;

fn main() {
    let _ = (A, A::K, A::TABLEAU);
}
