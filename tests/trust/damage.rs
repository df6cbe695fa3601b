//! A damaged checkpoint is refused, unless the damage does no harm.

use hbvm::{CheckpointError, Iteration, Solver, System};
use serde_json::{Value, json};

use crate::systems::{Chain, Kepler};

const KEPLER: Kepler = Kepler {
    mass: 1.0,
    mu: 1.0,
    centre: 0.0,
};
const START: [f64; 4] = [0.8, 0.1, -0.1, 1.2];

fn number(value: f64) -> Value {
    json!(format!("{:016x}", value.to_bits()))
}

fn saved<S: System<N>, const N: usize>(solver: &Solver<S, N>) -> Value {
    serde_json::to_value(solver.checkpoint()).unwrap()
}

fn damaged(saved: &Value, pointer: &str, damage: Value) -> Value {
    let mut copy = saved.clone();
    *copy.pointer_mut(pointer).unwrap() = damage;
    copy
}

/// Lists wrong values for everything in `value`, each with its JSON pointer.
fn damages(pointer: &str, value: &Value, list: &mut Vec<(String, Value)>) {
    // Another step size or tolerance makes a sound checkpoint, of another run.
    let is_a_setting = matches!(pointer, "/step_size" | "/adaptive/tolerance");
    let wrong = match value {
        Value::Object(fields) => {
            for (name, field) in fields {
                damages(&format!("{pointer}/{name}"), field, list);
            }
            vec![]
        }
        Value::Array(entries) => {
            for (index, entry) in entries.iter().enumerate() {
                damages(&format!("{pointer}/{index}"), entry, list);
            }
            vec![json!(entries[1..]), json!([&entries[..], entries].concat())]
        }
        Value::String(_) if is_a_setting => [0.0, f64::NAN].map(number).to_vec(),
        Value::String(_) | Value::Null => [0.0, 0.5, -1e300, f64::NAN].map(number).to_vec(),
        Value::Number(_) => vec![json!(0), json!(99), json!(u32::MAX), json!(u64::MAX)],
        Value::Bool(flag) => vec![json!(!flag)],
    };
    list.extend(wrong.into_iter().map(|wrong| (pointer.to_owned(), wrong)));
}

/// Damages each field in turn. What is accepted must reach the state at t = 3 that `solver` does.
fn assert_refused_or_harmless<S: System<N>, const N: usize>(solver: &Solver<S, N>) {
    let finish = |mut solver: Solver<S, N>| {
        // Counted, since a damaged step size might never get there.
        for _ in 0..1000 {
            solver.step().ok()?;
            if solver.time() >= 3.0 {
                return solver.advance_to(3.0).ok().map(|()| *solver.state());
            }
        }
        None
    };
    let (saved, expected) = (saved(solver), finish(solver.clone()).unwrap());
    let mut list = Vec::new();
    damages("", &saved, &mut list);
    assert!(list.len() > 200);
    list.retain(|(pointer, damage)| {
        let read = serde_json::from_value(damaged(&saved, pointer, damage.clone()));
        let resumed = read
            .ok()
            .and_then(|read| solver.system().resume(&read).ok());
        resumed.is_some_and(|resumed| {
            // A panic is harm too, and is caught so that the list names its field.
            let end = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| finish(resumed)));
            !matches!(end, Ok(Some(end)) if (end - expected).norm() < 1e-9)
        })
    });
    let harmful = Vec::from_iter(list.iter().map(|(at, damage)| format!("{at} = {damage}")));
    assert!(harmful.is_empty(), "accepted:\n{}", harmful.join("\n"));
}

fn orbit() -> Solver<Kepler, 4> {
    let mut solver = KEPLER.solver(START, 0.125).unwrap();
    solver.advance(10).unwrap();
    solver
}

#[test]
fn a_wrong_time_or_low_part_is_called_damage() {
    for (pointer, value) in [
        ("/last_step/time/0", 0.0),
        ("/last_step/time/0", 1.125),
        ("/last_step/time/1", 0.5),
        ("/last_step/time/1", 1e-9),
        ("/last_step/state_low/0", 0.5),
        ("/last_step/state_low/3", -1e-9),
        ("/time", 0.0),
    ] {
        let read = serde_json::from_value(damaged(&saved(&orbit()), pointer, number(value)));
        let result = KEPLER.resume(&read.unwrap());
        assert!(
            matches!(result, Err(CheckpointError::Damaged { .. })),
            "{pointer} = {value}: {result:?}"
        );
    }
}

#[test]
fn after_fixed_steps() {
    assert_refused_or_harmless(&orbit());
}

#[test]
fn between_steps() {
    let mut solver = orbit();
    solver.sample([1.3]).next().unwrap().unwrap();
    assert_refused_or_harmless(&solver);
}

#[test]
fn after_adaptive_steps() {
    let mut solver = KEPLER.adaptive_solver(START, 1e-12).unwrap();
    solver.advance_to(1.25).unwrap();
    assert_refused_or_harmless(&solver);
}

#[test]
fn after_stiff_steps() {
    let start: [f64; 12] = std::array::from_fn(|c| 0.01 * (c + 1) as f64);
    for iteration in [Iteration::Auto, Iteration::Blended] {
        let mut solver = Chain { omega: 100.0 }.solver(start, 0.125).unwrap();
        solver.set_iteration(iteration);
        solver.advance(20).unwrap();
        assert_refused_or_harmless(&solver);
    }
}
