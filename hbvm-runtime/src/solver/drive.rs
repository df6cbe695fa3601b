//! Strings steps together until a goal is reached.

use super::{Solver, check_time};
use crate::error::Error;
use crate::iteration::{Point, Scratch, Time, Workspace, has_two_grids, is_small, rule};
use crate::linear::Single;
use crate::step::{Control, Factored, Failure, Plan, Stats, Stepper};
use crate::system::{Kernel, System};

/// Where a run of steps ends.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Goal {
    /// After this many steps.
    Steps(u64),
    /// At exactly this time.
    Land(f64),
    /// At the last whole step towards this time.
    Approach(f64),
    /// After the first step of `Land`.
    OneTowards(f64),
}

/// The sequence of steps: all that decides the next one, bit for bit.
#[derive(Clone)]
pub(crate) struct Track<S: Kernel<N>, const N: usize> {
    /// The present point and a place for the next, so that a failed step spoils nothing.
    points: [Point<S, N>; 2],
    present: bool,
    pub h: f64,
    pub control: Option<Control>,
    pub plan: Plan<N>,
}

/// The present point and the place for the next.
#[inline]
fn ends<T>([first, second]: &mut [T; 2], present: bool) -> (&mut T, &mut T) {
    if present {
        (second, first)
    } else {
        (first, second)
    }
}

/// What lies between a time and a target.
pub(crate) enum Gap {
    /// No more than the rounding of the times.
    Sliver(f64),
    /// Less than a step.
    Part(f64),
    /// At least this step.
    Whole(f64),
}

impl Gap {
    #[inline]
    pub fn between(now: Time, target: f64, h: f64) -> Self {
        let (remaining, h) = (now.until(target), h.abs());
        // Ten steps of 0.1 miss 1 by half an ulp, and nobody wants an eleventh step for that.
        let rounding = (4.0 * f64::EPSILON * target.abs().max(now.high.abs())).min(1e-8 * h);
        if remaining.abs() <= rounding {
            Self::Sliver(remaining)
        } else if remaining.abs() < h - rounding {
            Self::Part(remaining)
        } else {
            Self::Whole(h.copysign(remaining))
        }
    }
}

/// Refuses a journey of more fixed steps than could ever be taken.
pub(crate) fn check_distance(now: Time, target: f64, h: f64) -> Result<(), Error> {
    if now.until(target).abs() * f64::EPSILON > h.abs() {
        return Err(Error::StepTooSmall {
            time: now.high,
            step: h,
        });
    }
    Ok(())
}

impl<S: Kernel<N>, const N: usize> Track<S, N> {
    pub fn new(time: Time, y: &[f64; N], h: f64, control: Option<Control>) -> Self {
        let points = [Point::new(time, *y), Point::new(time, *y)];
        Self {
            points,
            present: false,
            h,
            control,
            plan: Plan::new(rule::<S::Method>(0).s),
        }
    }

    #[inline]
    pub fn now(&self) -> &Point<S, N> {
        &self.points[usize::from(self.present)]
    }

    #[inline]
    pub fn now_mut(&mut self) -> &mut Point<S, N> {
        &mut self.points[usize::from(self.present)]
    }

    /// Steps towards `goal`, which it counts down so that a call cut short can be repeated.
    #[inline(never)]
    fn pursue(&mut self, stepper: &mut Stepper<S, N>, goal: &mut Goal) -> Result<(), Failure> {
        loop {
            while stepper.may_run {
                self.repeat_step(stepper, goal);
            }
            let (h, target) = match *goal {
                Goal::Steps(0) => return Ok(()),
                Goal::Steps(_) => (self.h, None),
                Goal::Land(t) | Goal::Approach(t) | Goal::OneTowards(t) => {
                    match Gap::between(self.now().time, t, self.h) {
                        Gap::Whole(h) => (h, None),
                        _ if matches!(goal, Goal::Approach(_)) => return Ok(()),
                        Gap::Part(h) => (h, Some(t)),
                        Gap::Sliver(remaining) => {
                            self.close_sliver(stepper, remaining, t);
                            return Ok(());
                        }
                    }
                }
            };
            if !self.try_step(stepper, h)? {
                continue;
            }
            if let Some(t) = target {
                self.now_mut().time = Time::at(t);
                return Ok(());
            }
            match goal {
                Goal::Steps(left) => *left -= 1,
                Goal::OneTowards(t) => {
                    if let Gap::Sliver(remaining) = Gap::between(self.now().time, *t, self.h) {
                        self.close_sliver(stepper, remaining, *t);
                    }
                    return Ok(());
                }
                Goal::Land(_) | Goal::Approach(_) => {}
            }
        }
    }

    /// After a step that needed no remedy, takes whole steps towards `goal` in a run.
    #[inline]
    fn repeat_step(&mut self, stepper: &mut Stepper<S, N>, goal: &mut Goal) {
        let (h, most) = match *goal {
            Goal::Steps(left) => (self.h, left),
            Goal::Land(t) | Goal::Approach(t) => {
                let remaining = self.now().time.until(t);
                // The last two are left to `Gap`, and the cap keeps the quotient's error below one.
                let whole = (remaining / self.h).abs().min(1e9) as u64;
                (self.h.copysign(remaining), whole.saturating_sub(2))
            }
            Goal::OneTowards(_) => (self.h, 0),
        };
        let (from, to) = ends(&mut self.points, self.present);
        let taken = stepper.repeat(
            (&mut self.plan, self.control.as_mut(), &mut self.h),
            from,
            (h, most),
            to,
        );
        self.present ^= taken % 2 == 1;
        stepper.stats.steps += taken;
        if let Goal::Steps(left) = goal {
            *left -= taken;
        }
    }

    /// Takes the step unless the control rejects it.
    #[inline]
    fn try_step(&mut self, stepper: &mut Stepper<S, N>, h: f64) -> Result<bool, Failure> {
        let (from, to) = ends(&mut self.points, self.present);
        let accepted = match &mut self.control {
            None => stepper.step(&mut self.plan, from, h, to).map(|()| true)?,
            Some(control) => {
                stepper.controlled_step((&mut self.plan, control, &mut self.h), from, h, to)?
            }
        };
        if accepted {
            check_time(to.time.high)?;
            self.present = !self.present;
            stepper.stats.steps += 1;
        }
        Ok(accepted)
    }

    /// Over a sliver, Euler's method is exact to round-off.
    fn close_sliver(&mut self, stepper: &Stepper<S, N>, remaining: f64, target: f64) {
        let now = self.now_mut();
        if remaining != 0.0 {
            let (from, rates) = (now.clone(), stepper.prepared.field(now.time.high, &now.y));
            if rates.iter().all(|rate| rate.is_finite()) {
                for (c, rate) in rates.into_iter().enumerate() {
                    now.set_component(c, &from, remaining * rate, 0.0);
                }
            }
        }
        now.time = Time::at(target);
    }
}

impl<S: System<N>, const N: usize> Solver<S, N> {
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
        let (mut on_demand, mut cleared);
        let mut work = if const { has_two_grids::<S, N>() && is_small::<S, Single, N>(false) }
            && is_small::<S, Single, N>(self.level.splits_blocks())
        {
            on_demand = None;
            Scratch::OnDemand(&mut on_demand)
        } else {
            cleared = Workspace::new(0.0);
            Scratch::Cleared(&mut cleared)
        };
        let mut pursue = |factored: Factored<N>| {
            let (prepared, level, iteration) = (&self.prepared, self.level, self.iteration);
            let mut stepper = Stepper {
                prepared,
                level,
                iteration,
                can_shorten: false,
                last_jump: None,
                may_run: false,
                work: work.reborrow(),
                table: &mut self.table,
                turn: self.turn.as_mut(),
                factored,
                stats,
            };
            (track.pursue(&mut stepper, &mut goal), track.now().time.high)
        };
        let mut outcome = pursue(self.factors.borrow());
        let result = loop {
            match outcome {
                (Ok(()), _) => break Ok(()),
                (Err(Failure::Error(error)), _) => break Err(error),
                (Err(Failure::NeedsRoom(size)), time) => {
                    match size.lend(&mut |room| {
                        pursue(Factored {
                            room,
                            made_from: &mut None,
                        })
                    }) {
                        Some(next) => outcome = next,
                        None => {
                            break Err(Error::MatrixTooLarge {
                                time,
                                order: size.rows,
                            });
                        }
                    }
                }
            }
        };
        self.stats.output_steps += side_stats.steps;
        result
    }
}
