//! The one loop that solves, checks and accepts. Small systems, packs of them and large systems differ only in the
//! [`Steps`] that they give it.

use super::goal::{Goal, Leg};
use crate::iterate::Outcome;
use crate::simd::rarely;

/// Why an attempt failed its check.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    /// Nothing shows that the equations are solved.
    Unsolved,
    /// They are, but the solution has nothing to do with the motion.
    EnergyJump,
}

/// A present point, a place for the next, and the means to get there. They cannot pass a step that failed its check.
pub(crate) trait Steps {
    /// A number for each trajectory.
    type Value: Copy;
    /// Why they end a call early.
    type Stop;

    /// The step to try next, or `None` at the `goal`.
    fn next_leg(&mut self, goal: Goal) -> Result<Option<Leg<Self::Value>>, Self::Stop>;
    /// Runs the present attempt's iteration, and writes the step's end.
    fn solve(&mut self, h: Self::Value) -> Result<Outcome, Self::Stop>;
    /// Adds the work to a solved step, and says whether its end is finite.
    fn completes(&mut self, h: Self::Value) -> bool;
    /// Whether its energy jumps.
    fn jumps(&mut self, h: Self::Value) -> bool;
    /// Takes a failed attempt. Unless it stops the call, the loop tries again.
    fn fail(&mut self, fault: Fault, sweeps: u32, h: Self::Value) -> Result<(), Self::Stop>;
    /// Takes a sound step, and says whether it is accurate enough to keep.
    fn keeps(&mut self, outcome: Outcome, h: Self::Value) -> Result<bool, Self::Stop>;
    /// Makes the step's end the present point, at exactly the time of any `landing`.
    fn advance(&mut self, landing: Option<Self::Value>);
}

/// Takes steps until no more than a sliver is left of the way to `goal`, or they stop.
#[inline(always)]
pub(crate) fn march<T: Steps>(steps: &mut T, goal: &mut Goal) -> Result<(), T::Stop> {
    while let Some(Leg { h, landing }) = steps.next_leg(*goal)? {
        let outcome = steps.solve(h)?;
        let fault = if !(outcome.evidence.shows_solution() && steps.completes(h)) {
            Some(Fault::Unsolved)
        } else {
            steps.jumps(h).then_some(Fault::EnergyJump)
        };
        if let Some(fault) = fault {
            rarely();
            steps.fail(fault, outcome.sweeps, h)?;
        } else if steps.keeps(outcome, h)? {
            steps.advance(landing);
            goal.count_step();
        }
    }
    Ok(())
}
