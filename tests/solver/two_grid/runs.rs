//! Runs of steps, against single calls.

use hbvm::prelude::*;
use hbvm::{Error, Stats};

use crate::problems::*;
use crate::systems::*;

/// Takes the steps by `advance`, by `advance_to` and one by one, and returns how they ended.
#[track_caller]
fn assert_same_run<const N: usize>(
    system: impl System<N>,
    y0: [f64; N],
    h: f64,
) -> Result<(), Error> {
    const STEPS: u32 = 300;
    let [mut single, mut counted, mut timed] = [(); 3].map(|()| system.solver(y0, h).unwrap());
    let outcome = (0..STEPS).try_for_each(|_| single.step());
    assert_eq!(counted.advance(STEPS.into()), outcome);
    assert_eq!(timed.advance_to(f64::from(STEPS) * h), outcome);
    for run in [counted, timed] {
        assert_eq!((run.state(), run.time()), (single.state(), single.time()));
        assert_eq!(run.stats().steps, single.stats().steps);
        // Single calls cannot keep a large factorization, and count the work of making it again.
        assert!(run.stats() == single.stats() || single.stats().factorizations > 0);
    }
    outcome
}

#[test]
fn a_run_takes_the_very_steps_that_single_calls_do() {
    // The longer steps change the guess's length, call the guard, and fall back on other iterations.
    for h in [1.0 / 64.0, 0.25, -0.5] {
        assert_same_run(Kepler { mu: 1.0 }, pericentre(0.6), h).unwrap();
        assert_same_run(HenonHeiles, [0.0, 0.1, 0.35, 0.1], 12.0 * h).unwrap();
        assert_same_run(DoublePendulum, [0.5, 0.8, 0.0, 0.0], 3.0 * h).unwrap();
    }
}

#[test]
fn a_run_stops_where_single_calls_do() {
    for h in [1.0 / 64.0, 0.125] {
        assert_same_run(Kepler { mu: 1.0 }, [1.0, 0.0, 0.0, 0.0], h).unwrap_err();
    }
}

/// The same for adaptive steps up to `end`. It returns the counts too.
#[track_caller]
fn assert_same_adaptive_run<const N: usize>(
    system: impl System<N>,
    y0: [f64; N],
    (tolerance, end): (f64, f64),
) -> (Result<(), Error>, Stats) {
    let [mut single, mut counted, mut timed] =
        [(); 3].map(|()| system.adaptive_solver(y0, tolerance).unwrap());
    // `timed` keeps a positive step size, whichever way its goal lies.
    for solver in [&mut single, &mut counted] {
        solver
            .set_step_size(solver.step_size().copysign(end))
            .unwrap();
    }
    let mut calls = 0;
    let mut outcome = Ok(());
    while outcome.is_ok() && (end - single.time()) / single.step_size() > 1.0 {
        (calls, outcome) = (calls + 1, single.step());
    }
    assert_eq!(counted.advance(calls), outcome);
    assert_eq!(counted.step_size(), single.step_size());
    if outcome.is_ok() {
        single.advance_to(end).unwrap();
        counted.advance_to(end).unwrap();
    }
    assert_eq!(timed.advance_to(end), outcome);
    for run in [counted, timed] {
        assert_eq!((run.state(), run.time()), (single.state(), single.time()));
        assert_eq!(run.stats(), single.stats());
    }
    (outcome, single.stats())
}

#[test]
fn an_adaptive_run_takes_and_rejects_the_very_steps_that_single_calls_do() {
    let kepler = Kepler { mu: 1.0 };
    let mut rejected = 0;
    for setting in [(1e-4, 100.0), (1e-11, -100.0), (1e-18, 30.0)] {
        for (outcome, stats) in [
            assert_same_adaptive_run(kepler, pericentre(0.9), setting),
            // Its guesses are built as it goes.
            assert_same_adaptive_run(kepler.with_method(Gauss3216), pericentre(0.6), setting),
            assert_same_adaptive_run(HenonHeiles, [0.0, 0.1, 0.35, 0.1], setting),
            assert_same_adaptive_run(DoublePendulum, [0.5, 0.8, 0.0, 0.0], setting),
        ] {
            outcome.unwrap();
            rejected += stats.rejected_steps;
        }
    }
    assert!(rejected > 50, "{rejected}");
}

#[test]
fn an_adaptive_run_ends_in_a_collision_where_single_calls_do() {
    let (outcome, _) =
        assert_same_adaptive_run(Kepler { mu: 1.0 }, [1.0, 0.0, 0.0, 0.0], (1e-12, 2.0));
    assert!(
        matches!(outcome, Err(Error::StepTooSmall { .. })),
        "{outcome:?}"
    );
}
