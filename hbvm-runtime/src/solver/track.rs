//! Strings steps together until a goal is reached.

use super::check_time;
use crate::error::Error;
use crate::iteration::{Point, Time, rule};
use crate::step::{Control, Extent, Failure, Plan, Stepper};
use crate::system::Kernel;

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

impl Goal {
    #[inline]
    fn extent(self) -> Extent {
        match self {
            Self::Steps(left) => Extent::Steps(left),
            Self::Land(t) | Self::Approach(t) => Extent::Before(t),
            Self::OneTowards(_) => Extent::Steps(1),
        }
    }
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
    #[inline]
    pub(super) fn pursue(
        &mut self,
        stepper: &mut Stepper<S, N>,
        goal: &mut Goal,
    ) -> Result<(), Failure> {
        loop {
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
            let taken = if stepper.may_run {
                self.repeat_step(stepper, h, goal.extent())
            } else {
                self.try_step(stepper, h)?.into()
            };
            if taken == 0 {
                continue;
            }
            if let Some(t) = target {
                self.now_mut().time = Time::at(t);
                return Ok(());
            }
            match goal {
                Goal::Steps(left) => *left -= taken,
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

    /// Takes a run of steps, and returns how many.
    #[inline]
    fn repeat_step(&mut self, stepper: &mut Stepper<S, N>, h: f64, extent: Extent) -> u64 {
        let (from, to) = ends(&mut self.points, self.present);
        let taken = stepper.repeat(
            (&mut self.plan, self.control.as_mut(), &mut self.h),
            from,
            (h, extent),
            to,
        );
        self.present ^= taken % 2 == 1;
        stepper.stats.steps += taken;
        taken
    }

    /// Takes the step unless the control rejects it.
    // Inlined, its set-up would be hoisted to where every call pays for it.
    #[inline(never)]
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
    #[inline(never)]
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
