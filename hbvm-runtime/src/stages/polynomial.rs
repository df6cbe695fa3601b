//! The polynomial of a step that has been taken.

use super::{Capacity, Point};
use crate::method::rule;
use crate::num::Real;
use crate::problem::{Kernel, Prepared, inverse_mass};
use crate::simd::{Block, Job, Lanes, Level, WIDTH};

/// The method's polynomial of degree s over one step. Inside the step its error is O(h^{s+1}).
pub(crate) struct Polynomial<S: Kernel<N>, const N: usize>(Point<S, N>);

impl<S: Kernel<N>, const N: usize> Polynomial<S, N> {
    /// The polynomial of the step that led to `end`.
    pub fn of(prepared: &Prepared<S, N>, end: &Point<S, N>) -> Self {
        let mut complete = end.clone();
        if end.momenta_only {
            for j in 0..rule::<S::Method>(0).s {
                let system = (&prepared.system, &prepared.constants);
                let velocity = velocity_moment(system, end, |j| end.moment(j), j);
                for (block, value) in complete.moments.as_mut()[j / WIDTH]
                    .iter_mut()
                    .zip(&velocity[..N / 2])
                {
                    block.0[j % WIDTH] = *value;
                }
            }
            complete.momenta_only = false;
        }
        Self(complete)
    }

    /// The step's end, moved to a state held in two parts. The mean slope takes up the move, so that the
    /// polynomial starts where it did.
    pub fn ending_at(self, y: [f64; N], low: [f64; N]) -> Point<S, N> {
        let mut end = self.0;
        for (c, block) in end.moments.as_mut()[0].iter_mut().enumerate() {
            block.0[0] += ((y[c] - end.y[c]) + (low[c] - end.low[c])) / end.step;
        }
        Point { y, low, ..end }
    }

    pub fn moment_blocks(&self) -> &[Block] {
        self.0.all_moments().blocks
    }

    /// The state at the share `fraction` of the step, exact at both ends.
    #[inline(always)]
    pub fn at<T: Real>(&self, fraction: T) -> [T; N] {
        self.truncated(fraction, rule::<S::Method>(0).s)
    }

    /// The states at eight fractions at once, from the first `terms` moments only.
    #[inline]
    pub fn at_each(&self, level: Level, fractions: &Block, terms: usize) -> [Block; N] {
        level.run(&Evaluation {
            polynomial: self,
            fractions,
            terms,
        })
    }

    #[inline(always)]
    fn truncated<T: Real>(&self, fraction: T, terms: usize) -> [T; N] {
        let end = &self.0;
        let mut y = mean_change::<S, T, N>(
            fraction,
            terms,
            #[inline(always)]
            |j, c| fraction.splat(end.moments.as_ref()[j / WIDTH][c].0[j % WIDTH]),
        );
        for (c, value) in y.iter_mut().enumerate() {
            let (step, low) = (value.splat(end.step), value.splat(end.low[c]));
            *value = value.splat(end.y[c]) + value.mul_add(step, low);
        }
        y
    }
}

/// In the second-order form, the moment of degree `j` of dq/dt over the step that led to `end`.
///
/// dq/dt is W p, cut off at degree s - 1. Integrating p's rate shifts its moments by one.
#[inline(always)]
pub(crate) fn velocity_moment<S: Kernel<N>, K: Capacity, T: Real, const N: usize>(
    (system, constants): (&S, &S::Constants<T>),
    end: &Point<S, N, K, T>,
    moment: impl Fn(usize) -> [T; N],
    j: usize,
) -> [T; N] {
    let [mut above, mut momentum, mut velocity] = [[end.step.splat(0.0); N]; 3];
    if j + 1 < rule::<S::Method>(0).s {
        above = moment(j + 1);
    }
    let below = moment(j.saturating_sub(1));
    let factor = end.step / end.step.splat((4 * j + 2) as f64);
    for c in N / 2..N {
        momentum[c] = match j {
            0 => end.y[c] - factor * (below[c] + above[c]),
            _ => factor * (below[c] - above[c]),
        };
    }
    inverse_mass(system, constants, &momentum, &mut velocity);
    velocity
}

/// The state at the share `fraction` of a step, less that at its end, over the step's size. It uses the
/// first `terms` of `moment(degree, component)`.
#[inline(always)]
pub(crate) fn mean_change<S: Kernel<N>, T: Real, const N: usize>(
    fraction: T,
    terms: usize,
    moment: impl Fn(usize, usize) -> T,
) -> [T; N] {
    let one = fraction.splat(1.0);
    let x = fraction + fraction - one;
    let mut y = [one.splat(0.0); N];
    let (mut previous, mut current) = (one, x);
    // With a constant bound the loop is unrolled, and the quotients below are constants.
    for j in 0..rule::<S::Method>(0).s {
        if j == terms {
            break;
        }
        // (2j + 1) times the integral of P_j from the step's end.
        let mut integral = fraction - one;
        if j > 0 {
            let share = j as f64 / (j + 1) as f64;
            let next = (x * one.splat(1.0 + share)).mul_add(current, previous * one.splat(-share));
            integral = (next - previous) * one.splat(0.5);
            (previous, current) = (current, next);
        }
        for (c, sum) in y.iter_mut().enumerate() {
            *sum = integral.mul_add(moment(j, c), *sum);
        }
    }
    y
}

struct Evaluation<'a, S: Kernel<N>, const N: usize> {
    polynomial: &'a Polynomial<S, N>,
    fractions: &'a Block,
    terms: usize,
}

impl<S: Kernel<N>, const N: usize> Job for &Evaluation<'_, S, N> {
    type Output = [Block; N];

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> [Block; N] {
        let state = self
            .polynomial
            .truncated(zero.load(self.fractions), self.terms);
        let mut blocks = [Block::ZERO; N];
        for (block, lanes) in blocks.iter_mut().zip(state) {
            *block = lanes.store();
        }
        blocks
    }
}

impl<S: Kernel<N>, const N: usize> Point<S, N> {
    /// f at `end`, less the slope there of the polynomial that led here. `side` is -1 for the step's
    /// start and 1 for its end. If the moments lack the positions, so does the result.
    pub fn defect(&self, prepared: &Prepared<S, N>, end: &Self, side: f64) -> [f64; N] {
        let mut defect = prepared.field(end.time.high, &end.y);
        let mut legendre = 1.0;
        for j in 0..rule::<S::Method>(0).s {
            for (rest, moment) in defect.iter_mut().zip(self.moment(j)) {
                *rest -= legendre * (2 * j + 1) as f64 * moment;
            }
            legendre *= side;
        }
        defect
    }
}
