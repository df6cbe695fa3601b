//! Systems that are sized at run time.

use hbvm::__private::Tables;
use hbvm::nalgebra::Vector3;
use hbvm::prelude::*;
use hbvm_compare::{Outcome, Report, Request, serve};

#[hamiltonian]
fn gravity(q: &[Vector3<f64>], p: &[Vector3<f64>], mass: &[f64]) -> f64 {
    let mut energy = 0.0;
    for i in 0..q.len() {
        energy += p[i].norm_squared() / (2.0 * mass[i]);
        for j in 0..i {
            energy -= mass[i] * mass[j] / (q[i] - q[j]).norm();
        }
    }
    energy
}

#[hamiltonian]
fn chain(q: &[f64], p: &[f64]) -> f64 {
    let spring = |d: f64| d * d / 2.0 + d.powi(4) / 4.0;
    let inner: f64 = q.windows(2).map(|pair| spring(pair[1] - pair[0])).sum();
    p.iter().map(|p| p * p / 2.0).sum::<f64>() + spring(q[0]) + inner + spring(q[q.len() - 1])
}

/// The sine-Gordon equation on a ring of length 2π.
#[hamiltonian]
fn wave(q: &[f64], p: &[f64]) -> f64 {
    let (n, dx) = (q.len(), std::f64::consts::TAU / q.len() as f64);
    let gradient = |i: usize| (q[(i + 1) % n] - q[i]) / dx;
    (0..n)
        .map(|i| (p[i] * p[i] + gradient(i).powi(2)) / 2.0 + 1.0 - q[i].cos())
        .sum()
}

/// Times one trajectory, the making of its solver included.
fn integrate<S: LargeSystem>(system: S, y0: &[f64], request: &Request) -> Outcome {
    let (seconds, solver) = request.time(|| {
        let mut solver = match request.h {
            Some(h) => system.solver(y0, h)?,
            None => system.adaptive_solver(y0, request.tolerance)?,
        };
        solver.advance_to(request.t_end)?;
        Ok(solver)
    })?;
    Ok(Report {
        seconds,
        state: solver.state().as_slice()[..request.y0.len()].to_vec(),
        steps: solver.stats().steps,
        sweeps: solver.stats().iterations,
        factorizations: solver.stats().factorizations,
        method: S::Method::RULES.last().map(|rule| (rule.k, rule.s)),
        level: "",
    })
}

fn main() -> Outcome<()> {
    serve(|request| match request.problem.as_str() {
        "gravity" => integrate(
            Gravity {
                mass: request.masses.clone(),
            },
            &request.y0,
            request,
        ),
        "wave" => integrate(Wave, &request.y0, request),
        "long_chain" | "fpu_chain_32" => integrate(Chain, &request.y0, request),
        "growing_chain" => {
            let y0: Vec<_> = (0..2 * request.members)
                .map(|c| 0.3 * (c as f64).powf(1.5).sin())
                .collect();
            integrate(Chain, &y0, request)
        }
        _ => request.unknown(),
    })
}
