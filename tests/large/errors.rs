//! Bad input, and steps that are too long.

use hbvm::Error;
use hbvm::prelude::*;

use crate::systems::*;

#[track_caller]
fn refuses(system: impl LargeSystem, length: usize, words: &[&str]) {
    let message = system
        .solver(vec![0.5; length], 0.1)
        .unwrap_err()
        .to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
    assert!(system.energy(vec![0.5; length]).is_nan());
}

#[test]
fn lengths_and_indices_are_checked_when_the_solver_is_made() {
    refuses(Ring::uniform(4, 1.0, 1.0), 10, &["`mass`", "out of range"]);
    refuses(Ring::uniform(6, 1.0, 1.0), 10, &["`mass`", "more entries"]);
    refuses(Ring::uniform(4, 1.0, 1.0), 9, &["9 numbers"]);
    refuses(Ring::uniform(0, 1.0, 1.0), 0, &["0 numbers"]);
    refuses(
        Cluster { mass: vec![1.0; 2] },
        10,
        &["10 numbers", "6 for each"],
    );
    for far in [5, usize::MAX] {
        refuses(
            Network {
                bonds: vec![(0, 1), (2, far)],
                stiffness: 1.0,
            },
            10,
            &["`bonds`", "`q`"],
        );
    }
    refuses(
        Ring {
            mass: vec![1.0, f64::NAN],
            stiffness: 1.0,
            beta: 0.0,
        },
        4,
        &["`mass`", "NaN"],
    );
}

#[test]
fn what_would_panic_in_rust_is_an_error() {
    #[hamiltonian]
    fn careless(q: &[f64], p: &[f64], width: usize, mass: &[f64]) -> f64 {
        assert!(q.len() > 1, "a chain needs two sites");
        let kinetic: f64 = p.iter().zip(mass).map(|(p, mass)| p * p / mass).sum();
        kinetic + (0..q.len() - 3).map(|i| q[i] * q[i % width]).sum::<f64>()
    }
    let system = |width, masses| Careless {
        width,
        mass: vec![1.0; masses],
    };
    assert_eq!(system(2, 4).energy([1.0; 8]), 5.0);
    refuses(system(2, 1), 2, &["two sites"]);
    refuses(system(2, 2), 4, &["does not fit `usize`"]);
    refuses(system(0, 4), 8, &["zero"]);
    refuses(system(2, 3), 8, &["`mass`", "`p`"]);
}

#[test]
fn a_size_beyond_memory_is_an_error() {
    #[hamiltonian]
    fn endless(q: &[f64], p: &[f64], count: usize) -> f64 {
        (0..count).map(|i| q[i % q.len()] * p[0]).sum()
    }
    let error = Endless { count: 1 << 50 }
        .solver([1.0; 4], 0.1)
        .unwrap_err();
    assert!(matches!(error, Error::TooLarge { .. }), "{error}");
    let error = Cluster {
        mass: vec![1.0; 1_000_000],
    }
    .solver(vec![1.0; 6_000_000], 0.1)
    .unwrap_err();
    assert!(matches!(error, Error::TooLarge { .. }), "{error}");
}

#[test]
fn a_refused_change_leaves_the_solver_as_it_was() {
    let mut solver = Ring::uniform(4, 1.0, 1.0)
        .solver(scattered(8, 1.0), 0.1)
        .unwrap();
    solver.advance(3).unwrap();
    let mut twin = solver.clone();
    assert!(matches!(
        solver.set_state([0.0; 6]),
        Err(Error::StateLength { length: 6, .. })
    ));
    assert!(solver.set_state([f64::INFINITY; 8]).is_err());
    assert!(solver.set_system(Ring::uniform(5, 1.0, 1.0)).is_err());
    assert!(solver.set_step_size(0.0).is_err() && solver.advance_to(f64::NAN).is_err());
    solver.advance(3).unwrap();
    twin.advance(3).unwrap();
    assert_eq!(solver.state(), twin.state());
}

#[test]
fn bodies_in_one_place_and_masses_of_zero_are_errors() {
    let mut together = Cluster { mass: vec![1.0; 2] }
        .adaptive_solver([1.0; 12], 1e-9)
        .unwrap();
    assert!(matches!(together.step(), Err(Error::NonFiniteField { .. })));
    let weightless = Ring {
        mass: vec![1.0, 0.0],
        stiffness: 1.0,
        beta: 0.0,
    };
    assert!(
        weightless
            .solver([1.0; 4], 0.1)
            .and_then(|mut solver| solver.step())
            .is_err()
    );
}

#[hamiltonian]
fn atoms(q: &[f64], p: &[f64]) -> f64 {
    let pair = |r: f64| r.powi(-12) - 2.0 * r.powi(-6);
    p.iter()
        .map(|p| p * p / 2.0)
        .chain(q.windows(2).map(|w| pair(w[1] - w[0])))
        .sum()
}

/// One steep collision must not hide among a thousand quiet atoms.
#[test]
fn a_step_of_any_length_is_an_error_or_keeps_the_energy() {
    for n in [2, 1000] {
        let start = state(n, |i| {
            [
                i - if i == 0.0 { 1.0 } else { 0.0 },
                if i == 0.0 { 3.0 } else { 0.0 },
            ]
        });
        let mut solved = 0;
        for h in (0..24).map(|power| 0.01 * 1.3_f64.powi(power)) {
            let mut solver = Atoms.solver(&start, h).unwrap();
            let energy = solver.energy();
            solved += usize::from(solver.advance_to(h.max(0.6)).is_ok());
            assert!(
                (solver.energy() - energy).abs() < 0.05,
                "{} with n = {n}, h = {h}",
                solver.energy() - energy
            );
        }
        assert!((8..24).contains(&solved), "{solved}");
    }
}
