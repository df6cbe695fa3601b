//! The option `constraints`.

use hbvm::Error;
use hbvm::prelude::*;

use crate::*;

#[lagrangian(constraints = [q[0].hypot(q[1]) - length])]
fn pendulum(q: [f64; 2], v: [f64; 2], length: f64, mass: f64) -> f64 {
    mass * ((v[0] * v[0] + v[1] * v[1]) / 2.0 - q[1])
}

const PENDULUM: Pendulum = Pendulum {
    length: 1.0,
    mass: 1.0,
};
const LEVEL: [f64; 4] = [1.0, 0.0, 0.0, 0.0];

#[track_caller]
fn assert_on_circle(y: &[f64]) {
    assert_close(
        &[y[0].hypot(y[1]), y[0] * y[2] + y[1] * y[3]],
        &[1.0, 0.0],
        4e-15,
    );
}

#[test]
fn the_tension_matches_its_closed_form_in_any_units() {
    for (length, mass) in [(1.0, 2.0), (1e-9, 1e-26), (4e8, 7e22)] {
        let mut solver = Pendulum { length, mass }
            .adaptive_solver([length, 0.0, 0.0, 0.0], 1e-13)
            .unwrap();
        for _ in 0..50 {
            solver.step().unwrap();
            assert_close(
                &[solver.multipliers()[0] / mass],
                &[-3.0 * solver.state()[1] / length],
                1e-13,
            );
        }
    }
    let mut hanging = PENDULUM.solver([0.0, -1.0, 0.0, 0.0], 0.3).unwrap();
    hanging.advance(100).unwrap();
    assert_close(hanging.state().as_slice(), &[0.0, -1.0, 0.0, 0.0], 1e-15);
    assert_close(&hanging.multipliers(), &[1.0], 1e-15);
}

#[test]
fn a_tiny_swing_keeps_its_digits() {
    let end = end(&PENDULUM, [1e-9, -1.0, 0.0, 0.0], 0.3, 30.0);
    assert_close(&[end[0] / 1e-9], &[30.0_f64.cos()], 1e-12);
}

#[test]
fn a_million_steps_leave_only_a_random_walk() {
    let mut solver = PENDULUM.solver(LEVEL, 0.3).unwrap();
    solver.advance(1_000_000).unwrap();
    assert_on_circle(solver.state().as_slice());
    // A bias of a hundredth of an ulp in each step would leave 2e-12.
    assert_close(&[solver.energy()], &[0.0], 5e-13);
}

#[test]
fn samples_and_events_lie_on_the_constraints() {
    let mut solver = PENDULUM.solver(LEVEL, 0.4).unwrap();
    for sample in solver.sample((1..40).map(|i| 0.13 * f64::from(i))) {
        assert_on_circle(sample.unwrap().state.as_slice());
    }
    // At these turning points the velocity is all rounding.
    let turns: Vec<_> = solver
        .crossings(|_, y| y[0] * y[3] - y[1] * y[2], 20.0)
        .map(Result::unwrap)
        .collect();
    assert_eq!(turns.len(), 4);
    for turn in turns {
        assert_on_circle(turn.state.as_slice());
        assert_close(&[turn.state[1]], &[0.0], 1e-13);
        solver.set_state(turn.state).unwrap();
    }
}

#[test]
fn tangents_follow_the_constraints() {
    let start = |angle: f64| {
        [
            angle.sin(),
            -angle.cos(),
            0.5 * angle.cos(),
            0.5 * angle.sin(),
        ]
    };
    let mut solver = PENDULUM.solver(start(1.0), 0.2).unwrap();
    let mut flow = solver.transition();
    flow.advance_to(5.0).unwrap();
    let along = (SVector::from(start(1.0 + 1e-5)) - SVector::from(start(1.0 - 1e-5))) / 2e-5;
    let [ahead, behind] = [1e-5, -1e-5].map(|by| end(&PENDULUM, start(1.0 + by), 0.2, 5.0));
    assert_close(
        (flow.matrix() * along).as_slice(),
        ((ahead - behind) / 2e-5).as_slice(),
        1e-8,
    );
}

#[test]
fn a_rough_start_is_an_error_with_a_remedy() {
    let error = PENDULUM
        .solver([1.0 + 1e-11, 0.0, 0.0, 0.0], 0.1)
        .unwrap_err();
    assert!(
        matches!(error, Error::OffConstraint { index: 0, gap, .. } if (gap - 1e-11).abs() < 1e-15)
    );
    let error = PENDULUM
        .adaptive_solver([1.0, 0.0, 1e-11, 1.0], 1e-9)
        .unwrap_err();
    assert!(matches!(error, Error::LeavingConstraint { index: 0, rate, .. } if rate == 1e-11));
    assert!(
        PENDULUM
            .ensemble(&[[2.0, 0.0, 0.0, 0.0]], 0.1)
            .unwrap()
            .advance_to(1.0)[0]
            .is_err()
    );

    let (sin, cos) = std::f64::consts::FRAC_PI_2.sin_cos();
    let mut solver = PENDULUM.solver([sin, cos, 0.0, 1.0], 0.1).unwrap();
    assert!(solver.set_state([0.5; 4]).is_err());
    assert!(
        solver
            .set_system(Pendulum {
                length: 2.0,
                ..PENDULUM
            })
            .is_err()
    );
    assert_eq!((solver.state()[0], solver.system().length), (1.0, 1.0));

    for far in [0.01, 1.001, 5.0] {
        let nearest = PENDULUM
            .consistent_state(0.0, [0.6 * far, 0.8 * far, 1.0, 0.0])
            .unwrap();
        assert_close(nearest.as_slice(), &[0.6, 0.8, 0.64, -0.48], 1e-14);
        solver.set_state(nearest).unwrap();
    }
    assert!(PENDULUM.consistent_state(0.0, [0.0; 4]).is_err());
}

/// What is left of such a velocity is all rounding.
#[test]
fn a_start_that_moves_straight_off_the_constraint_is_brought_to_rest() {
    for (i, speed) in (0..400).zip([1.0, -1e-7, 3e9].into_iter().cycle()) {
        let (x, y) = (0.3 * f64::from(i)).sin_cos();
        let nearest = PENDULUM
            .consistent_state(0.0, [1.1 * x, 1.1 * y, speed * x, speed * y])
            .unwrap();
        assert_close(&[nearest[2] / speed, nearest[3] / speed], &[0.0; 2], 1e-14);
        PENDULUM.solver(nearest, 1e-9).unwrap().step().unwrap();
    }
}

/// A bead with friction on an ellipse that breathes, in a medium that makes its mass vary.
#[lagrangian(
    constraints = [(q[0] / (2.0 + 0.3 * t.sin())).powi(2) + q[1] * q[1] - 1.0],
    force = [-0.1 * v[0], -0.1 * v[1]],
)]
fn bead(q: [f64; 2], v: [f64; 2], t: f64) -> f64 {
    (1.0 + 0.2 * q[0] * q[0]) * (v[0] * v[0] + v[1] * v[1]) / 2.0 - q[1]
}

#[hamiltonian(
    constraints = [(q[0] / (2.0 + 0.3 * t.sin())).powi(2) + q[1] * q[1] - 1.0],
    force = p.map(|p| -0.1 * p / (1.0 + 0.2 * q[0] * q[0])),
)]
fn bead_twin(q: [f64; 2], p: [f64; 2], t: f64) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / (2.0 + 0.4 * q[0] * q[0]) + q[1]
}

const BEAD: [f64; 4] = [2.0, 0.0, 0.3, 0.5];

#[test]
fn the_order_is_2s_in_positions_and_velocities() {
    let exact = end(&Bead, BEAD, 0.02, 3.0);
    assert_orders(
        &Bead,
        BEAD,
        (3.0, exact.as_slice()),
        [100.0, 40.0, 24.0, 20.0],
    );
}

#[test]
fn a_moving_constraint_does_the_same_work_on_a_hamiltonian() {
    let mut solver = Bead.solver(BEAD, 0.1).unwrap();
    let [p0, p1] = solver.momenta();
    let mut twin = BeadTwin.solver([2.0, 0.0, p0, p1], 0.1).unwrap();
    assert!(imbalance(&mut solver, 100) < 1e-14 && imbalance(&mut twin, 100) < 1e-14);
    let found = [&solver.state().as_slice()[..2], &solver.momenta()].concat();
    assert_close(&found, twin.state().as_slice(), 1e-12);
    assert_close(
        &[solver.work(), solver.multipliers()[0]],
        &[twin.work(), twin.multipliers()[0]],
        1e-12,
    );
    assert_exact_jacobian(&Bead, 0.3, [1.5, 0.7, 0.2, -0.4]);
    assert_exact_jacobian(&BeadTwin, 0.3, [1.5, 0.7, 0.2, -0.4]);

    solver.set_time(1.0);
    assert!(matches!(solver.step(), Err(Error::OffConstraint { .. })));
}

#[test]
fn the_nearest_point_of_an_ellipse_lies_along_its_normal() {
    let y = Bead.consistent_state(0.0, [1.5, 1.5, 0.0, 0.0]).unwrap();
    assert_close(&[y[0] * y[0] / 4.0 + y[1] * y[1]], &[1.0], 1e-15);
    assert_close(&[(1.5 - y[0]) * y[1]], &[(1.5 - y[1]) * y[0] / 4.0], 1e-7);
}

/// A four-bar linkage. As a parallelogram it has a flat position, from which it can go on in two ways.
#[lagrangian(s = 6, constraints = [
    q[0].hypot(q[1]) - 1.0,
    (q[2] - base).hypot(q[3]) - 1.0,
    (q[2] - q[0]).hypot(q[3] - q[1]) - 2.0,
])]
fn linkage(q: [f64; 4], v: [f64; 4], base: f64) -> f64 {
    v.iter().map(|v| v * v / 2.0).sum()
}

#[test]
fn a_singular_position_is_an_error() {
    let linkage = Linkage { base: 2.0 };
    let error = linkage
        .solver([1.0, 0.0, 3.0, 0.0, 0.0, 1.0, 0.0, 1.0], 0.1)
        .unwrap_err();
    assert!(
        matches!(error, Error::DependentConstraint { .. }),
        "{error}"
    );
    let upright = [0.0, 1.0, 2.0, 1.0, 1.0, 0.0, 1.0, 0.0];
    let fixed = [0.01, 0.1, 0.45].map(|h| linkage.solver(upright, h).unwrap());
    for mut solver in fixed
        .into_iter()
        .chain(linkage.adaptive_solver(upright, 1e-12))
    {
        let error = solver.advance_to(3.0).unwrap_err();
        assert!(
            matches!(error, Error::DependentConstraint { .. }),
            "{error}"
        );
        assert!(
            (1.3..=std::f64::consts::FRAC_PI_2).contains(&solver.time()),
            "{solver:?}"
        );
        assert_close(
            &solver.state().as_slice()[..2],
            &[solver.time().sin(), solver.time().cos()],
            1e-7,
        );
    }
}

#[hamiltonian(s = 1, constraints = [q[0] - q[1], 2.0 * (q[1] - q[0])])]
fn redundant(q: [f64; 2], p: [f64; 2]) -> f64 {
    (p[0] * p[0] + p[1] * p[1]) / 2.0 + q[0]
}

#[test]
fn a_redundant_constraint_is_named() {
    let error = Redundant.solver([0.0; 4], 0.1).unwrap_err();
    assert!(
        matches!(error, Error::DependentConstraint { index: 1, .. }),
        "{error}"
    );
}
