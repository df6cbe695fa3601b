//! Functions that are long, deep or wide.

use hbvm::__private::Kernel;
use hbvm::prelude::*;

use crate::check::agrees;

macro_rules! chained {
    ($name:ident, $links:literal) => {
        #[hamiltonian(s = 1)]
        fn $name(q: f64, p: f64) -> f64 {
            let mut x = q;
            for _ in 0..$links {
                x = x.sin() + x * x.cos();
            }
            x + p * p
        }
    };
}

chained!(short, 20);
chained!(long, 40);

#[test]
fn code_grows_linearly_with_a_chain() {
    let (short, long_chain) = (Short::INFO.operations, Long::INFO.operations);
    assert!(
        long_chain <= 2 * short + 50,
        "{short} operations became {long_chain}"
    );
    agrees(Long, |[q, p]| long(q, p));
}

#[test]
fn a_sum_of_100_000_terms() {
    #[hamiltonian(s = 1)]
    fn terms(q: [f64; 4], p: [f64; 4]) -> f64 {
        let mut h = 0.0;
        for i in 0..100_000 {
            h += q[i % 4] * p[i % 2];
        }
        h
    }

    // These are exact in binary, and so is the sum.
    let (q, p) = ([0.5, 1.0, 1.5, 2.0], [0.25, -1.0, 0.0, 0.0]);
    let y = hbvm::nalgebra::SVector::from_iterator(q.into_iter().chain(p));
    assert_eq!(Terms.energy(&y), terms(q, p));
    let field = [2.0, 3.0, 0.0, 0.0, -0.25, 1.0, -0.25, 1.0].map(|x| 25_000.0 * x);
    assert_eq!(Terms.vector_field(&y).as_slice(), field);
}

#[test]
fn the_largest_state() {
    #[hamiltonian(s = 1)]
    fn chain(q: [f64; 128], p: [f64; 128]) -> f64 {
        p.iter().map(|p| p * p / 2.0).sum::<f64>()
            + q.windows(2)
                .map(|w| (w[1] - w[0]).powi(2) / 2.0)
                .sum::<f64>()
    }

    let y: [f64; 256] = std::array::from_fn(|i| (i * i) as f64);
    let field = Chain.vector_field(&y.into());
    assert_eq!(field.as_slice()[..128], y[128..]);
    assert_eq!(field.as_slice()[129..255], [2.0; 126]);
}
