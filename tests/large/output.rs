//! Samples, events, files, checkpoints and ensembles.

use std::f64::consts::PI;

use hbvm::large::Ensemble;
use hbvm::nalgebra::DVector;
use hbvm::prelude::*;

use crate::systems::*;

const FREE: Damped = Damped { friction: 0.0 };

/// Oscillators, each a radian ahead of the one before.
fn swing(t: f64) -> DVector<f64> {
    state(3, |i| [(t + i).cos(), -(t + i).sin()])
}

#[test]
fn samples_are_accurate_and_leave_the_steps_alone() {
    for solver in [
        FREE.solver(swing(0.0), 0.7),
        FREE.adaptive_solver(swing(0.0), 1e-13),
    ] {
        let mut solver = solver.unwrap();
        let (mut rough, mut plain, times) = (
            solver.clone(),
            solver.clone(),
            (0..40).map(|i| 0.23 * f64::from(i)),
        );
        for (sample, estimate) in solver.sample(times.clone()).zip(rough.interpolate(times)) {
            let (sample, estimate) = (sample.unwrap(), estimate.unwrap());
            assert_close(
                sample.state.as_slice(),
                swing(sample.time).as_slice(),
                1e-12,
            );
            assert_close(
                estimate.state.as_slice(),
                swing(sample.time).as_slice(),
                1e-7,
            );
        }
        solver.advance_to(20.0).unwrap();
        plain.advance_to(20.0).unwrap();
        assert_eq!(solver.state(), plain.state());
    }
}

#[test]
fn events_come_at_their_times() {
    for solver in [
        FREE.solver(swing(0.0), 0.7),
        FREE.adaptive_solver(swing(0.0), 1e-13),
    ] {
        let mut solver = solver.unwrap();
        let events: Vec<_> = solver
            .events(|_, y| [y[0], y[1]], 6.0)
            .map(Result::unwrap)
            .collect();
        assert_eq!(
            events.iter().map(|it| it.index).collect::<Vec<_>>(),
            [1, 0, 1, 0]
        );
        let times: Vec<_> = events.iter().map(|it| it.time).collect();
        assert_close(
            &times,
            &[0.5 * PI - 1.0, 0.5 * PI, 1.5 * PI - 1.0, 1.5 * PI],
            1e-12,
        );
        assert_close(
            events[3].state.as_slice(),
            swing(1.5 * PI).as_slice(),
            1e-12,
        );
        let rising = solver
            .crossings(|_, y| y[0], 20.0)
            .only(Direction::Rising)
            .next()
            .unwrap()
            .unwrap();
        assert_close(&[rising.time], &[3.5 * PI], 1e-12);
    }
}

#[test]
fn files_name_each_site() {
    let (system, mut text) = (Cluster { mass: vec![1.0] }, Vec::new());
    let mut solver = system.solver([0.0, 0.0, 0.0, 1.0, 2.0, 3.0], 0.5).unwrap();
    system
        .columns()
        .with("sum", |_, y| y.sum())
        .write_csv(&mut text, solver.sample([0.0, 2.0]))
        .unwrap();
    let text = String::from_utf8(text).unwrap();
    let lines: Vec<_> = text.lines().collect();
    assert_eq!(
        lines[0],
        "t,q[0][0],q[0][1],q[0][2],p[0][0],p[0][1],p[0][2],sum"
    );
    let numbers: Vec<f64> = lines[2]
        .split(',')
        .map(|cell| cell.parse().unwrap())
        .collect();
    assert_close(&numbers, &[2.0, 2.0, 4.0, 6.0, 1.0, 2.0, 3.0, 18.0], 1e-14);

    let mut plain = Vec::new();
    hbvm::write_csv(&mut plain, solver.sample([3.0])).unwrap();
    assert!(plain.starts_with(b"t,y0,y1,y2,y3,y4,y5\n3"));
}

#[cfg(feature = "serde")]
#[test]
fn a_resumed_run_goes_on_bit_for_bit() {
    let (soft, stiff, y0) = (
        Ring::uniform(20, 1.0, 1.0),
        Ring::uniform(20, 1e5, 1.0),
        scattered(40, 0.1),
    );
    for solver in [
        soft.solver(&y0, 0.3),
        soft.adaptive_solver(&y0, 1e-10),
        stiff.solver(&y0, 0.3),
    ] {
        let mut solver = solver.unwrap();
        for stop in [0.0, 1.0, 2.4] {
            solver.sample([stop]).next().unwrap().unwrap();
            let text = serde_json::to_string(&solver.checkpoint()).unwrap();
            let (mut resumed, mut straight) = (
                solver
                    .system()
                    .resume(&serde_json::from_str(&text).unwrap())
                    .unwrap(),
                solver.clone(),
            );
            resumed.advance_to(4.0).unwrap();
            straight.advance_to(4.0).unwrap();
            assert_eq!(resumed.state(), straight.state());
        }
        let mut other = solver.system().clone();
        other.mass[7] = 2.0;
        assert!(
            other
                .resume(&solver.checkpoint())
                .unwrap_err()
                .to_string()
                .contains("`mass`")
        );
        assert!(FREE.resume(&solver.checkpoint()).is_err());
    }
}

#[test]
fn members_get_what_single_solvers_get_and_fail_alone() {
    let members = [(3, 6), (8, 16), (4, 6)]
        .map(|(n, length)| (Ring::uniform(n, 1.0, 1.0), scattered(length, 1.0)));
    let results = Ensemble::adaptive(members.clone(), 1e-10)
        .unwrap()
        .advance_to(3.0);
    for ((system, y0), result) in members.iter().zip(&results) {
        let alone = system
            .adaptive_solver(y0, 1e-10)
            .and_then(|mut it| it.advance_to(3.0).map(|()| it.state().clone()));
        assert_eq!(&alone, result);
    }
    assert!(results[1].is_ok() && results[2].is_err());

    let mut ensemble = FREE.ensemble(&[swing(0.0), swing(1.0)], 0.4).unwrap();
    let samples = ensemble.sample([0.1, 0.5]).last().unwrap().unwrap();
    assert_close(
        samples[1].as_ref().unwrap().as_slice(),
        swing(1.5).as_slice(),
        1e-13,
    );
    for half_turns in [0.5, 1.5] {
        let times: Vec<_> = ensemble
            .advance_until(|_, y| y[0], 9.0)
            .into_iter()
            .map(|it| it.unwrap().unwrap().time)
            .collect();
        assert_close(&times, &[half_turns * PI, half_turns * PI - 1.0], 1e-13);
    }
}
