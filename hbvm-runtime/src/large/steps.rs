//! What the one step loop gets from a large system: its iterations, their remedies, and its step-size control.

use std::vec::Vec;

use super::iterate::{Means, Scratch, Solution};
use super::point::{Point, Recipe, Track};
use super::stages::Equations;
use super::workshop::Workshop;
use crate::error::Error;
use crate::iterate::{Iteration, Outcome, Scheme};
use crate::method::MAX_DEGREE;
use crate::num::{Magnitude, Time, compensated_add};
use crate::problem::{Balance, Form};
use crate::simd::WIDTH;
use crate::stages::{Extrapolation, Target, Unknown};
use crate::step::control::{Decision, LEAKING, UNSOLVED};
use crate::step::route::{Route, attempts};
use crate::step::{Attempt, Fault, Goal, Leg, Stats, Steps, Watchdog};

/// Factors serve until the step changes by this share, or takes this share more sweeps than the first with them.
const STALE: (f64, f64) = (0.05, 0.25);

/// Directions that are carried along the steps.
pub(super) struct Directions {
    /// The present point of each, and a place for the next.
    pub columns: Vec<[Point; 2]>,
    pub scratch: Scratch,
}

/// The steps of one call.
pub(super) struct Call<'a> {
    pub shop: &'a mut Workshop,
    pub track: &'a mut Track,
    pub stats: &'a mut Stats,
    pub directions: Option<&'a mut Directions>,
    pub watchdog: &'a mut Watchdog,
    pub tries: Tries,
}

/// What has been tried at the present step.
#[derive(Default)]
pub(super) struct Tries {
    failed: usize,
    error: Option<Error>,
    /// Whether the present attempt has factors of its own.
    is_fresh: bool,
    /// Whether an implicit one has failed with such.
    is_wary: bool,
    work: f64,
}

impl Call<'_> {
    /// The present attempt, if any is left. There is one grid, and one implicit iteration.
    fn attempt(&self) -> Option<Attempt> {
        let iteration = match self.shop.iteration {
            Iteration::Newton | Iteration::BlendedLinear => Iteration::Blended,
            other => other,
        };
        let is_possible = |attempt: &&Attempt| {
            matches!(
                attempt.route,
                Route::Sweeps(_) | Route::Implicit(Scheme::Blended)
            )
        };
        attempts(iteration, self.track.plan.auto.scheme())
            .iter()
            .filter(is_possible)
            .nth(self.tries.failed)
            .copied()
    }

    fn is_implicit(&self) -> bool {
        self.attempt()
            .is_some_and(|attempt| matches!(attempt.route, Route::Implicit(_)))
    }

    /// Gets the factors that the plan names, after making a new plan if the old one does not serve.
    fn factor(&mut self, h: f64, afresh: bool) -> Result<(), Error> {
        let (
            Track {
                now,
                plan,
                factored_at,
                ..
            },
            shop,
        ) = (&mut *self.track, &mut *self.shop);
        let recipe = plan
            .recipe
            .filter(|old| !afresh && (old.h - h).abs() <= STALE.0 * h.abs());
        self.tries.is_fresh = recipe.is_none();
        if self.tries.is_fresh {
            factored_at.copy_from_slice(&now.y);
            shop.factors.recipe = None;
        }
        let recipe = *plan.recipe.insert(recipe.unwrap_or(Recipe {
            time: now.time.high,
            h,
        }));
        if shop.factors.recipe != Some(recipe) {
            self.stats.factorizations += 1;
            shop.factors
                .factor((&shop.model, shop.rule), recipe, factored_at)?;
        }
        Ok(())
    }

    /// Solves for the state, or for one of the directions along its stages.
    fn iterate(&mut self, attempt: Attempt, h: f64, column: Option<usize>) -> Outcome {
        let (
            Workshop {
                model,
                shares,
                rule,
                level,
                scratch,
                factors,
                guesses,
                blends,
                ..
            },
            track,
        ) = (&mut *self.shop, &mut *self.track);
        let (from, to, scratch, base) = match (column, &mut self.directions) {
            (
                Some(column),
                Some(Directions {
                    columns,
                    scratch: own,
                }),
            ) => {
                let [from, to] = &mut columns[column];
                from.time = track.now.time;
                (&*from, to, own, Some((&track.now, &scratch.stages[..])))
            }
            _ => (&track.now, &mut track.next, scratch, None),
        };
        let means = match attempt.route {
            Route::Sweeps(patience) => {
                let form = if model.inverse_masses.is_some() {
                    Form::SecondOrder
                } else {
                    Form::General
                };
                let (terms, unknown) = (
                    if attempt.afresh {
                        0
                    } else {
                        track.plan.guess.terms
                    },
                    Unknown::of_sweeps(form),
                );
                let wanted =
                    Extrapolation::new(from.step, h, false, terms, Target { rung: 0, unknown });
                Means::Sweeps(guesses.blocks(*level, rule, wanted), patience)
            }
            _ => Means::Blended(factors, &blends[usize::from(self.tries.is_wary)]),
        };
        let equations = Equations {
            model,
            shares,
            rule,
            h,
            from,
        };
        Solution {
            equations,
            level: *level,
            scratch,
            base,
        }
        .find(means, to)
    }

    /// Carries the directions along a sound step. It gives their slack, or `None` if they cannot be solved for.
    fn carry(&mut self, attempt: Attempt, h: f64) -> Option<Magnitude> {
        let mut slack = Magnitude::INFINITY;
        for column in 0..self.directions.as_ref().map_or(0, |it| it.columns.len()) {
            let is_solved = self
                .iterate(attempt, h, Some(column))
                .evidence
                .shows_solution();
            let (
                Directions { columns, scratch },
                Workshop {
                    model,
                    shares,
                    rule,
                    level,
                    ..
                },
            ) = (self.directions.as_deref_mut()?, &*self.shop);
            let [from, to] = &columns[column];
            (is_solved && to.y.iter().all(|y| y.is_finite())).then_some(())?;
            if let Some(control) = self.track.control {
                let (equations, base) = (
                    Equations {
                        model,
                        shares,
                        rule,
                        h,
                        from,
                    },
                    Some((&self.track.now, &[][..])),
                );
                slack = slack.min(
                    Solution {
                        equations,
                        level: *level,
                        scratch,
                        base,
                    }
                    .slack(to, control.tolerance),
                );
            }
        }
        Some(slack)
    }

    /// Moves on from a failed attempt: to the next one, to a shorter step, or to an error.
    fn remedy(&mut self, error: Error, h: f64) -> Result<(), Error> {
        let (was_implicit, time) = (self.is_implicit(), self.track.now.time.high);
        // A singular matrix or a jump says more than a failure to converge.
        let error = self
            .tries
            .error
            .filter(|earlier| !matches!(earlier, Error::NoConvergence { .. }))
            .unwrap_or(error);
        (self.tries.error, self.tries.failed) = (Some(error), self.tries.failed + 1);
        if was_implicit && !self.tries.is_wary {
            // First come fresh factors, and then the paper's coefficients too.
            (
                self.tries.is_wary,
                self.tries.failed,
                self.track.plan.recipe,
            ) = (self.tries.is_fresh, self.tries.failed - 1, None);
        }
        // No remedy is worth its cost where a shorter step will do.
        let is_mild = self
            .track
            .control
            .is_some_and(|control| !control.has_room_to_spare(self.track.now.step));
        if self.attempt().is_some()
            && (was_implicit || self.track.plan.auto.implicit.is_some() || !is_mild)
        {
            return Ok(());
        }
        let (
            Track {
                now,
                h: proposal,
                control,
                ..
            },
            rates,
        ) = (&mut *self.track, &mut self.shop.scratch.noise);
        self.shop.model.field(time, &now.y, rates);
        if !rates.iter().all(|rate| rate.is_finite()) {
            return Err(Error::NonFiniteField { time });
        } else if control
            .as_mut()
            .ok_or(error)?
            .decide(proposal, time, h.abs(), UNSOLVED)
            == Decision::Shortest
        {
            return Err(Error::StepTooSmall { time, step: h });
        }
        self.stats.rejected_steps += 1;
        self.tries = Tries::default();
        Ok(())
    }

    /// Takes note of how a sound step was solved.
    fn learn(&mut self, attempt: Attempt, outcome: Outcome) {
        let (Track { next, plan, .. }, Workshop { model, rule, .. }) =
            (&mut *self.track, &*self.shop);
        plan.auto
            .succeeded(attempt.route, outcome.sweeps, usize::MAX);
        if let Route::Implicit(_) = attempt.route {
            if self.tries.is_fresh {
                plan.fresh_sweeps = outcome.sweeps;
            } else if f64::from(outcome.sweeps)
                > (1.0 + STALE.1) * f64::from(plan.fresh_sweeps) + 2.0
            {
                plan.recipe = None;
            }
        }
        let mut sizes = [[0.0; WIDTH]; MAX_DEGREE / WIDTH];
        for moments in
            next.moments[model.half * rule.leading_blocks()..].chunks(rule.leading_blocks())
        {
            for (sizes, moments) in sizes.iter_mut().zip(moments) {
                *sizes = core::array::from_fn(|lane| sizes[lane] + moments.0[lane].abs());
            }
        }
        plan.guess
            .learn_from(outcome.guess_error, &sizes.as_flattened()[..rule.s]);
    }
}

impl Steps for Call<'_> {
    type Value = f64;
    type Stop = Error;

    fn next_leg(&mut self, goal: Goal) -> Result<Option<Leg>, Error> {
        Ok(goal.next_leg(self.track.now.time, self.track.h))
    }

    fn solve(&mut self, h: f64) -> Result<Outcome, Error> {
        let Some(attempt) = self.attempt() else {
            return Ok(Outcome::UNTRIED);
        };
        if let Some(Err(error)) = self.is_implicit().then(|| self.factor(h, attempt.afresh)) {
            self.tries.error = Some(error);
            return Ok(Outcome::UNTRIED);
        }
        let outcome = self.iterate(attempt, h, None);
        self.stats.iterations += u64::from(outcome.sweeps);
        Ok(outcome)
    }

    fn completes(&mut self, h: f64) -> bool {
        let Track { now, next, .. } = &mut *self.track;
        if self.shop.model.balance == Balance::Worked {
            self.tries.work = self.shop.solution(now, h).work(next);
            next.work = compensated_add(now.work[0], now.work[1], self.tries.work, 0.0).into();
        }
        next.y
            .iter()
            .chain(&next.work)
            .fold(true, |all, number| all & number.is_finite())
    }

    fn jumps(&mut self, h: f64) -> bool {
        let Track { now, next, .. } = &mut *self.track;
        if !self.shop.solution(now, h).equations.checks_energy() {
            return false;
        }
        for point in [&mut *now, &mut *next] {
            point.energy = point
                .energy
                .or_else(|| Some(self.shop.model.energy(point.time.high, &point.y)));
        }
        self.shop
            .solution(now, h)
            .equations
            .jumps(next, self.tries.work)
    }

    fn fail(&mut self, fault: Fault, _: u32, h: f64) -> Result<(), Error> {
        let (time, iteration) = (self.track.now.time.high, self.shop.iteration);
        let error = match fault {
            Fault::Unsolved => Error::NoConvergence {
                time,
                step: h,
                iteration,
            },
            Fault::EnergyJump => Error::Singularity { time, step: h },
        };
        self.remedy(error, h)
    }

    fn keeps(&mut self, outcome: Outcome, h: f64) -> Result<bool, Error> {
        let (time, is_implicit) = (self.track.now.time.high, self.is_implicit());
        let Some((attempt, of_directions)) = self
            .attempt()
            .and_then(|attempt| Some((attempt, self.carry(attempt, h)?)))
        else {
            return self
                .remedy(Error::TangentFailed { time, step: h }, h)
                .map(|()| false);
        };
        self.learn(attempt, outcome);
        let (
            Track {
                now,
                next,
                h: proposal,
                control,
                ..
            },
            work,
        ) = (&mut *self.track, core::mem::take(&mut self.tries).work);
        if !next.time.high.is_finite() {
            return Err(Error::NonFiniteTime {
                time: next.time.high,
            });
        }
        if let Some(control) = control {
            let mut solution = self.shop.solution(now, h);
            let mut slack = solution.slack(next, control.tolerance).min(of_directions);
            if slack >= Magnitude::ONE && solution.equations.leaks(next, work, is_implicit) {
                slack = LEAKING;
            }
            match control.decide(proposal, time, h.abs(), slack) {
                Decision::Accepted => self.watchdog.count(time, h)?,
                Decision::Rejected => {
                    self.stats.rejected_steps += 1;
                    return Ok(false);
                }
                Decision::Shortest => return Err(Error::StepTooSmall { time, step: h }),
            }
        }
        if let Some(Directions { columns, .. }) = self.directions.as_deref() {
            let moves = |site: usize| columns.iter().flatten().any(|end| end.y[site] != 0.0);
            let Solution {
                equations, scratch, ..
            } = self.shop.solution(now, h);
            let longest = control.map_or(0.0, |control| control.longest);
            if equations.passes_jump(&scratch.stages, next, moves, longest) {
                return Err(Error::TangentAcrossJoin { time, step: h });
            }
        }
        self.stats.steps += 1;
        Ok(true)
    }

    fn advance(&mut self, landing: Option<f64>) {
        let Track { now, next, .. } = &mut *self.track;
        core::mem::swap(now, next);
        now.time = landing.map_or(now.time, Time::at);
        self.directions
            .iter_mut()
            .flat_map(|it| &mut it.columns)
            .for_each(|column| column.swap(0, 1));
    }
}
