//! A result does not depend on the units, on where the clock and the axes start, or on the end time.

use std::f64::consts::TAU;

use hbvm::prelude::*;

use crate::{Kepler, UNIT_KEPLER, assert_close};

/// How an orbit is described.
#[derive(Clone, Copy, Debug)]
struct Frame {
    length: f64,
    time: f64,
    mass: f64,
    /// In the orbit's own units, as is the rest.
    t0: f64,
    centre: f64,
    t_end: f64,
}

const PLAIN: Frame = Frame {
    length: 1.0,
    time: 1.0,
    mass: 1.0,
    t0: 0.0,
    centre: 0.0,
    t_end: 100.0,
};

/// The time and the state of the third passage through y = 0, in the orbit's own units.
fn third_passage(start: [f64; 4], frame: Frame) -> [f64; 5] {
    let Frame {
        length,
        time,
        mass,
        t0,
        centre,
        t_end,
    } = frame;
    let momentum = mass * length / time;
    let system = Kepler {
        mass,
        mu: UNIT_KEPLER.mu * length.powi(3) / (time * time),
        centre: centre * length,
    };
    let y0 = [
        (start[0] + centre) * length,
        start[1] * length,
        start[2] * momentum,
        start[3] * momentum,
    ];
    let mut solver = system.adaptive_solver(y0, 1e-12).unwrap();
    solver.set_time(t0 * time);
    let passage = solver
        .crossings(|_, y| y[1], (t0 + t_end) * time)
        .nth(2)
        .unwrap()
        .unwrap();
    assert!(solver.stats().steps < 300, "{frame:?}: {solver:?}");
    let y = passage.state;
    [
        passage.time / time - t0,
        y[0] / length - centre,
        y[1] / length,
        y[2] / momentum,
        y[3] / momentum,
    ]
}

#[test]
fn an_orbit_is_the_same_in_every_frame() {
    let random = &mut fastrand::Rng::with_seed(25);
    for _ in 0..60 {
        let ((sin, cos), speed) = ((TAU * random.f64()).sin_cos(), 0.5 + 0.7 * random.f64());
        let start = [cos, sin, -speed * sin, speed * cos];
        let mut power =
            |least: f64, most: f64| 10.0_f64.powf(least + (most - least) * random.f64());
        let frames = [
            Frame {
                length: power(-12.0, 16.0),
                time: power(-15.0, 15.0),
                mass: power(-30.0, 30.0),
                ..PLAIN
            },
            Frame {
                t0: power(0.0, 10.0),
                ..PLAIN
            },
            Frame {
                centre: power(0.0, 8.0),
                ..PLAIN
            },
            Frame {
                t_end: power(2.0, 300.0),
                ..PLAIN
            },
        ];
        let expected = third_passage(start, PLAIN);
        for frame in frames {
            // A far origin rounds the time or the position, and the pericentre magnifies that.
            let rounding = f64::EPSILON * (200.0 * frame.t0 + 1e4 * frame.centre);
            for (found, expected) in third_passage(start, frame).into_iter().zip(expected) {
                assert_close(found, expected, 1e-9 + rounding);
            }
        }
    }
}
