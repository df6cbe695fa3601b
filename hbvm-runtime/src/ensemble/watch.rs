//! The event that stops a member.
//!
//! A pack only shows that a step is clear of it. Where that fails, the member takes the step alone, and the single
//! solver's search finds the event.

use nalgebra::SVector;

use super::member::Ending;
use crate::method::Tables;
use crate::num::{DEGREE, NODES, Real, Series};
use crate::problem::{Adapter, Components, Extras, Kernel, vector};
use crate::simd::{Block, Job, Lanes, Level};
use crate::solver::Solver;
use crate::stages::{Pack, Point, mean_change, velocity_moment};
use crate::storage::Array;

/// The nodes at which the polynomial's error is gauged.
pub(super) const GAUGES: [usize; 3] = [DEGREE / 4, DEGREE / 2, 3 * DEGREE / 4];

/// A pack's step, as it lies in memory.
pub(super) struct PackStep<'a, S: Kernel<N>, const N: usize> {
    pub system: &'a S,
    pub constants: &'a S::Constants<Block>,
    pub ends: [&'a Point<S, N, Pack, Block>; 2],
}

/// What a call needs of its event. As an object, it spares the packs a copy of their code for each.
pub(super) trait Watch<S: Kernel<N>, const N: usize>: Sync {
    /// A bit for each lane in which the function certainly keeps its sign throughout the step.
    fn clear_lanes(&self, level: Level, step: PackStep<S, N>) -> u8;
    /// Runs `solver` up to the first sign change, or else to `t_end`.
    fn first_crossing(&self, solver: &mut Solver<S, N>, t_end: f64) -> Ending<N>;
    /// Whether it is the [`OwnStop`], which a GPU can see too.
    #[cfg(feature = "gpu")]
    fn is_own(&self) -> bool;
}

/// A function of the time and the state.
pub(super) trait EventFunction<S: Kernel<N>, const N: usize>: Sync {
    #[cfg(feature = "gpu")]
    const IS_OWN: bool = false;

    fn at<T: Real>(&self, system: (&S, &S::Constants<T>), time: T, y: &[T; N]) -> T;
}

/// The user's closure.
pub(super) struct Closure<G>(pub G);

impl<S: Kernel<N>, G: Fn(f64, &SVector<f64, N>) -> f64 + Sync, const N: usize> EventFunction<S, N>
    for Closure<G>
{
    #[inline(always)]
    fn at<T: Real>(&self, _: (&S, &S::Constants<T>), time: T, y: &[T; N]) -> T {
        time.with_lanes(
            #[inline(always)]
            |lane| {
                let mut state = [0.0; N];
                for (place, lanes) in state.iter_mut().zip(y) {
                    *place = lanes.lane(lane);
                }
                self.0(time.lane(lane), &vector(state))
            },
        )
    }
}

/// The option `stop` of the system.
pub(super) struct OwnStop;

impl<S: Kernel<N>, const N: usize> EventFunction<S, N> for OwnStop {
    #[cfg(feature = "gpu")]
    const IS_OWN: bool = true;

    #[inline(always)]
    fn at<T: Real>(&self, (system, constants): (&S, &S::Constants<T>), time: T, y: &[T; N]) -> T {
        let mut stop = time;
        system.extras().stop(&mut Adapter::new(
            time,
            #[inline(always)]
            |c: usize| y[c],
            #[inline(always)]
            |index: usize| constants.as_ref()[index],
            #[inline(always)]
            |_, value| stop = value,
            &mut [],
        ));
        stop
    }
}

impl<S: Kernel<N>, G: EventFunction<S, N>, const N: usize> Watch<S, N> for G {
    fn clear_lanes(&self, level: Level, step: PackStep<S, N>) -> u8 {
        level.run(Screen(self, step))
    }

    fn first_crossing(&self, solver: &mut Solver<S, N>, t_end: f64) -> Ending<N> {
        let prepared = solver.prepared.clone();
        let g = |time, y: &SVector<f64, N>| {
            self.at((&prepared.system, &prepared.constants), time, &y.data.0[0])
        };
        solver.crossings(g, t_end).next().transpose()
    }

    #[cfg(feature = "gpu")]
    fn is_own(&self) -> bool {
        G::IS_OWN
    }
}

/// The terms of a rougher polynomial. What it leaves out is more than the whole one does.
pub(super) const fn rough_terms(s: usize) -> usize {
    if s > 2 { s - 2 } else { s - 1 }
}

/// The single solver's test of a whole step, in lanes.
struct Screen<'a, G, S: Kernel<N>, const N: usize>(&'a G, PackStep<'a, S, N>);

impl<G: EventFunction<S, N>, S: Kernel<N>, const N: usize> Job for Screen<'_, G, S, N> {
    type Output = u8;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> u8 {
        let (Self(g, step), s) = (self, S::Method::RULES[0].s);
        let mut constants = S::Constants::filled(zero);
        for (lanes, block) in constants.as_mut().iter_mut().zip(step.constants.as_ref()) {
            *lanes = zero.load(block);
        }
        let system = (step.system, &constants);
        let from = step.ends[0].map(
            #[inline(always)]
            |block| zero.load(&block),
        );
        let mut to = step.ends[1].map(
            #[inline(always)]
            |block| zero.load(&block),
        );
        for j in 0..if S::IS_SECOND_ORDER { s } else { 0 } {
            let velocity = velocity_moment(
                system,
                &to,
                #[inline(always)]
                |j| to.moment(j),
                j,
            );
            for c in S::POSITIONS {
                to.moments.as_mut()[j][c] = velocity[c].store();
            }
        }
        let (mut values, mut margin) = ([zero; DEGREE + 1], zero);
        values[0] = g.at(system, from.time.high, &from.y);
        values[DEGREE] = g.at(system, to.time.high, &to.y);
        for (value, fraction) in values.iter_mut().zip(NODES).take(DEGREE).skip(1) {
            let (time, y) = within(&to, fraction, s);
            *value = g.at(system, time, &y);
        }
        for node in GAUGES {
            let (time, y) = within(&to, NODES[node], rough_terms(s));
            margin = margin + zero.splat(4.0) * (g.at(system, time, &y) - values[node]).abs();
        }
        let (series, first, last) = (Series::through(&values), values[0], values[DEGREE]);
        let mut is_clear = series.avoids_zero(margin);
        if V::any(!is_clear) {
            // A zero at the start is no crossing.
            let keeps_sign = (zero.less_or_equal(first) & zero.less(last))
                | (first.less_or_equal(zero) & last.less(zero));
            let slope_margin = margin * zero.splat((s + 1).pow(2) as f64);
            is_clear = is_clear | (keeps_sign & series.is_monotonic(slope_margin));
        }
        V::bits(is_clear)
    }
}

/// The time and the state at a `fraction` of the step that led to `end`, from the first `terms` moments.
#[inline(always)]
fn within<S: Kernel<N>, V: Lanes, const N: usize>(
    end: &Point<S, N, Pack, V>,
    fraction: f64,
    terms: usize,
) -> (V, [V; N]) {
    let h = end.step;
    let mut y = mean_change::<S, V, N>(
        h.splat(fraction),
        terms,
        #[inline(always)]
        |j, c| h.load(&end.moments.as_ref()[j][c]),
    );
    for (change, &last) in y.iter_mut().zip(&end.y) {
        *change = change.mul_add(h, last);
    }
    (h.mul_add(h.splat(fraction - 1.0), end.time.high), y)
}
