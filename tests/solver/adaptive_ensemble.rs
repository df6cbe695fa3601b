//! Members with their own steps and clocks, and members that stop at events.

use std::f64::consts::{PI, TAU};

use hbvm::__private::{Level, set_ensemble_level};
use hbvm::nalgebra::SVector;
use hbvm::prelude::*;
use hbvm::{Ensemble, Error, Survey};

use crate::problems::*;
use crate::systems::*;

const TOLERANCE: f64 = 1e-13;

/// Eccentricities from 0 to 0.99, in no order, so that neighbours need very different steps.
fn eccentricity(index: usize) -> f64 {
    (index * 37 % 100) as f64 / 100.0
}

/// Its period is 2π / `rate`.
fn orbit(index: usize) -> (Kepler, [f64; 4]) {
    let ([x, _, _, speed], rate) = (pericentre(eccentricity(index)), rate(index));
    (Kepler { mu: rate * rate }, [x, 0.0, 0.0, rate * speed])
}

fn rate(index: usize) -> f64 {
    (1 + index % 3) as f64
}

/// The adaptive ensemble of `members` at each instruction set, which decides whether they run in packs.
fn at_each_level<S: System<N> + Send + Sync, const N: usize>(
    members: impl IntoIterator<Item = (S, [f64; N])>,
) -> impl Iterator<Item = Ensemble<S, N>> {
    let ensemble = Ensemble::adaptive(members, TOLERANCE).unwrap();
    Level::available().map(move |level| {
        let mut copy = ensemble.clone();
        set_ensemble_level(&mut copy, level);
        copy
    })
}

#[test]
fn orbits_of_any_eccentricity_come_back_to_their_apocentres() {
    for count in [0, 3, 100] {
        for mut ensemble in at_each_level((0..count).map(orbit)) {
            // Those with an even rate are at their pericentres then, where an error of the phase counts most.
            for t in [3.0 * PI, -PI] {
                let ends = ensemble.advance_to(t);
                assert_eq!(ends.len(), count);
                for (index, end) in ends.into_iter().enumerate() {
                    let ((system, start), end) = (orbit(index), end.unwrap());
                    let x = if index % 3 == 1 {
                        start[0]
                    } else {
                        -1.0 - eccentricity(index)
                    };
                    assert_close((end[0] - x).hypot(end[1]), 0.0, 1e-10);
                    assert_close(
                        system.energy(&end) / system.energy(&start.into()),
                        1.0,
                        1e-12,
                    );
                    assert_eq!(ensemble.members()[index].time(), t);
                }
            }
        }
    }
}

#[test]
fn a_driven_member_follows_its_own_clock() {
    let starts = (0..40).map(|i| (Driven, [0.0, f64::from(i).powi(3)]));
    for mut ensemble in at_each_level(starts) {
        ensemble.set_time(1.0);
        let times = [1.0, 1.3, 7.0, 30.0];
        for (t, ends) in times.into_iter().zip(ensemble.sample(times)) {
            for (i, end) in (0..).zip(ends.unwrap()) {
                let q =
                    (f64::from(i).powi(3) - 1.0_f64.sin()) * (t - 1.0) + 1.0_f64.cos() - t.cos();
                assert_close(end.unwrap()[0], q, 1e-11 * (1.0 + q.abs()));
            }
        }
    }
}

#[test]
fn members_that_are_not_separable_agree_with_single_runs() {
    let start = |i: usize| [0.03 * i as f64, 0.8, 0.0, 0.0];
    for mut ensemble in at_each_level((0..40).map(|i| (DoublePendulum, start(i)))) {
        for (i, end) in ensemble.advance_to(5.0).into_iter().enumerate() {
            let mut solver = DoublePendulum.adaptive_solver(start(i), TOLERANCE).unwrap();
            solver.advance_to(5.0).unwrap();
            assert_close((end.unwrap() - solver.state()).amax(), 0.0, 1e-11);
        }
    }
}

#[test]
fn a_member_that_fails_gives_up_its_lane() {
    let mut members: Vec<_> = (0..100).map(orbit).collect();
    // It falls into the centre at t = π / √8.
    members[0].1 = [1.0, 0.0, 0.0, 0.0];
    members[9].1[2] = f64::NAN;
    for mut ensemble in at_each_level(members) {
        for (index, end) in ensemble.advance_to(TAU).into_iter().enumerate() {
            match index {
                0 => assert!(matches!(end, Err(Error::StepTooSmall { .. })), "{end:?}"),
                9 => assert!(matches!(end, Err(Error::NonFiniteState { index: 2, .. }))),
                _ => assert_close(end.unwrap()[1], 0.0, 1e-10),
            }
        }
        assert_close(ensemble.members()[0].time(), PI / 8.0_f64.sqrt(), 1e-9);
    }
}

#[test]
fn each_member_stops_at_its_own_events_in_turn() {
    let fixed = Ensemble::new(
        (0..100)
            .map(|index| orbit(index / 3 * 3))
            .filter(|it| it.1[0] > 0.5),
        0.05,
    )
    .unwrap();
    for (mut ensemble, is_fixed) in at_each_level((0..100).map(orbit))
        .map(|it| (it, false))
        .chain([(fixed, true)])
    {
        // They start on the axis, which is no crossing.
        for (half_turns, direction) in [(1.0, Direction::Falling), (2.0, Direction::Rising)] {
            let events = ensemble.advance_until(|_, y| y[1], f64::INFINITY);
            for (index, (event, member)) in events.into_iter().zip(ensemble.members()).enumerate() {
                let (event, rate) = (
                    event.unwrap().unwrap(),
                    if is_fixed { 1.0 } else { rate(index) },
                );
                assert_close(event.time, half_turns * PI / rate, 1e-11);
                assert_eq!(
                    (event.time, &event.state, event.direction),
                    (member.time(), member.state(), direction)
                );
            }
        }
    }
}

#[test]
fn a_brief_visit_within_one_step_is_an_event() {
    // Each reaches r = 1 + e at t = π / rate, and is beyond the limit only if its e is above 0.5 - 1e-9.
    for mut ensemble in at_each_level((0..100).map(orbit)) {
        let events = ensemble.advance_until(|_, y| y[0].hypot(y[1]) - (1.5 - 1e-9), 4.0);
        for (index, event) in events.into_iter().enumerate() {
            let (event, e) = (event.unwrap(), eccentricity(index));
            assert_eq!(event.is_some(), e >= 0.5, "{index}");
            let anomaly = ((1e-9 - 0.5) / e).acos();
            let time = event.map_or(4.0, |_| (anomaly - e * anomaly.sin()) / rate(index));
            assert_close(ensemble.members()[index].time(), time, 1e-8);
        }
    }
}

/// q = p0 sinh t, until it leaves the box.
#[hamiltonian(s = 4, stop = q * q - size * size)]
fn hilltop(q: f64, p: f64, size: f64) -> f64 {
    (p * p - q * q) / 2.0
}

#[test]
fn the_option_stop_reads_each_members_parameters() {
    let member = |index: usize| {
        (
            Hilltop { size: rate(index) },
            [0.0, (-0.1 * (index * 37 % 200) as f64).exp()],
        )
    };
    for mut ensemble in at_each_level((0..200).map(member)) {
        for (index, event) in ensemble.advance_to_stop(15.0).into_iter().enumerate() {
            let ((system, [_, p]), event) = (member(index), event.unwrap());
            let time = (system.size / p).asinh();
            assert_eq!(event.is_some(), time < 15.0);
            assert_close(ensemble.members()[index].time(), time.min(15.0), 1e-10);
        }
    }
}

#[test]
fn a_cap_keeps_every_members_steps_short() {
    for mut ensemble in at_each_level((0..20).map(|i| (Driven, [0.0, f64::from(i)]))) {
        ensemble.set_max_step_size(0.01).unwrap();
        // A sample leaves each member at its last whole step.
        assert!(ensemble.sample([2.005]).all(|ends| ends.is_ok()));
        assert!(
            ensemble
                .members()
                .iter()
                .all(|member| (1.995..=2.005).contains(&member.time()))
        );
    }
}

#[test]
fn bad_arguments_are_errors() {
    let (system, start) = orbit(1);
    for tolerance in [0.0, 1.0, f64::NAN] {
        assert!(matches!(
            system.adaptive_ensemble(&[start], tolerance),
            Err(Error::InvalidTolerance { .. })
        ));
        assert!(Survey::adaptive(1, tolerance, orbit).is_err());
    }
    for mut ensemble in at_each_level([(system, start); 8]) {
        assert!(matches!(
            ensemble.set_max_step_size(0.0),
            Err(Error::InvalidMaxStep { .. })
        ));
        assert_eq!(ensemble.advance_to_stop(1.0), [Err(Error::NoStop); 8]);
        assert!(
            ensemble
                .advance_until(|_, y| y[0], f64::NAN)
                .iter()
                .all(Result::is_err)
        );
        let ends = ensemble.advance_until(|t, _: &SVector<f64, 4>| (1.0 - t).sqrt() + 1.0, 2.0);
        assert!(
            ends.iter()
                .all(|end| matches!(end, Err(Error::NonFiniteEvent { .. })))
        );
    }
}

#[test]
fn neither_ranks_nor_threads_change_a_bit() {
    let escapes =
        |mut ensemble: Ensemble<Hilltop, 2>| ensemble.indices().zip(ensemble.advance_to_stop(15.0));
    let member = |index: usize| {
        (
            Hilltop { size: 1.0 },
            [0.0, (-0.02 * (index * 37 % 1000) as f64).exp()],
        )
    };
    let whole = || {
        escapes(Ensemble::adaptive((0..1000).map(member), TOLERANCE).unwrap()).collect::<Vec<_>>()
    };
    let (expected, survey) = (whole(), Survey::adaptive(1000, TOLERANCE, member).unwrap());
    for ranks in [1, 3, 50] {
        let mut results: Vec<_> = (0..ranks)
            .flat_map(|rank| survey.share(rank, ranks))
            .flat_map(escapes)
            .collect();
        results.sort_by_key(|(index, _)| *index);
        assert_eq!(results, expected);
    }
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(3)
        .build()
        .unwrap();
    assert_eq!(pool.install(whole), expected);
}
