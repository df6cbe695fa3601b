//! Up to eight members stepping together, one in each lane.
//!
//! A pack takes only steps that need no matrix and no second try. Any other step each member takes
//! alone, so that errors and remedies are the single solver's. Packs are always the same runs of
//! eight members, which is why results do not depend on how they are shared among threads or ranks.

use super::member::{Member, Settings};
use crate::error::Error;
use crate::iteration::{
    Convergence, Extrapolation, GuessTable, Iteration, Point, Stages, Target, Time, Unknown,
    Verdict, Workspace, has_two_grids, rule,
};
use crate::lanes::{Block, Job, Lanes, Precision, Vector, WIDTH};
use crate::linear::{MemberLanes, Pack};
use crate::method::Tables;
use crate::solver::{Gap, Goal, check_distance, vector};
use crate::step::{AUTO_PATIENCE, GuessPlan, may_jump};
use crate::system::{Array, Prepared, System};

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
        && !(const { needs_wide_registers::<S, N>() } && settings.level.is_avx2())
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
    !S::BY_LANE && rules.len() == 1 && N * rules[0].stages <= MOST_BLOCKS
}

/// Whether a pack is slower than its members alone on AVX2, where one trajectory all but fills the
/// multipliers. A pack gains there only by sweeps in single precision, and cannot solve a rotation.
const fn needs_wide_registers<S: System<N>, const N: usize>() -> bool {
    has_two_grids::<S, N>() && (!S::Precision::IS_NARROW || S::INFO.turning_plane.is_some())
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
    let mut active: [bool; WIDTH] = core::array::from_fn(|i| {
        members
            .get(i)
            .is_some_and(|member| member.time == time && member.check().is_ok())
    });
    if check_distance(time, target, settings.h).is_err() {
        return;
    }
    let mut setbacks = 0;
    while active.iter().filter(|&&active| active).count() >= FEWEST && setbacks < SETBACKS {
        let run = Run {
            members,
            active,
            settings,
            target,
            lands: matches!(goal, Goal::Land(_)),
        };
        let Some(steps) = settings.level.run(run) else {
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
struct Run<'a, S, const N: usize> {
    members: &'a mut [Member<S, N>],
    active: [bool; WIDTH],
    settings: Settings,
    target: f64,
    lands: bool,
}

impl<S: System<N>, const N: usize> Job for Run<'_, S, N> {
    /// `None` on arrival; otherwise the steps taken before one that they must take alone.
    type Output = Option<u64>;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Option<u64> {
        let first = self.active.iter().position(|&active| active)?;
        // Spare lanes repeat a member, so that they never hold the others up.
        let in_lane: [&Member<S, N>; WIDTH] =
            core::array::from_fn(|i| &self.members[if self.active[i] { i } else { first }]);
        let prepared = in_lane.map(|member| Prepared::new(member.system.clone()));
        let mut constants = S::Constants::filled(zero);
        for (index, constant) in constants.as_mut().iter_mut().enumerate() {
            *constant = zero.with_lanes(|lane| prepared[lane].constants.as_ref()[index]);
        }
        let mut start = Point::<S, N, Pack, V>::new(in_lane[0].time, [zero; N]);
        for c in 0..N {
            start.y[c] = zero.with_lanes(|lane| in_lane[lane].y[c]);
            start.low[c] = zero.with_lanes(|lane| in_lane[lane].low[c]);
        }

        let (system, rule) = (&prepared[0].system, rule::<S::Method>(0));
        let mut spare = start.clone();
        let (mut from, mut to) = (&mut start, &mut spare);
        let (mut work, mut table, mut guess) = (
            Workspace::new(zero),
            GuessTable::EMPTY,
            GuessPlan::new(rule.s),
        );
        let mut steps = 0;
        let outcome = loop {
            let (h, last) = match Gap::between(from.time, self.target, self.settings.h) {
                Gap::Whole(h) => (h, false),
                Gap::Part(h) if self.lands => (h, true),
                _ => break None,
            };
            let unknown = if const { has_two_grids::<S, N>() } {
                Unknown::CoarseSlope
            } else {
                Unknown::of_sweeps(S::INFO.form)
            };
            let target = Target { rung: 0, unknown };
            table.prepare(
                self.settings.level,
                rule,
                Extrapolation::new(from.step, h, false, guess.terms, target),
            );
            let layout = MemberLanes(zero);
            let mut stages = Stages {
                layout,
                system,
                constants: &constants,
                rung: 0,
                h,
                reach: h,
                from,
                noise: &[0.0; N],
                work: &mut work,
            };
            let moments = from.moment_rows();
            let (solved, effort) = if const { has_two_grids::<S, N>() } {
                stages.solve_on_two_grids(table.matrix(rule), &[], moments, to)
            } else {
                let mut test = Convergence::new(AUTO_PATIENCE);
                stages.start_sweeps(table.matrix(rule), moments);
                let solved = stages.sweep_until(&mut test) == Verdict::Converged;
                stages.finish(to);
                (solved, test.effort())
            };
            if !solved {
                break Some(steps);
            }
            let mut zeros = zero;
            for y in to.y {
                zeros = y.mul_add(zero, zeros);
            }
            let suspect = S::INFO.singular && effort.is_suspect();
            if zeros.sum() != 0.0 || (suspect && may_jump(system, &constants, from, to)) {
                break Some(steps);
            }
            guess.learn(effort, to);
            core::mem::swap(&mut from, &mut to);
            steps += 1;
            if last {
                from.time = Time::at(self.target);
                break None;
            }
        };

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
        }
        outcome
    }
}
