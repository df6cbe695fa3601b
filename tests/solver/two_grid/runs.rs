//! Runs of steps, against steps taken one by one outside any run.

use hbvm::prelude::*;
use hbvm::{Error, Solver, Stats};

use crate::problems::*;
use crate::systems::*;

/// The solver, made to take its next step outside a run.
fn afresh<S: System<N>, const N: usize>(solver: &mut Solver<S, N>) -> &mut Solver<S, N> {
    solver.set_iteration(Iteration::Auto);
    solver
}

/// Takes the steps in every way, and returns how they ended.
#[track_caller]
fn assert_same_run<const N: usize>(
    system: impl System<N>,
    y0: [f64; N],
    h: f64,
) -> Result<(), Error> {
    const STEPS: u32 = 300;
    let [mut single, mut stepped, mut counted, mut timed] =
        [(); 4].map(|()| system.solver(y0, h).unwrap());
    let outcome = (0..STEPS).try_for_each(|_| afresh(&mut single).step());
    assert_eq!((0..STEPS).try_for_each(|_| stepped.step()), outcome);
    assert_eq!(counted.advance(STEPS.into()), outcome);
    assert_eq!(timed.advance_to(f64::from(STEPS) * h), outcome);
    for run in [stepped, counted, timed] {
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
        assert_same_run(ChargeNearWire, [0.5, 1.0, 0.0, -0.1, -0.3, 0.0], h).unwrap();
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
    let [mut single, mut stepped, mut counted, mut timed] =
        [(); 4].map(|()| system.adaptive_solver(y0, tolerance).unwrap());
    // `timed` keeps a positive step size, whichever way its goal lies.
    for solver in [&mut single, &mut stepped, &mut counted] {
        solver
            .set_step_size(solver.step_size().copysign(end))
            .unwrap();
    }
    let mut calls = 0;
    let mut outcome = Ok(());
    while outcome.is_ok() && (end - single.time()) / single.step_size() > 1.0 {
        (calls, outcome) = (calls + 1, afresh(&mut single).step());
    }
    assert_eq!((0..calls).try_for_each(|_| stepped.step()), outcome);
    assert_eq!(counted.advance(calls), outcome);
    assert_eq!(counted.step_size(), single.step_size());
    if outcome.is_ok() {
        afresh(&mut single).advance_to(end).unwrap();
        stepped.advance_to(end).unwrap();
        counted.advance_to(end).unwrap();
    }
    assert_eq!(timed.advance_to(end), outcome);
    for run in [stepped, counted, timed] {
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

#[test]
fn a_step_cut_short_is_the_same_in_a_run() {
    let kepler = Kepler { mu: 1.0 };
    for mut single in [
        kepler.solver(pericentre(0.6), 0.15).unwrap(),
        kepler.adaptive_solver(pericentre(0.6), 1e-9).unwrap(),
    ] {
        let mut run = single.clone();
        for index in 0..400 {
            // At most one step on, and every tenth time back.
            let share = if index % 10 == 9 {
                -0.4
            } else {
                f64::from(index % 3 + 1) / 3.0
            };
            let end = single.time() + share * single.step_size();
            afresh(&mut single).advance_to(end).unwrap();
            run.advance_to(end).unwrap();
            assert_eq!((run.state(), run.time()), (single.state(), end));
            assert_eq!(
                (run.step_size(), run.stats()),
                (single.step_size(), single.stats())
            );
        }
    }
}

/// Makes the same random calls on two copies, of which only one may take its steps in runs.
#[track_caller]
fn assert_same_calls<S: System<N>, const N: usize>(mut run: Solver<S, N>, h: f64) {
    let (mut random, mut single) = (fastrand::Rng::with_seed(5), run.clone());
    for call in 0..200 {
        let steps = random.u64(1..20);
        let end = run.time() + steps as f64 * random.f64() * run.step_size();
        match random.u8(0..6) {
            0 | 1 => {
                run.advance(steps).unwrap();
                (0..steps).for_each(|_| afresh(&mut single).step().unwrap());
            }
            2 | 3 => {
                run.advance_to(end).unwrap();
                while (end - single.time()) / single.step_size() > 1.0 {
                    afresh(&mut single).step().unwrap();
                }
                afresh(&mut single).advance_to(end).unwrap();
            }
            4 => {
                let h = h * random.choice([1.0, -1.0, 0.8, 0.3, 0.01]).unwrap();
                run.set_step_size(h).unwrap();
                single.set_step_size(h).unwrap();
            }
            _ => {
                run.set_state(*run.state()).unwrap();
                single.set_state(*single.state()).unwrap();
            }
        }
        assert_eq!(
            (run.state(), run.time(), run.step_size(), run.stats()),
            (
                single.state(),
                single.time(),
                single.step_size(),
                single.stats()
            ),
            "call {call}"
        );
    }
}

#[test]
fn runs_are_the_same_after_any_other_calls() {
    fn fixed_and_adaptive<const N: usize>(system: impl System<N>, y0: [f64; N], h: f64) {
        assert_same_calls(system.solver(y0, h).unwrap(), h);
        assert_same_calls(system.adaptive_solver(y0, 1e-10).unwrap(), h);
    }
    let kepler = Kepler { mu: 1.0 };
    fixed_and_adaptive(kepler, pericentre(0.6), 0.25);
    fixed_and_adaptive(kepler.with_method(Gauss3216), pericentre(0.6), 0.25);
    fixed_and_adaptive(DoublePendulum, [0.5, 0.8, 0.0, 0.0], 0.75);
    fixed_and_adaptive(Driven, [0.0, 0.0], 1.0);
    fixed_and_adaptive(super::Turning { omega: 1.0 }, [1.0, 0.0, 0.0, 0.9], 0.5);
}

#[test]
fn a_new_iteration_ends_a_run() {
    let mut solver = HenonHeiles.solver([0.0, 0.1, 0.35, 0.1], 0.5).unwrap();
    solver.advance(10).unwrap();
    assert_eq!(solver.stats().factorizations, 0);
    solver.set_iteration(Iteration::Newton);
    solver.step().unwrap();
    assert_eq!(solver.stats().factorizations, 1);
}
