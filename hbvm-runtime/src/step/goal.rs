//! Where a call ends.

use crate::error::Error;
use crate::num::Time;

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

/// The next step towards a goal.
#[derive(Clone, Copy)]
pub(crate) struct Leg<T = f64> {
    pub h: T,
    /// The time that it is cut short to land on.
    pub landing: Option<T>,
}

impl Goal {
    /// The time that it leads to, if it is one.
    pub fn time(self) -> Option<f64> {
        match self {
            Self::Steps(_) => None,
            Self::Land(t) | Self::Approach(t) | Self::OneTowards(t) => Some(t),
        }
    }

    /// The step to take from `now`, of size `h` at most. `None` once no more than a sliver is left.
    #[inline(always)]
    pub fn next_leg(self, now: Time, h: f64) -> Option<Leg> {
        let (h, landing) = match self {
            Self::Steps(0) => return None,
            Self::Steps(_) => (h, None),
            Self::Land(t) | Self::Approach(t) | Self::OneTowards(t) => {
                match Gap::between(now, t, h) {
                    Gap::Whole(h) => (h, None),
                    Gap::Part(h) if !matches!(self, Self::Approach(_)) => (h, Some(t)),
                    Gap::Part(_) | Gap::Sliver(_) => return None,
                }
            }
        };
        Some(Leg { h, landing })
    }

    /// Counts a step that was taken, so that a call that is cut short can go on.
    #[inline(always)]
    pub(super) fn count_step(&mut self) {
        match self {
            Self::Steps(left) => *left -= 1,
            Self::OneTowards(_) => *self = Self::Steps(0),
            Self::Land(_) | Self::Approach(_) => {}
        }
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
