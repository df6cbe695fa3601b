//! Steps by the two-grid iteration, one at a time or in a run.

use super::control::Verdict;
use super::{Attempt, Control, GuessPlan, Plan, Stepper, guard, is_finite};
use crate::iteration::{
    Effort, Extrapolation, Point, Target, TurnTable, Unknown, Workspace, has_two_grids, is_small,
    rule, usual_guess,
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

/// Equal steps that need no remedy. Not leaving the job between them saves a tenth of a small step.
struct Run<'a, S: Kernel<N>, const N: usize> {
    from: &'a mut Point<S, N>,
    h: f64,
    guess: &'a mut GuessPlan,
    control: Option<Adaptive<'a>>,
    most: u64,
    /// The matrix of the guess after the run's first step, which may follow one of another size.
    steady_guess: Option<&'a Tile>,
}

/// What ends a run once it wants another step size.
struct Adaptive<'a> {
    control: &'a mut Control,
    proposal: &'a mut f64,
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
    /// Of the one step, or of the steps that the run took or rejected.
    rounds: u64,
    /// The steps that the run took.
    taken: u64,
    /// What became of the run's last step, if the control has ended the run.
    verdict: Option<Verdict>,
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

impl<S: Kernel<N>, const N: usize> Job for TwoGrid<'_, S, N> {
    type Output = Outcome;

    #[inline(always)]
    fn run<V: Lanes>(mut self, zero: V) -> Outcome {
        let h = self.course.step();
        let rung = match &self.course {
            Course::One(attempt) => attempt.rung,
            Course::Run(_) => 0,
        };
        let rule = rule::<S::Method>(rung);
        // A length that is known spares every step its bounds checks.
        let size = rule.leading_blocks().pow(2) * WIDTH;
        let mut table = Matrix::new(&self.guess[..size], rule.s);
        let mut outcome = Outcome::default();
        let mut own;
        let mut in_registers = if const { is_small::<S, Single, N>(V::HAS_FREE_HALVES) } {
            own = Workspace::new(0.0);
            Some(&mut own)
        } else {
            None
        };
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
                (outcome.rounds, outcome.effort) = (effort.sweeps.into(), solved.then_some(effort));
                return outcome;
            };
            let is_sound = solved && is_finite(self.to) && self.to.time.high.is_finite();
            if !is_sound || guard::is_singular(self.prepared, effort, 0, run.from, self.to) {
                return outcome;
            }
            if let Some(adaptive) = &mut run.control {
                let proposal = &mut *adaptive.proposal;
                let verdict = adaptive
                    .control
                    .judge(proposal, self.prepared, run.from, self.to);
                if verdict == Verdict::Shortest {
                    return outcome;
                } else if verdict == Verdict::Rejected || proposal.abs() != h.abs() {
                    outcome.verdict = Some(verdict);
                }
            }
            if let Some(tile) = run.steady_guess {
                table = Matrix::new(&tile[..size], rule.s);
            }
            let terms = run.guess.terms;
            run.guess.learn(effort, self.to);
            outcome.rounds += u64::from(effort.sweeps);
            if outcome.verdict == Some(Verdict::Rejected) {
                return outcome;
            }
            core::mem::swap(&mut run.from, &mut self.to);
            outcome.taken += 1;
            if outcome.taken == run.most || run.guess.terms != terms || outcome.verdict.is_some() {
                return outcome;
            }
        }
    }
}

impl<S: Kernel<N>, const N: usize> Attempt<'_, S, N> {
    #[inline]
    fn extrapolation_to_coarse_grid(&self, plan: &Plan<N>) -> Extrapolation {
        let target = Target {
            rung: self.rung,
            unknown: Unknown::CoarseSlope,
        };
        self.extrapolation(plan.guess.terms, target)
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
        let guess = Guess::of::<S::Method>(attempt.extrapolation_to_coarse_grid(plan));
        let effort = self
            .follow(Course::One(attempt), guess, &plan.noise.scales, to)
            .effort
            .filter(|_| is_finite(to));
        self.may_run = effort.is_some();
        effort
    }

    /// Takes up to `most` steps of size `h`, with the results of [`step`](Self::step) or
    /// [`controlled_step`](Self::controlled_step), and returns how many. It stops before any step that
    /// needs a remedy, which clears `may_run`, and when the proposal changes. The steps end in `to` and
    /// `from` by turns.
    #[inline]
    pub fn repeat(
        &mut self,
        (plan, control, proposal): (&mut Plan<N>, Option<&mut Control>, &mut f64),
        from: &mut Point<S, N>,
        (h, mut most): (f64, u64),
        to: &mut Point<S, N>,
    ) -> u64 {
        let is_possible = const { has_two_grids::<S, N>() && S::Method::RULES.len() == 1 };
        if !is_possible || plan.noise.steps_left > 0 || plan.auto.implicit.is_some() {
            self.may_run = false;
            return 0;
        }
        let after = |earlier| {
            let (rung, unknown) = (0, Unknown::CoarseSlope);
            Extrapolation::new(
                earlier,
                h,
                false,
                plan.guess.terms,
                Target { rung, unknown },
            )
        };
        let steady_guess = usual_guess::<S::Method>(after(h));
        let guess = match steady_guess {
            // The general way would make the step wait for a division.
            Some(tile) if from.step == h => Guess::Usual(tile),
            _ => Guess::of::<S::Method>(after(from.step)),
        };
        if steady_guess.is_none() && from.step != h {
            // There is room to build one matrix only.
            most = 1;
        }
        let course = Course::Run(Run {
            from,
            h,
            guess: &mut plan.guess,
            control: control.map(|control| Adaptive { control, proposal }),
            most,
            steady_guess,
        });
        let outcome = self.follow(course, guess, &plan.noise.scales, to);
        self.may_run = outcome.verdict.is_some() || outcome.taken == most;
        self.stats.rejected_steps += u64::from(outcome.verdict == Some(Verdict::Rejected));
        outcome.taken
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
        self.stats.iterations += outcome.rounds;
        outcome
    }
}
