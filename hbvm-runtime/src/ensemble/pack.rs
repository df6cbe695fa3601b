//! A queue of members that take turns in the eight lanes of a pack.
//!
//! A lane whose member has finished or failed takes the next. What a pack cannot do, a member does alone, so that
//! errors and remedies are the single solver's.

use std::vec::Vec;

use super::member::{Ending, Member, Pace};
use super::pilot::{Lane, LaneSet, PackPilot, lanes_of};
use super::settings::Task;
use crate::System;
use crate::iterate::has_two_grids;
use crate::method::{Tables, rule};
use crate::num::Time;
use crate::problem::{Components, Prepared, array, vector};
use crate::simd::{Block, Job, Lanes, Precision, WIDTH};
use crate::stages::{MemberLanes, Pack, Point};
use crate::step::{Caches, Ends, GuessPlan, Stepper, Watchdog};
use crate::storage::{Array, Origin};

/// With fewer members than this, stages in lanes are faster.
const FEWEST: usize = 6;
/// With more blocks of stages than this the gain is gone: one trajectory fills the processor.
const MOST_BLOCKS: usize = 128;
/// A member leaves for good after so many steps alone, each within the second number of tries of the last.
const SETBACKS: (u32, u64) = (4, 8);

/// Carries out `task` for each member that has no ending yet.
pub(super) fn advance<S: System<N>, const N: usize>(
    members: &mut [Member<S, N>],
    endings: &mut [Option<Ending<N>>],
    task: &Task<S, N>,
) {
    let settings = &task.settings;
    // Only a single solver ends its steps on joins and bumps.
    let is_confined = const { Prepared::<S, N>::HAS_JOINS || Prepared::<S, N>::HAS_BUMPS }
        && settings.is_adaptive();
    if const { suits_lanes::<S, N>() }
        && !(const { sweeps_in_double::<S, N>() } && settings.level.is_filled_by_one_trajectory())
        && settings.tries_sweeps()
        && !is_confined
        && let Some(mut queue) = Queue::new(members, endings, task)
    {
        while settings.level.run(&mut queue) {}
    }
    for (member, ending) in members.iter_mut().zip(endings) {
        ending.get_or_insert_with(|| member.finish(task));
    }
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

/// Who is in a lane.
#[derive(Clone, Copy)]
struct Seat {
    member: usize,
    /// The steps that it has lately taken alone, and the pack's tries at the last.
    setbacks: (u32, u64),
}

struct Queue<'a, S: System<N>, const N: usize> {
    members: &'a mut [Member<S, N>],
    endings: &'a mut [Option<Ending<N>>],
    /// Those that have not had their turn, the next one last.
    waiting: Vec<usize>,
    /// A lane with nobody in it repeats another's member, so that it never holds the others up.
    seats: [Option<Seat>; WIDTH],
    /// The system whose tables all lanes read.
    system: S,
    pilot: PackPilot<'a, S, N>,
    now: Point<S, N, Pack, Block>,
    guess: GuessPlan,
    caches: Caches,
}

impl<'a, S: System<N>, const N: usize> Queue<'a, S, N> {
    /// `None` unless enough members can step together.
    #[inline(never)]
    fn new(
        members: &'a mut [Member<S, N>],
        endings: &'a mut [Option<Ending<N>>],
        task: &'a Task<S, N>,
    ) -> Option<Self> {
        let system = members.get(..FEWEST)?[0].system.clone();
        let shares_tables = |other: &S| {
            let is_shared = |&table: &usize| {
                other.parameters().as_ref()[table] == system.parameters().as_ref()[table]
            };
            S::TABLES.iter().all(is_shared)
        };
        let waiting = (0..members.len()).rev().filter(|&index| {
            shares_tables(&members[index].system)
                && members[index].sets_out(task, &mut endings[index])
        });
        let waiting: Vec<_> = waiting.collect();
        let (prepared, watchdog) = (Prepared::new(system.clone()), Watchdog::new(None));
        let lane = Lane {
            prepared,
            control: None,
            watchdog,
        };
        let mut queue = Self {
            members,
            endings,
            waiting,
            seats: [None; WIDTH],
            system,
            pilot: PackPilot {
                task,
                lanes: core::array::from_fn(|_| lane.clone()),
                h: Block::ZERO,
                constants: Array::filled(Block::ZERO),
                tries: 0,
                landing: 0,
                leaving: LaneSet::MAX,
                set_back: 0,
            },
            now: Point::<S, N, Pack>::new(Time::at(0.0), [0.0; N]).map(|_| Block::ZERO),
            guess: GuessPlan::new(rule::<S::Method>(0).s),
            caches: Caches::new(),
        };
        queue.change_seats().then_some(queue)
    }

    /// Sees to the lanes that the pilot stopped for, and returns whether enough members are left to go on.
    #[inline(never)]
    fn change_seats(&mut self) -> bool {
        let set_back = core::mem::take(&mut self.pilot.set_back);
        let stopped = core::mem::take(&mut self.pilot.leaving) | set_back;
        let (task, tries) = (self.pilot.task, self.pilot.tries);
        for lane in lanes_of(stopped) {
            self.store(lane);
            self.seats[lane] = self.seats[lane]
                .take_if(|_| set_back >> lane & 1 == 1)
                .and_then(|Seat { member, setbacks }| {
                    let count = if tries - setbacks.1 < SETBACKS.1 {
                        setbacks.0 + 1
                    } else {
                        1
                    };
                    let stays = count < SETBACKS.0
                        && self.members[member].step_alone(task, &mut self.endings[member]);
                    stays.then_some(Seat {
                        member,
                        setbacks: (count, tries),
                    })
                });
            if self.seats[lane].is_none() {
                self.seats[lane] = self.waiting.pop().map(|member| Seat {
                    member,
                    setbacks: (0, 0),
                });
                self.pilot.lanes[lane].watchdog =
                    Watchdog::new(Some(task.target).filter(|t| t.is_finite()));
            }
            if let Some(seat) = self.seats[lane] {
                self.load(lane, seat.member);
            }
        }
        let mut seated = (0..WIDTH).filter_map(|lane| Some((lane, self.seats[lane]?.member)));
        let (Some((model, member)), Some(_)) = (seated.next(), seated.nth(FEWEST - 2)) else {
            (0..WIDTH).for_each(|lane| self.store(lane));
            return false;
        };
        for lane in lanes_of(stopped) {
            if self.seats[lane].is_none() {
                self.store(model);
                self.load(lane, member);
            }
        }
        true
    }

    /// Puts a member into a lane, with no polynomial to guess from.
    fn load(&mut self, lane: usize, member: usize) {
        let (member, pilot, now) = (&self.members[member], &mut self.pilot, &mut self.now);
        let prepared = Prepared::new(member.system.clone());
        (pilot.h.0[lane], pilot.lanes[lane].control) =
            member.stepping(&pilot.task.settings, &prepared);
        let set = |blocks: &mut [Block], values: &[f64]| {
            blocks
                .iter_mut()
                .zip(values)
                .for_each(|(block, &value)| block.0[lane] = value);
        };
        set(pilot.constants.as_mut(), prepared.constants.as_ref());
        set(&mut now.y, array(&member.y));
        set(&mut now.low, &member.low);
        set(&mut now.work, &member.work);
        now.moments
            .as_mut()
            .iter_mut()
            .for_each(|moment| set(moment, &[0.0; N]));
        (now.time.high.0[lane], now.time.low.0[lane]) = (member.time.high, member.time.low);
        (now.step.0[lane], now.energy.0[lane]) = (0.0, f64::NAN);
        pilot.lanes[lane].prepared = prepared;
    }

    /// Brings the member in a lane up to date.
    fn store(&mut self, lane: usize) {
        let Some(seat) = self.seats[lane] else {
            return;
        };
        let (member, now, of_lane) = (&mut self.members[seat.member], &self.now, |block: Block| {
            block.0[lane]
        });
        member.time = Time {
            high: of_lane(now.time.high),
            low: of_lane(now.time.low),
        };
        (member.y, member.low, member.work) = (
            vector(now.y.map(of_lane)),
            now.low.map(of_lane),
            now.work.map(of_lane),
        );
        member.pace = Pace::of(of_lane(self.pilot.h), self.pilot.lanes[lane].control);
    }
}

/// Steps until some lane needs seeing to. It returns whether to go on.
impl<S: System<N>, const N: usize> Job for &mut Queue<'_, S, N> {
    type Output = bool;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> bool {
        let mut constants = S::Constants::filled(zero);
        for (lanes, block) in constants
            .as_mut()
            .iter_mut()
            .zip(self.pilot.constants.as_ref())
        {
            *lanes = zero.load(block);
        }
        let mut ends = Ends::at(self.now.map(
            #[inline(always)]
            |block| zero.load(&block),
        ));
        let stepper = Stepper {
            packing: MemberLanes(zero),
            level: self.pilot.task.settings.level,
            system: &self.system,
            constants: &constants,
            ends: &mut ends,
            guess: &mut self.guess,
            caches: &mut self.caches,
        };
        let goal = &mut self.pilot.task.goal();
        if stepper.march(&mut self.pilot, goal).is_err() {
            self.pilot.set_back = LaneSet::MAX;
        }
        self.now = ends.now().map(
            #[inline(always)]
            |lanes| lanes.store(),
        );
        self.change_seats()
    }
}
