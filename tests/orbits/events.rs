//! Several event functions at once, and samples among their events.

use std::f64::consts::SQRT_2;

use hbvm::nalgebra::{Vector2, Vector4};
use hbvm::prelude::*;
use hbvm::{Error, Output, Sample, Solver};

use crate::*;

/// One function type for all tests, which keeps the build short.
type Functions<const N: usize> = fn(f64, &SVector<f64, N>) -> [f64; 3];

const FREE: Stone = Stone {
    mass: 1.0,
    weight: 0.0,
};

/// The swing that reaches the horizontal, with fixed and with adaptive steps.
fn swings() -> [Solver<Pendulum, 2>; 2] {
    let start = [0.0, SQRT_2];
    [
        PENDULUM.solver(start, 0.5).unwrap(),
        PENDULUM.adaptive_solver(start, 1e-14).unwrap(),
    ]
}

#[test]
fn events_come_in_order_and_each_with_its_direction() {
    let g: Functions<2> = |t, y| [y[0], y[1], t * t - 4.0];
    let quarter = elliptic_period(0.0) / 4.0;
    for sense in [1.0, -1.0] {
        for mut solver in swings() {
            let wanted = [Some(Direction::Rising), None, None];
            let events = solver.events(g, sense * 8.0).directions(wanted);
            let found: Vec<_> = events.map(Result::unwrap).collect();
            let expected = [
                (1, quarter),
                (2, 2.0),
                (1, 3.0 * quarter),
                (0, 4.0 * quarter),
            ];
            assert_eq!(found.len(), expected.len());
            for (event, (index, time)) in found.iter().zip(expected) {
                assert_eq!(event.index, index);
                assert_close(event.time, sense * time, 1e-13);
                assert_close(PENDULUM.energy(&event.state), 0.0, 1e-14);
            }
            assert_eq!(found[0].direction == Direction::Falling, sense > 0.0);
            assert_eq!(solver.time(), sense * 8.0);
        }
    }
}

#[test]
fn simultaneous_events_come_in_index_order() {
    let g: Functions<2> = |_, y| [y[0].exp() - 1.0_f64.exp(), 1.0 - y[0].powi(3), y[0] - 1.0];
    for mut solver in swings() {
        let found: Vec<_> = solver.events(g, 30.0).map(Result::unwrap).collect();
        assert_eq!(found.len(), 24);
        for group in found.chunks(3) {
            for (index, event) in group.iter().enumerate() {
                assert_eq!((event.index, event.time), (index, group[0].time));
            }
        }
    }
    // At the very end of a step, and of the run, one is just past its zero and another just short of it.
    let g: Functions<4> = |t, y| [t - 1.0, y[0] - 1.0 - 2e-16, y[0] - 1.0 + 2e-16];
    for (end, order) in [(2.0, &[0, 1, 2][..]), (1.0, &[0, 2])] {
        let mut solver = FREE.solver([0.0, 0.0, 1.0, 0.0], 0.25).unwrap();
        let found: Vec<_> = solver.events(g, end).map(|it| it.unwrap().index).collect();
        assert_eq!(found, order);
    }
}

#[test]
fn a_ball_comes_back_out_of_a_corner() {
    let walls: Functions<4> = |_, y| [1.0 - y[0] * y[0], 1.0 - y[1] * y[1], 1.0];
    for miss in [0.0, 1e-15, 1e-12, -1e-12, 1e-8, 1e-6] {
        let start = [0.0, miss, 1.0, 1.0];
        for solver in [FREE.solver(start, 0.3), FREE.adaptive_solver(start, 1e-12)] {
            let (mut solver, mut bounces) = (solver.unwrap(), 0);
            while let Some(event) = solver.events(walls, 20.0).next() {
                let mut event = event.unwrap();
                event.state[2 + event.index] *= -1.0;
                solver.set_state(event.state).unwrap();
                bounces += 1;
            }
            assert_eq!(bounces, 20, "{miss}");
            assert_close((solver.state() - Vector4::from(start)).amax(), 0.0, 1e-12);
        }
    }
    // An action that turns the ball back from both walls leaves no second event.
    let mut solver = FREE.solver([0.0, 0.0, 1.0, 1.0], 0.3).unwrap();
    solver.events(walls, 2.0).next().unwrap().unwrap();
    solver.set_state([1.0, 1.0, -1.0, -1.0]).unwrap();
    assert_eq!(solver.events(walls, 2.0).count(), 0);
}

#[test]
fn bounces_that_pile_up_between_two_walls_are_an_error() {
    // The walls close in until t = 1.
    let walls: Functions<4> = |t, y| [1.0 - t - y[0], 1.0 - t + y[0], 1.0];
    let mut solver = FREE.solver([0.0, 0.0, 3.0, 0.0], 0.3).unwrap();
    let error = loop {
        match solver.events(walls, 2.0).next().unwrap() {
            Ok(event) => solver.set_state([event.state[0], 0.0, -event.state[2], 0.0]),
            Err(error) => break error,
        }
        .unwrap();
    };
    assert!(matches!(error, Error::EventsPileUp { .. }), "{error}");
}

#[test]
fn one_run_gives_samples_and_events() {
    let g: Functions<2> = |_, y| [y[0], y[1], y[0] - 1.0];
    for sense in [1.0, -1.0] {
        for mut solver in swings() {
            let mut alone = solver.clone();
            let times = (0..).map(|i| sense * 0.25 * f64::from(i));
            let run = solver.events(g, sense * 10.0).with_samples(times);
            let outputs: Vec<_> = run.map(Result::unwrap).collect();
            assert!(outputs.is_sorted_by_key(|&it| sense * Sample::from(it).time));
            let (mut samples, mut events) = (0, Vec::new());
            for output in outputs {
                match output {
                    Output::Event(event) => events.push(event),
                    Output::Sample(Sample { time, state, .. }) => {
                        let expected = flow(&PENDULUM, Vector2::new(0.0, SQRT_2), time);
                        assert_close((state - expected).amax(), 0.0, 1e-13);
                        samples += 1;
                    }
                }
            }
            assert_eq!((samples, solver.time()), (41, sense * 10.0));
            assert!(events.len() > 6);
            assert!(alone.events(g, sense * 10.0).map(Result::unwrap).eq(events));
            assert_eq!(solver.state(), alone.state());
        }
    }
}

#[test]
fn an_error_comes_after_the_events_before_it_and_ends_the_run() {
    let [mut solver, _] = swings();
    let g: Functions<2> = |t, _| [t - 0.5, t - 0.2, (0.6 - t).sqrt() + 1.0];
    let items: Vec<_> = solver.clone().events(g, 9.0).collect();
    assert!(matches!(
        items[..],
        [Ok(_), Err(Error::NonFiniteEvent { .. })]
    ));

    let g: Functions<2> = |_, _| [1.0; 3];
    for times in [[1.0, 0.5], [0.0, -1.0], [1.0, f64::NAN]] {
        let items: Vec<_> = solver.clone().events(g, 9.0).with_samples(times).collect();
        assert!(matches!(items[..], [Ok(_), Err(_)]), "{items:?}");
    }
    let items: Vec<_> = solver
        .events(g, f64::NAN)
        .with_samples([1.0, 2.0])
        .collect();
    assert!(matches!(items[..], [Err(Error::NonFiniteTime { .. })]));
}
