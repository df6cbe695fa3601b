//! Hamiltonians written by `macro_rules`, and generated code in hostile surroundings.

use crate::check::agrees;

#[test]
fn fragments_keep_their_precedence() {
    macro_rules! scaled {
        ($visibility:vis $name:ident($q:ident: $ty:ty) $potential:expr, $s:expr) => {
            #[hbvm::hamiltonian(s = $s)]
            $visibility fn $name(#[q] $q: $ty, p: $ty) -> $ty {
                p * p - 2.0 * $potential
            }
        };
    }
    scaled!(pub well(x: f64) x * x + x, 1);

    assert_eq!(well(1.0, 0.0), -4.0);
    agrees(Well, |[q, p]| p * p - 2.0 * (q * q + q));
}

#[test]
fn fragments_keep_their_precedence_in_a_module() {
    macro_rules! shared {
        ($sum:expr, $($item:item)*) => {
            #[hbvm::hamiltonian(s = 1)]
            mod generated {
                pub const K: f64 = 2.0 * $sum;
                $($item)*
            }
        };
    }
    shared! {
        1.0 + 2.0,
        #[hamiltonian]
        pub fn spring(#[q] x: f64, p: f64) -> f64 {
            p * p + K * x * x
        }
    }

    assert_eq!(generated::K, 6.0);
    agrees(generated::Spring, |[q, p]| p * p + 6.0 * q * q);
}

#[test]
fn a_macros_variables_do_not_capture_the_callers() {
    macro_rules! shadowing {
        ($x:ident => $potential:expr) => {
            #[hbvm::hamiltonian(s = 1)]
            fn shadowed(q: f64, p: f64) -> f64 {
                let $x = q;
                let x = 3.0 * p;
                x * $potential
            }
        };
    }
    shadowing!(x => x.sin());

    agrees(Shadowed, |[q, p]| 3.0 * p * q.sin());
}

/// Every name that generated code might lean on means something else here.
#[allow(dead_code, non_camel_case_types, non_upper_case_globals)]
#[no_implicit_prelude]
mod hostile {
    struct Option;
    struct Some;
    struct Copy;
    struct usize;
    struct bool;
    mod core {}
    mod hbvm {}
    const frame: f64 = 2.0;
    const x0: [f64; 2] = [3.0, 4.0];

    fn outside(x: f64) -> f64 {
        x + 1.0
    }

    #[::hbvm::hamiltonian(s = 2)]
    pub fn hostile(q: [f64; 1], p: [f64; 1], k: [f64; 2]) -> f64 {
        frame * p[0].powi(2) + x0[1] * outside(k[1]) * q[0].sin().max(0.1)
    }
}

#[test]
fn generated_code_relies_on_no_name_in_scope() {
    let k = [1.0, 2.0];
    agrees(hostile::Hostile { k }, |[q, p]| {
        hostile::hostile([q], [p], k)
    });
}

/// Only the systems are used here, never the functions.
#[deny(
    warnings,
    unused,
    nonstandard_style,
    rust_2018_idioms,
    missing_debug_implementations
)]
#[deny(
    unused_qualifications,
    unused_results,
    trivial_casts,
    trivial_numeric_casts
)]
#[deny(clippy::all, clippy::pedantic)]
mod strict {
    use core::array::from_fn;

    use ::hbvm as renamed;
    use renamed::nalgebra::Vector2;

    const MASS: [f64; 2] = [1.0, 2.0];
    const COUNT: u32 = 2;

    #[renamed::hamiltonian(s = 2, crate = renamed)]
    pub fn tidy(q: Vector2<f64>, p: [f64; 2], t: f64, springs: [(f64, f64); 2]) -> f64 {
        let squares: [f64; 2] = from_fn(|i| p[i] * p[i]);
        let kinetic: f64 = squares.iter().zip(MASS).map(|(p, m)| p / m).sum();
        kinetic / f64::from(COUNT) + springs[0].0 * q.norm() * t.cos()
    }
}

#[test]
fn generated_code_passes_strict_lints() {
    let springs = [(1.5, 0.0); 2];
    agrees(strict::Tidy { springs }, |[x, y, px, py]| {
        (px * px + py * py / 2.0) / 2.0 + 1.5 * x.hypot(y)
    });
}

#[test]
fn options_pass_through_a_macro_as_meta() {
    macro_rules! with_options {
        ($($option:meta),*) => {
            #[hbvm::hamiltonian($($option),*)]
            fn wrapped(q: f64, p: f64) -> f64 {
                p * libm::fmod(q, 0.3) + libm::rint(q)
            }
        };
    }
    with_options!(s = 1, k = 3, name = Sawtooth);

    assert_eq!((Sawtooth::S, Sawtooth::K), (1, 3));
    agrees(Sawtooth, |[q, p]| p * (q % 0.3) + q.round_ties_even());
}
