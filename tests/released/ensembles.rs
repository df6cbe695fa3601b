//! Many trajectories. The feature `rayon` changes how they run, and adds no item.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use hbvm::nalgebra::Vector2;
use hbvm::prelude::*;
use hbvm::{Ensemble, Error, Member, Survey};

use crate::{Pendulum, SPRING, START, assert_close};

fn member(index: usize) -> (Pendulum, [f64; 2]) {
    (SPRING, [index as f64, 0.0])
}

#[test]
fn an_ensemble() -> Result<(), Error> {
    let mut ensemble: Ensemble<Pendulum, 2> = Ensemble::new((0..10).map(member), 0.25)?;
    let done = Arc::new(AtomicUsize::new(0));
    let seen = Arc::clone(&done);
    ensemble.set_progress(move |count: usize| _ = seen.fetch_max(count, Ordering::Relaxed));
    ensemble.set_iteration(Iteration::FixedPoint);
    ensemble.set_time(1.0);
    let ends: Vec<Result<Vector2<f64>, Error>> = ensemble.advance_to(2.0);
    assert_close(ends[9]?[0], 9.0 * 1.0_f64.cos());
    assert_eq!(done.load(Ordering::Relaxed), 10);

    let indices: Range<usize> = ensemble.indices();
    let last: &Member<Pendulum, 2> = &ensemble.members()[9];
    assert_eq!((indices, last.time()), (0..10, 2.0));
    assert_eq!((last.system(), last.state()), (&SPRING, &ends[9]?));

    let states = ensemble.sample([2.1]).next().unwrap()?;
    assert_close(states[1]?[0], 1.1_f64.cos());
    let energies = ensemble.reduce(|index, solver| Ok((index, solver.energy())));
    assert_eq!(energies[2]?.0, 2);
    assert_close(energies[2]?.1, 2.0);
    Ok(())
}

#[test]
fn starts_are_arrays_or_vectors() -> Result<(), Error> {
    let mut of_arrays = SPRING.ensemble(&[START], 0.25)?;
    let mut of_vectors = SPRING.ensemble(&[Vector2::from(START)], 0.25)?;
    assert_eq!(of_arrays.advance_to(1.0), of_vectors.advance_to(1.0));
    Ok(())
}

#[test]
fn a_survey() -> Result<(), Error> {
    let survey: Survey<_> = Survey::new(20, 0.25, member)?;
    let all: Vec<usize> = survey.batches().flat_map(|batch| batch.indices()).collect();
    assert_eq!(all, Vec::from_iter(0..20));
    let shares = (0..2).flat_map(|rank| survey.share(rank, 2));
    assert_eq!(shares.map(|batch| batch.members().len()).sum::<usize>(), 20);
    Ok(())
}

/// Only compiled here. `tests/mpi.rs` runs these calls.
#[cfg(feature = "mpi")]
#[allow(dead_code)]
fn on_a_cluster(world: &impl hbvm::mpi::traits::Communicator) -> Result<(), Error> {
    let survey = Survey::new(20, 0.25, member)?;
    let sink = |_: usize, end: Result<[f64; 2], Error>| end.map(drop);
    survey.gather(world, |batch| batch.advance_to(1.0), sink)?;
    survey.gather_balanced(world, |batch| batch.advance_to(1.0), sink)
}
