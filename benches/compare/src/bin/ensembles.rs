//! Ensembles, on as many threads as `RAYON_NUM_THREADS` says.
//!
//! With the feature `mpi`, a request given as the argument is run once across the MPI ranks.

use hbvm::__private::set_ensemble_level;
use hbvm::Ensemble;
use hbvm::prelude::*;
use hbvm_compare::problems::{HenonHeiles, Kepler};
use hbvm_compare::{Outcome, Report, Request, method_of, serve};

#[hbvm::method(k = 8, s = 8)]
struct K8S8;

#[hamiltonian]
fn galaxy(q: [f64; 2], p: [f64; 2]) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / 2.0 + (0.02 + q[0] * q[0] + 1.25 * q[1] * q[1]).ln() / 2.0
}

/// Makes a member's starting state from its index.
fn starts(request: &Request) -> Outcome<impl Fn(usize) -> [f64; 4]> {
    let first: [f64; 4] = request.start()?;
    let last: [f64; 4] = request.y1.as_slice().try_into()?;
    let count = request.members as f64;
    Ok(move |index| {
        std::array::from_fn(|c| first[c] + (last[c] - first[c]) * (index as f64 / count))
    })
}

fn on_threads<S: System<4> + Send + Sync>(system: S, request: &Request) -> Outcome {
    let (start, level) = (starts(request)?, request.level()?);
    let (seconds, results) = request.time(|| {
        let members = (0..request.members).map(|index| (system.clone(), start(index)));
        let mut ensemble = match request.h {
            Some(h) => Ensemble::new(members, h),
            None => Ensemble::adaptive(members, request.tolerance),
        }?;
        set_ensemble_level(&mut ensemble, level);
        if request.problem != "escape" {
            return Ok(ensemble.advance_to(request.t_end));
        }
        let escapes = ensemble.advance_until(|_, y| y[0] * y[0] + y[1] * y[1] - 4.0, request.t_end);
        let ends = escapes.into_iter().zip(ensemble.members());
        Ok(ends
            .map(|(escape, member)| escape.map(|_| *member.state()))
            .collect())
    })?;
    let mut state = Vec::new();
    for (index, result) in results.into_iter().enumerate() {
        let y = result?;
        if index.is_multiple_of(request.stride) {
            state.extend(y.iter());
        }
    }
    Ok(Report {
        seconds,
        state,
        method: method_of(&system),
        level: level.name(),
        ..Report::default()
    })
}

#[cfg(feature = "mpi")]
fn on_ranks<S: System<4> + Send + Sync>(system: S, request: &Request) -> Outcome<()> {
    use hbvm::mpi::traits::{Communicator, CommunicatorCollectives};

    let universe = hbvm::mpi::initialize().ok_or("MPI was already initialized")?;
    let (world, start) = (universe.world(), starts(request)?);
    let h = request.h.ok_or("an ensemble needs a step size")?;
    let survey = hbvm::Survey::new(request.members, h, |index| (system.clone(), start(index)))?;
    world.barrier();
    let (seconds, state) = request.time(|| {
        let mut state = Vec::new();
        let keep = |index: usize, result: Result<[f64; 4], hbvm::Error>| {
            result.map(|y| state.extend(y.iter().filter(|_| index.is_multiple_of(request.stride))))
        };
        survey.gather_balanced(&world, |batch| batch.advance_to(request.t_end), keep)?;
        Ok(state)
    })?;
    if world.rank() == 0 {
        let report = Report {
            seconds,
            state,
            ..Report::default()
        };
        println!("{}", serde_json::to_string(&report)?);
    }
    Ok(())
}

fn main() -> Outcome<()> {
    let kepler = Kepler { mu: 1.0 };
    #[cfg(feature = "mpi")]
    if let Some(argument) = std::env::args().nth(1) {
        let request: Request = serde_json::from_str(&argument)?;
        return match request.problem.as_str() {
            "henon_heiles" => on_ranks(HenonHeiles, &request),
            "kepler" => on_ranks(kepler, &request),
            _ => request.unknown(),
        };
    }
    serve(
        |request| match (request.problem.as_str(), request.variant.as_str()) {
            ("henon_heiles" | "escape", "") => on_threads(HenonHeiles, request),
            ("henon_heiles" | "escape", "8,8") => {
                on_threads(HenonHeiles.with_method(K8S8), request)
            }
            ("kepler", "") => on_threads(kepler, request),
            ("kepler", "8,8") => on_threads(kepler.with_method(K8S8), request),
            ("galaxy", "") => on_threads(Galaxy, request),
            ("galaxy", "8,8") => on_threads(Galaxy.with_method(K8S8), request),
            _ => request.unknown(),
        },
    )
}
