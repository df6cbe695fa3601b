//! The two-grid iteration, step by step against Newton's, which shares only f with it.

mod narrow_features;
mod precision;
mod runs;

use hbvm::prelude::*;

use crate::problems::*;
use crate::systems::*;

/// Plain sweeps, which take over when the iteration fails, need twice as many on the longer steps.
const FEW_ROUNDS: f64 = 5.0;

/// Returns the evaluations of f that a step took on average, at the fastest level.
#[track_caller]
fn assert_same_steps<const N: usize>(
    system: impl System<N>,
    y0: [f64; N],
    h: f64,
    ulps: f64,
) -> f64 {
    const STEPS: u32 = 60;
    let mut rounds = Vec::new();
    for (level, mut solver) in at_every_level(&system.solver(y0, h).unwrap()) {
        for step in 0..STEPS {
            let (mut newton, before) = (solver.clone(), solver.state().amax());
            newton.set_iteration(Iteration::Newton);
            newton.step().unwrap();
            solver.step().unwrap();
            let difference =
                (solver.state() - newton.state()).amax() / (before + newton.state().amax());
            assert!(
                difference <= ulps * f64::EPSILON,
                "{level}, h = {h}, step {step}: {difference:e}"
            );
        }
        assert_eq!(solver.stats().factorizations, 0);
        rounds.push(solver.stats().iterations as f64 / f64::from(STEPS));
    }
    rounds[0]
}

#[test]
fn short_and_long_steps_end_where_newtons_do() {
    for h in [1e-9, 0.01, 0.1, 0.3] {
        assert_same_steps(Kepler { mu: 1.0 }, pericentre(0.6), h, 4.0);
        assert_same_steps(DoublePendulum, [0.5, 0.8, 0.0, 0.0], -3.0 * h, 4.0);
        assert_same_steps(Driven, [0.0, 0.0], 3.0 * h, 4.0);
        let wire = [0.5, 1.0, 0.0, -0.1, -0.3, 0.0];
        assert_same_steps(ChargeNearWire, wire, h, 4.0);
    }
}

#[test]
fn one_position_and_its_momentum_are_swept_together() {
    #[hamiltonian]
    fn entangled(q: f64, p: f64) -> f64 {
        (q * q + 1.0) * (p * p + 1.0) / 2.0
    }
    // The angle is cyclic, and its momentum constant.
    #[hamiltonian]
    fn polar(q: [f64; 2], p: [f64; 2]) -> f64 {
        (1.0 + p[0] * p[0] + (p[1] / q[0]).powi(2)).sqrt() - 0.25 / q[0]
    }
    for h in [1e-4, 0.02, 0.15] {
        for rounds in [
            assert_same_steps(Entangled, [-3.0, 0.0], h, 4.0),
            assert_same_steps(Polar, [1.0, 0.0, 0.0, 0.6], 8.0 * h, 4.0),
        ] {
            assert!(rounds <= FEW_ROUNDS, "{h}: {rounds}");
        }
    }
}

#[test]
fn positions_converge_though_the_momenta_never_move() {
    // H = p · v(q) carries q along the flow v, here a rigid body's, whatever p is.
    #[hamiltonian]
    fn tracer(q: [f64; 3], p: [f64; 3]) -> f64 {
        p[0] * q[1] * q[2] - p[1] * q[0] * q[2] - 0.5 * p[2] * q[0] * q[1]
    }
    for h in [0.01, 0.3, 0.8] {
        let rounds = assert_same_steps(Tracer, [0.0, 1.0, 1.0, 0.0, 0.0, 0.0], h, 4.0);
        assert!(rounds <= FEW_ROUNDS, "{h}: {rounds}");
    }
}

#[test]
fn calls_serve_near_their_anchors_and_far_from_them() {
    #[hamiltonian]
    fn medley(q: [f64; 3], p: [f64; 3], a: f64) -> f64 {
        let r2 = 0.5 + q[0] * q[0] + q[1] * q[1];
        let kinetic = (1.0 + p[0] * p[0]).powf(a) + p[1].exp() - p[1] + p[2] * p[2] / 2.0;
        // The ripple is weak, so a step may take its angle far beyond the radius.
        kinetic + r2.powf(0.35) + r2 * r2.ln() / 8.0 - (q[0] - q[1]).cos() + 1e-4 * q[2].sin()
    }
    for (h, speed) in [(1e-3, 0.0), (0.2, 1.0), (0.4, 9.0), (0.4, 20.0)] {
        let y0 = [0.5, -0.3, 0.0, 0.4, 0.2, speed];
        let rounds = assert_same_steps(Medley { a: 0.8 }, y0, h, 4.0);
        assert!(rounds <= FEW_ROUNDS, "h = {h}, speed {speed}: {rounds}");
    }
}

#[test]
fn hyperbolic_calls_serve_near_their_anchors_and_far_from_them() {
    #[hamiltonian]
    fn hyperbolic(q: [f64; 3], p: [f64; 3]) -> f64 {
        let kinetic = p[0].cosh() + (p[1] * p[1] + p[2] * p[2]) / 2.0;
        let well = (q[0] - q[1]).tanh().powi(2) + q[1] * q[1].sinh() + 0.3 * q[0].tanh();
        // The last position runs through a weak step, and out into its tail.
        kinetic + well + 1e-6 * (q[2] - 30.0).tanh()
    }
    for (h, speed) in [(1e-3, 0.0), (0.3, 1.0), (0.3, 25.0)] {
        let rounds = assert_same_steps(Hyperbolic, [0.5, -0.3, 0.0, 0.4, 0.2, speed], h, 4.0);
        assert!(rounds <= FEW_ROUNDS, "h = {h}, speed {speed}: {rounds}");
    }
}

#[test]
fn calls_in_loops_find_their_own_anchors() {
    // The force and the velocity each make some of the calls of one loop of the linearization.
    #[hamiltonian]
    fn ring(q: [f64; 3], p: [f64; 3]) -> f64 {
        let stretch = |i: usize| q[i] - q[(i + 1) % 3];
        (0..3)
            .map(|i| p[i].exp() - p[i] + stretch(i).exp() - q[i].cos() / (1 + i) as f64)
            .sum()
    }
    // The anchors run out within a loop.
    #[hamiltonian]
    fn rippled(q: [f64; 2], p: [f64; 2]) -> f64 {
        let ripple = |i: i32| (q[0] * i as f64 / 40.0 + q[1]).cos() / i as f64;
        (p[0] * p[0] + p[1] * p[1] + q[0] * q[0]) / 2.0 - (1..=44).map(ripple).sum::<f64>() / 4.0
    }
    for h in [1e-3, 0.3] {
        for rounds in [
            assert_same_steps(Ring, [0.5, -0.3, 0.0, 0.4, 0.2, -0.5], h, 4.0),
            assert_same_steps(Rippled, [0.5, -0.3, 0.4, 0.2], h, 4.0),
        ] {
            assert!(rounds <= FEW_ROUNDS, "{h}: {rounds}");
        }
    }
}

#[test]
fn a_guess_far_off_does_not_coarsen_the_test() {
    // Kepler's problem, with an f costly enough for two grids at a degree that extrapolates wildly.
    #[hamiltonian(k = 24, s = 15)]
    fn costly(q: [f64; 2], p: [f64; 2], power: f64) -> f64 {
        (p[0] * p[0] + p[1] * p[1]) / 2.0 - (power * (q[0] * q[0] + q[1] * q[1]).ln()).exp()
    }
    let rounds = assert_same_steps(Costly { power: -0.5 }, pericentre(0.6), 0.54, 8.0);
    assert!(rounds <= 4.4, "{rounds}");
}

#[test]
fn a_method_of_one_block_needs_one_grid() {
    #[hbvm::method(k = 7, s = 6, nodes = lobatto)]
    struct OneBlock;
    let kepler = Kepler { mu: 1.0 }.with_method(OneBlock);
    let rounds = assert_same_steps(kepler, pericentre(0.6), 0.1, 4.0);
    assert!(rounds <= 2.2, "{rounds}");
    assert!(assert_same_steps(UNIT_OSCILLATOR, [1.0, 0.0], 1.0, 4.0) <= 2.2);
}

#[test]
fn sixteen_nodes_need_not_lie_in_mirrored_pairs() {
    #[hbvm::method(k = 16, s = 8, fundamental = [0, 2, 4, 6, 8, 10, 12, 15])]
    struct Lopsided;
    // Which stages are fundamental changes the lanes that they lie in, and not the step.
    let start = [0.5, 0.8, 0.0, 0.0];
    let mut usual = DoublePendulum.solver(start, 0.5).unwrap();
    let mut lopsided = DoublePendulum
        .with_method(Lopsided)
        .solver(start, 0.5)
        .unwrap();
    usual.advance(20).unwrap();
    lopsided.advance(20).unwrap();
    assert!((lopsided.state() - usual.state()).amax() < 1e-14);
    assert!(
        lopsided
            .stats()
            .iterations
            .abs_diff(usual.stats().iterations)
            <= 2
    );
}

#[test]
fn a_step_takes_few_evaluations() {
    let star = [0.0, 0.1, 0.35, 0.1];
    assert!(assert_same_steps(HenonHeiles, star, 0.05, 4.0) <= 1.1);
    assert!(assert_same_steps(HenonHeiles, star, 1.0, 8.0) <= 3.4);
}

#[test]
fn a_full_mass_matrix() {
    #[hamiltonian]
    fn coupled(q: [f64; 2], p: [f64; 2], mass: f64) -> f64 {
        let kinetic = (p[0] * p[0] + p[1] * p[1]) / 2.0 + (p[0] + p[1]).powi(2) / mass;
        kinetic + (q[0] * q[0] + 2.0 * q[1] * q[1]).powf(1.5)
    }
    let rounds = assert_same_steps(Coupled { mass: 3.0 }, [1.0, 0.0, 0.0, 0.7], 0.2, 4.0);
    assert!(rounds <= FEW_ROUNDS, "{rounds}");
}

#[test]
fn cyclic_coordinates_beside_two_unknowns() {
    #[hamiltonian]
    fn top(q: [f64; 3], p: [f64; 3]) -> f64 {
        let precession = (p[1] - p[2] * q[0].cos()) / q[0].sin();
        (p[0] * p[0] + precession * precession) / 2.0 + p[2] * p[2] + q[0].cos()
    }
    #[hamiltonian]
    fn tube(q: [f64; 3], p: [f64; 3], mass: f64) -> f64 {
        let kinetic = (p[0] * p[0] + p[1] * p[1] + p[2] * p[2]) / (2.0 * mass);
        kinetic + (1.0 + q[0] * q[0] + 2.0 * q[1] * q[1]).ln() + q[2] / 8.0
    }
    for h in [0.01, 0.4] {
        let start = [1.0, 0.0, 0.0, 0.2, 1.2, 1.5];
        for rounds in [
            assert_same_steps(Top, start, h, 4.0),
            assert_same_steps(Tube { mass: 1.5 }, start, h, 4.0),
        ] {
            assert!(rounds <= FEW_ROUNDS, "{h}: {rounds}");
        }
    }
}

#[hamiltonian]
fn turning(q: [f64; 2], p: [f64; 2], omega: f64) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / 2.0 + omega * (q[1] * p[0] - q[0] * p[1]) - 1.0 / q[0].hypot(q[1])
}

#[test]
fn a_turning_frame() {
    let rounds = assert_same_steps(Turning { omega: 1.0 }, pericentre(0.05), 1.0, 4.0);
    assert!(rounds <= 4.4, "{rounds}");
}

#[test]
fn a_uniform_magnetic_field() {
    // The field lies along the middle axis, on which the mass differs.
    #[hamiltonian]
    fn trapped(q: [f64; 3], p: [f64; 3], field: f64, mass: f64) -> f64 {
        let across = (p[0] + field * q[2] / 2.0).powi(2) + (p[2] - field * q[0] / 2.0).powi(2);
        across / (2.0 * mass) + p[1] * p[1] + (q[0] * q[1]).cos() / 8.0 + q[1] * q[1] / 4.0
    }
    #[hbvm::method(k = 7, s = 6, nodes = lobatto)]
    struct OneBlock;
    let start = [0.5, 0.3, -0.2, 0.1, 0.0, 0.4];
    for (field, h) in [
        (0.0, 0.5),
        (3.0, 1e-3),
        (3.0, 0.5),
        (-3.0, 0.5),
        (3.0, -0.7),
    ] {
        let system = Trapped { field, mass: 1.5 };
        let rounds = assert_same_steps(system, start, h, 4.0);
        assert!(rounds <= FEW_ROUNDS, "{field} {h}: {rounds}");
        assert_same_steps(system.with_method(OneBlock), start, h, 4.0);
    }

    // Along the field, f ignores the position.
    #[hamiltonian]
    fn falling(q: [f64; 3], p: [f64; 3], gravity: f64) -> f64 {
        let across = (p[0] + q[1]).powi(2) + (p[1] - q[0]).powi(2);
        (across + p[2] * p[2]) / 2.0 + q[0].powi(4) / 8.0 + gravity * q[2]
    }
    let rounds = assert_same_steps(Falling { gravity: 0.1 }, start, 0.5, 4.0);
    assert!(rounds <= FEW_ROUNDS, "{rounds}");

    // No series reaches this angle, so other iterations take the step.
    let mut solver = Trapped {
        field: 24.0,
        mass: 1.5,
    }
    .solver(start, 0.5)
    .unwrap();
    let energy = solver.energy();
    solver.advance(10).unwrap();
    assert_close(solver.energy() / energy, 1.0, 1e-13);
}

#[test]
fn a_frame_that_turns_about_a_slanted_axis() {
    #[hamiltonian]
    fn slanted(q: [f64; 3], p: [f64; 3], axis: [f64; 3]) -> f64 {
        let spin = |i: usize, j: usize| q[i] * p[j] - q[j] * p[i];
        let turning = axis[0] * spin(1, 2) + axis[1] * spin(2, 0) + axis[2] * spin(0, 1);
        let [kinetic, square] = [p, q].map(|x| x[0] * x[0] + x[1] * x[1] + x[2] * x[2]);
        kinetic / 2.0 - turning - 1.0 / square.sqrt()
    }
    let (axis, start) = ([0.3, -0.5, 0.8], [1.0, 0.0, 0.1, 0.0, 1.0, 0.2]);
    let rounds = assert_same_steps(Slanted { axis }, start, 0.7, 4.0);
    assert!(rounds <= 4.4, "{rounds}");
}

#[test]
fn a_wall_that_some_stages_graze() {
    #[hamiltonian]
    fn walled(q: f64, p: f64, wall: f64) -> f64 {
        (p * p + q * q) / 2.0 + 10.0 * (q - wall).max(0.0).powi(2)
    }
    for wall in [0.5, 0.999, 1.0 - 1e-5] {
        assert_same_steps(Walled { wall }, [0.0, 1.0], 0.5, 8.0);
    }
}

#[test]
fn a_dense_jacobian() {
    let rounds = assert_same_steps(Pleiades, Reference::load("pleiades").y0, 0.02, 4.0);
    assert!(rounds <= 2.4, "{rounds}");
}

#[test]
fn plain_sweeps_take_over_where_the_jacobian_would_overflow() {
    // The same orbit, with lengths of 1e-70 and the same speeds.
    let [x, _, _, speed] = pericentre(0.3);
    let mut tiny = Kepler { mu: 1e-70 }
        .solver([1e-70 * x, 0.0, 0.0, speed], 1e-71)
        .unwrap();
    let mut usual = Kepler { mu: 1.0 }.solver(pericentre(0.3), 0.1).unwrap();
    tiny.advance(20).unwrap();
    usual.advance(20).unwrap();
    assert_close(1e70 * tiny.state()[0], usual.state()[0], 1e-14);
    assert_eq!(tiny.stats().factorizations, 0);
}
