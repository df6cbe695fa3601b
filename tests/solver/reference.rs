//! Reference solutions, at every instruction set.

use hbvm::prelude::*;

use crate::problems::*;
use crate::systems::*;

fn matches_discrete(system: impl System<2>, name: &str) {
    let all: serde_json::Value =
        serde_json::from_str(include_str!("../reference/discrete.json")).unwrap();
    for (_, mut solver) in at_every_level(&system.solver([0.0, 1.0], 0.16).unwrap()) {
        solver.advance(100).unwrap();
        for (i, value) in solver.state().iter().enumerate() {
            assert_close(*value, all[name][i].as_f64().unwrap(), 1e-13);
        }
    }
}

#[test]
fn methods_give_their_own_solutions() {
    matches_discrete(Sextic.with_method(Gauss11), "gauss_1_1");
    matches_discrete(Sextic.with_method(Gauss31), "gauss_3_1");
    matches_discrete(Sextic.with_method(Gauss22), "gauss_2_2");
    matches_discrete(Sextic.with_method(Gauss42), "gauss_4_2");
    matches_discrete(Sextic, "gauss_6_2");
    matches_discrete(Sextic.with_method(Gauss93), "gauss_9_3");
    matches_discrete(Sextic.with_method(Lobatto22), "lobatto_2_2");
    matches_discrete(Sextic.with_method(Lobatto62), "lobatto_6_2");
}

#[test]
fn enough_silent_stages_conserve_a_polynomial() {
    assert_eq!((Sextic::K, Sextic::S), (6, 2));
    assert!(energy_excursion(&mut Sextic.solver([0.0, 1.0], 0.16).unwrap(), 1000) <= 1e-13);
    let gauss = Sextic.with_method(Gauss22);
    assert!(energy_excursion(&mut gauss.solver([0.0, 1.0], 0.16).unwrap(), 1000) > 1e-8);
}

fn reaches_target<const N: usize>(system: impl System<N>, name: &str, h: f64) {
    let reference = Reference::load(name);
    for (level, mut solver) in at_every_level(&system.solver(reference.y0, h).unwrap()) {
        solver.advance_to(reference.t_end).unwrap();
        let error = reference.error(solver.state());
        assert!(error <= reference.target, "{level}: {error:e}");
        assert_eq!(solver.stats().factorizations, 0, "{level}");
    }
}

#[test]
fn henon_heiles() {
    reaches_target(HenonHeiles, "henon_heiles", 0.75);
}

#[test]
fn kepler() {
    reaches_target(Kepler { mu: 1.0 }, "kepler", 0.15);
}

#[test]
fn double_pendulum() {
    reaches_target(DoublePendulum, "double_pendulum", 0.25);
}

#[test]
fn charge_near_wire() {
    reaches_target(ChargeNearWire, "charge_near_wire", 0.125);
}

#[test]
fn outer_solar_system() {
    reaches_target(OUTER_SOLAR_SYSTEM, "outer_solar_system", 400.0);
}

#[test]
fn fpu_chain() {
    reaches_target(FpuChain, "fpu_chain_32", 1.0);
}
