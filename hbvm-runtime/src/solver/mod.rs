//! The solver for one trajectory.

mod drive;
#[cfg(feature = "std")]
mod leaving;
mod mechanics;
mod pile_up;
mod recent;

use core::fmt;

use nalgebra::SVector;

pub(crate) use self::pile_up::PileUp;
pub(crate) use self::recent::MOST_FUNCTIONS;
pub(crate) use self::recent::Recent;
use crate::System;
use crate::error::Error;
use crate::iterate::{Iteration, SmallFactors};
use crate::method::{Tables, rule};
use crate::num::Time;
use crate::problem::{Kernel, Prepared, array, vector};
use crate::simd::Level;
use crate::step::{Caches, Control, Gap, Goal, Stats, Track};
use crate::storage::{Origin, with_stack_for};

type Home<S, T, const N: usize> = <<S as Kernel<N>>::Origin as Origin>::Home<T>;

/// Integrates one trajectory of the system `S`, which has `N` state components.
///
/// [`System::solver`] makes one with a fixed step, and [`System::adaptive_solver`] one that picks
/// its own. A call that fails leaves it at the last good step, from where it can go on.
///
/// ```
/// use hbvm::prelude::*;
///
/// #[hamiltonian(s = 4)]
/// fn spring(q: f64, p: f64) -> f64 {
///     (p * p + q * q) / 2.0
/// }
///
/// // From q = 1 and p = 0, the motion is q = cos t.
/// let mut fixed = Spring.solver([1.0, 0.0], 0.1)?;
/// let mut adaptive = Spring.adaptive_solver([1.0, 0.0], 1e-12)?;
/// for solver in [&mut fixed, &mut adaptive] {
///     solver.advance_to(10.0)?;
///     assert!((solver.state()[0] - 10.0_f64.cos()).abs() < 1e-10);
///     assert!((solver.energy() - 0.5).abs() < 1e-14);
/// }
/// # Ok::<(), hbvm::Error>(())
/// ```
///
/// The examples of its methods use this `Spring`.
#[derive(Clone)]
pub struct Solver<S: System<N>, const N: usize> {
    pub(crate) prepared: Prepared<S, N>,
    pub(crate) level: Level,
    pub(crate) iteration: Iteration,
    pub(crate) track: Home<S, Track<S, N>, N>,
    /// The time and state that the user sees: the track's, unless `aside`.
    pub(crate) shown: (f64, SVector<f64, N>),
    /// Whether `shown` is an output between the track's steps, which go on unaltered by it.
    pub(crate) aside: bool,
    /// The time of the crossing that was last reported, which is not to be found again.
    pub(crate) last_crossing: Option<f64>,
    /// How the times between crossings that the user acted on have been shrinking.
    pub(crate) pile_up: PileUp,
    pub(crate) recent: Recent,
    pub(crate) stats: Stats,
    caches: Caches,
    factors: Home<S, SmallFactors<N>, N>,
}

pub(crate) fn check_state(time: f64, y: &[f64]) -> Result<(), Error> {
    match y.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Error::NonFiniteState {
            time,
            index,
            value: y[index],
        }),
        None => Ok(()),
    }
}

pub(crate) fn check_step(step: f64) -> Result<(), Error> {
    if step.is_finite() && step != 0.0 {
        Ok(())
    } else {
        Err(Error::InvalidStep { step })
    }
}

pub(crate) fn check_max_step(step: f64) -> Result<(), Error> {
    if step > 0.0 {
        Ok(())
    } else {
        Err(Error::InvalidMaxStep { step })
    }
}

pub(crate) fn check_tolerance(tolerance: f64) -> Result<(), Error> {
    if tolerance > 0.0 && tolerance < 1.0 {
        Ok(())
    } else {
        Err(Error::InvalidTolerance { tolerance })
    }
}

#[inline]
pub(crate) fn check_time(time: f64) -> Result<(), Error> {
    if time.is_finite() {
        Ok(())
    } else {
        Err(Error::NonFiniteTime { time })
    }
}

pub(crate) fn check_parameters<S: Kernel<N>, const N: usize>(system: &S) -> Result<(), Error> {
    let values = system.parameters();
    match S::INFO
        .parameter_names()
        .zip(values.as_ref())
        .find(|(_, value)| !value.is_finite())
    {
        Some((name, &value)) => Err(Error::NonFiniteParameter { name, value }),
        None => system.first_violation().map_or(Ok(()), |index| {
            let reason = S::REQUIREMENTS[index];
            Err(Error::InvalidSystem { reason })
        }),
    }
}

impl<S: System<N>, const N: usize> Solver<S, N> {
    pub(crate) fn fixed(system: S, y0: &[f64; N], h: f64) -> Result<Self, Error> {
        check_state(0.0, y0)?;
        check_parameters(&system)?;
        check_step(h)?;
        Self::starting(Prepared::new(system), y0, h, None)
    }

    pub(crate) fn adaptive(system: S, y0: &[f64; N], tolerance: f64) -> Result<Self, Error> {
        check_state(0.0, y0)?;
        check_parameters(&system)?;
        check_tolerance(tolerance)?;
        let prepared = Prepared::new(system);
        let h = Control::first_step(&prepared, 0.0, y0);
        let control = Some(Control::new(tolerance));
        Self::starting(prepared, y0, h, control)
    }

    fn starting(
        prepared: Prepared<S, N>,
        y0: &[f64; N],
        h: f64,
        control: Option<Control>,
    ) -> Result<Self, Error> {
        prepared.check_start(0.0, y0, h)?;
        Ok(Self::unchecked(prepared, Time::at(0.0), y0, h, control))
    }

    pub(crate) fn unchecked(
        prepared: Prepared<S, N>,
        time: Time,
        y: &[f64; N],
        h: f64,
        control: Option<Control>,
    ) -> Self {
        with_stack_for(Self::SCRATCH, || Self {
            track: Track::starting(&prepared, (time, y, 0.0), h, control).into(),
            prepared,
            level: Level::best(),
            iteration: Iteration::Auto,
            shown: (time.high, vector(*y)),
            aside: false,
            last_crossing: None,
            pile_up: PileUp::default(),
            recent: Recent::default(),
            stats: Stats::default(),
            caches: Caches::new(),
            factors: SmallFactors::new().into(),
        })
    }

    /// Takes one step, backwards if the step size is negative.
    ///
    /// # Errors
    /// If the step cannot be taken; the [`Error`] says why.
    pub fn step(&mut self) -> Result<(), Error> {
        self.advance(1)
    }

    /// Takes `n` steps.
    ///
    /// # Errors
    /// At the first step that cannot be taken. Those before it are kept.
    pub fn advance(&mut self, n: u64) -> Result<(), Error> {
        self.adopt_shown();
        self.run(Goal::Steps(n))
    }

    /// Goes forwards or backwards to exactly the time `t`. The last step is cut short to land
    /// there; the step size stays as it was.
    ///
    /// # Errors
    /// If `t` is not finite, and at the first step that cannot be taken.
    pub fn advance_to(&mut self, t: f64) -> Result<(), Error> {
        check_time(t)?;
        self.run(Goal::Land(t))
    }

    /// The state: (q, p), or a Lagrangian's (q, v).
    pub fn state(&self) -> &SVector<f64, N> {
        &self.shown.1
    }

    /// The time.
    pub fn time(&self) -> f64 {
        self.shown.0
    }

    /// H at the present time and state. For a Lagrangian it is v·∂L/∂v - L.
    pub fn energy(&self) -> f64 {
        self.prepared.energy(self.time(), array(self.state()))
    }

    /// The work done so far.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// The system, with its parameters.
    pub fn system(&self) -> &S {
        &self.prepared.system
    }

    /// The step size; for an adaptive solver, the one that it will try next.
    pub fn step_size(&self) -> f64 {
        self.track.h
    }

    /// The quadrature size k. With `k = auto` it is the one that the last step needed.
    pub fn quadrature_size(&self) -> usize {
        let finer = usize::from(S::Method::RULES.len() > 1);
        rule::<S::Method>(self.track.plan.ladder.rung + finer).k
    }

    /// Sets the clock and keeps the state. A time that is not finite, or at which the state misses a
    /// constraint, makes the next step an error.
    pub fn set_time(&mut self, t: f64) {
        self.adopt_shown();
        let work = self.work();
        // The last step's polynomial belongs to the old clock.
        let now = self.track.now_mut();
        (now.time, now.step, now.energy) = (Time::at(t), 0.0, f64::NAN);
        self.shown.0 = t;
        self.track.open_books(&self.prepared, work);
    }

    /// Chooses how steps solve their stage equations.
    pub fn set_iteration(&mut self, iteration: Iteration) {
        self.iteration = iteration;
    }

    /// Sets the step size, negative to make [`step`](Self::step) go backwards. An adaptive solver
    /// takes it as its next try.
    ///
    /// # Errors
    /// If `h` is zero or not finite. Nothing changes then.
    pub fn set_step_size(&mut self, h: f64) -> Result<(), Error> {
        check_step(h)?;
        self.adopt_shown();
        self.track.h = h;
        self.shorten_to(
            self.track
                .control
                .map_or(f64::INFINITY, |control| control.max_step),
        );
        Ok(())
    }

    /// Caps the length of adaptive steps, so that none can jump over a feature that the solver cannot see
    /// coming. Infinity lifts the cap, and a fixed step ignores it.
    ///
    /// # Errors
    /// If `h` is not positive. Nothing changes then.
    pub fn set_max_step_size(&mut self, h: f64) -> Result<(), Error> {
        check_max_step(h)?;
        if let Some(control) = &mut self.track.control {
            control.max_step = h;
            self.shorten_to(h);
        }
        Ok(())
    }

    /// Makes the next step no longer than `length`.
    pub(crate) fn shorten_to(&mut self, length: f64) {
        self.track.h = self.track.h.abs().min(length).copysign(self.track.h);
    }

    /// Replaces the state, given as an array or an `SVector`, and keeps the time.
    ///
    /// # Errors
    /// If a component is not finite, or the state misses a constraint or is singular. Nothing changes then.
    pub fn set_state(&mut self, y: impl Into<SVector<f64, N>>) -> Result<(), Error> {
        let y = y.into();
        check_state(self.time(), array(&y))?;
        self.prepared
            .check_start(self.time(), array(&y), self.track.h)?;
        let work = self.work();
        self.shown.1 = y;
        self.restart(work);
        Ok(())
    }

    /// Replaces the system's parameters.
    ///
    /// # Errors
    /// If one is not finite, fails an assertion, or does not suit the state. Nothing changes then.
    pub fn set_system(&mut self, system: S) -> Result<(), Error> {
        check_parameters(&system)?;
        let (prepared, work) = (Prepared::new(system), self.work());
        prepared.check_start(self.time(), array(self.state()), self.track.h)?;
        self.prepared = prepared;
        self.factors.forget();
        self.restart(work);
        Ok(())
    }

    /// Makes an output point the start of the next step.
    pub(crate) fn adopt_shown(&mut self) {
        if !self.aside {
            return;
        }
        match Gap::between(self.track.now().time, self.shown.0, self.track.h) {
            // The output was at the step's end in all but the rounding of the times.
            Gap::Sliver(_) => self.show_track(),
            _ => {
                let targets = self.track.targets;
                self.restart(self.work());
                self.track.targets = targets;
            }
        }
    }

    /// Starts again from what is shown and this much work, forgetting what earlier steps learned.
    fn restart(&mut self, work: f64) {
        let time = if self.aside {
            Time::at(self.shown.0)
        } else {
            self.track.now().time
        };
        with_stack_for(Self::SCRATCH, || {
            let start = (time, array(&self.shown.1), work);
            *self.track = Track::starting(&self.prepared, start, self.track.h, self.track.control);
        });
        self.aside = false;
    }

    pub(crate) fn show_track(&mut self) {
        self.shown = (self.track.now().time.high, vector(self.track.now().y));
        self.aside = false;
    }

    /// Shows an output point, leaving the track where it is.
    pub(crate) fn show(&mut self, time: f64, y: [f64; N]) {
        self.shown = (time, vector(y));
        self.aside = true;
    }
}

impl<S: System<N>, const N: usize> fmt::Debug for Solver<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver")
            .field("system", &S::INFO.name)
            .field("time", &self.time())
            .field("state", array(self.state()))
            .field("step_size", &self.step_size())
            .field("iteration", &self.iteration)
            .field("stats", &self.stats)
            .finish_non_exhaustive()
    }
}

/// Makes a solver use the given instruction set, so that tests and benchmarks can reach each one.
pub fn set_level<S: System<N>, const N: usize>(solver: &mut Solver<S, N>, level: Level) {
    solver.level = level;
}
