//! Checks the steps of one solver.

use hbvm::Iteration::{Auto, Newton};

use crate::model::Run;
use crate::trial::{Fault, Tally, Trial};

pub fn check(trial: &Trial, tally: &mut Tally) -> Result<(), Fault> {
    let (model, setting) = (&trial.case.model, trial.setting);
    let mut solver = model.solver(&trial.starts[0], setting);
    let mut outcome = Ok(());
    for done in 0..trial.steps {
        let y0 = solver.state().to_vec();
        let fault = |kind, what: &str| trial.fault(kind, done, &y0, what);
        let rival = match setting.iteration {
            _ if trial.case.is_large => None,
            Auto => Some(solver.fork(Newton)),
            Newton => Some(solver.fork(Auto)),
            _ => None,
        };
        outcome = solver.step();
        if let Err(error) = outcome {
            if solver.state() != y0 || solver.time() != trial.time(done) {
                return Err(fault("an error moved the solver", &error.to_string()));
            }
            if let (Auto, Some(mut newton)) = (setting.iteration, rival)
                && newton.step().is_ok()
                && check_last_step(trial, done, &y0, &mut *newton).is_ok()
            {
                return Err(fault(REFUSED, &error.to_string()));
            }
            tally.refused += 1;
            break;
        }
        check_last_step(trial, done, &y0, &mut *solver).map_err(|what| fault(UNSOLVED, &what))?;
        tally.single += 1;
        if let (Newton, Some(mut auto)) = (setting.iteration, rival) {
            auto.step()
                .map_err(|error| fault(REFUSED, &error.to_string()))?;
            check_last_step(trial, done, &y0, &mut *auto)
                .map_err(|what| fault(UNSOLVED, &format!("after a change to Auto, {what}")))?;
        }
    }

    // `advance` promises the very same steps, so it is right if it ends where they did.
    let mut at_once = model.solver(&trial.starts[0], setting);
    let found = (
        at_once.advance(trial.steps),
        at_once.time(),
        at_once.state(),
    );
    let expected = (outcome, solver.time(), solver.state());
    if found != expected {
        let what = format!("`advance` gives {found:?}, and `step` {expected:?}");
        return Err(trial.fault(
            "`advance` is not a loop of `step`",
            0,
            &trial.starts[0],
            &what,
        ));
    }
    Ok(())
}

pub const UNSOLVED: &str = "an unsolved step was accepted";
const REFUSED: &str = "Auto refused what Newton solves";

/// Judges the step that `solver` has just taken from `y0`, after `done` others.
fn check_last_step(
    trial: &Trial,
    done: u64,
    y0: &[f64],
    solver: &mut dyn Run,
) -> Result<(), String> {
    if solver.time() != trial.time(done + 1) {
        return Err(format!("it ends at t = {:?}", solver.time()));
    }
    let (k, t0) = (solver.quadrature_size(), trial.time(done));
    let judge = trial.case.judge(Some(k), t0, y0, trial.setting.h);
    let z = solver.unknowns(t0, y0, &judge.step.method.points);
    let mut ends = (0..y0.len()).map(|c| (solver.state()[c] - y0[c], z[z.len() - y0.len() + c]));
    if ends.any(|(of_state, of_polynomial)| of_state != of_polynomial) {
        return Err("its polynomial does not end at its state".into());
    }
    let verdict = judge.check(&z).or_else(|what| {
        // A move back onto the invariants mends the rounding of many steps, and of all components.
        let largest = judge.sizes(&z).into_iter().fold(0.0, f64::max);
        let is_near = |own: Vec<f64>| {
            own.iter()
                .zip(&z)
                .all(|(a, b)| (a - b).abs() <= 1e-12 * largest)
        };
        let was_moved = trial.case.is_held && judge.solve(z.clone()).is_some_and(is_near);
        if was_moved { Ok(()) } else { Err(what) }
    });
    verdict.map_err(|what| format!("{what}; it ends at {:?}", solver.state()))
}
