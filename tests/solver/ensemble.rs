//! Ensembles and surveys.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hbvm::__private::{Level, set_ensemble_level};
use hbvm::nalgebra::SVector;
use hbvm::prelude::*;
use hbvm::{Ensemble, Error, Survey};

use crate::problems::*;
use crate::systems::*;

fn orbit(index: usize) -> (Kepler, [f64; 4]) {
    (
        Kepler {
            mu: 1.0 + 0.003 * index as f64,
        },
        pericentre(0.3 + 0.002 * index as f64),
    )
}

/// The level decides whether these members run in packs, so the tests try each.
fn at(level: Level, mut ensemble: Ensemble<Kepler, 4>) -> Ensemble<Kepler, 4> {
    set_ensemble_level(&mut ensemble, level);
    ensemble
}

fn orbits(count: usize, level: Level) -> Ensemble<Kepler, 4> {
    at(level, Ensemble::new((0..count).map(orbit), 0.1).unwrap())
}

#[track_caller]
fn assert_as_single<const N: usize>(
    result: Result<SVector<f64, N>, Error>,
    (system, y0): (impl System<N>, [f64; N]),
    h: f64,
    t: f64,
) {
    let mut solver = system.solver(y0, h).unwrap();
    solver.advance_to(t).unwrap();
    let difference = (result.unwrap() - solver.state()).amax();
    assert!(
        difference <= 1e-12 * solver.state().amax(),
        "{difference:e}"
    );
}

#[test]
fn any_number_of_members_agrees_with_single_runs() {
    for level in Level::available() {
        for count in [0, 1, 5, 8, 19] {
            let mut ensemble = orbits(count, level);
            for t in [3.33, -2.0] {
                let results = ensemble.advance_to(t);
                assert_eq!(results.len(), count);
                results
                    .into_iter()
                    .enumerate()
                    .for_each(|(i, result)| assert_as_single(result, orbit(i), 0.1, t));
                assert!(ensemble.members().iter().all(|member| member.time() == t));
            }
        }
    }
}

fn assert_ensemble_as_single<const N: usize>(
    system: impl System<N> + Copy + Send + Sync,
    y0: [f64; N],
    h: f64,
) {
    let starts: Vec<_> = (0..9)
        .map(|i| y0.map(|y| y + 0.01 * f64::from(i)))
        .collect();
    let results = system.ensemble(&starts, h).unwrap().advance_to(10.5 * h);
    results
        .into_iter()
        .zip(starts)
        .for_each(|(result, y0)| assert_as_single(result, (system, y0), h, 10.5 * h));
}

#[test]
fn every_form_of_system_runs_as_an_ensemble() {
    assert_ensemble_as_single(DoublePendulum, [0.5, 0.8, 0.0, 0.0], 0.3);
    assert_ensemble_as_single(Driven, [0.0, 0.0], 0.5);
    assert_ensemble_as_single(StiffChain { omega: 100.0 }, STIFF_CHAIN_START, 0.1);
}

#[test]
fn a_member_that_fails_keeps_its_last_good_state_and_spares_the_rest() {
    for level in Level::available() {
        let mut members: Vec<_> = (0..16).map(orbit).collect();
        members[0].1 = [1.0, 0.0, 0.0, 0.0];
        members[3].1[2] = f64::NAN;
        members[9].0.mu = f64::INFINITY;
        let mut ensemble = at(level, Ensemble::new(members.clone(), 0.1).unwrap());
        for t in [2.0, 4.0] {
            for (i, result) in ensemble.advance_to(t).into_iter().enumerate() {
                match i {
                    0 => assert!(matches!(
                        result,
                        Err(Error::NoConvergence { .. } | Error::Singularity { .. })
                    )),
                    3 => assert!(matches!(
                        result,
                        Err(Error::NonFiniteState { index: 2, .. })
                    )),
                    9 => assert!(matches!(result, Err(Error::NonFiniteParameter { .. }))),
                    _ => assert_as_single(result, members[i], 0.1, t),
                }
            }
        }
        let fallen = &ensemble.members()[0];
        assert!(
            (0.9..1.111).contains(&fallen.time()) && fallen.state()[0] > 0.0,
            "{fallen:?}"
        );
        assert!(ensemble.advance_to(f64::NAN).iter().all(Result::is_err));
        assert!(Ensemble::new(members, 0.0).is_err());
    }
}

#[test]
fn samples_agree_with_single_runs() {
    for level in Level::available() {
        let (times, mut ensemble) = ([0.0, 0.25, 1.0, 2.77], orbits(10, level));
        for (t, results) in times.into_iter().zip(ensemble.sample(times)) {
            results
                .unwrap()
                .into_iter()
                .enumerate()
                .for_each(|(i, result)| assert_as_single(result, orbit(i), 0.1, t));
        }
        assert!(matches!(
            ensemble.sample([3.0, 3.1, 2.9]).last(),
            Some(Err(Error::TimeOutOfOrder { .. }))
        ));
    }
}

#[test]
fn members_reduce_to_values_and_report_progress() {
    let mut ensemble = Ensemble::new(
        (1..=20).map(|i| {
            (
                Oscillator {
                    stiffness: f64::from(i * i),
                },
                [1.0, 0.0],
            )
        }),
        0.05,
    )
    .unwrap();
    let done = Arc::new(AtomicUsize::new(0));
    let seen = Arc::clone(&done);
    ensemble.set_progress(move |count| _ = seen.fetch_max(count, Ordering::Relaxed));
    let phases = ensemble.reduce(|index, solver| {
        let first_zero = solver.crossings(|_, y| y[0], 10.0).next().unwrap()?;
        Ok(first_zero.time * (index + 1) as f64)
    });
    assert_eq!((phases.len(), done.load(Ordering::Relaxed)), (20, 20));
    phases
        .into_iter()
        .for_each(|phase| assert_close(phase.unwrap(), std::f64::consts::FRAC_PI_2, 1e-14));
}

#[test]
fn a_survey_gives_the_same_bits_however_it_is_shared() {
    for level in Level::available() {
        let whole = orbits(300, level).advance_to(1.0);
        let survey = Survey::new(300, 0.1, orbit).unwrap();
        assert_eq!(
            survey
                .batches()
                .flat_map(|batch| at(level, batch).advance_to(1.0))
                .collect::<Vec<_>>(),
            whole
        );
        for ranks in [2, 3, 50] {
            let batches = (0..ranks).flat_map(|rank| survey.share(rank, ranks));
            let mut results: Vec<_> = batches
                .flat_map(|batch| batch.indices().zip(at(level, batch).advance_to(1.0)))
                .collect();
            results.sort_by_key(|(index, _)| *index);
            assert!(results.into_iter().eq(whole.iter().copied().enumerate()));
        }
    }
}

#[cfg(feature = "rayon")]
#[test]
fn the_number_of_threads_changes_no_bit() {
    for level in Level::available() {
        let [one, three] = [1, 3].map(|threads| {
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            pool.install(|| orbits(100, level).advance_to(5.0))
        });
        assert_eq!(one, three);
    }
}
