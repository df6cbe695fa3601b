#[hbvm::method(s = 2)]
struct Fine(f64);

fn main() {
    let _ = Fine(1.0);
}
