//! Directions that are carried along, and Lyapunov exponents.

use hbvm::large::Solver;
use hbvm::nalgebra::{DMatrix, DVector};
use hbvm::prelude::*;

use crate::systems::*;

fn match_differences<S: LargeSystem>(
    solver: impl Fn(DVector<f64>) -> Result<Solver<S>, hbvm::Error>,
) {
    let (y0, directions) = (
        DVector::from_vec(scattered(16, 0.5)),
        DMatrix::from_vec(16, 2, scattered(32, 1.0)),
    );
    let mut base = solver(y0.clone()).unwrap();
    let mut tangent = base.tangents(&directions).unwrap();
    tangent.advance_to(2.0).unwrap();
    for (direction, carried) in directions.column_iter().zip(tangent.matrix().column_iter()) {
        let end = |shift: f64| {
            let mut solver = solver(&y0 + shift * direction).unwrap();
            solver.advance_to(2.0).unwrap();
            solver.state().clone()
        };
        let difference = (end(1e-5) - end(-1e-5)) / 2e-5;
        assert_close(
            carried.as_slice(),
            difference.as_slice(),
            1e-7 * carried.amax(),
        );
    }
}

#[test]
fn tangents_match_differences_of_the_flow() {
    match_differences(|y| Ring::uniform(8, 1.0, 1.0).solver(y, 0.3));
    match_differences(|y| Ring::uniform(8, 1e5, 1.0).solver(y, 0.25));
    match_differences(|y| Schroedinger { hopping: 1.0 }.adaptive_solver(y, 1e-13));
    match_differences(|y| Damped { friction: 0.3 }.solver(y, 0.3));
}

/// A V-shaped well whose tip moves, a soft wall, and a spring that is switched on at t = 1.
#[hamiltonian]
fn kinked(q: &[f64], p: &[f64], t: f64, slope: f64, speed: f64) -> f64 {
    let spring = if t < 1.0 { 0.0 } else { 1.0 };
    let potential = |q: f64| slope * (q - speed * t).abs() + q.max(0.0).powi(2) + spring * q * q;
    (0..q.len())
        .map(|i| p[i] * p[i] / 2.0 + potential(q[i]))
        .sum()
}

#[test]
fn a_tangent_stops_before_a_jump_of_the_force() {
    // The second mass starts at q = -0.18, and meets the tip at the last of these times.
    for (slope, speed, p, meeting) in [
        (1.0, 0.0, 0.0, 0.6),
        (1e-6, 0.0, 0.4, 0.45),
        (1e-6, -0.4, 0.0, 0.45),
    ] {
        let mut solver = Kinked { slope, speed }
            .solver([-9.0, -0.18, 0.0, p], 0.07)
            .unwrap();
        let outcome = solver.clone().lyapunov().advance_to(0.9);
        assert!(matches!(
            outcome,
            Err(hbvm::Error::TangentAcrossJoin { .. })
        ));

        // A direction that leaves that mass alone is not affected.
        let mut other = solver.clone();
        let mut tangent = other
            .tangents(DVector::from_vec(vec![0.0, 0.0, 1.0, 0.0]))
            .unwrap();
        tangent.advance_to(0.9).unwrap();
        assert_close(tangent.matrix().as_slice(), &[0.9, 0.0, 1.0, 0.0], 1e-14);

        let mut tangent = solver
            .tangents(DVector::from_vec(vec![0.0, 0.0, 0.0, 1.0]))
            .unwrap();
        let outcome = tangent.advance_to(0.9);
        assert!(matches!(
            outcome,
            Err(hbvm::Error::TangentAcrossJoin { .. })
        ));
        let time = tangent.solver().time();
        assert!(time < meeting && meeting < time + 0.07, "{time}");
        assert_close(tangent.matrix().as_slice(), &[0.0, time, 0.0, 1.0], 1e-14);
    }
}

#[test]
fn tangents_pass_a_continuous_force_and_a_switch_in_time() {
    match_differences(|y| {
        Kinked {
            slope: 0.0,
            speed: 0.0,
        }
        .solver(y, 0.07)
    });
}

/// Bodies in a plane. The first two terms make the force jump, with no branch to show it.
#[hamiltonian]
fn polar(q: &[f64], p: &[f64], cone: f64, cut: f64, bar: f64) -> f64 {
    let mut energy = 0.0;
    for i in 0..q.len() / 2 {
        let (x, y) = (q[2 * i], q[2 * i + 1]);
        energy += (p[2 * i].powi(2) + p[2 * i + 1].powi(2)) / 2.0;
        energy += cone * x.hypot(y) + cut * y.atan2(x).powi(2) + bar * (2.0 * y.atan2(x)).cos();
    }
    energy
}

#[test]
fn a_tangent_stops_at_the_tip_of_a_cone_and_the_cut_of_an_angle() {
    let (to_tip, to_cut) = ([0.3, 0.4, -0.6, -0.8], [-1.0, -0.5, 0.0, 1.0]);
    let direction = DVector::from_vec(vec![0.6, 0.8, 0.0, 0.0]);
    for (cone, cut, start) in [(0.1, 0.0, to_tip), (0.0, 0.01, to_cut)] {
        let bar = 0.0;
        let mut solver = Polar { cone, cut, bar }.solver(start, 0.013).unwrap();
        let outcome = solver.tangents(&direction).unwrap().advance_to(2.0);
        assert!(matches!(
            outcome,
            Err(hbvm::Error::TangentAcrossJoin { .. })
        ));
        assert!((0.45..0.55).contains(&solver.time()), "{}", solver.time());
    }

    // The bar's force is smooth across the cut.
    let (cone, cut, bar) = (0.0, 0.0, 0.1);
    let solver = |shift: f64| {
        let start = DVector::from_vec(to_cut.to_vec()) + shift * &direction;
        Polar { cone, cut, bar }.solver(start, 0.1).unwrap()
    };
    let [mut base, mut up, mut down] = [0.0, 1e-5, -1e-5].map(solver);
    let mut tangent = base.tangents(&direction).unwrap();
    tangent.advance_to(2.0).unwrap();
    up.advance_to(2.0).unwrap();
    down.advance_to(2.0).unwrap();
    let difference = (up.state() - down.state()) / 2e-5;
    assert_close(tangent.matrix().as_slice(), difference.as_slice(), 1e-8);
}

#[test]
fn adaptive_steps_follow_a_tangent_at_an_equilibrium() {
    let mut solver = Damped { friction: 0.0 }
        .adaptive_solver([0.0; 2], 1e-12)
        .unwrap();
    let mut tangent = solver.tangents(DVector::from_vec(vec![1.0, 0.0])).unwrap();
    tangent.advance_to(30.0).unwrap();
    assert_close(
        tangent.matrix().as_slice(),
        &[30_f64.cos(), -30_f64.sin()],
        1e-10,
    );
    assert!(solver.tangents(DVector::zeros(3)).is_err());
    let mut transition = solver.transition();
    transition.advance_to(31.0).unwrap();
    let (sin, cos) = 1_f64.sin_cos();
    assert_close(
        transition.matrix().as_slice(),
        &[cos, -sin, sin, cos],
        1e-12,
    );
}

#[test]
fn the_three_largest_exponents_of_a_row_of_saddles() {
    #[hamiltonian]
    fn saddles(q: &[f64], p: &[f64], rate: &[f64]) -> f64 {
        (0..q.len()).map(|i| rate[i] * q[i] * p[i]).sum()
    }
    let rate = (0..30).map(|i| 0.9_f64.powi(i * 7 % 30)).collect();
    let mut solver = Saddles { rate }.solver([0.0; 60], 1.0).unwrap();
    let mut lyapunov = solver.largest_lyapunov(3);
    lyapunov.advance_to(2000.0).unwrap();
    assert_close(lyapunov.exponents().as_slice(), &[1.0, 0.9, 0.81], 3e-3);
}

#[test]
fn exponents_do_not_depend_on_the_units() {
    let [plain, heavy] = [1.0, 1e12].map(|mass| {
        let y0 = DVector::from_vec(scattered(8, 2.0))
            .map_with_location(|c, _, y| if c < 4 { y } else { mass * y });
        let mut solver = Ring {
            mass: vec![mass; 4],
            stiffness: mass,
            beta: mass,
        }
        .solver(y0, 0.1)
        .unwrap();
        let mut lyapunov = solver.lyapunov();
        lyapunov.advance_to(5.0).unwrap();
        lyapunov.exponents()
    });
    assert!(plain[0] > 0.1 && plain.sum().abs() < 1e-10, "{plain}");
    assert_close(heavy.as_slice(), plain.as_slice(), 1e-10);
}

#[test]
fn a_whole_matrix_beyond_memory_is_an_error() {
    let mut solver = Damped { friction: 0.0 }
        .solver(vec![1.0; 400_000], 0.1)
        .unwrap();
    assert!(matches!(
        solver.transition().advance_to(1.0),
        Err(hbvm::Error::TooLarge { .. })
    ));
}
