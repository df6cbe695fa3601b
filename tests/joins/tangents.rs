//! Tangents and sensitivities across joins.

use hbvm::Error;
use hbvm::prelude::*;

use crate::{FREE, Pieces, assert_near, fly};

const KINK: Pieces = Pieces {
    kink: [2.0, 0.0],
    ..FREE
};
const PUSH: Pieces = Pieces {
    pulse: [3.0, -1.0, 1.3],
    ..FREE
};

#[test]
fn a_tangent_jumps_with_the_force() {
    let mut solver = KINK.adaptive_solver([1.0, 0.0], 1e-12).unwrap();
    let mut tangent = solver.transition();
    // One call ends on the join itself.
    for t in [1.0, 1.5] {
        tangent.advance_to(t).unwrap();
    }
    assert_near(tangent.matrix().column(0).as_slice(), &[0.0, -2.0], 1e-13);
    tangent.advance_to(0.0).unwrap();
    assert_near(tangent.matrix().as_slice(), &[1.0, 0.0, 0.0, 1.0], 1e-13);
}

#[test]
fn a_sensitivity_to_the_time_of_a_switch() {
    let adaptive = PUSH.adaptive_solver([0.0, 0.0], 1e-12);
    // These fixed steps happen to end on it.
    for solver in [adaptive, PUSH.solver([0.0, 0.0], 0.1)] {
        let mut solver = solver.unwrap();
        let mut tangent = solver.sensitivity::<10>();
        tangent.advance_to(4.0).unwrap();
        assert_near(tangent.matrix().column(9).as_slice(), &[8.1, 3.0], 1e-13);
    }
}

#[test]
fn a_fixed_step_refuses_only_a_join_at_which_the_tangents_jump() {
    let mut solver = KINK.solver([1.0, 0.0], 0.3).unwrap();
    let error = solver.transition().advance_to(1.5).unwrap_err();
    assert!(matches!(error, Error::TangentAcrossJoin { .. }), "{error}");
    assert_near(&[solver.time(), solver.state()[0]], &[0.9, 0.19], 1e-14);

    let mut solver = PUSH.solver([-99.0, 0.0], 0.3).unwrap();
    let error = solver
        .clone()
        .sensitivity::<10>()
        .advance_to(4.0)
        .unwrap_err();
    assert!(matches!(error, Error::TangentAcrossJoin { .. }), "{error}");
    // The start does not move the time of the switch.
    let mut tangent = solver.transition();
    tangent.advance_to(4.0).unwrap();
    assert_near(tangent.matrix().as_slice(), &[1.0, 0.0, 4.0, 1.0], 1e-13);

    let smooth = Pieces {
        spring: 1.0,
        cubic: 1.0,
        ..FREE
    };
    let solvers = [
        smooth.solver([2.0, 0.0], 0.003),
        smooth.adaptive_solver([2.0, 0.0], 1e-12),
    ];
    let [fixed, adaptive] = solvers.map(|solver| {
        let mut solver = solver.unwrap();
        let mut tangent = solver.transition();
        tangent.advance_to(5.0).unwrap();
        *tangent.matrix()
    });
    assert_near(fixed.as_slice(), adaptive.as_slice(), 1e-5);
}

#[test]
fn nodes_on_a_join_take_the_side_of_their_step() {
    #[hamiltonian(s = 3, nodes = lobatto)]
    fn stiffening(q: f64, p: f64) -> f64 {
        p * p / 2.0 + if q > 0.0 { 2.0 * q * q } else { q * q / 2.0 }
    }
    let mut solver = Stiffening.adaptive_solver([1.0, 0.0], 1e-12).unwrap();
    let mut tangent = solver.transition();
    // The period does not depend on the amplitude.
    tangent.advance_to(1.5 * std::f64::consts::PI).unwrap();
    assert_near(tangent.matrix().as_slice(), &[1.0, 0.0, 0.0, 1.0], 1e-9);
}

fn beat(t: f64) -> f64 {
    (2.0 * t).sin()
}

/// Joins of every kind: curved, nested, periodic, moving, and one that the velocity jumps at.
#[hamiltonian(s = 4)]
fn patchwork(q: [f64; 2], p: [f64; 2], t: f64, a: [f64; 8]) -> f64 {
    let [x, y] = q;
    let cell = (x + 0.3 * y).rem_euclid(1.0 + a[0]) / (1.0 + a[0]);
    (p[0] * p[0] + p[1] * p[1] + x * x + y * y) / 2.0
        + a[1] * (x.hypot(y) - 0.5 - a[2]).abs()
        + a[3] * cell * (1.0 - cell)
        + (y.abs() - a[4]).max(0.0) * (0.3 + a[1] * x.cos())
        + 0.2 * (x - a[5] * beat(t)).min(0.0)
        + 0.1 * (p[1] - a[6]).max(0.0)
        + (x - y - 0.5).max(0.0).powf(4.5)
        + if t < 2.0 + a[7] { a[5] * x * y } else { 0.0 }
}

#[test]
fn tangents_match_differences_of_the_flow_on_random_piecewise_models() {
    const END: f64 = 5.0;
    let mut random = fastrand::Rng::with_seed(25);
    let mut stuck = 0;
    for _ in 0..40 {
        let inputs: [f64; 12] = std::array::from_fn(|i| {
            if i < 4 {
                4.0 * random.f64() - 2.0
            } else {
                0.05 + 0.5 * random.f64()
            }
        });
        let split = |inputs: [f64; 12]| {
            (
                Patchwork {
                    a: *inputs.last_chunk().unwrap(),
                },
                *inputs.first_chunk().unwrap(),
            )
        };
        let (system, start) = split(inputs);
        let mut solver = system.adaptive_solver(start, 1e-13).unwrap();
        let mut other = solver.clone();
        let (mut by_start, mut by_parameter) = (solver.transition(), other.sensitivity::<8>());
        if let Err(error) = by_start.advance_to(END) {
            assert!(matches!(error, Error::StuckOnJoin { .. }), "{error}");
            stuck += 1;
            continue;
        }
        by_parameter.advance_to(END).unwrap();
        let columns = by_start
            .matrix()
            .data
            .0
            .into_iter()
            .chain(by_parameter.matrix().data.0);
        for (index, column) in columns.enumerate() {
            let [up, down] = [1e-6, -1e-6].map(|change| {
                let mut inputs = inputs;
                inputs[index] += change;
                let (system, start) = split(inputs);
                fly(system, start, END, 1e-13).0
            });
            let difference: [f64; 4] = std::array::from_fn(|c| (up[c] - down[c]) / 2e-6);
            let size = difference.iter().fold(1.0, |most, x| x.abs().max(most));
            assert_near(&column, &difference, 1e-6 * size);
        }
    }
    assert!(stuck <= 4, "{stuck}");
}

/// Terms about (`centre`, `centre`). The first two make the force jump, with no branch to show it.
#[hamiltonian]
fn polar(q: [f64; 2], p: [f64; 2], centre: f64, weights: [f64; 4]) -> f64 {
    let [x, y] = [q[0] - centre, q[1] - centre];
    let (r, angle) = (x.hypot(y), y.atan2(x));
    let [cone, cut, cubic, bar] = weights;
    (p[0] * p[0] + p[1] * p[1]) / 2.0
        + cone * r
        + cut * angle * angle
        + cubic * r.powi(3)
        + bar * (2.0 * angle).cos()
}

#[test]
fn a_tangent_stops_at_the_tip_of_a_cone_and_the_cut_of_an_angle() {
    // The starts lie 0.5 before the jump, at a speed of 1 that changes by less than a tenth.
    for (weights, start) in [
        ([0.1, 0.0, 0.0, 0.0], [0.3, 0.4, -0.6, -0.8]),
        ([0.0, 0.01, 0.0, 0.0], [-1.0, -0.5, 0.0, 1.0]),
    ] {
        for centre in [0.0, 1000.0] {
            let system = Polar { centre, weights };
            let start = [start[0] + centre, start[1] + centre, start[2], start[3]];
            let solvers = [
                system.solver(start, 0.013),
                system.solver(start, 0.21),
                system.adaptive_solver(start, 1e-6),
                system.adaptive_solver(start, 1e-12),
            ];
            for mut solver in solvers.map(Result::unwrap) {
                let outcome = solver.transition().advance_to(2.0);
                let Err(Error::TangentAcrossJoin { time, step, .. }) = outcome else {
                    panic!("{outcome:?} for {system:?} after {:?}", solver.stats());
                };
                assert!(time < 0.55 && time + step > 0.45, "{time} {step}");
                assert_eq!(solver.time(), time);
            }
        }
    }
}

#[test]
fn a_tangent_passes_them_where_the_force_is_continuous() {
    for (weights, start) in [
        ([0.0, 0.0, 0.1, 0.0], [0.5, 0.0, -1.0, 0.0]),
        ([0.0, 0.0, 0.0, 0.1], [-1.0, -0.5, 0.0, 1.0]),
        // This one misses the tip.
        ([0.1, 0.0, 0.0, 0.0], [0.5, 0.01, -1.0, 0.0]),
    ] {
        let centre = 0.0;
        let system = Polar { centre, weights };
        let mut solver = system.adaptive_solver(start, 1e-13).unwrap();
        let mut tangent = solver.transition();
        tangent.advance_to(2.0).unwrap();
        for (index, column) in tangent.matrix().data.0.iter().enumerate() {
            let [up, down] = [1e-6, -1e-6].map(|change| {
                let mut start = start;
                start[index] += change;
                fly(system, start, 2.0, 1e-13).0
            });
            let difference: [f64; 4] = std::array::from_fn(|c| (up[c] - down[c]) / 2e-6);
            assert_near(column, &difference, 1e-6);
        }
    }
}
