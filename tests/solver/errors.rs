//! Bad input gives a clear error and loses nothing.

use hbvm::Error;
use hbvm::prelude::*;

use crate::problems::*;
use crate::systems::*;

#[test]
fn a_solver_refuses_what_is_not_finite() {
    let kepler = Kepler { mu: 1.0 };
    let error = kepler.solver([1.0, 0.0, f64::NAN, 1.0], 0.1).unwrap_err();
    assert_eq!(
        error.to_string(),
        "component 2 of the state at t = 0.0 is NaN; give a finite state"
    );
    let mut planets = OUTER_SOLAR_SYSTEM;
    planets.m[3] = f64::INFINITY;
    assert!(matches!(
        planets.solver([1.0; 36], 0.1),
        Err(Error::NonFiniteParameter { name: "m", .. })
    ));
    for h in [0.0, -0.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(
            kepler.solver(pericentre(0.0), h),
            Err(Error::InvalidStep { .. })
        ));
    }
    for tolerance in [0.0, -1e-9, 1.0, f64::NAN] {
        assert!(matches!(
            kepler.adaptive_solver(pericentre(0.0), tolerance),
            Err(Error::InvalidTolerance { .. })
        ));
    }
}

#[test]
fn a_refused_change_changes_nothing() {
    let mut solver = Kepler { mu: 1.0 }.solver(pericentre(0.5), 0.1).unwrap();
    let mut untouched = solver.clone();
    assert!(solver.set_step_size(0.0).is_err());
    assert!(solver.set_state([f64::NAN; 4]).is_err());
    assert!(solver.set_system(Kepler { mu: f64::NAN }).is_err());
    assert!(matches!(
        solver.advance_to(f64::NAN),
        Err(Error::NonFiniteTime { .. })
    ));
    assert!(matches!(
        solver.advance_to(1e300),
        Err(Error::StepTooSmall { .. })
    ));
    solver.set_time(f64::INFINITY);
    assert!(matches!(solver.step(), Err(Error::NonFiniteTime { .. })));
    solver.set_time(0.0);
    solver.advance(5).unwrap();
    untouched.advance(5).unwrap();
    assert_eq!(solver.state(), untouched.state());
}

#[test]
fn fixed_point_fails_on_the_stiff_chain_and_blended_goes_on() {
    let mut solver = StiffChain { omega: 1e4 }
        .solver(STIFF_CHAIN_START, 0.1)
        .unwrap();
    solver.set_iteration(Iteration::FixedPoint);
    let error = solver.step().unwrap_err();
    assert!(
        error
            .to_string()
            .contains("did not converge at t = 0.0 with step 0.1"),
        "{error}"
    );
    assert_eq!(
        (solver.time(), solver.state().as_slice()),
        (0.0, &STIFF_CHAIN_START[..])
    );
    solver.set_iteration(Iteration::Blended);
    assert!(energy_excursion(&mut solver, 10) <= 1e-11 * solver.energy());
}

fn assert_fall_is_caught(system: impl System<4>) {
    let impact = std::f64::consts::PI / 8.0_f64.sqrt();
    for iteration in [
        Iteration::Auto,
        Iteration::FixedPoint,
        Iteration::Blended,
        Iteration::Newton,
    ] {
        for h in (1..=60).map(|i| 0.003 * 1.1_f64.powi(i)) {
            let mut solver = system.solver([1.0, 0.0, 0.0, 0.0], h).unwrap();
            solver.set_iteration(iteration);
            assert!(
                solver.advance_to(3.0).is_err(),
                "{iteration:?} {h}: {solver:?}"
            );
            assert!(
                solver.time() < impact && solver.time() > impact - 3.0 * h,
                "{iteration:?} {h}: {solver:?}"
            );
            assert_close(solver.energy(), -1.0, 0.05);
        }
    }
}

#[test]
fn a_fall_into_the_centre_is_an_error() {
    assert_fall_is_caught(Kepler { mu: 1.0 });
    assert_fall_is_caught(Kepler { mu: 1.0 }.with_method(Gauss63));
}

#[test]
fn a_smaller_step_goes_on_after_an_error() {
    let mut solver = Kepler { mu: 1.0 }
        .solver([1.0, 0.0, 0.0, 0.1], 0.4)
        .unwrap();
    let energy = solver.energy();
    solver.advance_to(2.0).unwrap_err();
    solver.set_step_size(1e-4).unwrap();
    solver.advance_to(2.0).unwrap();
    assert_close(solver.energy(), energy, 1e-9);
}

#[test]
fn a_start_on_the_singularity_says_so() {
    let mut solver = Kepler { mu: 1.0 }
        .solver([0.0, 0.0, 1.0, 0.0], 0.1)
        .unwrap();
    assert!(
        matches!(solver.step(), Err(Error::NonFiniteField { .. })),
        "{solver:?}"
    );
}

#[test]
fn a_singular_phi_is_named() {
    // Φ = I - hγJ is singular where 1/(hγ) is an eigenvalue of J; here those are ±1.
    let mut solver = Oscillator { stiffness: -1.0 }
        .solver([1.0, 0.0], 1.0 / Oscillator::GAMMA)
        .unwrap();
    solver.set_iteration(Iteration::Blended);
    assert!(matches!(solver.step(), Err(Error::SingularMatrix { .. })));
    solver.set_step_size(0.5).unwrap();
    solver.advance_to(1.0).unwrap();
    assert_close(solver.state()[0], 1.0_f64.cosh(), 1e-15);
}

#[test]
fn overflow_is_an_error() {
    let mut solver = Oscillator { stiffness: -1.0 }
        .solver([1.0, 0.0], 1.0)
        .unwrap();
    solver.advance_to(1000.0).unwrap_err();
    assert!(
        solver.time() > 690.0 && solver.state().iter().all(|y| y.is_finite()),
        "{solver:?}"
    );
}
