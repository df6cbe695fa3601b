//! Many trajectories of one Hamiltonian.

#[cfg(feature = "mpi")]
mod cluster;
#[cfg(feature = "mpi")]
mod dealer;
mod member;
mod pack;
mod survey;

use core::fmt;
use core::sync::atomic::{AtomicUsize, Ordering};
use std::sync::Arc;
use std::vec::Vec;

use nalgebra::SVector;
#[cfg(feature = "rayon")]
use rayon::prelude::*;

pub use self::member::Member;
use self::member::Settings;
pub use self::survey::Survey;
use crate::System;
use crate::analysis::{Order, until_error};
use crate::error::Error;
use crate::iterate::Iteration;
use crate::simd::{Level, WIDTH};
use crate::solver::{Solver, check_step, check_time};
use crate::step::Goal;

/// Many trajectories with one step size, run side by side in SIMD lanes, and on all cores with the
/// `rayon` feature.
///
/// Each member's result agrees with a single run to round-off, and is the same bit for bit on any
/// number of threads. A member that fails gets its own error and stays at its last good step.
///
/// With the `Spring` of [`Solver`]'s example:
///
/// ```
/// # use hbvm::prelude::*;
/// # #[hamiltonian(s = 4)]
/// # fn spring(q: f64, p: f64) -> f64 { (p * p + q * q) / 2.0 }
/// let starts = [[1.0, 0.0], [f64::NAN, 0.0]];
/// let ends = Spring.ensemble(&starts, 0.1)?.advance_to(2.0);
/// assert!((ends[0]?[0] - 2.0_f64.cos()).abs() < 1e-13);
/// assert!(ends[1].is_err());
/// # Ok::<(), hbvm::Error>(())
/// ```
#[derive(Clone)]
pub struct Ensemble<S, const N: usize> {
    members: Vec<Member<S, N>>,
    settings: Settings,
    /// The index of the first member, which is not 0 in a batch of a survey.
    offset: usize,
    progress: Option<Arc<dyn Fn(usize) + Send + Sync>>,
}

impl<S: System<N> + Send + Sync, const N: usize> Ensemble<S, N> {
    /// An ensemble whose members each have a system of their own, and so their own parameters.
    /// Time starts at 0.
    ///
    /// # Errors
    /// If `h` is zero or not finite. A state or parameter that is not finite is its member's error.
    pub fn new(
        members: impl IntoIterator<Item = (S, impl Into<SVector<f64, N>>)>,
        h: f64,
    ) -> Result<Self, Error> {
        check_step(h)?;
        Ok(Self::unchecked(members, h, 0))
    }

    fn unchecked(
        members: impl IntoIterator<Item = (S, impl Into<SVector<f64, N>>)>,
        h: f64,
        offset: usize,
    ) -> Self {
        let member = |(system, y)| Member::new(system, Into::into(y));
        let settings = Settings {
            h,
            iteration: Iteration::Auto,
            level: Level::best(),
        };
        Self {
            members: members.into_iter().map(member).collect(),
            settings,
            offset,
            progress: None,
        }
    }

    /// The members, each at its last good step.
    pub fn members(&self) -> &[Member<S, N>] {
        &self.members
    }

    /// The members' indices: `0..len`, or in a batch of a [`Survey`] their places in it.
    pub fn indices(&self) -> core::ops::Range<usize> {
        self.offset..self.offset + self.members.len()
    }

    /// Sets every member's clock and keeps its state.
    pub fn set_time(&mut self, t: f64) {
        self.members
            .iter_mut()
            .for_each(|member| member.set_time(t));
    }

    /// Chooses how steps solve their stage equations.
    pub fn set_iteration(&mut self, iteration: Iteration) {
        self.settings.iteration = iteration;
    }

    /// Has each later pass over the members call `report` with the number that are done so far.
    /// The calls come from the worker threads, so two may arrive out of order.
    pub fn set_progress(&mut self, report: impl Fn(usize) + Send + Sync + 'static) {
        self.progress = Some(Arc::new(report));
    }

    /// Takes every member to exactly the time `t`, and returns each one's state or error.
    pub fn advance_to(&mut self, t: f64) -> Vec<Result<SVector<f64, N>, Error>> {
        if let Err(error) = check_time(t) {
            return std::vec![Err(error); self.members.len()];
        }
        let settings = self.settings;
        self.for_each_pack(|_, members| {
            states(pack::advance(members, settings, Goal::Land(t)), members)
        })
    }

    /// For each of `times`, every member's state or error, computed as the iterator is read.
    ///
    /// As with [`Solver::sample`], output does not alter the steps: members stay at their last
    /// whole step. A time that is not finite or turns back gives an error that ends the iterator.
    pub fn sample(
        &mut self,
        times: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = Result<Vec<Result<SVector<f64, N>, Error>>, Error>> {
        let (mut order, settings) = (Order::default(), self.settings);
        until_error(times, move |t| {
            order.check(t)?;
            Ok(self.for_each_pack(|_, members| {
                let approached = pack::advance(members, settings, Goal::Approach(t));
                let mut aside = members.to_vec();
                let landed = pack::advance(&mut aside, settings, Goal::Land(t));
                states(
                    core::array::from_fn(|i| approached[i].and(landed[i])),
                    &aside,
                )
            }))
        })
    }

    /// Hands each member's index and a solver at its state to `measure`, and returns what that
    /// makes of it: an escape time, say, or a Lyapunov exponent. No trajectory is stored, and each
    /// member stays where its solver was left.
    pub fn reduce<T: Send>(
        &mut self,
        measure: impl Fn(usize, &mut Solver<S, N>) -> Result<T, Error> + Sync,
    ) -> Vec<Result<T, Error>> {
        let settings = self.settings;
        self.for_each_pack(|first, members| {
            core::array::from_fn(|i| {
                let member = members.get_mut(i)?;
                Some(member.solver(settings).and_then(|mut solver| {
                    let result = measure(first + i, &mut solver);
                    solver.adopt_shown();
                    member.system = solver.system().clone();
                    member.follow(&solver);
                    result
                }))
            })
        })
    }

    /// Gives `work` each run of [`WIDTH`] members with the first one's index, and joins the results.
    fn for_each_pack<T: Send>(
        &mut self,
        work: impl Fn(usize, &mut [Member<S, N>]) -> [Option<Result<T, Error>>; WIDTH] + Sync,
    ) -> Vec<Result<T, Error>> {
        let (done, progress, offset) = (AtomicUsize::new(0), &self.progress, self.offset);
        // Filled in place, so that the results are held only once. Every entry is overwritten.
        let mut results: Vec<_> = self
            .members
            .iter()
            .map(|_| Err(Error::NonFiniteTime { time: f64::NAN }))
            .collect();
        #[cfg(feature = "rayon")]
        let packs = self
            .members
            .par_chunks_mut(WIDTH)
            .zip(results.par_chunks_mut(WIDTH))
            // Left to itself, rayon makes shares so long that one thread ends well before another.
            .with_max_len(4);
        #[cfg(not(feature = "rayon"))]
        let packs = self
            .members
            .chunks_mut(WIDTH)
            .zip(results.chunks_mut(WIDTH));
        packs.enumerate().for_each(|(index, (members, places))| {
            for (place, result) in places
                .iter_mut()
                .zip(work(offset + index * WIDTH, members).into_iter().flatten())
            {
                *place = result;
            }
            if let Some(report) = progress {
                report(done.fetch_add(members.len(), Ordering::Relaxed) + members.len());
            }
        });
        results
    }
}

fn states<S: System<N>, const N: usize>(
    results: [Result<(), Error>; WIDTH],
    members: &[Member<S, N>],
) -> [Option<Result<SVector<f64, N>, Error>>; WIDTH] {
    core::array::from_fn(|i| {
        members
            .get(i)
            .map(|member| results[i].map(|()| *member.state()))
    })
}

impl<S, const N: usize> fmt::Debug for Ensemble<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ensemble")
            .field("members", &self.members.len())
            .field("step_size", &self.settings.h)
            .finish_non_exhaustive()
    }
}

/// Makes an ensemble use the given instruction set, so that tests and benchmarks can reach each one.
pub fn set_ensemble_level<S, const N: usize>(ensemble: &mut Ensemble<S, N>, level: Level) {
    ensemble.settings.level = level;
}
