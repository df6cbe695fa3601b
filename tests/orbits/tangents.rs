//! Derivatives at samples and at events, against differences and closed forms.

use hbvm::Error;
use hbvm::nalgebra::{SMatrix, Vector6};
use hbvm::prelude::*;

use crate::*;

/// A sphere about the Moon, which grows.
fn sphere(t: f64, y: &Vector6<f64>) -> f64 {
    (y[0] - 0.99).hypot(y[1]).hypot(y[2]) - 0.15 - 0.01 * t
}

#[test]
fn derivatives_at_events_match_differences() {
    let start = HALOS[0].state();
    // The state and the time of each event, with the start and then mu changed along one axis.
    let events = |input: usize, change: f64| -> Vec<_> {
        let change = SVector::<f64, 7>::ith(input, change);
        let mu = EARTH_MOON.mu + change[6];
        let solver = ThreeBody { mu }.solver(start + change.fixed_rows::<6>(0), 0.05);
        let mut solver = solver.unwrap();
        let crossings = solver.crossings(sphere, 2.5).map(Result::unwrap);
        crossings.map(|it| it.state.push(it.time)).collect()
    };
    for solver in [
        EARTH_MOON.solver(start, 0.05),
        EARTH_MOON.adaptive_solver(start, 1e-14),
    ] {
        let mut solver = solver.unwrap();
        let mut tangent = solver.transition_and_sensitivities();
        let found: Vec<_> = tangent.crossings(sphere, 2.5).map(Result::unwrap).collect();
        assert_eq!((found.len(), tangent.solver().time()), (2, 2.5));
        for input in 0..7 {
            let [above, below] = [1e-7, -1e-7].map(|change| events(input, change));
            for (event, (above, below)) in found.iter().zip(above.iter().zip(below)) {
                let difference = (above - below) / 2e-7;
                let derivative = event.map.column(input).push(event.time_shift[input]);
                assert_close(
                    (derivative - difference).amax() / difference.amax(),
                    0.0,
                    1e-7,
                );
            }
        }
    }
}

#[test]
fn shared_sweeps_agree_with_an_implicit_solver_for_each_column() {
    let [swept, implicit] = [Iteration::Auto, Iteration::Newton].map(|iteration| {
        let mut solver = EARTH_MOON.solver(HALOS[0].state(), 0.1).unwrap();
        solver.set_iteration(iteration);
        let mut tangent = solver.transition_and_sensitivities();
        tangent.advance_to(3.0).unwrap();
        *tangent.matrix()
    });
    assert_close((swept - implicit).amax() / implicit.amax(), 0.0, 1e-13);
}

#[test]
fn samples_of_a_thrown_stone_have_their_closed_form() {
    let (mass, weight, [px, py]) = (2.0, 3.0, [1.0, 5.0]);
    let mut solver = Stone { mass, weight }
        .solver([0.0, 0.0, px, py], 0.4)
        .unwrap();
    let expected = |t: f64| {
        let fallen = py * t - weight * t * t / 2.0;
        SMatrix::<f64, 6, 4>::from([
            [1.0, 0.0, t / mass, 0.0, -px * t / (mass * mass), 0.0],
            [
                0.0,
                1.0,
                0.0,
                t / mass,
                -fallen / (mass * mass),
                -t * t / (2.0 * mass),
            ],
            [0.0, 0.0, 1.0, 0.0, 0.0, 0.0],
            [0.0, 0.0, 0.0, 1.0, 0.0, -t],
        ])
        .transpose()
    };
    let mut tangent = solver.transition_and_sensitivities();
    let times = [0.0, 0.1, 0.3, 0.8, 0.8, 2.5];
    for (sample, time) in tangent.sample(times).zip(times) {
        let sample = sample.unwrap();
        assert_eq!(sample.time, time);
        assert_close((sample.matrix - expected(time)).amax(), 0.0, 1e-14);
    }
    assert_close((tangent.matrix() - expected(2.5)).amax(), 0.0, 1e-14);
    assert_eq!(tangent.solver().stats().steps, 6);

    // It goes on from the sample to its landing, and from there to a later time.
    let landing = tangent.crossings(|_, y| y[1], 9.0).next().unwrap().unwrap();
    assert_close(landing.time, 2.0 * py / weight, 1e-14);
    assert_close(landing.time_shift[3], 2.0 / weight, 1e-13);
    assert_close(landing.time_shift[5], -landing.time / weight, 1e-13);
    assert_eq!(*tangent.matrix(), landing.matrix);
    tangent.advance_to(5.0).unwrap();
    assert_close((tangent.matrix() - expected(5.0)).amax(), 0.0, 1e-13);
}

#[test]
fn single_directions_and_counted_sensitivities_are_columns_of_the_whole() {
    let start = PENDULUM.solver([2.0, 0.0], 0.4).unwrap();
    let [mut a, mut b, mut c] = [(); 3].map(|()| start.clone());
    let (mut whole, mut by_gravity) = (a.transition_and_sensitivities(), b.sensitivities());
    let mut single = c.tangents([3.0, -2.0]).unwrap();
    whole.advance_to(9.0).unwrap();
    by_gravity.advance_to(9.0).unwrap();
    single.advance_to(9.0).unwrap();
    let whole = whole.matrix();
    let combined = 3.0 * whole.column(0) - 2.0 * whole.column(1);
    assert_close((single.matrix() - combined).amax(), 0.0, 1e-13);
    assert_close((by_gravity.matrix() - whole.column(2)).amax(), 0.0, 1e-13);
    // More gravity only makes the clock run faster, by its root.
    assert_close(whole[(0, 2)], 9.0 * c.state()[1] / 2.0, 1e-12);

    let error = c.tangents([0.0, f64::NAN]).unwrap_err();
    assert!(matches!(error, Error::NonFiniteState { index: 1, .. }));
}

#[test]
fn an_event_with_no_slope_has_no_derivative() {
    let mut solver = PENDULUM.solver([2.0, 0.0], 0.4).unwrap();
    let mut tangent = solver.tangents([1.0, 0.0]).unwrap();
    let items: Vec<_> = tangent
        .crossings(|_, y| (y[0] - 1.0).powi(3), 9.0)
        .collect();
    assert!(
        matches!(items[..], [Err(Error::GrazingEvent { .. })]),
        "{items:?}"
    );
}
