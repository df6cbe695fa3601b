//! Checkpoints of a system that is sized at run time, in the same format.

use std::vec::Vec;

use super::checkpoint::{
    Adaptive, Additions, Bits, Checkpoint, Counters, Factorization, Hints, Identity, LastStep,
    Saved, VERSION,
};
use super::resume::{
    CheckpointError, check_method, is_low, number, numbers, require, stats, stepping,
};
use super::save::method;
use crate::analysis::Trajectory;
use crate::iterate::Scheme;
use crate::large::Solver;
use crate::large::engine::Engine;
use crate::large::kernel::LargeKernel;
use crate::large::point::{Recipe, Track};
use crate::num::Time;
use crate::simd::WIDTH;
use crate::step::AutoPlan;

impl<S: LargeKernel> Solver<S> {
    /// Everything needed to go on from here later, through [`LargeSystem::resume`](crate::LargeSystem::resume).
    pub fn checkpoint(&self) -> Checkpoint {
        let (engine, mut parameters) = (&self.engine, Vec::new());
        let Track {
            now,
            h,
            control,
            plan,
            factored_at,
            ..
        } = &engine.track;
        self.system.each_parameter(&mut |_, numbers| {
            parameters.extend(numbers.iter().copied().map(Bits::of))
        });
        let all = |numbers: &[f64]| Bits::all(numbers.iter().copied());
        let moment = |j: usize| {
            Bits::all((0..now.y.len()).map(|c| now.moments_of(c)[j / WIDTH].0[j % WIDTH]))
        };
        Checkpoint(Saved {
            version: VERSION,
            system: Identity::new(S::INFO.name, S::INFO.fingerprint),
            method: method::<S::Method>(),
            parameters,
            time: Bits::of(self.time()),
            state: all(self.state().as_slice()),
            energy: Bits::of(self.energy()),
            between_steps: engine.aside,
            last_crossing: engine.last_crossing.map(Bits::of),
            step_size: Bits::of(*h),
            adaptive: control.map(Adaptive::of),
            iteration: engine.shop.iteration,
            counters: Counters::of(engine.stats),
            last_step: LastStep {
                time: [now.time.high, now.time.low].map(Bits::of),
                state: all(&now.y),
                state_low: all(&now.low),
                size: Bits::of(now.step),
                moments: (0..engine.shop.rule.s).map(moment).collect(),
                momenta_only: false,
            },
            hints: Hints {
                guess_terms: plan.guess.terms as u32,
                implicit: plan.auto.implicit,
                countdown: plan.auto.countdown,
                wait: plan.auto.wait,
                noise: Vec::new(),
                noise_steps_left: 0,
                rung: 0,
                rung_age: 0,
                factorization: plan.recipe.map(|Recipe { time, h }| Factorization {
                    scheme: Scheme::Blended,
                    rung: 0,
                    step_size: Bits::of(h),
                    time: Bits::of(time),
                    state: all(factored_at),
                    steps: 0,
                    fewest_sweeps: plan.fresh_sweeps,
                    wasted_sweeps: 0,
                }),
            },
            additions: Some(Additions {
                max_step_size: control
                    .map(|it| it.max_step)
                    .filter(|cap| cap.is_finite())
                    .map(Bits::of),
                work: now.work.map(Bits::of),
                kept: Vec::new(),
            }),
        })
    }

    pub(crate) fn resume(
        system: S,
        Checkpoint(saved): &Checkpoint,
    ) -> Result<Self, CheckpointError> {
        let other_system = || CheckpointError::OtherSystem {
            saved: saved.system.name.clone(),
        };
        if saved.system.fingerprint != Bits(S::INFO.fingerprint) {
            return Err(other_system());
        }
        check_method::<S::Method>(saved)?;
        let (mut rest, mut other) = (saved.parameters.iter().map(|bits| bits.get()), None);
        system.each_parameter(&mut |name, numbers| {
            let mut pairs = numbers
                .iter()
                .map(|&given| (given, rest.next().unwrap_or(f64::NAN)));
            let differing = pairs
                .find(|(given, saved)| given != saved)
                .map(|(_, saved)| CheckpointError::OtherParameter { name, saved });
            other = other.take().or(differing);
        });
        other
            .or(rest.next().map(|_| other_system()))
            .map_or(Ok(()), Err)?;

        let (mut y, (h, control)) = (std::vec![0.0; saved.state.len()], stepping(saved)?);
        read(&saved.state, &mut y, "state")?;
        let mut solver = Self::new(system, &y, h, None)
            .map_err(|_| CheckpointError::Damaged { field: "state" })?;
        let engine = &mut solver.engine;
        (engine.track.control, engine.shop.iteration) = (control, saved.iteration);
        restore_track(&mut engine.track, saved, engine.shop.rule.s)?;
        restore_shown(engine, saved, &y)?;
        (engine.stats, engine.last_crossing) = (stats(saved)?, saved.last_crossing.map(Bits::get));
        // The fingerprint cannot see constants defined outside the Hamiltonian, but the energy can.
        let [energy, size] = engine.shop.model.energy(engine.shown.0, &y);
        if (saved.energy.get() - energy).abs()
            > 1e-9 * size + 16.0 * engine.shop.model.energy_rounding(engine.shown.0, &y)
        {
            return Err(other_system());
        }
        Ok(solver)
    }
}

/// Fills `places` with as many finite numbers.
fn read(bits: &[Bits], places: &mut [f64], field: &'static str) -> Result<(), CheckpointError> {
    places
        .iter_mut()
        .zip(bits)
        .for_each(|(place, bits)| *place = bits.get());
    require(
        bits.len() == places.len() && places.iter().all(|number| number.is_finite()),
        field,
    )
}

fn restore_track(
    Track {
        now,
        plan,
        factored_at,
        ..
    }: &mut Track,
    saved: &Saved,
    s: usize,
) -> Result<(), CheckpointError> {
    let (last, hints, [high, low]) = (
        &saved.last_step,
        &saved.hints,
        numbers(&saved.last_step.time, "last_step.time")?,
    );
    (now.time, now.step) = (Time { high, low }, number(last.size, "last_step.size")?);
    now.work = numbers(
        saved.additions.as_ref().map_or(&[], |it| &it.work),
        "additions.work",
    )?;
    read(&last.state, &mut now.y, "last_step.state")?;
    read(&last.state_low, &mut now.low, "last_step.state_low")?;
    require(is_low(high, low), "last_step.time")?;
    require(
        now.y
            .iter()
            .zip(&now.low)
            .all(|(&high, &low)| is_low(high, low)),
        "last_step.state_low",
    )?;
    require(last.moments.len() == s, "last_step.moments")?;
    for (j, moment) in last.moments.iter().enumerate() {
        read(moment, factored_at, "last_step.moments")?;
        let blocks = now
            .moments
            .iter_mut()
            .skip(j / WIDTH)
            .step_by(s.div_ceil(WIDTH));
        blocks
            .zip(&*factored_at)
            .for_each(|(block, &value)| block.0[j % WIDTH] = value);
    }
    plan.guess.terms = hints.guess_terms as usize;
    plan.auto = AutoPlan {
        implicit: hints.implicit,
        countdown: hints.countdown,
        wait: hints.wait,
    };
    if let Some(made) = &hints.factorization {
        let [h, time] = numbers(&[made.step_size, made.time], "hints.factorization")?;
        (plan.recipe, plan.fresh_sweeps) = (Some(Recipe { time, h }), made.fewest_sweeps);
        read(&made.state, factored_at, "hints.factorization")?;
    }
    Ok(())
}

/// Shows the saved state `y`, which must be the track's or a side step from it.
fn restore_shown(engine: &mut Engine, saved: &Saved, y: &[f64]) -> Result<(), CheckpointError> {
    let (
        time,
        Track {
            now, h, control, ..
        },
    ) = (number(saved.time, "time")?, &engine.track);
    if !saved.between_steps {
        require(time == now.time.high && y == now.y, "state")?;
        engine.show_track();
        return Ok(());
    }
    let reach = control
        .map_or(0.0, |control| control.longest)
        .max(now.step.abs())
        .max(h.abs());
    // Another release may take other adaptive steps to get there.
    let tolerance = control
        .map_or(0.0, |control| 100.0 * control.tolerance)
        .max(1e-6);
    require(
        now.time.until(time).abs() <= 4.0 * reach && engine.show_time(time, None).is_ok(),
        "last_step",
    )?;
    let bound = tolerance * engine.shown.1.amax();
    require(
        engine
            .shown
            .1
            .iter()
            .zip(y)
            .all(|(reached, y)| (reached - y).abs() <= bound),
        "last_step",
    )?;
    engine.shown.1.copy_from_slice(y);
    Ok(())
}
