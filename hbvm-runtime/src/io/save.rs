//! From a solver to a checkpoint.

use std::format;

use super::checkpoint::{
    Adaptive, Additions, Bits, Checkpoint, Counters, Factorization, Hints, Identity, LastStep,
    Saved, VERSION,
};
use crate::System;
use crate::method::Tables;
use crate::problem::{Components, array};
use crate::solver::Solver;
use crate::step::{Control, Stats};

pub(super) fn method<M: Tables>() -> Identity {
    let rule = &M::RULES[0];
    // A ladder is known by its first rung, inverted to tell it from that rule alone.
    match M::RULES.len() {
        1 => Identity::new(format!("HBVM({},{})", rule.k, rule.s), rule.fingerprint),
        _ => Identity::new(format!("HBVM(auto,{})", rule.s), !rule.fingerprint),
    }
}

impl Adaptive {
    pub(super) fn of(control: Control) -> Self {
        let [tolerance, last_ideal, longest] =
            [control.tolerance, control.last_ideal, control.longest].map(Bits::of);
        Self {
            tolerance,
            last_ideal,
            longest,
        }
    }
}

impl Counters {
    pub(super) fn of(stats: Stats) -> Self {
        let Stats {
            steps,
            iterations,
            factorizations,
            rejected_steps,
            output_steps,
        } = stats;
        Self {
            steps,
            iterations,
            factorizations,
            rejected_steps,
            output_steps,
        }
    }
}

impl<S: System<N>, const N: usize> Solver<S, N> {
    /// Everything needed to go on from here later, through [`System::resume`].
    pub fn checkpoint(&self) -> Checkpoint {
        let (now, plan, stats) = (self.track.now(), &self.track.plan, self.stats);
        let max_step = self
            .track
            .control
            .map(|control| control.max_step)
            .filter(|cap| cap.is_finite());
        // What a second-order step leaves in the positions' places is left over from earlier steps.
        let moment = |j| {
            now.moment(j).into_iter().enumerate().map(|(c, m)| {
                if now.momenta_only && c < N / 2 {
                    0.0
                } else {
                    m
                }
            })
        };
        let targets = self.track.targets.as_ref();
        let is_plain = max_step.is_none() && targets.is_empty() && S::CONSERVES_ENERGY;
        let saved = Saved {
            version: if is_plain { 1 } else { VERSION },
            additions: (!is_plain).then(|| Additions {
                max_step_size: max_step.map(Bits::of),
                work: now.work.map(Bits::of),
                kept: targets
                    .iter()
                    .map(|it| [it.value, it.error].map(Bits::of))
                    .collect(),
            }),
            system: Identity::new(S::INFO.name, S::INFO.fingerprint),
            method: method::<S::Method>(),
            parameters: Bits::all(self.system().parameters().as_ref().iter().copied()),
            time: Bits::of(self.time()),
            state: Bits::all(*array(self.state())),
            energy: Bits::of(self.energy()),
            between_steps: self.aside,
            last_crossing: self.last_crossing.map(Bits::of),
            step_size: Bits::of(self.track.h),
            adaptive: self.track.control.map(Adaptive::of),
            iteration: self.iteration,
            counters: Counters::of(stats),
            last_step: LastStep {
                time: [now.time.high, now.time.low].map(Bits::of),
                state: Bits::all(now.y),
                state_low: Bits::all(now.low),
                size: Bits::of(now.step),
                moments: (0..S::Method::RULES[0].s)
                    .map(|j| Bits::all(moment(j)))
                    .collect(),
                momenta_only: now.momenta_only,
            },
            hints: Hints {
                guess_terms: self.track.guess.terms as u32,
                implicit: plan.auto.implicit,
                countdown: plan.auto.countdown,
                wait: plan.auto.wait,
                noise: Bits::all([0.0; N]),
                noise_steps_left: 0,
                rung: plan.ladder.rung as u32,
                rung_age: plan.ladder.age,
                factorization: plan.reuse.recipe.as_ref().map(|recipe| Factorization {
                    scheme: recipe.scheme,
                    rung: recipe.rung as u32,
                    step_size: Bits::of(recipe.h),
                    time: Bits::of(recipe.time),
                    state: Bits::all(recipe.y),
                    steps: plan.reuse.cost.steps,
                    fewest_sweeps: plan.reuse.cost.fewest,
                    wasted_sweeps: plan.reuse.cost.wasted,
                }),
            },
        };
        Checkpoint(saved)
    }
}
