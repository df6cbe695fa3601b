//! All that decides a trajectory's next step, bit for bit. Checkpoints keep it.

use super::ladder::Ladder;
use super::route::AutoPlan;
use super::{Control, Gap, GuessPlan};
use crate::iterate::Reuse;
use crate::method::rule;
use crate::num::{Real, Time};
use crate::problem::{Kernel, Prepared};
use crate::stages::{Capacity, Point, Solo};

/// The present point and a place for the next, so that a failed step spoils nothing.
pub(crate) struct Ends<S: Kernel<N>, const N: usize, K: Capacity = Solo, T = f64> {
    points: [Point<S, N, K, T>; 2],
    is_second_present: bool,
}

impl<S: Kernel<N>, const N: usize> Clone for Ends<S, N> {
    fn clone(&self) -> Self {
        Self {
            points: self.points.clone(),
            ..*self
        }
    }
}

impl<S: Kernel<N>, const N: usize, K: Capacity, T: Real> Ends<S, N, K, T> {
    #[inline(always)]
    pub fn new(time: Time, y: [T; N]) -> Self {
        Self {
            points: [Point::new(time, y), Point::new(time, y)],
            is_second_present: false,
        }
    }

    #[inline(always)]
    pub fn now(&self) -> &Point<S, N, K, T> {
        &self.points[usize::from(self.is_second_present)]
    }

    #[inline(always)]
    pub fn now_mut(&mut self) -> &mut Point<S, N, K, T> {
        self.split()[0]
    }

    /// The present point and the place for the next.
    #[inline(always)]
    pub(super) fn split(&mut self) -> [&mut Point<S, N, K, T>; 2] {
        let [first, second] = &mut self.points;
        if self.is_second_present {
            [second, first]
        } else {
            [first, second]
        }
    }

    /// Makes the next point the present one.
    #[inline(always)]
    pub(super) fn advance(&mut self) {
        self.is_second_present ^= true;
    }
}

/// What earlier steps have learned about the route to a solution.
#[derive(Clone, Debug)]
pub(crate) struct Plan<const N: usize> {
    pub auto: AutoPlan,
    pub ladder: Ladder,
    pub reuse: Reuse<N>,
}

impl<const N: usize> Plan<N> {
    fn new() -> Self {
        Self {
            auto: AutoPlan::default(),
            ladder: Ladder::default(),
            reuse: Reuse::default(),
        }
    }
}

/// The sequence of one trajectory's steps.
#[derive(Clone)]
pub(crate) struct Track<S: Kernel<N>, const N: usize> {
    pub ends: Ends<S, N>,
    /// The step size; with a `control`, the one to try next.
    pub h: f64,
    pub control: Option<Control>,
    pub guess: GuessPlan,
    pub plan: Plan<N>,
}

impl<S: Kernel<N>, const N: usize> Track<S, N> {
    pub fn new(time: Time, y: &[f64; N], h: f64, control: Option<Control>) -> Self {
        Self {
            ends: Ends::new(time, *y),
            h,
            control,
            guess: GuessPlan::new(rule::<S::Method>(0).s),
            plan: Plan::new(),
        }
    }

    #[inline]
    pub fn now(&self) -> &Point<S, N> {
        self.ends.now()
    }

    #[inline]
    pub fn now_mut(&mut self) -> &mut Point<S, N> {
        self.ends.now_mut()
    }

    /// Moves to exactly `target` if only the rounding of the times is in between. Over such a sliver,
    /// Euler's method is exact to round-off.
    pub fn close_sliver(&mut self, prepared: &Prepared<S, N>, target: f64) {
        let Gap::Sliver(remaining) = Gap::between(self.now().time, target, self.h) else {
            return;
        };
        let now = self.now_mut();
        if remaining != 0.0 {
            let (from, rates) = (now.clone(), prepared.field(now.time.high, &now.y));
            if rates.iter().all(|rate| rate.is_finite()) {
                for (c, rate) in rates.into_iter().enumerate() {
                    now.set_component(c, &from, remaining * rate, 0.0);
                }
            }
        }
        now.time = Time::at(target);
    }
}
