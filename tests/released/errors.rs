//! Every error, with the names and types of its fields.

use hbvm::Error;
use hbvm::prelude::*;

use crate::{Pendulum, SPRING, START};

/// The fields of an error, as numbers and as a name.
fn fields(error: Error) -> (Vec<f64>, &'static str) {
    let count = |count: usize| count as f64;
    match error {
        Error::NonFiniteState {
            time, index, value, ..
        } => (vec![time, count(index), value], ""),
        Error::NonFiniteParameter { name, value, .. } => (vec![value], name),
        Error::InvalidStep { step, .. } => (vec![step], ""),
        Error::InvalidTolerance { tolerance, .. } => (vec![tolerance], ""),
        Error::NonFiniteTime { time, .. } | Error::NonFiniteField { time, .. } => (vec![time], ""),
        Error::TimeOutOfOrder { time, previous, .. } => (vec![time, previous], ""),
        Error::NoConvergence {
            time,
            step,
            iteration: Iteration::FixedPoint,
            ..
        } => (vec![time, step], "FixedPoint"),
        Error::SingularMatrix { time, step, .. }
        | Error::Singularity { time, step, .. }
        | Error::StepTooSmall { time, step, .. }
        | Error::TangentFailed { time, step, .. } => (vec![time, step], ""),
        Error::QuadratureExhausted { time, step, k, .. } => (vec![time, step, count(k)], ""),
        Error::NonFiniteEvent { time, value, .. } => (vec![time, value], ""),
        Error::NotDifferentiable { name, .. } => (vec![], name),
        Error::MatrixTooLarge { time, order, .. } => (vec![time, count(order)], ""),
        other => panic!("unexpected: {other}"),
    }
}

#[track_caller]
fn assert_fields<T>(result: Result<T, Error>, numbers: &[f64], name: &str) {
    let error = result.err().expect("an error");
    assert_eq!(fields(error), (numbers.to_vec(), name));
    assert!(!error.to_string().is_empty());
}

#[test]
fn errors_say_what_was_wrong() {
    const INF: f64 = f64::INFINITY;
    let with = |spring| Pendulum { spring, ..SPRING };
    assert_fields(SPRING.solver([0.0, INF], 0.1), &[0.0, 1.0, INF], "");
    assert_fields(with(INF).solver(START, 0.1), &[INF], "spring");
    assert_fields(SPRING.solver(START, 0.0), &[0.0], "");
    assert_fields(SPRING.adaptive_solver(START, 2.0), &[2.0], "");

    let mut solver = SPRING.solver(START, 0.25).unwrap();
    assert_fields(solver.advance_to(INF), &[INF], "");
    let event = solver.crossings(|_, _| INF, 1.0).next().unwrap();
    assert_fields(event, &[0.0, INF], "");
    assert_fields(solver.sample([1.0, 0.5]).last().unwrap(), &[0.5, 1.0], "");

    let mut solver = with(1e8).solver(START, 0.25).unwrap();
    solver.set_iteration(Iteration::FixedPoint);
    assert_fields(solver.step(), &[0.0, 0.25], "FixedPoint");
}
