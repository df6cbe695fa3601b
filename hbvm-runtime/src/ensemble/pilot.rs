//! Steers a pack, whose members each have their own clock and step size.
//!
//! It takes only steps that need no matrix and no remedy. At anything else it stops, and says which members
//! must take their next step alone.

use super::settings::{Stepping, Task};
use super::watch::PackStep;
use crate::iterate::{Outcome, Scheme, has_two_grids};
use crate::linalg::Matrix;
use crate::num::{Magnitude, Time};
use crate::problem::{Kernel, Prepared};
use crate::simd::{Block, Job, Lanes, WIDTH, rarely};
use crate::stages::{Equations, MemberLanes, Pack, Point};
use crate::step::control::{Decision, LEAKING};
use crate::step::estimate::members::slacks;
use crate::step::{Attempt, Control, Estimate, Fault, Goal, Leg, Pilot, Watchdog, energy};

/// Some of a pack's lanes, as one bit for each.
pub(super) type LaneSet = u8;

/// The lanes of a set, in order.
#[inline(always)]
pub(super) fn lanes_of(set: LaneSet) -> impl Iterator<Item = usize> {
    (0..WIDTH).filter(move |lane| set >> lane & 1 == 1)
}

#[inline(always)]
fn mask_of<V: Lanes>(zero: V, set: LaneSet) -> V::Mask {
    zero.splat(0.0).less(zero.with_lanes(
        #[inline(always)]
        |lane| f64::from(set >> lane & 1),
    ))
}

/// What the pilot knows of the member in one lane.
#[derive(Clone)]
pub(super) struct Lane<S: Kernel<N>, const N: usize> {
    pub prepared: Prepared<S, N>,
    pub control: Option<Control>,
    pub watchdog: Watchdog,
}

pub(super) struct PackPilot<'a, S: Kernel<N>, const N: usize> {
    pub task: &'a Task<'a, S, N>,
    pub lanes: [Lane<S, N>; WIDTH],
    /// Each member's step size; with a control, the one to try next.
    pub h: Block,
    /// The lanes' constants.
    pub constants: S::Constants<Block>,
    /// The tries so far.
    pub tries: u64,
    /// Those whose present try lands on the target.
    pub landing: LaneSet,
    /// Those that have no more to do in a pack.
    pub leaving: LaneSet,
    /// Those that must take a step alone.
    pub set_back: LaneSet,
}

/// A step that could not be solved, in who knows which lane.
pub(super) struct Unsolved;

impl<S: Kernel<N>, const N: usize> PackPilot<'_, S, N> {
    /// Gives each member its next step size, and returns those whose present one was too long.
    #[inline(always)]
    fn control_steps<V: Lanes>(
        &mut self,
        (system, tolerance): ((&S, &S::Constants<V>), f64),
        [from, to]: [&Point<S, N, Pack, V>; 2],
        unclear: LaneSet,
    ) -> LaneSet {
        let mut slacks = slacks(system, [from, to], tolerance);
        let mut may_leak = 0;
        if const { energy::is_witness::<S, N>() } {
            may_leak = V::bits(energy::may_leak(system, from, to));
        }
        if may_leak != 0 || slacks.contains(&None) {
            rarely();
            for (lane, slack) in slacks.iter_mut().enumerate() {
                if slack.is_none() || may_leak >> lane & 1 == 1 {
                    let (prepared, ends) = (
                        &self.lanes[lane].prepared,
                        [from.member(lane), to.member(lane)],
                    );
                    *slack = Some(self.task.settings.level.run(CloseLook {
                        prepared,
                        ends: &ends,
                        tolerance,
                    }));
                }
            }
        }
        let (times, steps, mut rejected) = (from.time.high.store(), to.step.store(), 0);
        for (index, (lane, slack)) in self.lanes.iter_mut().zip(slacks).enumerate() {
            let (Some(control), Some(slack)) = (&mut lane.control, slack) else {
                continue;
            };
            let (time, step, bit) = (times.0[index], steps.0[index], 1 << index);
            // The step may have met the apex of a cone, which only a single solver looks for.
            let is_left = if slack < Magnitude::ONE {
                Prepared::<S, N>::HAS_CONES
            } else {
                unclear & bit != 0
            };
            if is_left {
                self.set_back |= bit;
                continue;
            }
            match control.decide(&mut self.h.0[index], time, step.abs(), slack) {
                Decision::Accepted if lane.watchdog.count(time, step).is_ok() => {}
                Decision::Accepted => self.leaving |= bit,
                Decision::Rejected => rejected |= bit,
                Decision::Shortest => self.set_back |= bit,
            }
        }
        rejected
    }
}

/// One member's slack, as a single solver finds it.
struct CloseLook<'a, S: Kernel<N>, const N: usize> {
    prepared: &'a Prepared<S, N>,
    ends: &'a [Point<S, N>; 2],
    tolerance: f64,
}

impl<S: Kernel<N>, const N: usize> Job for CloseLook<'_, S, N> {
    type Output = Magnitude;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Magnitude {
        let (prepared, [from, to]) = (self.prepared, self.ends);
        match (Estimate { prepared, from, to }).slack(zero, self.tolerance) {
            slack if slack >= Magnitude::ONE && energy::leaks(prepared, false, from, to) => LEAKING,
            slack => slack,
        }
    }
}

impl<V: Lanes, S: Kernel<N>, const N: usize> Pilot<MemberLanes<V>, S, N> for PackPilot<'_, S, N> {
    type Stop = Unsolved;
    const HAS_REMEDIES: bool = false;

    inlined! {
        fn next_leg(&mut self, from: &mut Point<S, N, Pack, V>, goal: Goal) -> Result<Option<Leg<V>>, Unsolved> {
            let zero = from.step;
            let remaining = from.time.until(zero.splat(self.task.target));
            let mut h = zero.load(&self.h).copysign(remaining);
            let near = V::bits(!(h + h).abs().less(remaining.abs()));
            self.landing = 0;
            if near != 0 {
                rarely();
                let mut steps = h.store();
                for lane in lanes_of(near) {
                    let now = Time { high: from.time.high.lane(lane), low: from.time.low.lane(lane) };
                    match goal.next_leg(now, steps.0[lane]).filter(|_| now.high.is_finite()) {
                        Some(leg) => {
                            steps.0[lane] = leg.h;
                            self.landing |= u8::from(leg.landing.is_some()) << lane;
                        }
                        None => self.leaving |= 1 << lane,
                    }
                }
                h = zero.load(&steps);
            }
            if self.leaving | self.set_back != 0 {
                return Ok(None);
            } else if V::any(!h.equal(from.step)) {
                zero.outline(#[inline(always)] || from.rescale(h));
            }
            Ok(Some(Leg { h, landing: None }))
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
        ) -> Result<Outcome, Unsolved> {
            Err(Unsolved)
        }

        fn confirms_jump(&self, _: Equations<MemberLanes<V>, S, N>, _: &Point<S, N, Pack, V>) -> bool {
            true
        }

        fn fail(&mut self, _: Fault, _: u32, _: Equations<MemberLanes<V>, S, N>, _: &mut Point<S, N, Pack, V>) -> Result<(), Unsolved> {
            Err(Unsolved)
        }

        /// Always keeps the step, after putting back each member that does not.
        fn keeps(&mut self, _: u32, equations: Equations<MemberLanes<V>, S, N>, to: &mut Point<S, N, Pack, V>) -> Result<bool, Unsolved> {
            let Equations { system, constants, from, h, .. } = equations;
            self.tries += 1;
            if self.landing != 0 || self.task.watch.is_some() || self.task.settings.is_adaptive() {
                h.outline(#[inline(always)] || self.review((system, constants), from, to));
            }
            Ok(true)
        }
    }
}

impl<S: Kernel<N>, const N: usize> PackPilot<'_, S, N> {
    /// Looks at each member's step, and undoes those that are too long or may hold the event.
    #[inline(always)]
    fn review<V: Lanes>(
        &mut self,
        system: (&S, &S::Constants<V>),
        from: &Point<S, N, Pack, V>,
        to: &mut Point<S, N, Pack, V>,
    ) {
        let (zero, task) = (to.step.splat(0.0), self.task);
        if self.landing != 0 {
            let mask = mask_of(zero, self.landing);
            to.time.high = V::select(mask, zero.splat(task.target), to.time.high);
            to.time.low = V::select(mask, zero, to.time.low);
        }
        let (mut unclear, mut rejected) = (
            V::bits(!to.time.high.abs().less(zero.splat(f64::INFINITY))),
            0,
        );
        if let Some(watch) = task.watch {
            let ends = [
                &from.map(
                    #[inline(always)]
                    |lanes| lanes.store(),
                ),
                &to.map(
                    #[inline(always)]
                    |lanes| lanes.store(),
                ),
            ];
            let step = PackStep {
                system: system.0,
                constants: &self.constants,
                ends,
            };
            unclear |= !watch.clear_lanes(task.settings.level, step);
        }
        match task.settings.stepping {
            Stepping::Fixed(_) => self.set_back |= unclear,
            Stepping::Adaptive(control) => {
                rejected = self.control_steps((system, control.tolerance), [from, to], unclear)
            }
        }
        if rejected | self.set_back != 0 {
            to.take_lanes(mask_of(zero, rejected | self.set_back), from);
        }
    }
}
