//! From a checkpoint to a solver.

use core::fmt;
use std::string::String;

use super::checkpoint::{Adaptive, Additions, Bits, Checkpoint, Counters, Hints, Saved};
use super::save::method;
use crate::System;
use crate::iterate::{Iteration, Recipe, Reuse, ReuseCost};
use crate::method::Tables;
use crate::num::{Rounded, Time};
use crate::problem::{Components, Prepared, array, vector};
use crate::simd::WIDTH;
use crate::solver::Solver;
use crate::step::{AutoPlan, Control, Ladder, Plan, Stats, Track};
use crate::storage::{Origin, with_stack_for};

/// Why a system cannot take up a [`Checkpoint`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum CheckpointError {
    /// It was made with another Hamiltonian.
    #[non_exhaustive]
    OtherSystem {
        /// The name of the system that made it.
        saved: String,
    },
    /// It was made with another method.
    #[non_exhaustive]
    OtherMethod {
        /// The method that made it.
        saved: String,
    },
    /// It was made with another value of a parameter.
    #[non_exhaustive]
    OtherParameter {
        /// The parameter.
        name: &'static str,
        /// Its value, or that of its first entry that differs, in the checkpoint.
        saved: f64,
    },
    /// A field is of the wrong length or out of range.
    #[non_exhaustive]
    Damaged {
        /// The field.
        field: &'static str,
    },
}

impl fmt::Display for CheckpointError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::OtherSystem { saved } => write!(
                f,
                "the checkpoint is from another Hamiltonian, `{saved}`, or from before it was edited; resume it with the one that made it"
            ),
            Self::OtherMethod { saved } => write!(
                f,
                "the checkpoint is from another method, {saved} or its like on other nodes; resume it with the options that made it"
            ),
            Self::OtherParameter { name, saved } => write!(
                f,
                "the checkpoint has {saved:?} for parameter `{name}`; resume with that value, then change it with `set_system`"
            ),
            Self::Damaged { field } => write!(
                f,
                "the checkpoint's `{field}` is damaged; go back to an earlier checkpoint"
            ),
        }
    }
}

impl core::error::Error for CheckpointError {}

impl<S: System<N>, const N: usize> Solver<S, N> {
    pub(crate) fn resume(
        system: S,
        Checkpoint(saved): &Checkpoint,
    ) -> Result<Self, CheckpointError> {
        check_origin(&system, saved)?;
        with_stack_for(Self::SCRATCH, || Self::restore(system, saved))
    }

    fn restore(system: S, saved: &Saved) -> Result<Self, CheckpointError> {
        let track = track(saved)?;
        let mut solver = Self::unchecked(
            Prepared::new(system),
            track.now().time,
            &track.now().y,
            track.h,
            None,
        );
        *solver.track = track;
        solver.restore_books(saved)?;
        solver.stats = stats(saved)?;
        solver.shown = (
            number(saved.time, "time")?,
            vector(numbers(&saved.state, "state")?),
        );
        solver.aside = saved.between_steps;
        solver.last_crossing = saved.last_crossing.map(Bits::get);
        solver.iteration = saved.iteration;
        solver.check_consistency()?;

        // The fingerprint cannot see constants defined outside the Hamiltonian, but the energy can.
        // Another release or machine may round it otherwise, so compare it with how H varies nearby.
        let (time, y, energy) = (solver.time(), *array(solver.state()), solver.energy());
        let displaced = |c| {
            solver.prepared.energy(
                time,
                &core::array::from_fn(|i| if i == c { y[i] * (1.0 + 1e-9) } else { y[i] }),
            )
        };
        let blur = (0..N).map(|c| (displaced(c) - energy).abs()).sum::<f64>() + 1e-9 * energy.abs();
        if (saved.energy.get() - energy).abs() > blur {
            return Err(CheckpointError::OtherSystem {
                saved: saved.system.name.clone(),
            });
        }
        Ok(solver)
    }

    /// Takes up the work and the invariants' values. Format 1 has no work, which then counts from its time on.
    fn restore_books(&mut self, saved: &Saved) -> Result<(), CheckpointError> {
        let Some(Additions { work, kept, .. }) = &saved.additions else {
            let (time, y) = (number(saved.time, "time")?, numbers(&saved.state, "state")?);
            self.track
                .ends
                .set_work(self.prepared.work_parts(0.0, time, &y));
            return require(!S::INTEGRATES_WORK && S::KEPT.is_empty(), "additions");
        };
        self.track.ends.set_work(numbers(work, "additions.work")?);
        let now = self.track.now();
        let present = self.prepared.targets(now.time.high, &now.y);
        require(kept.len() == present.as_ref().len(), "additions.kept")?;
        for (index, saved) in kept.iter().enumerate() {
            let ([value, error], present) =
                (numbers(saved, "additions.kept")?, present.as_ref()[index]);
            // A wrong value would pull the orbit away. H is held only if it is conserved.
            let is_near = (value - present.value).abs() <= 1e6 * (error + present.error) + 1e-200;
            require(
                is_near || (index == 0 && !S::CONSERVES_ENERGY),
                "additions.kept",
            )?;
            self.track.targets.as_mut()[index] = Rounded { value, error };
        }
        Ok(())
    }

    /// Checks the fields that a sound checkpoint ties to each other.
    fn check_consistency(&self) -> Result<(), CheckpointError> {
        let (now, (time, state)) = (self.track.now(), &self.shown);
        require(is_low(now.time.high, now.time.low), "last_step.time")?;
        require(
            (0..N).all(|c| is_low(now.y[c], now.low[c])),
            "last_step.state_low",
        )?;
        require(
            S::IS_SECOND_ORDER || !now.momenta_only,
            "last_step.momenta_only",
        )?;
        if !self.aside {
            require(*time == now.time.high, "last_step.time")?;
            return require(*array(state) == now.y, "state");
        }
        // An output lies in the last step or in the next, and a side step leads there.
        let control = self.track.control;
        let reach = control
            .map_or(0.0, |control| control.longest)
            .max(now.step.abs())
            .max(self.track.h.abs());
        require(now.time.until(*time).abs() <= 4.0 * reach, "last_step.time")?;
        let mut solver = self.clone();
        solver.iteration = Iteration::Auto;
        let aside = solver.branch(*time).unwrap_or([f64::NAN; N]);
        // Another release may take other adaptive steps to get there.
        let tolerance = control
            .map_or(0.0, |control| 100.0 * control.tolerance)
            .max(1e-6);
        let scales = S::INFO
            .form
            .floored::<N>(core::array::from_fn(|c| now.y[c].abs() + state[c].abs()));
        require(
            (0..N).all(|c| (aside[c] - state[c]).abs() <= tolerance * scales[c]),
            "last_step",
        )
    }
}

fn check_origin<S: System<N>, const N: usize>(
    system: &S,
    saved: &Saved,
) -> Result<(), CheckpointError> {
    let other_name =
        S::Origin::IS_HAND_WRITTEN && (saved.system.name != S::INFO.name || saved.state.len() != N);
    if saved.system.fingerprint != Bits(S::INFO.fingerprint) || other_name {
        return Err(CheckpointError::OtherSystem {
            saved: saved.system.name.clone(),
        });
    }
    check_method::<S::Method>(saved)?;
    let given = system.parameters();
    require(saved.parameters.len() == given.as_ref().len(), "parameters")?;
    let mut parameters = S::INFO
        .parameter_names()
        .zip(saved.parameters.iter().map(|bits| bits.get()))
        .zip(given.as_ref());
    match parameters.find(|((_, saved), given)| saved != *given) {
        Some(((name, saved), _)) => Err(CheckpointError::OtherParameter { name, saved }),
        None => Ok(()),
    }
}

fn track<S: System<N>, const N: usize>(saved: &Saved) -> Result<Track<S, N>, CheckpointError> {
    let (h, control) = stepping(saved)?;
    let last = &saved.last_step;
    let [high, low] = numbers(&last.time, "last_step.time")?;
    let mut track = Track::<S, N>::new(
        Time { high, low },
        &numbers(&last.state, "last_step.state")?,
        h,
        control,
    );
    track.guess.terms = saved.hints.guess_terms as usize;
    track.plan = plan::<S::Method, N>(&saved.hints)?;

    let now = track.now_mut();
    now.low = numbers(&last.state_low, "last_step.state_low")?;
    now.step = number(last.size, "last_step.size")?;
    now.momenta_only = last.momenta_only;
    require(
        last.moments.len() == S::Method::RULES[0].s,
        "last_step.moments",
    )?;
    for (j, moment) in last.moments.iter().enumerate() {
        for (block, value) in now.moments.as_mut()[j / WIDTH]
            .iter_mut()
            .zip(numbers::<N>(moment, "last_step.moments")?)
        {
            block.0[j % WIDTH] = value;
        }
    }
    Ok(track)
}

fn plan<M: Tables, const N: usize>(hints: &Hints) -> Result<Plan<N>, CheckpointError> {
    require(
        hints.rung == 0 || (hints.rung as usize) < M::RULES.len() - 1,
        "hints.rung",
    )?;
    let (mut recipe, mut cost) = (None, ReuseCost::default());
    if let Some(made) = &hints.factorization {
        let [h, time] = numbers(&[made.step_size, made.time], "hints.factorization")?;
        let y = numbers(&made.state, "hints.factorization")?;
        recipe = Some(Recipe {
            scheme: made.scheme,
            rung: made.rung as usize,
            h,
            time,
            y,
        });
        cost = ReuseCost {
            steps: made.steps,
            fewest: made.fewest_sweeps,
            wasted: made.wasted_sweeps,
        };
    }
    Ok(Plan {
        auto: AutoPlan {
            implicit: hints.implicit,
            countdown: hints.countdown,
            wait: hints.wait,
        },
        ladder: Ladder {
            rung: hints.rung as usize,
            age: hints.rung_age,
        },
        reuse: Reuse { recipe, cost },
    })
}

/// The step size, and any control of it.
pub(super) fn stepping(saved: &Saved) -> Result<(f64, Option<Control>), CheckpointError> {
    let h = number(saved.step_size, "step_size")?;
    require(h != 0.0, "step_size")?;
    let control = saved.adaptive.map(
        |Adaptive {
             tolerance,
             last_ideal,
             longest,
         }| {
            let [tolerance, last_ideal, longest] =
                numbers(&[tolerance, last_ideal, longest], "adaptive")?;
            require((Control::TIGHTEST..1.0).contains(&tolerance), "adaptive")?;
            let cap = saved.additions.as_ref().and_then(|it| it.max_step_size);
            let max_step = cap.map_or(f64::INFINITY, Bits::get);
            require(max_step >= h.abs(), "additions.max_step_size")?;
            Ok(Control {
                max_step,
                tolerance,
                last_ideal,
                longest,
            })
        },
    );
    Ok((h, control.transpose()?))
}

pub(super) fn stats(saved: &Saved) -> Result<Stats, CheckpointError> {
    let Counters {
        steps,
        iterations,
        factorizations,
        rejected_steps,
        output_steps,
    } = saved.counters;
    let counters = [
        steps,
        iterations,
        factorizations,
        rejected_steps,
        output_steps,
    ];
    require(counters.iter().all(|&count| count < 1 << 63), "counters")?;
    Ok(Stats {
        steps,
        iterations,
        factorizations,
        rejected_steps,
        output_steps,
    })
}

pub(super) fn check_method<M: Tables>(saved: &Saved) -> Result<(), CheckpointError> {
    if saved.method.fingerprint != method::<M>().fingerprint {
        return Err(CheckpointError::OtherMethod {
            saved: saved.method.name.clone(),
        });
    }
    Ok(())
}

/// A low part is what rounding left over, so it is within an ulp or so of its high part.
pub(super) fn is_low(high: f64, low: f64) -> bool {
    low.abs() <= 2.0 * f64::EPSILON * high.abs() || high == 0.0 && low.abs() < f64::MIN_POSITIVE
}

pub(super) fn require(sound: bool, field: &'static str) -> Result<(), CheckpointError> {
    if sound {
        Ok(())
    } else {
        Err(CheckpointError::Damaged { field })
    }
}

pub(super) fn number(bits: Bits, field: &'static str) -> Result<f64, CheckpointError> {
    numbers(&[bits], field).map(|[number]| number)
}

/// Exactly `LEN` finite numbers.
pub(super) fn numbers<const LEN: usize>(
    bits: &[Bits],
    field: &'static str,
) -> Result<[f64; LEN], CheckpointError> {
    require(
        bits.len() == LEN && bits.iter().all(|bits| bits.get().is_finite()),
        field,
    )?;
    Ok(core::array::from_fn(|i| bits[i].get()))
}
