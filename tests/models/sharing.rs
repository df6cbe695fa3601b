//! Marked functions and constants, across modules and crates.

use hbvm::prelude::*;
use hbvm::symbolic;
use model_library::{CHARGES, SITES, morse as renamed};

use crate::check::{agrees, cases, part};

// The library has a private constant of this name, with another value.
const DEPTH: f64 = 7.0;

#[symbolic]
mod springs {
    pub const ORDER: i32 = 4;
    pub type Pair = [f64; 2];
    const STIFFNESS: f64 = 3.0;

    pub fn stretch(q: Pair) -> f64 {
        inner::soft(q[1] - q[0])
    }

    pub(crate) mod inner {
        pub fn soft(x: f64) -> f64 {
            super::STIFFNESS * x * x
        }
    }

    pub fn squares<const N: usize>(x: &[f64; N]) -> f64 {
        x.iter().map(|x| x * x).sum()
    }

    /// No model reaches this, so it may hold any code.
    pub fn describe(names: &[&str]) -> Result<String, Box<dyn std::error::Error>> {
        let mut seen = std::collections::HashMap::new();
        for name in names {
            *seen.entry(name.parse::<u8>()?).or_insert(0) += 1;
        }
        let count = seen.len();
        drop(seen);
        Ok(format!("{count}"))
    }
}

#[symbolic]
fn legendre(n: u32, x: f64) -> f64 {
    match n {
        0 => 1.0,
        1 => x,
        _ => {
            let k = f64::from(n);
            ((2.0 * k - 1.0) * x * legendre(n - 1, x) - (k - 1.0) * legendre(n - 2, x)) / k
        }
    }
}

#[symbolic]
fn even(n: usize, x: f64) -> f64 {
    if n == 0 { x } else { odd(n - 1, x).sin() }
}

#[symbolic]
fn odd(n: usize, x: f64) -> f64 {
    if n == 0 { -x } else { even(n - 1, x) * x }
}

macro_rules! scaled {
    ($name:ident, $factor:expr) => {
        #[symbolic]
        fn $name(x: f64) -> f64 {
            x * x * $factor
        }
    };
}
scaled!(thrice, 1.0 + 2.0);

cases! {
    fn another_crate_with_its_private_items(q, p: 3) {
        DEPTH * renamed(q[0]) + model_library::tabulated(q, 0.5) + p.map(renamed)[1]
    }

    fn a_marked_module(q, p: 2) {
        use springs::*;
        stretch(q) + squares(&p) + crate::sharing::springs::inner::soft(q[0]).powi(ORDER)
    }

    fn recursion(q, p: 1) {
        fn power(x: f64, n: u32) -> f64 {
            if n == 0 { 1.0 } else { x * power(x, n - 1) }
        }
        legendre(7, q[0]) + even(5, p[0]) + power(q[0] + p[0], 20)
    }

    fn a_helper_from_macro_rules(q, p: 1) {
        thrice(q[0]) + p[0]
    }
}

#[test]
fn a_marked_module_stays_ordinary_rust() {
    assert_eq!(springs::describe(&["1", "2", "1"]).unwrap(), "2");
    assert_eq!(thrice(2.0), 12.0);
}

#[test]
fn constants_are_lengths_bounds_and_arrays() {
    #[hamiltonian(s = 1)]
    fn chain(q: [f64; SITES], p: [f64; model_library::SITES]) -> f64 {
        let kinetic: f64 = (0..SITES).map(|i| p[i] * p[i]).sum();
        let charges = CHARGES.iter().enumerate();
        kinetic
            + charges
                .map(|(i, c)| c * q[i].powi(springs::ORDER))
                .sum::<f64>()
    }

    agrees(Chain, |y| chain(part(&y, 0), part(&y, 3)));
    // The degree, 4, is known.
    assert_eq!(Chain::K, 2);
}

#[test]
fn helpers_cost_no_operations() {
    use hbvm::__private::Kernel;

    #[hamiltonian(s = 1)]
    fn shared(q: springs::Pair, p: springs::Pair) -> f64 {
        springs::squares(&p) + springs::stretch(q).cos()
    }

    #[hamiltonian(s = 1)]
    fn written_out(q: [f64; 2], p: [f64; 2]) -> f64 {
        p[0] * p[0] + p[1] * p[1] + (3.0 * (q[1] - q[0]) * (q[1] - q[0])).cos()
    }

    assert_eq!(Shared::INFO.operations, WrittenOut::INFO.operations);
}

#[test]
fn a_marked_exponent_gives_a_polynomial() {
    #[hamiltonian(s = 4)]
    fn cubic(q: f64, p: f64) -> f64 {
        p * p + q.powi(springs::ORDER - 1)
    }

    assert_eq!(Cubic::K, 6);
}

/// An import of this `DEPTH` would be ambiguous, so the macro must not ask about it without need.
#[test]
fn a_constant_that_shadows_another_through_a_glob() {
    mod shallow {
        pub const DEPTH: f64 = 0.5;
    }
    use shallow::*;

    #[hamiltonian(s = 1)]
    fn pond(q: f64, p: f64) -> f64 {
        DEPTH * q * p
    }

    assert_eq!(Pond.energy(&[1.0, 1.0].into()), 0.5);
}

#[test]
fn items_declared_in_a_function() {
    const UNMARKED: f64 = 2.5;

    #[hamiltonian(s = 1)]
    fn early(q: springs::Pair, p: springs::Pair) -> f64 {
        late(q[0] * p[1]) + q[1] * p[0]
    }

    #[symbolic]
    fn late(x: f64) -> f64 {
        UNMARKED * x.cos()
    }

    agrees(Early, |y| early(part(&y, 0), part(&y, 2)));
}

#[hamiltonian(s = 1)]
mod both_attributes {
    #[hbvm::symbolic]
    pub fn near(x: f64) -> f64 {
        super::legendre(2, x)
    }

    #[hamiltonian]
    pub fn mixed(q: f64, p: f64) -> f64 {
        near(q) * plain(p)
    }

    fn plain(x: f64) -> f64 {
        model_library::morse(x)
    }
}

#[test]
fn inside_a_hamiltonian_module() {
    agrees(both_attributes::Mixed, |[q, p]| {
        both_attributes::mixed(q, p)
    });
}

/// The edits leave H unchanged at the saved state, so only the fingerprint can tell.
#[cfg(feature = "serde")]
#[test]
fn an_edit_of_a_helper_changes_the_fingerprint() {
    macro_rules! version {
        ($module:ident, $(#[$doc:meta])* $strength:literal) => {
            mod $module {
                $(#[$doc])*
                #[hbvm::symbolic]
                const STRENGTH: f64 = $strength;

                #[hbvm::symbolic]
                fn potential(x: f64) -> f64 {
                    STRENGTH * x * x
                }

                #[hbvm::hamiltonian(s = 1)]
                pub fn spring(q: f64, p: f64) -> f64 {
                    p * p + potential(q)
                }
            }
        };
    }
    version!(first, 1.0);
    version!(
        commented,
        #[doc = "A comment."]
        1.0
    );
    version!(edited, 2.0);

    let checkpoint = first::Spring.solver([0.0, 1.0], 0.1).unwrap().checkpoint();
    assert!(commented::Spring.resume(&checkpoint).is_ok());
    assert!(edited::Spring.resume(&checkpoint).is_err());
}
