//! Checks the steps of an ensemble, whose members run side by side in packs.
//!
//! A member shows no polynomial, so its step is right if some solution of the reference ends where it
//! does. A long step may have several solutions, so the reference looks from many guesses.

use std::iter::once_with;

use fastrand::Rng;
use hbvm::Iteration::{self, Auto, Newton};

use crate::judge::Judge;
use crate::model::Setting;
use crate::trial::{Fault, Tally, Trial};

pub fn check(trial: &Trial, tally: &mut Tally) -> Result<(), Fault> {
    let mut states: Vec<_> = trial.starts.iter().cloned().map(Some).collect();
    for done in 0..trial.steps {
        let (t0, t1) = (trial.time(done), trial.time(done + 1));
        // Each call starts from the beginning, so that its last step has the others to learn from.
        let arrivals = trial.case.model.ensemble(&trial.starts, trial.setting, t1);
        for (member, (state, arrival)) in states.iter_mut().zip(arrivals).enumerate() {
            let Some(y0) = state.take() else { continue };
            let fault = |kind, what: String| {
                trial.fault(kind, done, &y0, &format!("member {member}: {what}"))
            };
            let judge = trial.case.judge(None, t0, &y0, trial.setting.h);
            if let Err(error) = arrival.result {
                if arrival.time != t0 || arrival.state != y0 {
                    let what = format!("it is at {:?} after: {error}", arrival.state);
                    return Err(fault("an error moved a member", what));
                }
                // Later on, a new solver would lack the low parts of the member's state.
                if (trial.setting.iteration, done) == (Auto, 0)
                    && single_step(&judge, Newton).is_some_and(|z| judge.check(&z).is_ok())
                {
                    let kind = "Auto refused in a pack what Newton solves";
                    return Err(fault(kind, error.to_string()));
                }
                tally.refused += 1;
                continue;
            }
            if arrival.time != t1 {
                return Err(fault(
                    "a member is at the wrong time",
                    format!("{:?}", arrival.time),
                ));
            }
            find_solution(&judge, trial, member, done, &arrival.state).map_err(|nearest| {
                let mut alone = trial
                    .case
                    .model
                    .solver(&trial.starts[member], trial.setting);
                let same = alone.advance(done + 1).is_ok() && alone.state() == arrival.state;
                let note = if same {
                    ", where a solver alone ends too"
                } else {
                    ""
                };
                let what = format!(
                    "the nearest is off by {nearest:.1e} from {:?}{note}",
                    arrival.state
                );
                fault("no solution ends where a member does", what)
            })?;
            tally.packed += 1;
            *state = Some(arrival.state);
        }
    }
    Ok(())
}

/// Looks for a solution of a member's step, after `done` others, that ends at `y1`. Failing that, it
/// gives the least distance of any end from `y1`, relative to the sizes of the components.
fn find_solution(
    judge: &Judge,
    trial: &Trial,
    member: usize,
    done: u64,
    y1: &[f64],
) -> Result<(), f64> {
    let (step, points) = (judge.step, &judge.step.method.points);
    let of_new_solvers = [trial.setting.iteration, Auto, Newton].into_iter();
    let of_new_solvers = of_new_solvers.filter_map(|iteration| single_step(judge, iteration));
    // A solver that has come the same way starts its iteration where the member does.
    let of_a_companion = once_with(|| {
        let mut solver = step.model.solver(&trial.starts[member], trial.setting);
        solver.advance(done + 1).ok()?;
        Some(solver.unknowns(step.t0, step.y0, points))
    });
    // The method is symmetric, so a step back from `y1` has the same solution, in reverse.
    let backwards = [Auto, Newton].into_iter().filter_map(|iteration| {
        let (t0, h) = (step.t0 + step.h, -step.h);
        let mut solver = step.model.solver(y1, Setting { t0, h, iteration });
        solver.step().ok()?;
        let mirrored: Vec<f64> = points.iter().rev().map(|x| 1.0 - x).collect();
        let z = solver.unknowns(t0, step.y0, &mirrored);
        Some(z.chunks(y1.len()).rev().flatten().copied().collect())
    });
    // The straight line to `y1`, and then ever wider detours from it.
    let at = |x: f64| step.y0.iter().zip(y1).map(move |(y0, y1)| x * (y1 - y0));
    let line: Vec<f64> = points.iter().flat_map(|&x| at(x)).collect();
    let (sizes, mut rng) = (judge.sizes(&line), Rng::with_seed(trial.seed));
    let detours = (0..400).map(|attempt| {
        let mut guess = line.clone();
        let inside = &mut guess[..line.len() - y1.len()];
        for (z, size) in inside.iter_mut().zip(sizes.iter().cycle()) {
            *z += f64::from(attempt) / 100.0 * size * (rng.f64() - 0.5);
        }
        guess
    });

    let guesses = of_new_solvers
        .chain(of_a_companion.flatten())
        .chain(backwards)
        .chain(detours);
    let mut nearest = f64::INFINITY;
    for z in guesses.filter_map(|guess| judge.solve(guess)) {
        if judge.ends_at(&z, y1) {
            return Ok(());
        }
        let end = step.end(&z);
        let distances = (0..y1.len()).map(|c| (end[c] - y1[c]).abs() / sizes[c]);
        nearest = nearest.min(distances.fold(0.0, f64::max));
    }
    Err(nearest)
}

/// What a new solver finds for the step. It is only a guess until it is judged.
fn single_step(judge: &Judge, iteration: Iteration) -> Option<Vec<f64>> {
    let (step, t0, h) = (judge.step, judge.step.t0, judge.step.h);
    let mut solver = step.model.solver(step.y0, Setting { t0, h, iteration });
    solver.step().ok()?;
    Some(solver.unknowns(t0, step.y0, &step.method.points))
}
