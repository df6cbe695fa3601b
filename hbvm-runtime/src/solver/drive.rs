//! Runs the step loop on a track, for one call.

use super::{Solver, check_time};
use crate::System;
use crate::error::Error;
use crate::iterate::Factors;
use crate::linalg::LuStorage;
use crate::method::Tables;
use crate::problem::{Extras, Kernel, Prepared, Projected};
use crate::simd::{Block, Job, Lanes, Level};
use crate::stages::{Point, StageLanes};
use crate::step::{
    Caches, Confinement, Ends, Goal, GuessPlan, SoloPilot, Stats, Stepper, Stop, Track, Watchdog,
    check_distance,
};
use crate::storage::{Array, with_stack_for};

impl<S: System<N>, const N: usize> Solver<S, N> {
    /// About the bytes that the iterations' scratch takes: eight arrays over all stages and what f keeps.
    pub(crate) const SCRATCH: usize = size_of::<Block>()
        * (<S::Method as Tables>::PerBlock::<()>::LEN
            * (8 * N + 2 * S::Carried::<()>::LEN + 4 * Projected::<S, (), N>::LEN)
            + <S::Method as Tables>::PerLeadingBlock::<()>::LEN
                * (8 * N + S::Entries::<()>::LEN + S::Anchors::<()>::LEN))
        + Confinement::<S, N>::SCRATCH;

    /// Moves the track, and shows where it ends.
    pub(crate) fn run(&mut self, goal: Goal) -> Result<(), Error> {
        with_stack_for(Self::SCRATCH, || {
            let steps = self.stats.steps;
            let result = self.drive(None, goal);
            if result.is_ok() || self.stats.steps != steps {
                self.show_track();
            }
            result
        })
    }

    /// The state at `t`, by a side step from the track's present point that leaves the track as it is.
    pub(crate) fn branch(&mut self, t: f64) -> Result<[f64; N], Error> {
        self.read_branch(t, |end| end.y)
    }

    /// What `read` makes of that side step's end.
    pub(super) fn read_branch<T>(
        &mut self,
        t: f64,
        read: impl FnOnce(&Point<S, N>) -> T,
    ) -> Result<T, Error> {
        with_stack_for(Self::SCRATCH, || {
            let mut side = Track::clone(&self.track);
            self.drive(Some(&mut side), Goal::Land(t))?;
            Ok(read(side.now()))
        })
    }

    fn drive(&mut self, side: Option<&mut Track<S, N>>, goal: Goal) -> Result<(), Error> {
        let mut side_stats = Stats::default();
        let (track, stats) = match side {
            Some(side) => (side, &mut side_stats),
            None => (&mut *self.track, &mut self.stats),
        };
        check_time(track.now().time.high)?;
        if const { !S::INFO.autonomous } {
            // `set_time` may have moved a constraint.
            let now = track.now();
            self.prepared
                .check_constraints(now.time.high, &now.y, track.h)?;
        }
        if let (Goal::Land(t) | Goal::Approach(t), None) = (goal, track.control) {
            check_distance(track.now().time, t, track.h)?;
        }
        let Track {
            ends,
            h,
            control,
            guess,
            plan,
            targets,
        } = track;
        let (free, level) = (&self.prepared, self.level);
        let (mut confinement, mut held, mut rest) = (Confinement::new(), None, goal);
        let watchdog = &mut Watchdog::new(goal.time());
        // The loop starts afresh on each piece of H.
        let result = loop {
            let prepared = held.as_ref().unwrap_or(free);
            let mut pilot = SoloPilot::new(
                (prepared, level, self.iteration),
                (h, control.as_mut(), plan),
                (free, &mut confinement),
                targets,
                (stats, watchdog),
                self.factors.borrow(),
            );
            let call = &mut Call {
                prepared,
                level,
                ends,
                guess,
                caches: &mut self.caches,
                goal: rest,
            };
            match level
                .run((&mut *call, &mut pilot))
                .or_else(|stop| call.recover(pilot, stop))
            {
                Ok(()) => break Ok(()),
                Err(Stop::Error(error)) => break Err(error),
                Err(_) => rest = call.goal,
            }
            held = Some(confinement.system(free, ends.now()));
            ends.now_mut().energy = f64::NAN;
        };
        if held.is_some() {
            ends.now_mut().energy = f64::NAN;
        }
        if let (Ok(()), Goal::Land(t) | Goal::OneTowards(t)) = (result, goal) {
            track.close_sliver(free, t);
        }
        #[cfg(feature = "std")]
        let result = match result {
            Err(error) if const { !S::TABLES.is_empty() } => Err(super::leaving::explain(
                error,
                &free.system,
                (track.now().y, track.h),
            )),
            _ => result,
        };
        self.stats.output_steps += side_stats.steps;
        match result {
            Err(error) if const { S::Extras::PIVOTS_VARY } => {
                Err(free.blame_pivots(error, &track.now().y))
            }
            _ => result,
        }
    }
}

/// The step loop's arguments, apart from the lanes.
struct Call<'a, S: Kernel<N>, const N: usize> {
    prepared: &'a Prepared<S, N>,
    level: Level,
    ends: &'a mut Ends<S, N>,
    guess: &'a mut GuessPlan,
    caches: &'a mut Caches,
    goal: Goal,
}

impl<S: Kernel<N>, const N: usize> Job for (&mut Call<'_, S, N>, &mut SoloPilot<'_, '_, S, N>) {
    type Output = Result<(), Stop>;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Result<(), Stop> {
        let (call, pilot) = self;
        let stepper = Stepper {
            packing: StageLanes(zero),
            level: call.level,
            system: &call.prepared.system,
            constants: &call.prepared.constants,
            ends: call.ends,
            guess: call.guess,
            caches: call.caches,
        };
        stepper.march(pilot, &mut call.goal)
    }
}

impl<S: Kernel<N>, const N: usize> Call<'_, S, N> {
    /// Goes on with more memory for a factorization, if that is what the loop stopped for.
    #[cold]
    #[inline(never)]
    fn recover(&mut self, pilot: SoloPilot<S, N>, stop: Stop) -> Result<(), Stop> {
        let Stop::NeedsStorage(size) = stop else {
            return Err(stop);
        };
        let (time, order) = (self.ends.now().time.high, size.rows);
        let go_on = |storage: LuStorage| {
            let made_from = &mut None;
            let mut pilot = pilot.with_factors(Factors { storage, made_from });
            self.level
                .run((&mut *self, &mut pilot))
                .or_else(|stop| self.recover(pilot, stop))
        };
        size.lend(go_on)
            .unwrap_or(Err(Error::MatrixTooLarge { time, order }.into()))
    }
}
