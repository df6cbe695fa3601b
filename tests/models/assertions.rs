//! What a solver refuses when it is made.

use hbvm::nalgebra::Matrix2;
use hbvm::prelude::*;
use hbvm::{Error, symbolic};

#[symbolic]
fn softened(x: f64, core: f64) -> f64 {
    assert!(core.sqrt() > 0.1, "the core is too small");
    1.0 / x.hypot(core)
}

#[hamiltonian(s = 2)]
fn fussy(q: f64, p: f64, core: f64, kind: u8, count: u8, mass: Matrix2<f64>) -> f64 {
    let kinetic = p * p * mass.try_inverse().unwrap().m11;
    if q > 5.0 || core == 0.0 {
        return kinetic;
    }
    let strength = match kind {
        0 => 1.0,
        1 => f64::from(count - 1),
        2 => f64::from(6 / count),
        3 => [1.0, 2.0][count as usize],
        _ => panic!("no such kind"),
    };
    kinetic - strength * softened(q, core)
}

const VALID: Fussy = Fussy {
    core: 1.0,
    kind: 0,
    count: 0,
    mass: Matrix2::new(1.0, 0.0, 0.0, 1.0),
};

#[test]
fn a_solver_is_refused_just_where_the_function_panics() {
    for (core, mass) in [(1.0, 1.0), (0.0, 1.0), (1e-3, 1.0), (-1.0, 1.0), (1.0, 0.0)] {
        for (kind, count) in (0..5).flat_map(|kind| (0..3).map(move |count| (kind, count))) {
            let mass = Matrix2::identity() * mass;
            let system = Fussy {
                core,
                kind,
                count,
                mass,
            };
            // The overflow is a panic only in a debug build.
            let panics = (kind == 1 && count == 0 && core != 0.0)
                || std::panic::catch_unwind(|| fussy(0.0, 1.0, core, kind, count, mass)).is_err();
            let refusal = system.solver([0.0, 1.0], 0.1).err();
            let is_invalid = matches!(refusal, Some(Error::InvalidSystem { .. }));
            assert_eq!(
                (is_invalid, refusal.is_some()),
                (panics, panics),
                "{system:?}"
            );
        }
    }
}

#[test]
fn every_way_in_checks_and_quotes_the_assertion() {
    let (bad, start) = (
        Fussy {
            core: 1e-3,
            ..VALID
        },
        [0.0, 1.0],
    );
    let errors = [
        bad.adaptive_solver(start, 1e-9).err(),
        bad.ensemble(&[start], 0.1).err(),
        VALID.solver(start, 0.1).unwrap().set_system(bad).err(),
    ];
    for error in errors {
        let message = error.unwrap().to_string();
        assert!(
            message.contains("assert!(core.sqrt() > 0.1, \"the core is too small\")"),
            "{message}"
        );
    }
}

#[symbolic]
mod library {
    pub const WEIGHTS: [f64; 1] = [1.0];

    pub fn well(x: f64) -> f64 {
        WEIGHTS[0] * x * x
    }
}

mod hiding {
    use super::library::*;

    const WEIGHTS: [f64; 1] = [2.0];

    fn well(x: f64) -> f64 {
        x.powi(4)
    }

    #[hbvm::symbolic]
    fn weighted(x: f64) -> f64 {
        WEIGHTS[0] * x
    }

    #[hbvm::hamiltonian(s = 1)]
    pub fn directly(q: f64, p: f64) -> f64 {
        p * well(q)
    }

    #[hbvm::hamiltonian(s = 1)]
    pub fn in_a_helper(q: f64, p: f64) -> f64 {
        p * weighted(q)
    }
}

#[test]
fn an_unmarked_item_that_hides_a_marked_one() {
    use hbvm::__private::Kernel;

    // These are what `solver` asks, which takes long to compile.
    let (function, constant) = (
        hiding::Directly.first_violation(),
        hiding::InAHelper.first_violation(),
    );
    assert!(hiding::Directly::REQUIREMENTS[function.unwrap()].starts_with("`well` hides"));
    assert!(hiding::InAHelper::REQUIREMENTS[constant.unwrap()].starts_with("`WEIGHTS` hides"));
    assert_eq!(library::well(2.0), 4.0);
}
