//! Output at chosen times.

use hbvm::Error;
use hbvm::prelude::*;

use crate::problems::*;
use crate::systems::*;

#[test]
fn every_time_comes_back_exactly() {
    let times: Vec<f64> = (0..=10).map(|i| f64::from(i) / 10.0).collect();
    let mut solver = UNIT_OSCILLATOR.solver([1.0, 0.0], 0.3).unwrap();
    let returned: Vec<f64> = solver
        .sample(times.clone())
        .map(|sample| sample.unwrap().time)
        .collect();
    assert_eq!(returned, times);
    assert_eq!(solver.time(), 1.0);
    assert_close(solver.state()[0], 1.0_f64.cos(), 1e-15);
}

#[test]
fn samples_are_as_accurate_as_steps_and_on_the_energy_surface() {
    for direction in [1.0, -1.0] {
        let mut solver = UNIT_OSCILLATOR.solver([1.0, 0.0], 1.0).unwrap();
        for sample in solver.sample((0..10).map(|i| direction * (0.37 + 0.93 * f64::from(i)))) {
            let sample = sample.unwrap();
            assert_close(sample.state[0], sample.time.cos(), 2e-15);
            assert_close(UNIT_OSCILLATOR.energy(&sample.state), 0.5, 1e-15);
        }
    }
}

#[test]
fn output_does_not_alter_the_steps() {
    let kepler = Kepler { mu: 1.0 };
    for plain in [
        kepler.solver(pericentre(0.6), 0.1),
        kepler.adaptive_solver(pericentre(0.6), 1e-10),
    ] {
        let mut plain = plain.unwrap();
        let mut sampled = plain.clone();
        assert_eq!(
            sampled
                .sample((0..70).map(|i| 0.13 * f64::from(i)))
                .flatten()
                .count(),
            70
        );
        let last = sampled
            .sample([9.5, 9.5, 10.0, 12.34])
            .last()
            .unwrap()
            .unwrap();
        let mut stopped = plain.clone();
        stopped.advance_to(12.34).unwrap();
        assert_eq!(last.state, *stopped.state());
        sampled.advance_to(20.0).unwrap();
        plain.advance_to(20.0).unwrap();
        assert_eq!(sampled.state(), plain.state());
        assert_eq!(sampled.stats().steps, plain.stats().steps);
    }
}

#[test]
fn a_step_after_a_sample_starts_from_it() {
    let mut solver = UNIT_OSCILLATOR.solver([1.0, 0.0], 0.5).unwrap();
    solver.sample([0.75]).next().unwrap().unwrap();
    solver.step().unwrap();
    assert_eq!(solver.time(), 1.25);
    assert_close(solver.state()[0], 1.25_f64.cos(), 1e-15);
}

#[test]
fn a_bad_time_is_an_error_that_ends_the_output() {
    let mut solver = UNIT_OSCILLATOR.solver([1.0, 0.0], 0.3).unwrap();
    let results: Vec<_> = solver.sample([1.0, 0.5, 2.0]).collect();
    assert!(matches!(
        results[..],
        [
            Ok(_),
            Err(Error::TimeOutOfOrder {
                time: 0.5,
                previous: 1.0,
                ..
            })
        ]
    ));
    let results: Vec<_> = solver.interpolate([f64::NAN, 2.0]).collect();
    assert!(matches!(results[..], [Err(Error::NonFiniteTime { .. })]));
    assert_eq!(solver.time(), 1.0);
}

#[test]
fn an_endless_list_of_times_streams() {
    let mut solver = UNIT_OSCILLATOR.solver([1.0, 0.0], 0.3).unwrap();
    assert_eq!(
        solver
            .sample((0..).map(f64::from))
            .nth(7)
            .unwrap()
            .unwrap()
            .time,
        7.0
    );
}

#[test]
fn the_interpolant_has_order_s_plus_one() {
    for direction in [1.0, -1.0] {
        let error = |h: f64| {
            let mut solver = Kepler { mu: 1.0 }
                .with_method(Gauss63)
                .solver(pericentre(0.0), h)
                .unwrap();
            let samples = solver
                .interpolate((0..400).map(|i| direction * 0.0101 * f64::from(i)))
                .map(Result::unwrap);
            samples
                .map(|at| (at.state[0] - at.time.cos()).abs() + (at.state[2] + at.time.sin()).abs())
                .fold(0.0, f64::max)
        };
        assert_close((error(0.2) / error(0.1)).log2(), 4.0, 0.2);
    }
}
