//! All that decides a trajectory's next step, bit for bit. Checkpoints keep it.

use super::ladder::Ladder;
use super::route::AutoPlan;
use super::{Control, Gap, GuessPlan, Targets};
use crate::iterate::Reuse;
use crate::method::rule;
use crate::num::{Real, Rounded, Time};
use crate::problem::{Components, Kernel, Prepared};
use crate::stages::{Capacity, Point, Solo};
use crate::storage::Array;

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
    pub fn new(time: Time<T>, y: [T; N]) -> Self {
        Self::at(Point::new(time, y))
    }

    #[inline(always)]
    pub fn at(now: Point<S, N, K, T>) -> Self {
        Self {
            points: [now.clone(), now],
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

    /// Sets the work at both points, since not every system's steps carry it along.
    #[inline(always)]
    pub fn set_work(&mut self, work: [T; 2]) {
        for point in &mut self.points {
            point.work = work;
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
    pub targets: Targets<S, N>,
}

impl<S: Kernel<N>, const N: usize> Track<S, N> {
    pub fn new(time: Time, y: &[f64; N], h: f64, control: Option<Control>) -> Self {
        Self {
            ends: Ends::new(time, *y),
            h,
            control,
            guess: GuessPlan::new(rule::<S::Method>(0).s),
            plan: Plan::new(),
            targets: Array::filled(Rounded::exact(0.0)),
        }
    }

    /// A track from this time, state and work.
    #[inline]
    pub fn starting(
        prepared: &Prepared<S, N>,
        (time, y, work): (Time, &[f64; N], f64),
        h: f64,
        control: Option<Control>,
    ) -> Self {
        let mut track = Self::new(time, y, h, control);
        track.open_books(prepared, work);
        track
    }

    /// Counts the work on from `work`, and holds the invariants to their values, at the present point.
    pub fn open_books(&mut self, prepared: &Prepared<S, N>, work: f64) {
        let Point { time, y, .. } = *self.now();
        self.ends.set_work(prepared.work_parts(work, time.high, &y));
        self.targets = prepared.targets(time.high, &y);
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
            if const { S::INTEGRATES_WORK } {
                now.energy = prepared.energy(target, &now.y);
                now.work[1] += now.energy - prepared.energy(from.time.high, &from.y);
            }
        }
        now.time = Time::at(target);
    }
}
