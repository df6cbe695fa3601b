//! Runs: steps that need no remedy, taken one after another inside the job of the two-grid iteration.
//! Not leaving it between them saves a tenth of a small step.

use super::control::{Judgement, Verdict};
use super::{Control, GuessPlan, guard, is_finite};
use crate::iteration::{Effort, Extrapolation, Point, Target, Time, usual_guess};
use crate::lanes::Level;
use crate::linear::Tile;
use crate::system::{Kernel, Prepared};

/// How far a run may go.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    Steps(u64),
    /// Until a few steps before this time.
    Before(f64),
}

impl Extent {
    /// The length of a run that has `taken` steps up to `now`, and goes on in steps of `h`.
    #[inline(always)]
    pub(super) fn steps(self, taken: u64, now: Time, h: f64) -> u64 {
        match self {
            Self::Steps(steps) => steps,
            Self::Before(t) => {
                // The last two are left to the caller, and the cap keeps the quotient's error below one.
                let whole = (now.until(t) / h).abs().min(1e9) as u32;
                taken + u64::from(whole.saturating_sub(2))
            }
        }
    }
}

/// A run under way.
pub(super) struct Run<'a, S: Kernel<N>, const N: usize> {
    pub from: &'a mut Point<S, N>,
    pub h: f64,
    pub guess: &'a mut GuessPlan,
    /// The matrix of the guess between equal steps, if it is a constant.
    pub steady_guess: Option<&'static Tile>,
    pub adaptive: Option<Adaptive<'a>>,
    /// The run's length, unless its step size changes.
    pub most: u64,
}

/// What changes the size of a run's steps.
pub(super) struct Adaptive<'a> {
    pub control: &'a mut Control,
    pub proposal: &'a mut f64,
    pub level: Level,
    pub extent: Extent,
}

/// What a run has done.
#[derive(Default)]
pub(super) struct Tally {
    pub taken: u64,
    /// Of the steps that were taken or rejected.
    pub rounds: u64,
    /// Whether the control rejected the last step.
    pub is_rejected: bool,
    /// Whether the run has ended before a step that needs no remedy, for all that is known.
    pub may_go_on: bool,
}

/// What follows a step of a run.
pub(super) enum Sequel {
    /// A step of the same size.
    Repeat,
    /// A step of the run's new size, whose guess has this matrix.
    Resize(&'static Tile),
    End,
}

impl<'a, S: Kernel<N>, const N: usize> Run<'a, S, N> {
    /// Keeps the solved step that ends in `to`, if it is sound and accurate. `to` is then the place for the next.
    #[inline(always)]
    pub fn after_step(
        &mut self,
        prepared: &Prepared<S, N>,
        effort: Effort,
        to: &mut &'a mut Point<S, N>,
        tally: &mut Tally,
    ) -> Sequel {
        let is_sound = is_finite(to) && to.time.high.is_finite();
        if !is_sound || guard::is_singular(prepared, effort, 0, self.from, to) {
            return Sequel::End;
        }
        let mut change = None;
        if let Some(adaptive) = &mut self.adaptive {
            let mut judgement = Judgement {
                control: adaptive.control,
                proposal: adaptive.proposal,
                prepared,
                from: self.from,
                to,
            };
            match adaptive.level.run(&mut judgement) {
                Verdict::Shortest => return Sequel::End,
                Verdict::Rejected => tally.is_rejected = true,
                Verdict::Accepted { ratio } => {
                    let proposal = adaptive.proposal.abs();
                    change =
                        (proposal != self.h.abs()).then_some((ratio, proposal, adaptive.extent));
                }
            }
        }
        let terms = self.guess.terms;
        self.guess.learn(effort, to);
        tally.rounds += u64::from(effort.sweeps);
        if !tally.is_rejected {
            core::mem::swap(&mut self.from, to);
            tally.taken += 1;
            if tally.taken < self.most && self.guess.terms == terms {
                let Some((ratio, proposal, extent)) = change else {
                    return Sequel::Repeat;
                };
                // The ratio spares the next guess a division, but the control may have capped the step.
                self.h *= ratio;
                self.most = extent.steps(tally.taken, self.from.time, self.h);
                if let Some(tile) = self.guess_for(ratio)
                    && self.h.abs() == proposal
                    && tally.taken < self.most
                {
                    return Sequel::Resize(tile);
                }
            }
        }
        tally.may_go_on = true;
        Sequel::End
    }

    /// The matrix of the guess, if a step `ratio` times the last needs no table to be built.
    #[inline(always)]
    fn guess_for(&self, ratio: f64) -> Option<&'static Tile> {
        let wanted = Extrapolation {
            ratio,
            terms: self.guess.terms,
            same_start: false,
            target: Target::coarse_slope(0),
        };
        usual_guess::<S::Method>(wanted).filter(|_| S::INFO.turning_plane.is_none())
    }
}
