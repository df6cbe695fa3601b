//! Checkpoints, and those that release 0.1.0 wrote in the middle of a run.

use hbvm::prelude::*;
use hbvm::{Checkpoint, CheckpointError, Solver};
use serde_json::{Value, json};

use crate::{Pendulum, SPRING, START, assert_close};

#[hbvm::method(k = auto, s = 6)]
struct Unlimited;

const SWING: Pendulum = Pendulum {
    spring: 0.0,
    gravity: 9.81,
};
const STIFF: Pendulum = Pendulum {
    spring: 1e6,
    gravity: 9.81,
};

macro_rules! saved {
    ($name:literal) => {
        include_str!(concat!("../reference/checkpoints-1/", $name, ".json"))
    };
}

/// Resumes the run that began as `fresh` did, and checks that both reach the same state at t = 8.
fn assert_runs_on<S: System<2>>(text: &str, mut fresh: Solver<S, 2>) {
    let saved: Checkpoint = serde_json::from_str(text).unwrap();
    let mut resumed = fresh.system().resume(&saved).unwrap();
    assert_eq!(resumed.time(), saved.time());
    assert!(resumed.time() > 0.0 && resumed.stats().steps > 0);
    resumed.advance_to(8.0).unwrap();
    fresh.advance_to(8.0).unwrap();
    let (found, expected) = (resumed.state(), fresh.state());
    assert!(
        (found - expected).norm() < 1e-10 * expected.norm(),
        "{found:?} for {expected:?}"
    );
}

#[test]
fn saved_runs_go_on() {
    let fixed = || SWING.solver(START, 0.125).unwrap();
    assert_runs_on(saved!("fixed"), fixed());
    assert_runs_on(saved!("at-a-sample"), fixed());
    assert_runs_on(saved!("at-a-crossing"), fixed());
    assert_runs_on(saved!("after-a-short-step"), fixed());
    let adaptive = SWING.adaptive_solver(START, 1e-12).unwrap();
    assert_runs_on(saved!("adaptive"), adaptive);
    let unlimited = SWING.with_method(Unlimited).solver([3.0, 0.0], 1.0);
    assert_runs_on(saved!("k-auto"), unlimited.unwrap());
}

#[test]
fn saved_stiff_runs_go_on() {
    for text in [
        saved!("stiff-auto"),
        saved!("stiff-blended"),
        saved!("stiff-blended-linear"),
        saved!("stiff-newton"),
    ] {
        assert_runs_on(text, STIFF.solver(START, 0.125).unwrap());
    }
}

#[test]
fn a_saved_crossing_is_not_found_again() {
    let saved = serde_json::from_str(saved!("at-a-crossing")).unwrap();
    let mut solver = SWING.resume(&saved).unwrap();
    let next = solver.crossings(|_, y| y[0], 8.0).next().unwrap().unwrap();
    // The first crossing is a quarter of a period from the start, and the next three quarters.
    assert_close(next.time, 3.0 * saved.time());
}

#[test]
fn a_checkpoint_and_its_errors() {
    let mut solver = SPRING.solver(START, 0.25).unwrap();
    solver.advance(4).unwrap();
    let saved: Checkpoint = solver.checkpoint();
    assert_eq!((saved.time(), saved.parameters().len()), (1.0, 2));
    assert_eq!(Vec::from_iter(saved.parameters()), [1.0, 0.0]);

    let refusal = |pointer: &str, value: Value| {
        let mut text = serde_json::to_value(&saved).unwrap();
        *text.pointer_mut(pointer).unwrap() = value;
        let result = SPRING.resume(&serde_json::from_value(text).unwrap());
        match result.unwrap_err() {
            CheckpointError::OtherSystem { saved, .. } => format!("system {}", saved.as_str()),
            CheckpointError::OtherMethod { saved, .. } => format!("method {}", saved.as_str()),
            CheckpointError::OtherParameter { name, saved, .. } => format!("{name} {saved:?}"),
            CheckpointError::Damaged { field, .. } => format!("damaged {field}"),
            other => other.to_string(),
        }
    };
    for (pointer, expected) in [
        ("/system/fingerprint", "system Pendulum"),
        ("/method/fingerprint", "method HBVM(16,8)"),
        ("/parameters/0", "spring 0.0"),
        ("/step_size", "damaged step_size"),
    ] {
        assert_eq!(refusal(pointer, json!("0000000000000000")), expected);
    }
}
