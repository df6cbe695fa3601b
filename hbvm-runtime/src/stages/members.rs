//! The ends of a step, where each lane holds a trajectory of its own.

use super::{Pack, Point};
use crate::method::{MAX_DEGREE, Tables};
use crate::num::Time;
use crate::problem::{Components, Kernel};
use crate::simd::{Lanes, WIDTH};
use crate::storage::Array;

/// 1 / n.
const RECIPROCALS: [f64; 2 * MAX_DEGREE + 2] = {
    let (mut table, mut n) = ([0.0; _], 1);
    while n < table.len() {
        table[n] = 1.0 / n as f64;
        n += 1;
    }
    table
};

impl<S: Kernel<N>, const N: usize, T: Copy> Point<S, N, Pack, T> {
    /// The same point, with each number outside the moments converted.
    #[inline(always)]
    pub fn map<U: Copy>(&self, convert: impl Fn(T) -> U) -> Point<S, N, Pack, U> {
        let (high, step) = (convert(self.time.high), convert(self.step));
        let (mut y, mut low) = ([step; N], [step; N]);
        for c in 0..N {
            (y[c], low[c]) = (convert(self.y[c]), convert(self.low[c]));
        }
        Point {
            time: Time {
                high,
                low: convert(self.time.low),
            },
            y,
            low,
            energy: convert(self.energy),
            work: [convert(self.work[0]), convert(self.work[1])],
            step_work: convert(self.step_work),
            step,
            moments: self.moments,
            momenta_only: self.momenta_only,
        }
    }
}

impl<S: Kernel<N>, const N: usize, V: Lanes> Point<S, N, Pack, V> {
    /// The point of the trajectory in one lane.
    #[inline(always)]
    pub fn member(&self, lane: usize) -> Point<S, N> {
        let time = Time {
            high: self.time.high.lane(lane),
            low: self.time.low.lane(lane),
        };
        let mut point = Point::<S, N>::new(time, [0.0; N]);
        for c in 0..N {
            (point.y[c], point.low[c]) = (self.y[c].lane(lane), self.low[c].lane(lane));
            for (j, moments) in self.moments.as_ref().iter().enumerate() {
                point.moments.as_mut()[j / WIDTH][c].0[j % WIDTH] = moments[c].0[lane];
            }
        }
        point.work = [self.work[0].lane(lane), self.work[1].lane(lane)];
        (point.energy, point.step_work) = (self.energy.lane(lane), self.step_work.lane(lane));
        (point.step, point.momenta_only) = (self.step.lane(lane), self.momenta_only);
        point
    }

    /// The Legendre moment of degree `j` of each component's rate.
    #[inline(always)]
    pub fn moment(&self, j: usize) -> [V; N] {
        let mut moment = [self.step; N];
        for (lanes, block) in moment.iter_mut().zip(&self.moments.as_ref()[j]) {
            *lanes = lanes.load(block);
        }
        moment
    }

    /// Makes the lanes of `mask` those of `other`.
    #[inline(always)]
    pub fn take_lanes(&mut self, mask: V::Mask, other: &Self) {
        let zero = self.step;
        for (own, other) in [
            (&mut self.time.high, other.time.high),
            (&mut self.time.low, other.time.low),
            (&mut self.energy, other.energy),
            (&mut self.step, other.step),
        ] {
            *own = V::select(mask, other, *own);
        }
        for (own, other) in [
            (&mut self.y[..], &other.y[..]),
            (&mut self.low, &other.low),
            (&mut self.work, &other.work),
        ] {
            for (own, &other) in own.iter_mut().zip(other) {
                *own = V::select(mask, other, *own);
            }
        }
        let moments = self.moments.as_mut().as_flattened_mut();
        for (own, other) in moments.iter_mut().zip(other.all_moments().blocks) {
            *own = V::select(mask, zero.load(other), zero.load(own)).store();
        }
    }

    /// Takes the moments of the same polynomial over a step of size `h` that ends here.
    #[inline(always)]
    pub fn rescale(&mut self, h: V) {
        let (zero, one) = (h.splat(0.0), h.splat(1.0));
        let ratio = V::select(self.step.equal(zero), one, h / self.step);
        // The Legendre moments of P_k(1 + ratio (x - 1)), for the last even k and the last odd one.
        let mut rows = [<S::Method as Tables>::PerDegree::filled(zero); 2];
        rows[0].as_mut()[0] = one;
        let moments = self.moments.as_mut();
        // Written out, since LLVM would not unroll a triangle, and its coefficients would not be constants.
        macro_rules! degrees {
            ($($k:literal)*) => {$(
                if const { $k < S::Method::RULES[0].s } {
                    let [even, odd] = &mut rows;
                    let (row, last) = if $k % 2 == 0 { (even, odd) } else { (odd, even) };
                    next_row($k, ratio, row.as_mut(), last.as_ref());
                    // The old moment of degree k only adds to the new ones up to its own.
                    for c in S::INTEGRATED {
                        let old = h.load(&moments[$k][c]) * h.splat((2 * $k + 1) as f64);
                        moments[$k][c] = (row.as_ref()[$k] * old).store();
                        for j in 0..$k {
                            moments[j][c] = row.as_ref()[j].mul_add(old, h.load(&moments[j][c])).store();
                        }
                    }
                }
            )*};
        }
        degrees!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
        self.step = h;
    }
}

/// Legendre's recurrence at 1 + ratio (x - 1): turns the moments in `row` from those of degree k - 2 into those
/// of degree k.
#[inline(always)]
fn next_row<V: Lanes>(k: usize, ratio: V, row: &mut [V], last: &[V]) {
    let (one, growth) = (ratio.splat(1.0), ratio.splat(2.0 - RECIPROCALS[k]));
    let (of_x, of_one, damping) = (growth * ratio, growth * (one - ratio), one - growth);
    for j in 0..k + 1 {
        // x P_j = ((j + 1) P_{j+1} + j P_{j-1}) / (2j + 1).
        let share = j as f64 * RECIPROCALS[2 * j + 1];
        let mut times_x = last[j.saturating_sub(1)] * one.splat(share);
        if j + 1 < k {
            times_x = last[j + 1].mul_add(one.splat(1.0 - share), times_x);
        }
        row[j] = of_x.mul_add(times_x, of_one.mul_add(last[j], damping * row[j]));
    }
}
