//! The options of the two macros, the roles of arguments, and the constants. Nothing here makes a
//! solver, which keeps it quick to compile.

use hbvm::nalgebra::{Vector2, Vector3};
use hbvm::prelude::*;

use crate::{Pendulum, SPRING, assert_close, pendulum};

mod elsewhere {
    pub use hbvm as renamed;
}

#[hamiltonian(k = 4, s = 2, nodes = lobatto, fundamental = [1, 3], name = Top, crate = elsewhere::renamed)]
fn with_roles(#[q] angle: f64, #[p] spin: f64, #[param] t: f64, pair: (f64, [f64; 1])) -> f64 {
    t * spin * spin + pair.0 * angle + pair.1[0]
}

#[hamiltonian(k = auto, s = 3, structure = [[0, 1, 0], [-1, 0, 2], [0, -2, 0]])]
fn structured(state: Vector3<f64>, t: f64) -> f64 {
    state[0].sin() + t * state[1] + state[2]
}

#[hbvm::hamiltonian]
mod shared {
    const N: usize = 1;

    fn square(x: [f64; N]) -> f64 {
        x.iter().map(|x| x * x).sum()
    }

    #[hamiltonian(s = 2, nodes = gauss, fundamental = even)]
    pub fn quartic(q: [f64; N], p: [f64; N]) -> f64 {
        square(p) + square(q).powi(2)
    }
}

#[test]
fn hamiltonians() {
    let y = Vector2::new(2.0, 3.0);
    assert_eq!(pendulum(2.0, 3.0, 1.0, 0.0), SPRING.energy(&y));
    assert_eq!((Pendulum::K, Pendulum::S), (16, 8));

    let (t, pair) = (0.5, (4.0, [1.0]));
    assert_eq!(Top { t, pair }.energy(&y), with_roles(2.0, 3.0, t, pair));
    assert_eq!(Top { t, pair }.vector_field(&y), Vector2::new(3.0, -4.0));
    assert_eq!((Top::NODES[0], Top::FUNDAMENTAL), (0.0, [1, 3]));

    let field = Structured.vector_field_at(3.0, &Vector3::zeros());
    assert_eq!((field, Structured::K), (Vector3::new(3.0, 1.0, -6.0), 8));
    assert_eq!((shared::Quartic.energy(&y), shared::Quartic::K), (25.0, 4));
}

#[hbvm::method(k = 3, s = 2, nodes = gauss, fundamental = gauss)]
struct Gauss;

#[hbvm::method(s = 2, nodes = [0.0, 1.0 / 2.0, 1.0], fundamental = first, crate = elsewhere::renamed)]
#[derive(Hash)]
struct Simpson;

/// Systems and methods have the same constants, but for `TABLEAU`.
macro_rules! check_constants {
    ($type:ty, $k:literal, $silent:literal) => {{
        let (nodes, weights): ([f64; $k], [f64; $k]) = (<$type>::NODES, <$type>::WEIGHTS);
        let fundamental: [usize; 2] = <$type>::FUNDAMENTAL;
        let [b1, c, inverse]: [[[f64; 2]; 2]; 3] = [<$type>::B1, <$type>::C, <$type>::C_INVERSE];
        let (b2, a1): ([[f64; $silent]; 2], [[f64; 2]; $silent]) = (<$type>::B2, <$type>::A1);
        assert_eq!((<$type>::K, <$type>::S), ($k, 2));
        assert_close(weights.iter().sum(), 1.0);
        assert_close(b1[0].iter().chain(&b2[0]).sum(), nodes[fundamental[0]]);
        let through_silent: f64 = (0..$silent).map(|i| b2[0][i] * a1[i][0]).sum();
        assert_close(b1[0][0] + through_silent, c[0][0]);
        assert_close(c[0][0] * inverse[0][0] + c[0][1] * inverse[1][0], 1.0);
        assert_close(<$type>::GAMMA, 12.0_f64.sqrt().recip());
        assert_close(<$type>::RHO, 1.0 - 0.75_f64.sqrt());
    }};
}

#[test]
fn constants() {
    check_constants!(Gauss, 3, 1);
    check_constants!(shared::Quartic, 4, 2);
    assert_eq!(Simpson::NODES, [0.0, 0.5, 1.0]);
    assert_eq!(Simpson::TABLEAU[2], Simpson::WEIGHTS);
}
