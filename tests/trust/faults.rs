//! Small inputs on which a wrong step was once accepted, and others of their kind.

use hbvm::Iteration::{self, Auto, FixedPoint, Newton};
use hbvm::System;

use crate::cases::{Case, named};
use crate::model::{Model, Setting, model};
use crate::systems::{Atoms, LennardJones, Switched};
use crate::trial::{ITERATIONS, Tally, Trial, with_exact_times};
use crate::{packs, single};

/// Has the reference judge a run under every iteration, alone and in a pack.
fn assert_solved_or_refused(case: &Case, y0: &[f64], h: f64, steps: u64) {
    for iteration in ITERATIONS {
        let (t0, h) = (0.0, with_exact_times(h));
        let trial = Trial {
            case,
            seed: 0,
            setting: Setting { t0, h, iteration },
            starts: vec![y0.to_vec(); 8],
            steps,
        };
        single::check(&trial, &mut Tally::default()).unwrap();
        packs::check(&trial, &mut Tally::default()).unwrap();
    }
}

/// The state after so many steps from time 0, unless one is refused.
fn end(
    model: &dyn Model,
    y0: &[f64],
    h: f64,
    steps: u64,
    iteration: Iteration,
) -> Option<Vec<f64>> {
    let t0 = 0.0;
    let mut solver = model.solver(y0, Setting { t0, h, iteration });
    solver.advance(steps).ok()?;
    Some(solver.state().to_vec())
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    let squares = a.iter().zip(b).map(|(a, b)| (a - b).powi(2));
    squares.sum::<f64>().sqrt()
}

#[test]
fn an_atom_goes_where_newton_takes_it() {
    let atom = model(LennardJones);
    let [found, newton] = [Auto, Newton].map(|it| end(&*atom, &[1.01, 0.0], 1.26, 2, it).unwrap());
    assert!(distance(&found, &newton) < 1e-12, "{found:?}, {newton:?}");
}

#[test]
fn long_steps_of_an_atom_are_solved_or_refused() {
    let case = named("Lennard-Jones");
    for y0 in [[1.01, 0.0], [0.98, 0.0], [1.0, 0.1], [1.05, -0.3]] {
        for h in [1.26, -1.26, 0.7, 0.9, 1.1, 1.2, 1.3, 1.5, 2.0] {
            assert_solved_or_refused(&case, &y0, h, 6);
        }
    }
}

#[test]
fn three_atoms_keep_their_energy() {
    let start = [1.05, 2.0, 3.1, 0.0, 0.0, -4.5];
    let [found, newton] = [Auto, Newton].map(|iteration| {
        let mut solver = Atoms.solver(start, 0.05).unwrap();
        solver.set_iteration(iteration);
        solver.advance_to(3.0).unwrap();
        solver.energy()
    });
    assert!((newton - 7.509).abs() < 1e-3, "{newton}");
    assert!((found - newton).abs() < 1e-9, "{found}, {newton}");
}

#[test]
fn collisions_of_three_atoms_are_solved_or_refused() {
    let case = named("three atoms");
    for (momentum, h) in [(-4.5, 0.05), (-4.5, 0.08), (-3.0, 0.1), (-8.0, 0.03)] {
        assert_solved_or_refused(&case, &[1.05, 2.0, 3.1, 0.0, 0.0, momentum], h, 60);
    }
}

/// Near rest f rounds in coarse steps, among which sweeps go round in cycles.
#[test]
fn plain_sweeps_go_on_through_a_noisy_force() {
    let (morse, omega) = (named("Morse at rest").model, 2.0_f64.sqrt());
    for amplitude in [1e-6, 1e-12] {
        for angle in [2.0, 3.0, 4.0] {
            let y = end(&*morse, &[amplitude, 0.0], angle / omega, 3000, FixedPoint).unwrap();
            let swing = y[0].hypot(y[1] / omega) / amplitude;
            assert!(
                (swing - 1.0).abs() < 0.05,
                "{amplitude:e}, {angle}: {swing}"
            );
        }
    }
}

/// Whatever a stiff spring has done by t = 1, a unit spring then turns that state by an angle of 10.
#[test]
fn a_spring_that_softens_moves_on_at_once() {
    for (before, h) in [
        (1e12, 0.125),
        (1e12, 0.25),
        (1e8, 0.125),
        (1e16, 0.5),
        (1e20, 0.0625),
    ] {
        let spring = model(Switched { before, after: 1.0 });
        // Plain sweeps cannot take the stiff steps.
        for iteration in ITERATIONS.into_iter().filter(|&it| it != FixedPoint) {
            let at = |t: f64| end(&*spring, &[0.0, 1.0], h, (t / h) as u64, iteration).unwrap();
            let (y, found, (sin, cos)) = (at(1.0), at(11.0), 10.0_f64.sin_cos());
            let expected = [y[0] * cos + y[1] * sin, y[1] * cos - y[0] * sin];
            assert!(
                distance(&found, &expected) < 1e-13,
                "k = {before:e}, h = {h}, {iteration:?}: {found:?} for {expected:?}"
            );
        }
    }
}

#[test]
fn steps_across_a_change_of_stiffness_are_solved_or_refused() {
    for name in ["spring that softens", "spring that stiffens"] {
        for h in [0.125, 0.11, 0.3] {
            assert_solved_or_refused(&named(name), &[0.0, 1.0], h, 20);
        }
    }
}
