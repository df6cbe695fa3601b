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

#[hbvm::method(k = 16, s = 12)]
struct K16S12;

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
    let h = request.h.ok_or("an ensemble needs a step size")?;
    let (seconds, results) = request.time(|| {
        let members = (0..request.members).map(|index| (system.clone(), start(index)));
        let mut ensemble = Ensemble::new(members, h)?;
        set_ensemble_level(&mut ensemble, level);
        Ok(ensemble.advance_to(request.t_end))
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
            ("henon_heiles", "") => on_threads(HenonHeiles, request),
            ("henon_heiles", "8,8") => on_threads(HenonHeiles.with_method(K8S8), request),
            ("henon_heiles", "16,12") => on_threads(HenonHeiles.with_method(K16S12), request),
            ("kepler", "") => on_threads(kepler, request),
            ("kepler", "8,8") => on_threads(kepler.with_method(K8S8), request),
            ("kepler", "16,12") => on_threads(kepler.with_method(K16S12), request),
            _ => request.unknown(),
        },
    )
}
