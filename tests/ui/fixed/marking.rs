use hbvm::symbolic;

trait Potential {}

#[symbolic]
struct Pair(f64, f64);

#[symbolic]
fn straight(x: f64) -> f64 {
    x
}

#[symbolic]
struct Disc;

#[symbolic]
impl Disc {}

#[symbolic]
fn disc_from(_: f64) -> Disc {
    Disc
}

#[symbolic]
impl Disc {
    fn mass(&self) -> f64 {
        1.0
    }
}

#[symbolic(derivative = 1.0)]
fn misnamed(x: f64) -> f64 {
    x
}

#[symbolic]
const G: f64 = 1.0;

#[symbolic(derivative = [y, x])]
fn product(x: f64, y: f64) -> f64 {
    x * y
}

#[symbolic(derivative = [1.0, 1.0])]
fn total(x: f64, y: f64) -> f64 {
    x + y
}

#[symbolic(derivative = 1.0)]
fn both(x: f64) -> f64 {
    x
}
