#[hbvm::method(s = 2)]
struct Fine;

fn uses() {
    let _ = Fine;
}
