//! The stiff chain, and the problems that need adaptive steps.

use hbvm::prelude::*;
use hbvm_compare::problems::{Kepler, Pleiades, StiffChain};
use hbvm_compare::{Outcome, Report, Request, integrate, method_of, serve};

#[hamiltonian]
fn ball(q: f64, p: f64) -> f64 {
    p * p / 2.0 + q
}

#[hamiltonian]
fn two_springs(q: f64, p: f64) -> f64 {
    let stiffness = if q < 0.0 { 4.0 } else { 1.0 };
    (p * p + stiffness * q * q) / 2.0
}

fn bounce(request: &Request) -> Outcome {
    let (seconds, (solver, bounces)) = request.time(|| {
        let mut solver = Ball.adaptive_solver(request.start()?, request.tolerance)?;
        let mut bounces = 0;
        while let Some(crossing) = solver.crossings(|_, y| y[0], request.t_end).next() {
            solver.set_state([0.0, -crossing?.state[1]])?;
            bounces += 1;
        }
        Ok((solver, bounces))
    })?;
    if bounces != request.events {
        return Err(format!("{bounces} bounces").into());
    }
    Ok(Report {
        seconds,
        state: solver.state().as_slice().to_vec(),
        steps: solver.stats().steps,
        method: method_of(&Ball),
        ..Report::default()
    })
}

fn main() -> Outcome<()> {
    serve(|request| {
        let omega = request.omega;
        match request.problem.as_str() {
            "stiff_chain" => integrate(StiffChain { omega }, request),
            "pleiades" => integrate(Pleiades, request),
            "eccentric_kepler" => integrate(Kepler { mu: 1.0 }, request),
            "ball" => bounce(request),
            "two_springs" => integrate(TwoSprings, request),
            _ => request.unknown(),
        }
    })
}
