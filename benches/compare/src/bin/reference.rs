//! The six reference problems with the default method.

use hbvm_compare::problems::*;
use hbvm_compare::{Outcome, integrate, serve};

fn main() -> Outcome<()> {
    serve(|request| match request.problem.as_str() {
        "henon_heiles" => integrate(HenonHeiles, request),
        "kepler" => integrate(Kepler { mu: 1.0 }, request),
        "double_pendulum" => integrate(DoublePendulum, request),
        "charge_near_wire" => integrate(ChargeNearWire, request),
        "outer_solar_system" => integrate(OUTER_SOLAR_SYSTEM, request),
        "fpu_chain_32" => integrate(FpuChain, request),
        _ => request.unknown(),
    })
}
