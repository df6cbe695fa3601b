//! Up to eight members stepping together, one in each lane.
//!
//! A pack takes only steps that need no matrix and no second try. Any other step each member takes
//! alone, so that errors and remedies are the single solver's. Packs are always the same runs of
//! eight members, which is why results do not depend on how they are shared among threads or ranks.

use super::member::{Member, Settings};
use crate::System;
use crate::error::Error;
use crate::iterate::{Iteration, Outcome, Scheme, has_two_grids};
use crate::linalg::Matrix;
use crate::method::{Tables, rule};
use crate::problem::{Components, Kernel, Prepared, vector};
use crate::simd::{Block, Job, Lanes, Precision, Vector, WIDTH};
use crate::stages::{Equations, MemberLanes, Pack, Point};
use crate::step::{Attempt, Caches, Ends, Fault, Goal, GuessPlan, Pilot, Stepper, check_distance};
use crate::storage::{Array, Origin};

/// With fewer members than this, stages in lanes are faster.
const FEWEST: usize = 6;
/// With more blocks of stages than this the gain is gone: one trajectory fills the processor.
const MOST_BLOCKS: usize = 128;
/// Steps in a row that the members must take alone before the pack breaks up.
const SETBACKS: u32 = 4;

/// Takes up to [`WIDTH`] members to the goal, which is `Land` or `Approach`.
pub(super) fn advance<S: System<N>, const N: usize>(
    members: &mut [Member<S, N>],
    settings: Settings,
    goal: Goal,
) -> [Result<(), Error>; WIDTH] {
    let mut results = [Ok(()); WIDTH];
    if const { suits_lanes::<S, N>() }
        && !(const { sweeps_in_double::<S, N>() } && settings.level.is_filled_by_one_trajectory())
        && matches!(settings.iteration, Iteration::Auto | Iteration::FixedPoint)
        && let Goal::Land(target) | Goal::Approach(target) = goal
    {
        advance_together(members, settings, goal, target, &mut results);
    }
    // Those that left the pack have further to go; the rest have at most a sliver.
    for (member, result) in members.iter_mut().zip(&mut results) {
        let arrived = matches!(goal, Goal::Land(target) if member.time.until(target) == 0.0);
        if result.is_ok() {
            *result = if arrived {
                member.check()
            } else {
                member.run_alone(settings, goal).map(drop)
            };
        }
    }
    results
}

const fn suits_lanes<S: System<N>, const N: usize>() -> bool {
    let rules = S::Method::RULES;
    // Each member would need its own table for a rotation.
    let rotates = has_two_grids::<S, N>() && S::ROTATION.is_some();
    !S::Origin::IS_HAND_WRITTEN
        && !rotates
        && !S::IS_WATCHED
        && rules.len() == 1
        && N * rules[0].stages <= MOST_BLOCKS
}

/// The same iteration runs on either packing, and this one may be quicker with stages in the lanes.
const fn sweeps_in_double<S: System<N>, const N: usize>() -> bool {
    has_two_grids::<S, N>() && !S::Precision::IS_SINGLE
}

fn advance_together<S: System<N>, const N: usize>(
    members: &mut [Member<S, N>],
    settings: Settings,
    goal: Goal,
    target: f64,
    results: &mut [Result<(), Error>; WIDTH],
) {
    // A member that failed earlier is behind the others. The most common time is the pack's.
    let sharing = |member: &&Member<S, N>| {
        members
            .iter()
            .filter(|other| other.time == member.time)
            .count()
    };
    let Some(time) = members.iter().max_by_key(sharing).map(|member| member.time) else {
        return;
    };
    // The lanes read one system's tables.
    let shares_tables = |member: &Member<S, N>| {
        S::TABLES.iter().all(|&table| {
            member.system.parameters().as_ref()[table]
                == members[0].system.parameters().as_ref()[table]
        })
    };
    let mut active: [bool; WIDTH] = core::array::from_fn(|i| {
        members.get(i).is_some_and(|member| {
            member.time == time && shares_tables(member) && member.check().is_ok()
        })
    });
    if check_distance(time, target, settings.h).is_err() {
        return;
    }
    let mut setbacks = 0;
    while active.iter().filter(|&&active| active).count() >= FEWEST && setbacks < SETBACKS {
        let together = Together {
            members,
            active,
            settings,
            goal,
        };
        let Some(steps) = settings.level.run(together) else {
            return;
        };
        setbacks = if steps < 8 { setbacks + 1 } else { 1 };
        for (index, member) in members.iter_mut().enumerate() {
            if active[index] {
                let outcome = member.run_alone(settings, Goal::OneTowards(target));
                active[index] = outcome == Ok(false);
                results[index] = outcome.map(drop);
            }
        }
    }
}

/// Steps the active members, which share a time, for as long as they can go together.
struct Together<'a, S, const N: usize> {
    members: &'a mut [Member<S, N>],
    active: [bool; WIDTH],
    settings: Settings,
    goal: Goal,
}

impl<S: System<N>, const N: usize> Job for Together<'_, S, N> {
    /// `None` on arrival; otherwise the steps taken before one that they must take alone.
    type Output = Option<u64>;

    #[inline(always)]
    fn run<V: Lanes>(mut self, zero: V) -> Option<u64> {
        let first = self.active.iter().position(|&active| active)?;
        // Spare lanes repeat a member, so that they never hold the others up.
        let in_lane: [&Member<S, N>; WIDTH] =
            core::array::from_fn(|i| &self.members[if self.active[i] { i } else { first }]);
        let prepared = in_lane.map(|member| Prepared::new(member.system.clone()));
        let mut constants = S::Constants::filled(zero);
        for (index, constant) in constants.as_mut().iter_mut().enumerate() {
            *constant = zero.with_lanes(|lane| prepared[lane].constants.as_ref()[index]);
        }
        let mut ends = Ends::<S, N, Pack, V>::new(in_lane[0].time, [zero; N]);
        let start = ends.now_mut();
        for c in 0..N {
            start.y[c] = zero.with_lanes(|lane| in_lane[lane].y[c]);
            start.low[c] = zero.with_lanes(|lane| in_lane[lane].low[c]);
        }
        ends.set_work([0, 1].map(|part| zero.with_lanes(|lane| in_lane[lane].work[part])));

        let stepper = Stepper {
            packing: MemberLanes(zero),
            level: self.settings.level,
            system: &prepared[0].system,
            constants: &constants,
            ends: &mut ends,
            guess: &mut GuessPlan::new(rule::<S::Method>(0).s),
            caches: &mut Caches::new(),
        };
        let mut pilot = PackPilot {
            h: self.settings.h,
            steps: 0,
        };
        let outcome = stepper
            .march(&mut pilot, &mut self.goal)
            .err()
            .map(|Setback| pilot.steps);

        let from = ends.now();
        let (y, low): ([Block; N], [Block; N]) =
            (from.y.map(Vector::store), from.low.map(Vector::store));
        for (lane, member) in self
            .members
            .iter_mut()
            .enumerate()
            .filter(|(lane, _)| self.active[*lane])
        {
            (member.time, member.y, member.low) = (
                from.time,
                vector(y.map(|block| block.0[lane])),
                low.map(|block| block.0[lane]),
            );
            member.work = from.work.map(|part| part.store().0[lane]);
        }
        outcome
    }
}

/// Takes the quickest route, and stops at anything unusual.
struct PackPilot {
    h: f64,
    steps: u64,
}

/// A step that the members must take alone.
struct Setback;

impl<V: Lanes, S: Kernel<N>, const N: usize> Pilot<MemberLanes<V>, S, N> for PackPilot {
    type Stop = Setback;
    const HAS_REMEDIES: bool = false;

    inlined! {
        fn step_size(&self) -> f64 {
            self.h
        }

        fn attempt(&self) -> Attempt {
            Attempt::quickest(has_two_grids::<S, N>())
        }

        fn solve_implicitly(
            &mut self,
            _: Scheme,
            _: Equations<MemberLanes<V>, S, N>,
            _: (Matrix, &Point<S, N, Pack, V>),
            _: &mut Point<S, N, Pack, V>,
        ) -> Result<Outcome, Setback> {
            Err(Setback)
        }

        fn confirms_jump(&self, _: Equations<MemberLanes<V>, S, N>, _: &Point<S, N, Pack, V>) -> bool {
            true
        }

        fn fail(&mut self, _: Fault, _: u32, _: Equations<MemberLanes<V>, S, N>, _: &mut Point<S, N, Pack, V>) -> Result<(), Setback> {
            Err(Setback)
        }

        fn keeps(&mut self, _: u32, _: Equations<MemberLanes<V>, S, N>, _: &mut Point<S, N, Pack, V>) -> Result<bool, Setback> {
            self.steps += 1;
            Ok(true)
        }
    }
}
