//! Forces, Poisson systems, Lagrangians and constraints.

#[path = "../../../../examples/support/models.rs"]
mod models;

use hbvm::nalgebra::Vector3;
use hbvm::prelude::*;
use hbvm_compare::squeezer::Squeezer;
use hbvm_compare::{Outcome, integrate, serve};
use models::{GuidingCentre, Satellite};

#[hamiltonian(structure = state.cross_matrix())]
fn rigid_body(state: Vector3<f64>) -> f64 {
    (3.0 * state.x * state.x + 2.0 * state.y * state.y + state.z * state.z) / 2.0
}

/// Unit masses on unit rods, in the angles from the vertical.
#[hbvm::symbolic]
fn links<const N: usize>(q: [f64; N], v: [f64; N]) -> f64 {
    let mut sum = 0.0;
    for i in 0..N {
        let ((sin, cos), load) = (q[i].sin_cos(), (N - i) as f64);
        sum += load * (v[i] * v[i] / 2.0 + cos);
        for j in 0..i {
            sum += load * v[i] * v[j] * (cos * q[j].cos() + sin * q[j].sin());
        }
    }
    sum
}

#[lagrangian]
fn links_2(q: [f64; 2], v: [f64; 2]) -> f64 {
    links(q, v)
}

#[lagrangian]
fn links_5(q: [f64; 5], v: [f64; 5]) -> f64 {
    links(q, v)
}

#[lagrangian]
fn links_10(q: [f64; 10], v: [f64; 10]) -> f64 {
    links(q, v)
}

fn main() -> Outcome<()> {
    serve(|request| match request.problem.as_str() {
        "satellite" => integrate(Satellite { drag: 1e-6 }, request),
        "rigid_body" => integrate(RigidBody, request),
        "guiding_centre" => integrate(
            GuidingCentre {
                moment: 0.25,
                rigidity: 0.05,
            },
            request,
        ),
        "links_2" => integrate(Links2, request),
        "links_5" => integrate(Links5, request),
        "links_10" => integrate(Links10, request),
        "squeezer" => integrate(Squeezer, request),
        _ => request.unknown(),
    })
}
