//! Events on motions that let the steps grow without bound.

use std::f64::consts::PI;

use hbvm::prelude::*;
use hbvm::{Error, Solver};

use crate::{Spring, UNIT_SPRING, assert_close};

const FREE: Spring = Spring {
    stiffness: 0.0,
    ..UNIT_SPRING
};

/// The times of up to `most` bounces off the `floor`, and how the search ended.
fn bounces(
    ball: &mut Solver<Spring, 2>,
    (floor, restitution): (f64, f64),
    t_end: f64,
    most: usize,
) -> (Vec<f64>, Result<(), Error>) {
    let mut times = Vec::new();
    while times.len() < most {
        match ball.crossings(|_, y| y[0] - floor, t_end).next() {
            Some(Ok(impact)) => {
                ball.set_state([impact.state[0], -restitution * impact.state[1]])
                    .unwrap();
                times.push(impact.time);
            }
            Some(Err(error)) => return (times, Err(error)),
            None => break,
        }
    }
    (times, Ok(()))
}

#[test]
fn an_elastic_ball_bounces_whatever_the_end_is() {
    for t_end in [1e3, 1e8, 1e300, f64::INFINITY] {
        let mut ball = Spring {
            weight: 9.81,
            ..FREE
        }
        .adaptive_solver([1.0, 0.0], 1e-12)
        .unwrap();
        let (times, end) = bounces(&mut ball, (0.0, 1.0), t_end, 500);
        assert_eq!((times.len(), end), (500, Ok(())));
        for (n, time) in times.into_iter().enumerate() {
            assert_close(time, (2 * n + 1) as f64 * (2.0 / 9.81_f64).sqrt(), 1e-9);
        }
        assert!(ball.stats().steps < 2000, "{ball:?}");
    }
}

#[test]
fn a_free_rotor_passes_every_half_turn() {
    for head_start in [0.0, 1e6] {
        let mut rotor = FREE.adaptive_solver([0.1, 1.0], 1e-12).unwrap();
        rotor.advance_to(head_start).unwrap();
        let first = ((head_start + 0.1) / PI).ceil();
        let times = rotor
            .crossings(|_, y| y[0].sin(), head_start + 1e5)
            .map(|at| at.unwrap().time);
        let checked = times
            .zip(0..)
            .map(|(time, n)| assert_close(time, (first + f64::from(n)) * PI - 0.1, 1e-8));
        assert_eq!(checked.count(), 31_831);
    }
}

#[test]
fn bounces_that_pile_up_are_an_error_where_they_do() {
    let system = Spring {
        weight: 4.0,
        ..FREE
    };
    for (floor, restitution) in [
        (0.0, 0.6),
        (0.0, 0.95),
        (0.0, 0.02),
        (1.0, 0.6),
        (-50.0, 0.3),
    ] {
        let start = [floor + 2.0, 0.0];
        for ball in [
            system.adaptive_solver(start, 1e-12),
            system.solver(start, 0.1),
        ] {
            let ball = &mut ball.unwrap();
            let end = bounces(ball, (floor, restitution), 100.0, 1000).1;
            assert!(
                matches!(end, Err(Error::EventsPileUp { .. })),
                "{floor} {restitution}: {ball:?}"
            );
            assert_close(ball.time(), (1.0 + restitution) / (1.0 - restitution), 1e-3);
            assert_close(ball.state()[0], floor, 1e-9);
        }
    }
}

#[test]
fn a_search_needs_no_end_in_sight() {
    for t_end in [f64::INFINITY, 1e300, f64::NEG_INFINITY] {
        for solver in [
            UNIT_SPRING.solver([1.0, 0.0], 0.1),
            UNIT_SPRING.adaptive_solver([1.0, 0.0], 1e-12),
        ] {
            let first = solver.unwrap().crossings(|_, y| y[0], t_end).next();
            assert_close(
                first.unwrap().unwrap().time,
                (PI / 2.0).copysign(t_end),
                1e-12,
            );
        }
    }
}
