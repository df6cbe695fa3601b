//! Many trajectories of one Hamiltonian.

#[cfg(feature = "mpi")]
mod cluster;
#[cfg(feature = "mpi")]
mod dealer;
#[cfg(feature = "gpu")]
mod gpu;
mod member;
mod pack;
mod pilot;
mod settings;
mod survey;
mod watch;

use core::fmt;
use core::sync::atomic::{AtomicUsize, Ordering};
use std::sync::Arc;
use std::vec::Vec;

use nalgebra::SVector;
#[cfg(feature = "rayon")]
use rayon::prelude::*;

#[cfg(feature = "gpu")]
pub use self::gpu::Gpu;
use self::member::Ending;
pub use self::member::Member;
use self::settings::{Settings, Task};
pub use self::survey::Survey;
use self::watch::{Closure, OwnStop, Watch};
use crate::System;
use crate::analysis::{Crossing, Order, until_error};
use crate::error::Error;
use crate::iterate::Iteration;
use crate::problem::Extras;
use crate::simd::{Level, WIDTH};
use crate::solver::{Solver, check_time};

/// Many trajectories, run side by side in SIMD lanes, on all cores with the `rayon` feature, and on a GPU
/// with the `gpu` feature.
///
/// Each member's result agrees with a single run, to round-off or with adaptive steps to their tolerance. It
/// is the same bit for bit on any number of threads. A member that fails gets its own error and stays at its last good step.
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
        Ok(Self::whole(members, Settings::fixed(h)?))
    }

    /// As [`new`](Self::new), but each member picks its own steps, as [`System::adaptive_solver`] does.
    ///
    /// # Errors
    /// If `tolerance` is not between 0 and 1.
    pub fn adaptive(
        members: impl IntoIterator<Item = (S, impl Into<SVector<f64, N>>)>,
        tolerance: f64,
    ) -> Result<Self, Error> {
        Ok(Self::whole(members, Settings::adaptive(tolerance)?))
    }

    fn whole(
        members: impl IntoIterator<Item = (S, impl Into<SVector<f64, N>>)>,
        settings: Settings,
    ) -> Self {
        let mut ensemble = Self::part(members, settings, 0);
        ensemble.settings = settings.for_members(ensemble.members.len());
        ensemble
    }

    fn part(
        members: impl IntoIterator<Item = (S, impl Into<SVector<f64, N>>)>,
        settings: Settings,
        offset: usize,
    ) -> Self {
        let member = |(system, y)| Member::new(system, Into::into(y));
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

    /// Caps the length of adaptive steps, as [`Solver::set_max_step_size`] does.
    ///
    /// # Errors
    /// If `h` is not positive. Nothing changes then.
    pub fn set_max_step_size(&mut self, h: f64) -> Result<(), Error> {
        self.settings.set_max_step_size(h)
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
        let task = self.task(t, None);
        self.for_each_part(&task, |members, report| {
            states(advance(members, &task, report), members)
        })
    }

    /// Takes each member to the first sign change of `g(t, y)`, and returns that. A member that meets none
    /// ends at `t_end` and gives `None`.
    ///
    /// Each is left at its event, and another call goes on to the next. Events are found as by
    /// [`Solver::crossings`], so `t_end` may be infinite. A GPU cannot run `g`, and is not used.
    ///
    /// ```
    /// # use hbvm::prelude::*;
    /// # #[hamiltonian(s = 4)]
    /// # fn spring(q: f64, p: f64) -> f64 { (p * p + q * q) / 2.0 }
    /// let mut ensemble = Spring.adaptive_ensemble(&[[0.0, 2.0], [0.0, 0.5]], 1e-12)?;
    /// let escapes = ensemble.advance_until(|_t, y| y[0] - 1.0, 10.0);
    /// assert!((escapes[0]?.unwrap().time - 0.5_f64.asin()).abs() < 1e-11);
    /// assert!(escapes[1]?.is_none());
    /// # Ok::<(), hbvm::Error>(())
    /// ```
    pub fn advance_until(
        &mut self,
        g: impl Fn(f64, &SVector<f64, N>) -> f64 + Sync,
        t_end: f64,
    ) -> Vec<Result<Option<Crossing<N>>, Error>> {
        self.advance_watching(&Closure(g), t_end)
    }

    /// As [`advance_until`](Self::advance_until), for the function in the system's option `stop`. That can
    /// use each member's parameters, and runs on a GPU too. Without the option, every result is an error.
    pub fn advance_to_stop(&mut self, t_end: f64) -> Vec<Result<Option<Crossing<N>>, Error>> {
        if !S::Extras::STOPS {
            return std::vec![Err(Error::NoStop); self.members.len()];
        }
        self.advance_watching(&OwnStop, t_end)
    }

    fn advance_watching(&mut self, watch: &dyn Watch<S, N>, t_end: f64) -> Vec<Ending<N>> {
        if t_end.is_nan() {
            return std::vec![Err(Error::NonFiniteTime { time: t_end }); self.members.len()];
        }
        let task = self.task(t_end, Some(watch));
        self.for_each_part(&task, |members, report| advance(members, &task, report))
    }

    /// For each of `times`, every member's state or error, computed as the iterator is read.
    ///
    /// As with [`Solver::sample`], output does not alter the steps: members stay at their last
    /// whole step. A time that is not finite or turns back gives an error that ends the iterator.
    pub fn sample(
        &mut self,
        times: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = Result<Vec<Result<SVector<f64, N>, Error>>, Error>> {
        let mut order = Order::default();
        until_error(times, move |t| {
            order.check(t)?;
            let (landing, mut approach) = (self.task(t, None), self.task(t, None));
            approach.lands = false;
            Ok(self.for_each_part(&landing, |members, report| {
                let approached = advance(members, &approach, report);
                let mut aside = members.to_vec();
                let landed = advance(&mut aside, &landing, &|_| {});
                let endings = approached.into_iter().zip(landed);
                states(endings.map(|(first, second)| first.and(second)), &aside)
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
        self.for_each_run(WIDTH, false, |first, members, _| {
            let reduce = |(index, member): (usize, &mut Member<S, N>)| {
                let mut solver = member.solver(&settings)?;
                let result = measure(index, &mut solver);
                member.system = solver.system().clone();
                member.follow(&mut solver);
                result
            };
            (first..).zip(members).map(reduce).collect()
        })
    }

    fn task<'a>(&self, target: f64, watch: Option<&'a dyn Watch<S, N>>) -> Task<'a, S, N> {
        let settings = Settings {
            #[cfg(feature = "gpu")]
            gpu: self
                .settings
                .gpu
                .filter(|_| self.settings.tries_sweeps() && watch.is_none_or(Watch::is_own)),
            ..self.settings
        };
        Task {
            settings,
            target,
            lands: true,
            watch,
        }
    }

    /// Gives `work` each queue of members, or each batch that a GPU takes at once.
    fn for_each_part<T: Send>(
        &mut self,
        task: &Task<S, N>,
        work: impl Fn(&mut [Member<S, N>], Report) -> Vec<Result<T, Error>> + Sync,
    ) -> Vec<Result<T, Error>> {
        let (batch, queue) = (task.settings.gpu_batch(), task.settings.queue);
        self.for_each_run(
            batch.unwrap_or(queue),
            batch.is_some(),
            |_, members, report| work(members, report),
        )
    }

    /// Gives `work` each run of `length` members with the first one's index, and joins the results. The runs
    /// are shared among the threads, unless they must go `in_turn`.
    fn for_each_run<T: Send>(
        &mut self,
        length: usize,
        in_turn: bool,
        work: impl Fn(usize, &mut [Member<S, N>], Report) -> Vec<Result<T, Error>> + Sync,
    ) -> Vec<Result<T, Error>> {
        let (done, progress, offset) = (AtomicUsize::new(0), &self.progress, self.offset);
        let report = |count| progress.iter().for_each(|report| report(count));
        // Filled in place, so that the results are held only once. Every entry is overwritten.
        let mut results: Vec<_> = self.members.iter().map(|_| Err(Error::NoStop)).collect();
        let run = |index: usize, members: &mut [Member<S, N>], places: &mut [Result<T, Error>]| {
            let within = |count| report(done.load(Ordering::Relaxed) + count);
            for (place, result) in
                places
                    .iter_mut()
                    .zip(work(offset + index * length, members, &within))
            {
                *place = result;
            }
            report(done.fetch_add(members.len(), Ordering::Relaxed) + members.len());
        };
        if in_turn {
            let runs = self
                .members
                .chunks_mut(length)
                .zip(results.chunks_mut(length));
            runs.enumerate()
                .for_each(|(index, (members, places))| run(index, members, places));
        } else {
            share_out((&mut self.members, &mut results), length, run);
        }
        results
    }
}

/// Is told how many members' worth of a run is done so far.
type Report<'a> = &'a (dyn Fn(usize) + Sync);

/// Gives `work` each run of `length` entries of two slices, with its number, on all threads.
fn share_out<A: Send, B: Send>(
    (first, second): (&mut [A], &mut [B]),
    length: usize,
    work: impl Fn(usize, &mut [A], &mut [B]) + Sync,
) {
    #[cfg(feature = "rayon")]
    let runs = (first
        .par_chunks_mut(length)
        .zip(second.par_chunks_mut(length)))
    // Left to itself, rayon makes shares so long that one thread ends well before another.
    .with_max_len((4 * WIDTH).div_ceil(length));
    #[cfg(not(feature = "rayon"))]
    let runs = first.chunks_mut(length).zip(second.chunks_mut(length));
    runs.enumerate()
        .for_each(|(index, (first, second))| work(index, first, second));
}

/// Carries out a task: as far as it can on any GPU, and from there on the processor.
fn advance<S: System<N> + Send + Sync, const N: usize>(
    members: &mut [Member<S, N>],
    task: &Task<S, N>,
    _report: Report,
) -> Vec<Ending<N>> {
    let mut endings = std::vec![None; members.len()];
    #[cfg(feature = "gpu")]
    gpu::advance(members, &mut endings, task, _report);
    share_out(
        (members, &mut endings),
        task.settings.queue,
        |_, members, endings| {
            pack::advance(members, endings, task);
        },
    );
    endings.into_iter().flatten().collect()
}

fn states<S: System<N>, const N: usize>(
    endings: impl IntoIterator<Item = Ending<N>>,
    members: &[Member<S, N>],
) -> Vec<Result<SVector<f64, N>, Error>> {
    let state = |(ending, member): (Ending<N>, &Member<S, N>)| ending.map(|_| *member.state());
    endings.into_iter().zip(members).map(state).collect()
}

impl<S, const N: usize> fmt::Debug for Ensemble<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ensemble")
            .field("members", &self.members.len())
            .field(self.settings.summary().0, &self.settings.summary().1)
            .finish_non_exhaustive()
    }
}

/// Makes an ensemble use the given instruction set, so that tests and benchmarks can reach each one.
pub fn set_ensemble_level<S, const N: usize>(ensemble: &mut Ensemble<S, N>, level: Level) {
    ensemble.settings.level = level;
}
