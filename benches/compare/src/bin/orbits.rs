//! Transition matrices, Lyapunov spectra, a Poincaré section and dense samples.

use std::hint::black_box;

use hbvm::__private::set_level;
use hbvm::Solver;
use hbvm::prelude::*;
use hbvm_compare::problems::{HenonHeiles, OUTER_SOLAR_SYSTEM};
use hbvm_compare::{Outcome, Report, Request, method_of, serve};

#[hamiltonian]
fn earth_moon(q: [f64; 3], p: [f64; 3]) -> f64 {
    let mu = 0.01215058560962404;
    let distance = |x: f64| ((q[0] - x).powi(2) + q[1] * q[1] + q[2] * q[2]).sqrt();
    (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) / 2.0 + q[1] * p[0]
        - q[0] * p[1]
        - (1.0 - mu) / distance(-mu)
        - mu / distance(1.0 - mu)
}

/// Runs one job. Its result is the transition matrix, row by row, or else nothing.
fn analyse<S: System<N>, const N: usize>(
    solver: &mut Solver<S, N>,
    request: &Request,
) -> Outcome<Vec<f64>> {
    match request.variant.as_str() {
        "transition" => {
            let mut transition = solver.transition();
            transition.advance_to(request.t_end)?;
            return Ok(transition.matrix().transpose().as_slice().to_vec());
        }
        "lyapunov" => {
            let mut spectrum = solver.lyapunov();
            spectrum.advance_to(request.t_end)?;
            black_box(spectrum.exponents());
        }
        "section" => {
            let section = solver.crossings(|_, y| y[0], request.t_end);
            for crossing in section.only(Direction::Rising) {
                black_box(crossing?);
            }
        }
        "sample" => {
            let count = request.events;
            let times = (1..=count).map(|i| request.t_end * (i as f64 / count as f64));
            for sample in solver.sample(times) {
                black_box(sample?);
            }
        }
        _ => return request.unknown(),
    }
    Ok(Vec::new())
}

fn measure<S: System<N>, const N: usize>(system: S, request: &Request) -> Outcome {
    let (y0, level) = (request.start()?, request.level()?);
    let (seconds, (solver, matrix)) = request.time(|| {
        let mut solver = match request.h {
            Some(h) => system.solver(black_box(y0), h)?,
            None => system.adaptive_solver(black_box(y0), request.tolerance)?,
        };
        set_level(&mut solver, level);
        let matrix = analyse(&mut solver, request)?;
        Ok((solver, matrix))
    })?;
    Ok(Report {
        seconds,
        state: [solver.state().as_slice(), &matrix].concat(),
        steps: solver.stats().steps,
        method: method_of(&system),
        level: level.name(),
        ..Report::default()
    })
}

fn main() -> Outcome<()> {
    serve(|request| match request.problem.as_str() {
        "henon_heiles" => measure(HenonHeiles, request),
        "earth_moon" => measure(EarthMoon, request),
        "outer_solar_system" => measure(OUTER_SOLAR_SYSTEM, request),
        _ => request.unknown(),
    })
}
