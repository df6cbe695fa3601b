//! Order, symmetry, landing on a time, and independence of units.

use std::f64::consts::TAU;

use hbvm::nalgebra::Vector4;
use hbvm::prelude::*;

use crate::problems::*;
use crate::systems::*;

fn assert_order(expected: usize, steps: u64, error_with: impl Fn(u64) -> f64) {
    assert_close(
        (error_with(steps) / error_with(2 * steps)).log2(),
        expected as f64,
        0.2,
    );
}

fn assert_kepler_order(system: impl System<4>, order: usize, steps: u64) {
    assert_order(order, steps, |steps| {
        let mut solver = system.solver(pericentre(0.3), TAU / steps as f64).unwrap();
        solver.advance(steps).unwrap();
        (solver.state() - Vector4::from(pericentre(0.3))).norm()
    });
}

#[test]
fn the_order_is_2s() {
    let kepler = Kepler { mu: 1.0 };
    assert_kepler_order(kepler.with_method(Gauss31), 2, 200);
    assert_kepler_order(kepler.with_method(Gauss42), 4, 100);
    assert_kepler_order(kepler.with_method(Gauss63), 6, 60);
    assert_kepler_order(kepler.with_method(Gauss84), 8, 40);
}

#[test]
fn a_time_dependent_h_keeps_the_order_from_any_start() {
    let start = 2.5_f64;
    assert_order(4, 10, |steps| {
        let mut solver = Driven
            .with_method(Gauss22)
            .solver([1.0 - start.cos(), start.sin()], -3.0 / steps as f64)
            .unwrap();
        solver.set_time(start);
        solver.advance(steps).unwrap();
        (solver.state()[0] - (1.0 - solver.time().cos())).abs()
    });
    let mut solver = Driven.solver([0.0, 0.0], 0.7).unwrap();
    solver.advance_to(20.0).unwrap();
    assert_close(solver.state()[0], 1.0 - 20.0_f64.cos(), 1e-13);
    assert_close(
        solver.energy(),
        driven(solver.state()[0], solver.state()[1], 20.0),
        1e-15,
    );
}

#[test]
fn a_step_back_undoes_a_step() {
    let start = Vector4::new(0.5, 0.8, 0.3, -0.4);
    let mut solver = DoublePendulum.solver(start, 0.6).unwrap();
    solver.step().unwrap();
    assert!((solver.state() - start).norm() > 0.1);
    solver.set_step_size(-0.6).unwrap();
    solver.step().unwrap();
    assert!((solver.state() - start).amax() < 2e-15);
    assert_eq!(solver.time(), 0.0);
}

#[test]
fn force_and_mass_act_on_the_right_halves() {
    let mut solver = Falling {
        mass: 1.0,
        force: -3.0,
    }
    .solver([0.0, 0.0], 0.3)
    .unwrap();
    solver.advance_to(2.0).unwrap();
    assert_close(solver.state()[0], -6.0, 1e-14);
    assert_close(solver.state()[1], -6.0, 1e-14);
    let mut solver = Falling {
        mass: 10.0,
        force: 0.0,
    }
    .solver([0.0, 1.0], 0.3)
    .unwrap();
    solver.advance_to(1.0).unwrap();
    assert_close(solver.state()[0], 0.1, 1e-16);
}

#[test]
fn it_lands_exactly_in_both_directions_and_keeps_its_step() {
    let mut solver = UNIT_OSCILLATOR.solver([1.0, 0.0], 0.3).unwrap();
    for t in [
        1.0,
        1.0,
        -2.2,
        0.6_f64.next_down(),
        0.6,
        0.6_f64.next_up(),
        1e-300,
        7.0,
    ] {
        solver.advance_to(t).unwrap();
        assert_eq!((solver.time(), solver.step_size()), (t, 0.3));
        assert_close(solver.state()[0], t.cos(), 2e-15);
    }
}

#[test]
fn a_stop_an_ulp_from_a_step_costs_no_step() {
    for t in [1.0_f64.next_down(), 1.0, 1.0_f64.next_up()] {
        let mut solver = UNIT_OSCILLATOR.solver([1.0, 0.0], 0.1).unwrap();
        solver.advance_to(t).unwrap();
        assert_eq!((solver.time(), solver.stats().steps), (t, 10));
    }
}

#[test]
fn time_is_summed_without_drift() {
    let mut solver = FREE_PARTICLE.solver([0.0, 1.0], 0.1).unwrap();
    solver.advance(100_000).unwrap();
    assert_eq!(solver.time(), 0.1 * 100_000.0);
    assert_close(solver.state()[0], solver.time(), 2e-12);
}

#[test]
fn one_call_or_many_take_the_same_steps() {
    let mut whole = StiffChain { omega: 50.0 }
        .solver(STIFF_CHAIN_START, 0.1)
        .unwrap();
    let mut single = whole.clone();
    whole.advance(50).unwrap();
    (0..50).for_each(|_| single.step().unwrap());
    assert_eq!(whole.state(), single.state());
}

#[test]
fn accuracy_does_not_depend_on_amplitude() {
    for iteration in [Iteration::Auto, Iteration::Blended] {
        for amplitude in [0.0, 1e-200, 1e-12, 1.0, 1e12, 1e150] {
            let mut solver = UNIT_OSCILLATOR.solver([amplitude, 0.0], 0.7).unwrap();
            solver.set_iteration(iteration);
            solver.advance_to(50.0).unwrap();
            assert_close(
                solver.state()[0],
                amplitude * 50.0_f64.cos(),
                1e-14 * amplitude,
            );
        }
    }
}

#[hamiltonian]
fn slow_and_fast(q: [f64; 2], p: [f64; 2]) -> f64 {
    (p[0] * p[0] + p[1] * p[1] + q[0] * q[0] + 400.0 * q[1] * q[1]) / 2.0
}

#[test]
fn a_tiny_component_converges_by_its_own_scale() {
    let mut solver = SlowAndFast.solver([1.0, 1e-18, 0.0, 0.0], 1.0).unwrap();
    solver.advance(50).unwrap();
    let (q, p) = (solver.state()[1], solver.state()[3]);
    assert_close((400.0 * q * q + p * p) / 400e-36, 1.0, 1e-11);
}

/// The force is a difference of exponentials near 1, so it is noisy at small amplitudes.
#[hamiltonian(s = 4)]
fn toda(q: [f64; 12], p: [f64; 12]) -> f64 {
    (0..12)
        .map(|i| p[i] * p[i] / 2.0 + (q[i] - q[(i + 1) % 12]).exp())
        .sum()
}

#[test]
fn a_noisy_force_is_not_taken_for_divergence() {
    for iteration in [Iteration::FixedPoint, Iteration::Blended, Iteration::Newton] {
        for amplitude in [1e-12, 1e-8, 1e-4, 1.0] {
            let mut y0 = [0.0; 24];
            y0[12] = amplitude;
            let mut solver = Toda.solver(y0, 0.3).unwrap();
            solver.set_iteration(iteration);
            assert!(energy_excursion(&mut solver, 300) < 1e-13);
            // The lattice is symmetric about the site that was struck, up to the nonlinearity.
            assert_close(
                solver.state()[1],
                solver.state()[11],
                1e-13 + 10.0 * amplitude * amplitude,
            );
        }
    }
}

#[test]
fn a_disturbance_spreads_into_a_chain_at_rest_without_a_factorization() {
    let mut y0 = [0.0; 64];
    y0[0] = 0.5;
    let mut solver = FpuChain.solver(y0, 0.5).unwrap();
    assert!(energy_excursion(&mut solver, 100) < 1e-14);
    assert_eq!(solver.stats().factorizations, 0);
}

#[hamiltonian(s = 4)]
fn wedge(q: f64, p: f64) -> f64 {
    p * p / 2.0 + q.abs()
}

#[test]
fn a_jump_in_the_force_costs_accuracy_but_does_not_stop_the_run() {
    let mut solver = Wedge.solver([1.0, 0.0], 0.1).unwrap();
    let excursion = energy_excursion(&mut solver, 200_000);
    assert!(excursion < 0.9, "{excursion}");
}

#[test]
fn adaptive_steps_close_in_on_a_jump_in_the_force_and_get_past_it() {
    let period = 32.0_f64.sqrt();
    let mut solver = Wedge.adaptive_solver([1.0, 0.0], 1e-12).unwrap();
    solver.advance_to(20.0 * period).unwrap();
    assert_close(solver.energy(), 1.0, 1e-10);
    assert_close(solver.state()[0], 1.0, 1e-10);
}
