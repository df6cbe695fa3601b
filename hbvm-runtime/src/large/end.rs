//! The end of a step, from its solved stages.

use core::ops::Range;
use std::vec::Vec;

use super::memory::{Slices, divide};
use super::passes::{Passes, RUN, front};
use super::point::Point;
use super::stages::{Columns, Equations, Room, parts};
use crate::method::MAX_DEGREE;
use crate::num::{compensated_add, two_sum};
use crate::simd::{Block, Job, Lanes, WIDTH};

/// Two forms of a momentum differ by their own rounding up to this share of it, times s².
const AGREEMENT: f64 = 8.0 * f64::EPSILON;

impl Passes<'_> {
    /// Writes the step's end into `to`.
    pub fn finish(self, is_implicit: bool, secants: &[Block], to: &mut Point) {
        let Equations { model, h, from, .. } = self.equations;
        let (moments, (q, p), (q_low, p_low)) = (
            to.moments.len() / 2,
            to.y.split_at_mut(model.half),
            to.low.split_at_mut(model.half),
        );
        let work = |pairs, (moments, ends): Slices<Block, f64, 2, 4>| {
            self.level.run(Finish {
                passes: self,
                pairs,
                is_implicit,
                secants,
                moments,
                ends,
            })
        };
        divide(
            (0..model.half, RUN),
            (
                to.moments.split_at_mut(moments).into(),
                [q, p, q_low, p_low],
            ),
            &work,
            |(), ()| (),
        );
        (to.time, to.step, to.energy, to.work) = (from.time.plus(h), h, None, from.work);
    }
}

struct Finish<'a, 'b> {
    passes: Passes<'a>,
    pairs: Range<usize>,
    is_implicit: bool,
    secants: &'a [Block],
    moments: [&'b mut [Block]; 2],
    ends: [&'b mut [f64]; 4],
}

impl Job for Finish<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(mut self, zero: V) {
        let (columns, rooms) = (
            Columns::new(self.passes.equations, zero),
            &mut [[Block::ZERO; _]; 2],
        );
        for piece in columns.pieces(self.pairs) {
            let moments = self
                .moments
                .each_mut()
                .map(|moments| front(moments, piece.len() * columns.leading));
            let ends = self.ends.each_mut().map(|ends| front(ends, piece.len()));
            columns.finish(
                (piece, self.is_implicit, self.passes.floors.of_group[0]),
                (self.passes.buffers, self.secants),
                (moments, rooms),
                ends,
            );
        }
    }
}

impl<V: Lanes> Columns<'_, V> {
    /// `factor * (high + low)` in two parts.
    #[inline(always)]
    fn scaled(&self, factor: f64, [high, low]: [f64; 2]) -> [f64; 2] {
        let (zero, product) = (self.zero, factor * high);
        [
            product,
            factor * low
                + zero
                    .splat(factor)
                    .fused_mul_add(zero.splat(high), zero.splat(-product))
                    .lane(0),
        ]
    }

    /// Moment 0 or 1 of one component's rates in two parts, from its `moments` as the rounded table gives them.
    #[inline(always)]
    fn in_two_parts(&self, degree: usize, rates: &[Block], moments: &Block) -> [f64; 2] {
        let (rule, zero, mut low) = (self.equations.rule, self.zero, self.zero);
        for (weights, rates) in rule.moments_low[degree * self.blocks..].iter().zip(rates) {
            low = zero.load(weights).mul_add(zero.load(rates), low);
        }
        [
            if degree < rule.s {
                moments.0[degree]
            } else {
                0.0
            },
            low.sum(),
        ]
    }

    /// In the second-order form, replaces the moments of the force on coordinate `i` by those that its motion shows,
    /// and says so, unless both agree. The first round less, but they magnify the stages' rounding by (hω)².
    #[inline(never)]
    fn recovers_force(
        equations: Equations,
        (i, floor): (usize, f64),
        of_q: &[Block],
        of_p: &mut [Block],
    ) -> bool {
        let Equations {
            model,
            rule,
            h,
            from,
            ..
        } = equations;
        let Some(inverse_masses) = &model.inverse_masses else {
            return false;
        };
        let (s, start) = (rule.s, from.y[model.half + i]);
        // The momentum's Legendre coefficient of degree j is h (m[j - 1] - m[j + 1]) / 2, or p0 + h (m[0] - m[1]) / 2.
        let coefficient =
            |j: usize| (2 * j + 1) as f64 * of_q[j / WIDTH].0[j % WIDTH] / inverse_masses[i];
        // The motion is known to round-off of the coordinate's scale, which is coarse beside a short step.
        let mut size = start.abs() + (from.y[i].abs() + floor) / (h * inverse_masses[i]).abs();
        let mut moments = [0.0; MAX_DEGREE + 1];
        for j in (1..s).rev() {
            moments[j - 1] = moments[j + 1] + 2.0 * coefficient(j) / h;
            size = size.max(coefficient(j).abs());
        }
        // The last moment, and every second one below it, still lack a constant.
        let gain = coefficient(0) - start - from.low[model.half + i];
        let missing = 2.0 * gain / h - (moments[0] - moments[1]);
        for j in (0..s).rev().step_by(2) {
            moments[j] += if j % 2 == 0 { missing } else { -missing };
        }
        let rounding = AGREEMENT * (s * s) as f64 * size;
        let differs = |j: usize| (h * (moments[j] - of_p[j / WIDTH].0[j % WIDTH])).abs() > rounding;
        // The motion of an infinite mass shows nothing.
        let replaces = missing.is_finite() && (0..s).any(differs);
        for j in (0..s).filter(|_| replaces) {
            of_p[j / WIDTH].0[j % WIDTH] = moments[j];
        }
        replaces
    }

    /// Writes the step's end for some coordinates and their momenta, as parts of y and of its low part.
    ///
    /// f magnifies the rounding of stiff stages, so an implicit step takes what it can from the secants. The
    /// `floor` is that of the coordinates' scales.
    #[inline(always)]
    fn finish(
        &self,
        (piece, is_implicit, floor): (Range<usize>, bool, f64),
        (buffers, secants): (&[Vec<Block>], &[Block]),
        ([of_q, of_p], [room_q, room_p]): ([&mut [Block]; 2], &mut [Room; 2]),
        [q, p, q_low, p_low]: [&mut [f64]; 4],
    ) {
        let (
            Equations {
                model,
                rule,
                h,
                from,
                ..
            },
            leading,
        ) = (self.equations, self.leading);
        let momenta = model.half + piece.start..model.half + piece.end;
        let (is_second_order, mut rates) = (model.inverse_masses.is_some(), [None; 2]);
        let sources = [
            (
                piece.clone(),
                is_implicit || is_second_order,
                &mut *of_q,
                room_q,
            ),
            (
                if is_second_order {
                    piece.clone()
                } else {
                    momenta
                },
                is_implicit && !is_second_order,
                &mut *of_p,
                room_p,
            ),
        ];
        for ((unknowns, takes_secants, moments, room), rates) in sources.into_iter().zip(&mut rates)
        {
            if takes_secants {
                let secants = (
                    &secants[unknowns.start * leading..unknowns.end * leading],
                    leading,
                );
                self.multiply(
                    (parts(rule.slope_moments, true), 0..leading),
                    secants,
                    (moments, leading),
                );
            } else {
                self.times(
                    rule.moments,
                    (
                        rates.insert(self.rates(buffers, unknowns, room)),
                        self.blocks,
                    ),
                    moments,
                );
            }
        }
        for (index, i) in piece.enumerate() {
            let (mut rates, blocks) = (rates, index * leading..(index + 1) * leading);
            if is_implicit
                && Self::recovers_force(
                    self.equations,
                    (i, floor),
                    &of_q[blocks.clone()],
                    &mut of_p[blocks],
                )
            {
                rates[1] = None;
            }
            let (own, moments) = (
                [i, model.half + i],
                [&of_q[index * leading], &of_p[index * leading]],
            );
            let mut means = [[moments[0].0[0], 0.0], [moments[1].0[0], 0.0]];
            for side in 0..2 {
                if let Some(rates) = rates[side] {
                    means[side] = self.in_two_parts(
                        0,
                        &rates[index * self.blocks..][..self.blocks],
                        moments[side],
                    );
                }
            }
            if let (Some(inverse_masses), Some(rates), false) =
                (&model.inverse_masses, rates[1], is_implicit)
            {
                // p0 + h ∫(1 - τ) f, where the integral is (m0 - m1) / 2.
                let (mean, tilt) = (
                    means[1],
                    self.in_two_parts(1, &rates[index * self.blocks..][..self.blocks], moments[1]),
                );
                let [gain, gain_low] = self.scaled(0.5 * h, [mean[0] - tilt[0], mean[1] - tilt[1]]);
                let (momentum, error) = two_sum(from.y[own[1]], gain);
                means[0] = self.scaled(
                    inverse_masses[i],
                    [momentum, error + (gain_low + from.low[own[1]])],
                );
            }
            let [of_q, of_p] = [self.scaled(h, means[0]), self.scaled(h, means[1])];
            (q[index], q_low[index]) =
                compensated_add(from.y[own[0]], from.low[own[0]], of_q[0], of_q[1]);
            (p[index], p_low[index]) =
                compensated_add(from.y[own[1]], from.low[own[1]], of_p[0], of_p[1]);
        }
    }
}
