//! The two-grid iteration, step by step against Newton's, which shares only f with it.

use hbvm::Error;
use hbvm::prelude::*;

use crate::plain::Plain;
use crate::problems::*;
use crate::systems::*;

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
        assert!(rounds <= 4.5, "h = {h}, speed {speed}: {rounds}");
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
fn single_precision_serves_one_grid_and_high_degrees() {
    #[hamiltonian]
    fn ring(q: [f64; 5], p: [f64; 5]) -> f64 {
        let spring = |d: f64| d * d / 2.0 + d.powi(4) / 4.0;
        (0..5)
            .map(|i| p[i] * p[i] / 2.0 + spring(q[i] - q[(i + 1) % 5]))
            .sum()
    }
    #[hbvm::method(k = 8, s = 8)]
    struct Gauss;
    #[hbvm::method(k = 24, s = 12)]
    struct High;
    let start = [0.3, 0.0, -0.1, 0.2, 0.0, 0.0, 0.1, 0.0, -0.1, 0.0];
    fn assert_saves_half(system: impl System<10>, start: [f64; 10], h: f64) {
        let rounds = assert_same_steps(system.clone(), start, h, 16.0);
        let sweeps = assert_same_steps(Plain(system), start, h, 16.0);
        assert!(2.0 * rounds <= sweeps, "{h}: {rounds}, {sweeps}");
    }
    for h in [0.1, 0.7] {
        assert_saves_half(Ring.with_method(Gauss), start, h);
        assert_saves_half(Ring.with_method(High), start, 2.0 * h);
    }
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
    assert!(rounds <= 3.4, "{rounds}");
}

#[test]
fn a_turning_frame() {
    #[hamiltonian]
    fn turning(q: [f64; 2], p: [f64; 2], omega: f64) -> f64 {
        (p[0] * p[0] + p[1] * p[1]) / 2.0 + omega * (q[1] * p[0] - q[0] * p[1])
            - 1.0 / q[0].hypot(q[1])
    }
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
        assert!(rounds <= 3.4, "{field} {h}: {rounds}");
        assert_same_steps(system.with_method(OneBlock), start, h, 4.0);
    }

    // Along the field, f ignores the position.
    #[hamiltonian]
    fn falling(q: [f64; 3], p: [f64; 3], gravity: f64) -> f64 {
        let across = (p[0] + q[1]).powi(2) + (p[1] - q[0]).powi(2);
        (across + p[2] * p[2]) / 2.0 + q[0].powi(4) / 8.0 + gravity * q[2]
    }
    let rounds = assert_same_steps(Falling { gravity: 0.1 }, start, 0.5, 4.0);
    assert!(rounds <= 3.4, "{rounds}");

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

/// Runs a system in units that are powers of two, for the positions and for H. Scaling by those is
/// exact, so each component must end as it does in plain units, after about as much work.
#[track_caller]
fn assert_units_do_not_matter<S: System<6>>(system: fn([f64; 3], f64) -> S, y0: [f64; 6]) {
    let has_one_plane = S::INFO.turning_plane.is_some();
    let run = |exponents: [i32; 4], y0: [f64; 6], steps| {
        let [x, y, z, energy] = exponents.map(|exponent| 2.0_f64.powi(exponent));
        let units = [x, y, z, energy / x, energy / y, energy / z];
        let start = std::array::from_fn::<_, 6, _>(|c| y0[c] * units[c]);
        let mut solver = system([x, y, z], energy).solver(start, 0.7).unwrap();
        solver.advance(steps).unwrap();
        let end: [f64; 6] = std::array::from_fn(|c| solver.state()[c] / units[c]);
        (end, solver.stats().iterations)
    };
    let rounds = run([0; 4], y0, 40).1;
    assert!(rounds <= 160, "{rounds}");
    for exponents in [
        [200, 200, 200, -100],
        [-200, -200, -200, 300],
        [45, 0, -45, 0],
        [100, 190, 145, 400],
        [45, 45, -45, 0],
    ] {
        if has_one_plane && exponents[0] != exponents[1] {
            continue;
        }
        // In short legs, since over all 40 steps an orbit magnifies rounding errors thirty times.
        let mut start = y0;
        for _ in 0..10 {
            let (found, expected) = (run(exponents, start, 4).0, run([0; 4], start, 4).0);
            let agree = (0..6).all(|c| (found[c] - expected[c]).abs() <= 1e-15);
            assert!(agree, "{exponents:?}: {found:?}, {expected:?}");
            start = expected;
        }
        let work = run(exponents, y0, 40).1;
        assert!(work <= rounds + 10, "{exponents:?}: {work}, {rounds}");
    }
}

#[test]
fn single_precision_serves_units_and_masses_far_outside_its_range() {
    #[hamiltonian]
    fn massive(q: [f64; 3], p: [f64; 3], length: [f64; 3], energy: f64) -> f64 {
        let [x, y, z] = [q[0] / length[0], q[1] / length[1], q[2] / length[2]];
        let kinetic: f64 = (0..3)
            .map(|i| p[i] * p[i] * (length[i] / energy * length[i]))
            .sum();
        kinetic / 2.0 - energy * (x.cos() + (x - y).cos() + (y - z).cos())
    }
    #[hamiltonian]
    fn magnetic(q: [f64; 3], p: [f64; 3], length: [f64; 3], energy: f64) -> f64 {
        let [x, y, z] = [q[0] / length[0], q[1] / length[1], q[2] / length[2]];
        let [u, v, w] = [
            p[0] * (length[0] / energy),
            p[1] * (length[1] / energy),
            p[2] * (length[2] / energy),
        ];
        energy * (((u + y.sin()).powi(2) + (v - z.sin()).powi(2) + w * w) / 2.0 - x.cos())
    }
    #[hamiltonian]
    fn gyrating(q: [f64; 3], p: [f64; 3], length: [f64; 3], energy: f64) -> f64 {
        // The plane of the rotation has one unit.
        let [x, y, z] = [q[0] / length[0], q[1] / length[0], q[2] / length[2]];
        let [across, along] = [0, 2].map(|i| length[i] / energy * length[i]);
        let kinetic = (p[0] * p[0] + p[1] * p[1]) * across + p[2] * p[2] * along;
        kinetic / 2.0 + (q[1] * p[0] - q[0] * p[1]) / 2.0
            - energy * (x.cos() + y.cos() + (x - z).cos())
    }
    let start = [0.5, -0.2, 0.3, 0.1, 0.2, -0.3];
    assert_units_do_not_matter(|length, energy| Gyrating { length, energy }, start);
    assert_units_do_not_matter(|length, energy| Massive { length, energy }, start);
    assert_units_do_not_matter(|length, energy| Magnetic { length, energy }, start);
}

#[test]
fn single_precision_copes_with_parts_at_rest() {
    #[hamiltonian]
    fn pinned(q: [f64; 3], p: [f64; 3], mobility: [f64; 3]) -> f64 {
        let kinetic: f64 = (0..3).map(|i| mobility[i] * p[i] * p[i]).sum();
        kinetic / 2.0 - (q[0] - q[1]).cos() - (q[1] - q[2]).cos()
    }
    // All positions at zero, and then a mass that cannot move.
    let start = [0.0, 0.0, 0.0, 0.1, 0.4, -0.3];
    let rounds = assert_same_steps(
        Pinned {
            mobility: [1.0, 2.0, 0.5],
        },
        start,
        0.5,
        4.0,
    );
    assert!(rounds <= 3.4, "{rounds}");
    assert_same_steps(
        Pinned {
            mobility: [0.0, 2.0, 0.5],
        },
        start,
        0.5,
        4.0,
    );

    // f depends on no position.
    #[hamiltonian]
    fn accelerated(q: [f64; 2], p: [f64; 2]) -> f64 {
        (1.0 + p[0] * p[0] + p[1] * p[1]).sqrt() - q[0] / 4.0 + q[1] / 8.0
    }
    let rounds = assert_same_steps(Accelerated, [0.0, 0.0, -1.0, 0.5], 0.5, 4.0);
    assert!(rounds <= 2.4, "{rounds}");
}

#[test]
fn short_steps_miss_no_weak_and_fast_force() {
    // At 24 radians a step, the 16 nodes integrate the ripple and the Gauss nodes do not.
    #[hamiltonian]
    fn rippled(q: f64, p: f64, ripple: f64) -> f64 {
        p * p / 2.0 - q.exp() / 1024.0 + ripple * (1536.0 * q).sin() / 1536.0
    }
    for exponent in 4..18 {
        let ripple = 0.1_f64.powi(exponent);
        assert_same_steps(Rippled { ripple }, [0.0, 1.0], 1.0 / 64.0, 1.0);
    }
}

#[test]
fn short_steps_miss_no_weak_and_fast_force_of_any_kind() {
    // Each is too narrow or too fast for the Gauss nodes, and only its own witness shows that.
    #[hamiltonian]
    fn bumped(q: f64, p: f64, size: f64) -> f64 {
        p * p / 2.0 - q / 8.0 + size / (1.0 + (256.0 * (q - 0.7)).powi(2))
    }
    #[hamiltonian]
    fn stepped(q: f64, p: f64, size: f64) -> f64 {
        p * p / 2.0 - q / 8.0 + size * (256.0 * (q - 0.7)).tanh()
    }
    #[hamiltonian]
    fn shaken(q: f64, p: f64, t: f64, size: f64) -> f64 {
        p * p / 2.0 - q / 8.0 + size * q * (1536.0 * t).cos()
    }
    let (start, h) = ([0.0, 1.0], 1.0 / 64.0);
    for exponent in 6..16 {
        let size = 0.1_f64.powi(exponent);
        assert_same_steps(Bumped { size }, start, h, 1.0);
        assert_same_steps(Stepped { size }, start, h, 1.0);
        assert_same_steps(Shaken { size }, start, h, 1.0);
    }
}

#[test]
fn a_smooth_step_takes_one_evaluation() {
    let rounds = assert_same_steps(Kepler { mu: 1.0 }, [1.0, 0.0, 0.0, 1.0], 0.125, 4.0);
    assert!(rounds <= 1.1, "{rounds}");
}

#[test]
fn short_steps_miss_nothing_that_only_a_cyclic_coordinate_feels() {
    // With p1 = 0, only q1 feels the bump, which q0 meets after some thirty smooth steps.
    #[hamiltonian]
    fn passing(q: [f64; 2], p: [f64; 2], steepness: f64) -> f64 {
        let bump = (-(steepness * (q[0] - 0.7)).powi(2)).exp();
        p[0] * p[0] / 2.0 - q[0] / 8.0 + p[1] * (1.0 + bump)
    }
    for steepness in [30.0, 100.0, 300.0] {
        assert_same_steps(Passing { steepness }, [0.0, 0.0, 1.0, 0.0], 1.0 / 64.0, 2.0);
    }
}

#[test]
fn short_steps_miss_no_velocity_that_is_rougher_than_the_force() {
    // The force is constant and 1 / p is smooth, long after its thirteenth power has ceased to be.
    #[hamiltonian]
    fn braked(q: f64, p: f64) -> f64 {
        q + p.powi(-12)
    }
    for p in [7.0, 8.0, 9.0, 10.0] {
        assert_same_steps(Braked, [0.0, p / 8.0], p / 512.0, 16.0);
    }
}

#[test]
fn short_steps_miss_no_pulse_between_the_gauss_nodes() {
    // It fills the middle eighth of the twentieth step, where two of the 16 nodes lie.
    #[hamiltonian]
    fn kicked(q: f64, p: f64, t: f64) -> f64 {
        let pulse = if (64.0 * t - 19.5).abs() < 0.0625 {
            1.0
        } else {
            0.0
        };
        p * p / 2.0 - q * (0.125 + pulse)
    }
    assert_same_steps(Kicked, [0.0, 1.0], 1.0 / 64.0, 2.0);
}

/// Takes the steps by `advance`, by `advance_to` and one by one, and returns how they ended.
#[track_caller]
fn assert_same_run<const N: usize>(
    system: impl System<N>,
    y0: [f64; N],
    h: f64,
) -> Result<(), Error> {
    const STEPS: u32 = 300;
    let [mut single, mut counted, mut timed] = [(); 3].map(|()| system.solver(y0, h).unwrap());
    let outcome = (0..STEPS).try_for_each(|_| single.step());
    assert_eq!(counted.advance(STEPS.into()), outcome);
    assert_eq!(timed.advance_to(f64::from(STEPS) * h), outcome);
    for run in [counted, timed] {
        assert_eq!((run.state(), run.time()), (single.state(), single.time()));
        assert_eq!(run.stats().steps, single.stats().steps);
        // Single calls cannot keep a large factorization, and count the work of making it again.
        assert!(run.stats() == single.stats() || single.stats().factorizations > 0);
    }
    outcome
}

#[test]
fn a_run_takes_the_very_steps_that_single_calls_do() {
    // The longer steps change the guess's length, call the guard, and fall back on other iterations.
    for h in [1.0 / 64.0, 0.25, -0.5] {
        assert_same_run(Kepler { mu: 1.0 }, pericentre(0.6), h).unwrap();
        assert_same_run(HenonHeiles, [0.0, 0.1, 0.35, 0.1], 12.0 * h).unwrap();
        assert_same_run(DoublePendulum, [0.5, 0.8, 0.0, 0.0], 3.0 * h).unwrap();
    }
}

#[test]
fn a_run_stops_where_single_calls_do() {
    for h in [1.0 / 64.0, 0.125] {
        assert_same_run(Kepler { mu: 1.0 }, [1.0, 0.0, 0.0, 0.0], h).unwrap_err();
    }
}
