use hbvm::symbolic;

#[symbolic]
trait Potential {}

#[symbolic]
struct Pair<T>(T, T);

#[symbolic]
fn line(x: f64) -> f64 {
    x
}

struct Disc;

#[symbolic]
impl Disc {}

#[symbolic]
impl From<f64> for Disc {
    fn from(_: f64) -> Self {
        Self
    }
}

impl Disc {
    #[symbolic]
    fn mass(&self) -> f64 {
        1.0
    }
}

#[symbolic(gradient = 1.0)]
fn misnamed(x: f64) -> f64 {
    x
}

#[symbolic(derivative = 0.0)]
const G: f64 = 1.0;

#[symbolic(derivative = y)]
fn product(x: f64, y: f64) -> f64 {
    x * y
}

#[symbolic(derivative = [1.0, 1.0])]
fn total(x: [f64; 2]) -> f64 {
    x[0] + x[1]
}

#[symbolic(derivative = 1.0)]
fn both(x: f64) -> (f64, f64) {
    (x, x)
}

fn main() {}
