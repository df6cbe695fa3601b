//! Lends a track the memory that its steps need, for one call.

use super::{Goal, Solver, Track, check_distance, check_time};
use crate::error::Error;
use crate::iteration::Workspace;
use crate::linear::Size;
use crate::step::{Factored, Failure, Stats, Stepper};
use crate::system::{Array, Kernel, System};

/// A workspace, if it is small enough to be inside the solver. Clearing one for each call would add up
/// to a third to a single step.
#[cfg(all(feature = "std", not(debug_assertions)))]
pub(super) type HeldWorkspace<S, const N: usize> = <S as Kernel<N>>::IfCompact<
    <<S as Kernel<N>>::Method as crate::method::Tables>::IfFewStages<Workspace<S, N>>,
>;

/// The stack has no room for one on a small device, nor in unoptimised code, which keeps some twenty
/// copies of a solver there.
#[cfg(any(not(feature = "std"), debug_assertions))]
pub(super) type HeldWorkspace<S, const N: usize> = [[Workspace<S, N>; 0]; 0];

/// The length of an array of arrays, taken as one.
const fn total_len<A: Array<B>, B: Array<T>, T>() -> usize {
    A::LEN * B::LEN
}

impl<S: System<N>, const N: usize> Solver<S, N> {
    const HOLDS_WORKSPACE: bool = total_len::<HeldWorkspace<S, N>, _, Workspace<S, N>>() > 0;

    /// Moves the track, and shows where it ends.
    pub(crate) fn run(&mut self, goal: Goal) -> Result<(), Error> {
        let steps = self.stats.steps;
        let result = self.drive(None, goal);
        if result.is_ok() || self.stats.steps != steps {
            self.show_track();
        }
        result
    }

    /// The state at `t`, by a side step from the track's present point that leaves the track as it is.
    pub(crate) fn branch(&mut self, t: f64) -> Result<[f64; N], Error> {
        let mut side = self.track.clone();
        self.drive(Some(&mut side), Goal::Land(t))?;
        Ok(side.now().y)
    }

    fn drive(&mut self, side: Option<&mut Track<S, N>>, mut goal: Goal) -> Result<(), Error> {
        let mut side_stats = Stats::default();
        let (track, stats) = match side {
            Some(side) => (side, &mut side_stats),
            None => (&mut self.track, &mut self.stats),
        };
        check_time(track.now().time.high)?;
        if let (Goal::Land(t) | Goal::Approach(t) | Goal::OneTowards(t), None) =
            (goal, track.control)
        {
            check_distance(track.now().time, t, track.h)?;
        }
        let mut on_stack;
        let work = if const { Self::HOLDS_WORKSPACE } {
            &mut self.work.as_mut()[0].as_mut()[0]
        } else {
            on_stack = Workspace::new(0.0);
            &mut on_stack
        };
        let mut stepper = Stepper {
            prepared: &self.prepared,
            level: self.level,
            iteration: self.iteration,
            can_shorten: false,
            last_jump: None,
            may_run: self.may_run,
            work,
            table: &mut self.table,
            turn: self.turn.as_mut(),
            factored: self.factors.borrow(),
            stats,
        };
        let result = match track.pursue(&mut stepper, &mut goal) {
            Ok(()) => Ok(()),
            Err(Failure::Error(error)) => Err(error),
            Err(Failure::NeedsRoom(size)) => pursue_with_room(track, &mut stepper, goal, size),
        };
        self.may_run = stepper.may_run;
        self.stats.output_steps += side_stats.steps;
        result
    }
}

/// Goes on towards `goal` with more memory for a factorization than the solver has.
#[cold]
#[inline(never)]
fn pursue_with_room<S: Kernel<N>, const N: usize>(
    track: &mut Track<S, N>,
    stepper: &mut Stepper<S, N>,
    mut goal: Goal,
    mut size: Size,
) -> Result<(), Error> {
    loop {
        let outcome = size.lend(&mut |room| {
            let made_from = &mut None;
            let mut stepper = Stepper {
                work: stepper.work,
                table: stepper.table,
                turn: stepper.turn,
                factored: Factored { room, made_from },
                stats: stepper.stats,
                ..*stepper
            };
            track.pursue(&mut stepper, &mut goal)
        });
        match outcome {
            Some(Ok(())) => return Ok(()),
            Some(Err(Failure::Error(error))) => return Err(error),
            Some(Err(Failure::NeedsRoom(more))) => size = more,
            None => {
                return Err(Error::MatrixTooLarge {
                    time: track.now().time.high,
                    order: size.rows,
                });
            }
        }
    }
}
