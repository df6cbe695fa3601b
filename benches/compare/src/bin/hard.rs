//! The stiff chain, and the problems that need adaptive steps.

use hbvm_compare::problems::{Kepler, Pleiades, StiffChain};
use hbvm_compare::{Outcome, integrate, serve};

fn main() -> Outcome<()> {
    serve(|request| {
        let omega = request.omega;
        match request.problem.as_str() {
            "stiff_chain" => integrate(StiffChain { omega }, request),
            "pleiades" => integrate(Pleiades, request),
            "eccentric_kepler" => integrate(Kepler { mu: 1.0 }, request),
            _ => request.unknown(),
        }
    })
}
