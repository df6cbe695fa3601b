use hbvm::hamiltonian;

macro_rules! doubled {
    ([] $($terms:tt)*) => {
        #[hamiltonian]
        fn long(q: f64, p: f64) -> f64 {
            $($terms)* q * p
        }
    };
    ([$once:tt $($again:tt)*] $($terms:tt)*) => {
        doubled!([$($again)*] $($terms)* $($terms)*);
    };
}

doubled!([1 2 3 4 5 6 7 8 9 10 11 12 13] 1.0 +);

fn main() {}
