//! The ends of a step, where each lane holds a trajectory of its own.

use super::{Pack, Point};
use crate::method::{MAX_DEGREE, rule};
use crate::num::Time;
use crate::problem::{Components, Kernel};
use crate::simd::{Block, Lanes, WIDTH};
use crate::storage::Array;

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

impl<S: Kernel<N>, const N: usize> Point<S, N, Pack, Block> {
    /// The point of the trajectory in one lane.
    pub fn member(&self, lane: usize) -> Point<S, N> {
        let Point {
            time,
            y,
            low,
            energy,
            work,
            step_work,
            step,
            momenta_only,
            ..
        } = self.map(|block| block.0[lane]);
        let mut point = Point {
            time,
            y,
            low,
            energy,
            work,
            step_work,
            step,
            momenta_only,
            moments: Array::filled([Block::ZERO; N]),
        };
        for (j, moments) in self.moments.as_ref().iter().enumerate() {
            let places: &mut [[Block; N]] = AsMut::as_mut(&mut point.moments);
            for (place, moment) in places[j / WIDTH].iter_mut().zip(moments) {
                place.0[j % WIDTH] = moment.0[lane];
            }
        }
        point
    }
}

impl<S: Kernel<N>, const N: usize, V: Lanes> Point<S, N, Pack, V> {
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
        let (s, zero, one) = (rule::<S::Method>(0).s, h.splat(0.0), h.splat(1.0));
        let ratio = V::select(self.step.equal(zero), one, h / self.step);
        // The Legendre series of P_k(1 + ratio (x - 1)), for this k and the one before.
        let [mut here, mut before] = [[zero; MAX_DEGREE + 1]; 2];
        here[0] = one;
        let moments = self.moments.as_mut();
        for k in 1..s {
            let growth = h.splat((2 * k - 1) as f64 / k as f64);
            let (of_x, of_one, damping) = (growth * ratio, growth * (one - ratio), one - growth);
            let mut next = before;
            for j in 0..=k {
                // x P_j = ((j + 1) P_{j+1} + j P_{j-1}) / (2j + 1).
                let mut times_x = here[j + 1] * h.splat((j + 1) as f64 / (2 * j + 3) as f64);
                if j > 0 {
                    times_x = here[j - 1].mul_add(h.splat(j as f64 / (2 * j - 1) as f64), times_x);
                }
                next[j] = of_x.mul_add(times_x, of_one.mul_add(here[j], damping * before[j]));
            }
            (before, here) = (here, next);
            // The old moment of degree k is needed no further, and only adds to those up to its own.
            let old = core::mem::replace(&mut moments[k], [Block::ZERO; N]);
            for (j, new) in moments[..=k].iter_mut().enumerate() {
                let weight = here[j] * h.splat((2 * k + 1) as f64 / (2 * j + 1) as f64);
                for c in S::INTEGRATED {
                    new[c] = weight.mul_add(h.load(&old[c]), h.load(&new[c])).store();
                }
            }
        }
        self.step = h;
    }
}
