//! Checkpoints.

use hbvm::prelude::*;
use hbvm::{Checkpoint, CheckpointError, Solver};
use serde_json::{Value, json};

use crate::family::Unlimited;
use crate::problems::*;
use crate::systems::*;

/// Format 1, saved at t = 1 on the orbit of [`kepler_solver`]. It must open in every release.
const SAVED: &str = include_str!("../reference/checkpoint-1.json");

fn kepler_solver() -> Solver<Kepler, 4> {
    Kepler { mu: 1.0 }.solver(pericentre(0.5), 0.125).unwrap()
}

fn assert_resumes_exactly<S: System<N>, const N: usize>(mut solver: Solver<S, N>, stops: [f64; 3]) {
    for stop in stops {
        solver.sample([stop]).next().unwrap().unwrap();
        let text = serde_json::to_string(&solver.checkpoint()).unwrap();
        let mut resumed = solver
            .system()
            .resume(&serde_json::from_str(&text).unwrap())
            .unwrap();
        assert_eq!(resumed.checkpoint(), solver.checkpoint());
        let mut uninterrupted = solver.clone();
        resumed.advance_to(2.0 * stops[2]).unwrap();
        uninterrupted.advance_to(2.0 * stops[2]).unwrap();
        assert_eq!(resumed.state(), uninterrupted.state());
        assert_eq!(resumed.stats().iterations, uninterrupted.stats().iterations);
    }
}

#[test]
fn a_resumed_run_goes_on_bit_for_bit() {
    let kepler = Kepler { mu: 1.0 };
    assert_resumes_exactly(kepler_solver(), [0.0, 1.0, 4.321]);
    assert_resumes_exactly(
        kepler.adaptive_solver(pericentre(0.9), 1e-12).unwrap(),
        [-0.1, -1.0, -7.0],
    );
    assert_resumes_exactly(
        kepler
            .with_method(Unlimited)
            .solver(pericentre(0.9), 0.04)
            .unwrap(),
        [0.04, 0.5, 4.0],
    );
    assert_resumes_exactly(
        DoublePendulum.solver([2.0, 2.5, 0.0, 0.0], 0.1).unwrap(),
        [0.3, 1.0, 9.0],
    );
    for iteration in [Iteration::Auto, Iteration::Blended, Iteration::Newton] {
        let mut solver = StiffChain { omega: 1e3 }
            .solver(STIFF_CHAIN_START, 0.1)
            .unwrap();
        solver.set_iteration(iteration);
        assert_resumes_exactly(solver, [0.1, 0.75, 3.0]);
    }
}

#[test]
fn the_saved_sample_opens_at_every_level() {
    let saved: Checkpoint = serde_json::from_str(SAVED).unwrap();
    assert_eq!(
        (saved.time(), saved.parameters().collect::<Vec<_>>()),
        (1.0, vec![1.0])
    );
    for (_, mut solver) in at_every_level(&Kepler { mu: 1.0 }.resume(&saved).unwrap()) {
        assert_eq!((solver.stats().steps, solver.step_size()), (8, 0.125));
        solver.advance_to(std::f64::consts::TAU).unwrap();
        solver
            .state()
            .iter()
            .zip(pericentre(0.5))
            .for_each(|(&y, start)| assert_close(y, start, 1e-13));
    }
}

#[test]
fn a_truncated_or_newer_checkpoint_does_not_parse() {
    for length in (0..SAVED.trim_end().len()).step_by(37) {
        assert!(serde_json::from_str::<Checkpoint>(&SAVED[..length]).is_err());
    }
    let error = serde_json::from_str::<Checkpoint>(r#"{"version": 3, "system": 0}"#).unwrap_err();
    assert!(
        error.to_string().contains("checkpoint format 3 is unknown"),
        "{error}"
    );
}

#[test]
fn the_keys_may_come_in_any_order() {
    let later = r#"{"state": {"q": [1.5]}, "system": 0, "version": 99, "time": []}"#;
    let error = serde_json::from_str::<Checkpoint>(later).unwrap_err();
    assert!(error.to_string().contains("upgrade hbvm"), "{error}");

    // A `Value` sorts its keys, which puts the version last.
    let mut sorted: Value = serde_json::from_str(SAVED).unwrap();
    assert_eq!(
        serde_json::from_str::<Checkpoint>(&sorted.to_string()).unwrap(),
        serde_json::from_str(SAVED).unwrap()
    );
    sorted.as_object_mut().unwrap().remove("version");
    let error = serde_json::from_value::<Checkpoint>(sorted).unwrap_err();
    assert!(error.to_string().contains("`version`"), "{error}");
}

#[test]
fn a_format_without_names_reads_back() {
    let saved = kepler_solver().checkpoint();
    let bytes = postcard::to_allocvec(&saved).unwrap();
    assert_eq!(postcard::from_bytes::<Checkpoint>(&bytes).unwrap(), saved);
}

#[test]
fn another_system_method_or_parameter_is_refused() {
    let saved = kepler_solver().checkpoint();
    let error = HenonHeiles.resume(&saved).unwrap_err();
    assert!(
        error.to_string().contains("another Hamiltonian, `Kepler`"),
        "{error}"
    );
    let error = Kepler { mu: 1.0 }
        .with_method(Gauss63)
        .resume(&saved)
        .unwrap_err();
    assert!(
        error.to_string().contains("another method, HBVM(16,8)"),
        "{error}"
    );
    let error = Kepler { mu: 2.0 }.resume(&saved).unwrap_err();
    assert!(matches!(
        error,
        CheckpointError::OtherParameter {
            name: "mu",
            saved: 1.0,
            ..
        }
    ));
}

#[test]
fn a_damaged_field_is_refused() {
    let (zero, nan) = (json!("0000000000000000"), json!("7ff8000000000000"));
    for (pointer, damage) in [
        ("/state", json!([])),
        ("/state/0", zero.clone()),
        ("/parameters", json!([])),
        ("/step_size", zero.clone()),
        ("/time", nan.clone()),
        ("/energy", zero),
        ("/last_step/moments/3", json!([])),
        ("/last_step/state_low/1", nan),
        ("/hints/rung", json!(9)),
    ] {
        let mut value: Value = serde_json::from_str(SAVED).unwrap();
        *value.pointer_mut(pointer).unwrap() = damage;
        assert!(
            Kepler { mu: 1.0 }
                .resume(&serde_json::from_value(value).unwrap())
                .is_err(),
            "{pointer}"
        );
    }
}
