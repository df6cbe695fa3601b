//! Steps by the two-grid iteration, one at a time or in a run.

use super::run::{Adaptive, Extent, Run, Sequel, Tally};
use super::{Attempt, Control, Plan, Stepper, is_finite};
use crate::iteration::{
    Effort, Extrapolation, Point, Target, TurnTable, Workspace, has_two_grids, is_small, rule,
    usual_guess,
};
use crate::lanes::{Block, Job, Lanes, WIDTH};
use crate::linear::{Matrix, Single, Tile};
use crate::method::Tables;
use crate::system::{Kernel, Prepared};

/// Which steps to solve. Both kinds share one job, as a second copy of the iteration would add a
/// third to the build.
enum Course<'a, S: Kernel<N>, const N: usize> {
    One(&'a Attempt<'a, S, N>),
    Run(Run<'a, S, N>),
}

impl<S: Kernel<N>, const N: usize> Course<'_, S, N> {
    #[inline(always)]
    fn step(&self) -> f64 {
        match self {
            Self::One(attempt) => attempt.h,
            Self::Run(run) => run.h,
        }
    }
}

/// The matrix from a step's moments to the next one's slope.
enum Guess {
    Usual(&'static Tile),
    ToBuild(Extrapolation),
}

impl Guess {
    #[inline]
    fn of<M: Tables>(wanted: Extrapolation) -> Self {
        usual_guess::<M>(wanted).map_or(Self::ToBuild(wanted), Self::Usual)
    }
}

#[derive(Default)]
struct Outcome {
    /// For the one step, only its rounds.
    tally: Tally,
    /// If the one step was solved.
    effort: Option<Effort>,
}

struct TwoGrid<'a, S: Kernel<N>, const N: usize> {
    prepared: &'a Prepared<S, N>,
    course: Course<'a, S, N>,
    noise: &'a [f64; N],
    guess: &'a [Block],
    turn: &'a [TurnTable],
    work: &'a mut Workspace<S, N>,
    to: &'a mut Point<S, N>,
}

impl<'a, S: Kernel<N>, const N: usize> Job for TwoGrid<'a, S, N> {
    type Output = Outcome;

    #[inline(always)]
    fn run<V: Lanes>(mut self, zero: V) -> Outcome {
        let rung = match &self.course {
            Course::One(attempt) => attempt.rung,
            Course::Run(_) => 0,
        };
        let rule = rule::<S::Method>(rung);
        // A length that is known spares every step its bounds checks.
        let size = rule.leading_blocks().pow(2) * WIDTH;
        let matrix = |blocks: &'a [Block]| Matrix::new(&blocks[..size], rule.s);
        let mut table = matrix(self.guess);
        let mut outcome = Outcome::default();
        let mut own;
        let mut in_registers = if const { is_small::<S, Single, N>(V::HAS_FREE_HALVES) } {
            own = Workspace::new(0.0);
            Some(&mut own)
        } else {
            None
        };
        // A loop for each step size, so that what depends on that alone is computed once.
        loop {
            let h = self.course.step();
            loop {
                let (from, draft) = match &self.course {
                    Course::One(attempt) => (attempt.from, attempt.draft),
                    Course::Run(run) => (&*run.from, None),
                };
                let attempt = Attempt {
                    from,
                    h,
                    draft,
                    rung,
                };
                let work = match &mut in_registers {
                    Some(own) => own,
                    // Held across the loop, its address would take a register that makes instructions longer.
                    None => core::hint::black_box(&mut *self.work),
                };
                let (solved, effort) = attempt
                    .stages(zero, self.prepared, self.noise, work)
                    .solve_on_two_grids(table, self.turn, attempt.guide().moment_rows(), self.to);
                let Course::Run(run) = &mut self.course else {
                    outcome.tally.rounds = effort.sweeps.into();
                    outcome.effort = solved.then_some(effort);
                    return outcome;
                };
                if !solved {
                    return outcome;
                }
                match run.after_step(self.prepared, effort, &mut self.to, &mut outcome.tally) {
                    Sequel::Repeat => table = run.steady_guess.map_or(table, |tile| matrix(tile)),
                    Sequel::Resize(tile) => break table = matrix(tile),
                    Sequel::End => return outcome,
                }
            }
        }
    }
}

impl<S: Kernel<N>, const N: usize> Stepper<'_, S, N> {
    /// `None` leaves the step to plain sweeps, which cope with noise and need no Jacobian.
    #[inline]
    pub(super) fn solve_on_two_grids(
        &mut self,
        afresh: bool,
        plan: &Plan<N>,
        attempt: &Attempt<S, N>,
        to: &mut Point<S, N>,
    ) -> Option<Effort> {
        if const { !has_two_grids::<S, N>() } || afresh || !self.level.is_common() {
            return None;
        }
        let target = Target::coarse_slope(attempt.rung);
        let guess = Guess::of::<S::Method>(attempt.extrapolation(plan.guess.terms, target));
        let effort = self
            .follow(Course::One(attempt), guess, &plan.noise.scales, to)
            .effort
            .filter(|_| is_finite(to));
        self.may_run = effort.is_some();
        effort
    }

    /// Takes a run of steps that starts with one of size `h`, with the results of [`step`](Self::step) or
    /// [`controlled_step`](Self::controlled_step), and returns how many. It may stop anywhere within
    /// `extent`, and does before any step that needs a remedy, which clears `may_run`. The steps end in
    /// `to` and `from` by turns.
    #[inline]
    pub fn repeat(
        &mut self,
        (plan, control, proposal): (&mut Plan<N>, Option<&mut Control>, &mut f64),
        from: &mut Point<S, N>,
        (h, extent): (f64, Extent),
        to: &mut Point<S, N>,
    ) -> u64 {
        let is_possible = const { has_two_grids::<S, N>() && S::Method::RULES.len() == 1 };
        if !is_possible || plan.noise.steps_left > 0 || plan.auto.implicit.is_some() {
            self.may_run = false;
            return 0;
        }
        let (terms, target) = (plan.guess.terms, Target::coarse_slope(0));
        let after = |earlier| Extrapolation::new(earlier, h, false, terms, target);
        let steady_guess = usual_guess::<S::Method>(after(h));
        let guess = match steady_guess {
            // The general way would make the step wait for a division.
            Some(tile) if from.step == h => Guess::Usual(tile),
            _ => Guess::of::<S::Method>(after(from.step)),
        };
        let most = if steady_guess.is_none() && from.step != h {
            // There is room to build one matrix only.
            1
        } else {
            extent.steps(0, from.time, h).max(1)
        };
        let course = Course::Run(Run {
            from,
            h,
            guess: &mut plan.guess,
            steady_guess,
            adaptive: control.map(|control| Adaptive {
                control,
                proposal,
                level: self.level,
                extent,
            }),
            most,
        });
        let tally = self.follow(course, guess, &plan.noise.scales, to).tally;
        self.may_run = tally.may_go_on;
        self.stats.rejected_steps += u64::from(tally.is_rejected);
        tally.taken
    }

    // Or its outcome would be stored in pieces and loaded whole, which stalls.
    #[inline(always)]
    fn follow<'a>(
        &'a mut self,
        course: Course<'a, S, N>,
        guess: Guess,
        noise: &'a [f64; N],
        to: &'a mut Point<S, N>,
    ) -> Outcome {
        if let Some((powers, angle)) = self.prepared.rotation(course.step())
            && !self.turn[0].prepare(self.level, powers, angle)
        {
            return Outcome::default();
        }
        let guess = match guess {
            Guess::Usual(tile) => tile,
            Guess::ToBuild(wanted) => {
                let rule = rule::<S::Method>(wanted.target.rung);
                self.table.prepare(self.level, rule, wanted);
                self.table.blocks()
            }
        };
        let job = TwoGrid {
            prepared: self.prepared,
            course,
            noise,
            guess,
            turn: self.turn,
            work: self.work,
            to,
        };
        let outcome = self.level.run_if_common(job);
        self.stats.iterations += outcome.tally.rounds;
        outcome
    }
}
