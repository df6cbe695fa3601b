//! The four iterations, and `Auto`'s choice among them.

use hbvm::prelude::*;

use crate::plain::Plain;
use crate::problems::*;
use crate::systems::*;

const IMPLICIT: [Iteration; 3] = [
    Iteration::Blended,
    Iteration::BlendedLinear,
    Iteration::Newton,
];

fn assert_agreement<const N: usize>(system: impl System<N>, y0: [f64; N], h: f64) {
    let run = |iteration| {
        let mut solver = system.solver(y0, h).unwrap();
        solver.set_iteration(iteration);
        solver.advance(10).unwrap();
        assert_eq!(
            solver.stats().factorizations > 0,
            iteration != Iteration::FixedPoint
        );
        *solver.state()
    };
    let plain = run(Iteration::FixedPoint);
    for iteration in IMPLICIT {
        let difference = (run(iteration) - plain).amax();
        assert!(
            difference <= 2e-14 * plain.amax(),
            "{iteration:?}: {difference:e}"
        );
    }
}

#[test]
fn all_four_agree_to_round_off() {
    assert_agreement(Sextic, [0.0, 1.0], 0.16);
    assert_agreement(Sextic.with_method(Lobatto62), [0.0, 1.0], 0.16);
    assert_agreement(Sextic.with_method(Gauss11), [0.0, 1.0], 0.16);
    assert_agreement(DoublePendulum, [0.5, 0.8, 0.0, 0.0], 0.3);
    assert_agreement(
        Kepler { mu: 1.0 }.with_method(Gauss3216),
        pericentre(0.3),
        0.5,
    );
    assert_agreement(Driven, [0.0, 0.0], 0.5);
    // Newton's matrix is too large for the solver in the first, and for the stack in the second.
    assert_agreement(StiffChain { omega: 2.0 }, STIFF_CHAIN_START, 0.2);
    assert_agreement(FpuChain, Reference::load("fpu_chain_32").y0, 0.5);
}

#[test]
fn the_stiff_chain_keeps_its_energy() {
    for (omega, h) in [(1e4, 0.1), (50.0, 0.05), (50.0, 0.1)] {
        for iteration in IMPLICIT.into_iter().chain([Iteration::Auto]) {
            for (level, mut solver) in
                at_every_level(&StiffChain { omega }.solver(STIFF_CHAIN_START, h).unwrap())
            {
                solver.set_iteration(iteration);
                let error = energy_excursion(&mut solver, 100) / solver.energy();
                assert!(error <= 1e-11, "{omega} {iteration:?} {level}: {error:e}");
                assert!(omega < 1e4 || solver.stats().factorizations > 0);
            }
        }
    }
}

fn assert_converges_at_every_stiffness<S: System<2>>(
    with_stiffness: impl Fn(Oscillator) -> S,
    limit: f64,
) {
    for omega in [1.0_f64, 5.0, 9.0, 14.0, 20.0, 30.0, 50.0, 100.0, 1e4, 1e8] {
        for iteration in [Iteration::Auto, Iteration::Blended] {
            let mut solver = with_stiffness(Oscillator {
                stiffness: omega * omega,
            })
            .solver([1.0, 0.0], 1.0)
            .unwrap();
            solver.set_iteration(iteration);
            let error = energy_excursion(&mut solver, 30) / solver.energy();
            assert!(error <= limit, "{omega} {iteration:?}: {error:e}");
        }
    }
}

#[test]
fn every_stiffness_converges_at_high_degrees() {
    assert_converges_at_every_stiffness(|oscillator| oscillator, 1e-12);
    // Here the blended iteration magnifies its own rounding errors thousands of times.
    assert_converges_at_every_stiffness(|oscillator| oscillator.with_method(Gauss3216), 1e-9);
}

#[test]
fn a_factorization_serves_many_steps() {
    let mut solver = StiffChain { omega: 1e4 }
        .solver(STIFF_CHAIN_START, 0.1)
        .unwrap();
    solver.set_iteration(Iteration::Blended);
    solver.advance(100).unwrap();
    let stats = solver.stats();
    assert!(
        stats.factorizations <= 25 && stats.iterations <= 2000,
        "{stats:?}"
    );
}

#[test]
fn an_adaptive_solver_shortens_a_failed_step_unless_it_is_stiff() {
    let mut eccentric = Kepler { mu: 1.0 }
        .adaptive_solver(pericentre(0.99), 1e-8)
        .unwrap();
    eccentric.advance_to(100.0).unwrap();
    assert_eq!(eccentric.stats().factorizations, 0);

    // The stiff springs start relaxed and stay almost so, which leaves the step free to grow.
    let y0 = [0.5, 0.5, 0.0, 0.0, 0.2, 0.2, 1.0, 1.0, 0.5, 0.5, -1.0, -1.0];
    let mut stiff = StiffChain { omega: 1e7 }.adaptive_solver(y0, 1e-5).unwrap();
    stiff.advance(300).unwrap();
    // Plain sweeps converge only up to about hω = 4.
    assert!(stiff.time() * 1e7 / 300.0 > 40.0, "{stiff:?}");
}

#[test]
fn auto_returns_to_plain_sweeps_when_the_stiffness_goes() {
    let mut solver = StiffChain { omega: 1e4 }
        .solver(STIFF_CHAIN_START, 0.1)
        .unwrap();
    solver.advance(20).unwrap();
    solver.set_step_size(1e-5).unwrap();
    solver.advance(100).unwrap();
    let factorizations = solver.stats().factorizations;
    solver.advance(500).unwrap();
    assert_eq!(solver.stats().factorizations, factorizations);
}

#[test]
fn plain_sweeps_stay_few() {
    let mut solver = Plain(HenonHeiles)
        .solver([0.0, 0.1, 0.35, 0.1], 1.0)
        .unwrap();
    solver.advance(1000).unwrap();
    assert!(solver.stats().iterations <= 8_600, "{:?}", solver.stats());
}
