//! The stage equations, one component at a time.
//!
//! They are those of `stages/secants.rs`, with the same tables. The unknowns are the secants U = (Y - y0) / h of the
//! leading stages; in the second-order form, only those of the coordinates.

use core::ops::Range;
use std::vec::Vec;

use super::model::Model;
use super::point::Point;
use super::shares::Shares;
use crate::linalg::Matrix;
use crate::method::{MAX_DEGREE, Rule, Split};
use crate::num::{Magnitude, compensated_add, larger, two_sum};
use crate::simd::{Block, Lanes, Peak, WIDTH};

/// The most blocks of stages that a method has.
pub(super) const MOST_BLOCKS: usize = 17;
const MOST_LEADING: usize = MAX_DEGREE / WIDTH;

/// The step of size `h` from `from`.
#[derive(Clone, Copy)]
pub(super) struct Equations<'a> {
    pub model: &'a Model,
    pub shares: &'a Shares,
    pub rule: &'a Rule,
    pub h: f64,
    pub from: &'a Point,
}

/// What the errors of the stages are measured by, beside each component's size and motion.
#[derive(Clone, Copy)]
pub(super) struct Floors<'a> {
    /// For the coordinates and for the momenta.
    pub of_group: [f64; 2],
    /// For each unknown, once its rounding noise has been measured.
    pub of_noise: Option<&'a [f64]>,
}

/// What a pass over some components has seen.
#[derive(Clone, Copy)]
pub(super) struct Seen {
    /// The largest move of a stage, relative to its scale.
    pub moved: Magnitude,
    /// The largest size plus motion among the coordinates, and among the momenta.
    pub largest: [f64; 2],
}

impl Seen {
    pub fn with(self, other: Self) -> Self {
        Self {
            moved: self.moved.max(other.moved),
            largest: [0, 1].map(|group| larger(self.largest[group], other.largest[group])),
        }
    }
}

/// The equations in lanes. Unless `BLOCKS` is 0, it is the number of blocks of stages, of which one is leading. The
/// loops over them then unroll.
pub(super) struct Columns<'a, V, const BLOCKS: usize> {
    pub equations: Equations<'a>,
    zero: V,
    peak: Peak<V>,
    largest: [f64; 2],
}

type Leading<V> = [V; MOST_LEADING];

impl<'a, V: Lanes, const BLOCKS: usize> Columns<'a, V, BLOCKS> {
    #[inline(always)]
    pub fn new(equations: Equations<'a>, zero: V) -> Self {
        Self {
            equations,
            zero,
            peak: Peak::new(zero),
            largest: [0.0; 2],
        }
    }

    #[inline(always)]
    pub fn seen(&self) -> Seen {
        Seen {
            moved: self.peak.magnitude(),
            largest: self.largest,
        }
    }

    #[inline(always)]
    pub fn leading(&self) -> usize {
        if BLOCKS > 0 {
            1
        } else {
            self.equations.rule.leading_blocks()
        }
    }

    #[inline(always)]
    pub fn blocks(&self) -> usize {
        if BLOCKS > 0 {
            BLOCKS
        } else {
            self.equations.rule.blocks()
        }
    }

    /// One block of a matrix times `x`. Its low part counts if the result must be `exact`.
    #[inline(always)]
    fn product(&self, Split { high, low }: Split, row: usize, x: &[Block], exact: bool) -> V {
        let columns = x.len() * WIDTH;
        if exact {
            let seed = Matrix::new(low, columns).times(self.zero, row, x, 1, None);
            return Matrix::new(high, columns).times(self.zero, row, x, 1, Some(seed));
        }
        Matrix::new(high, columns).times(self.zero, row, x, 1, None)
    }

    /// The leading blocks of a matrix with one part times `x`.
    #[inline(always)]
    pub fn times(&self, matrix: &[Block], x: &[Block]) -> Leading<Block> {
        let mut column = [Block::ZERO; _];
        for (row, place) in column[..self.leading()].iter_mut().enumerate() {
            *place = Matrix::new(matrix, x.len() * WIDTH)
                .times(self.zero, row, x, 1, None)
                .store();
        }
        column
    }

    /// The rate that the buffers hold for an unknown: its own, or in the second-order form that of its momentum.
    #[inline(always)]
    pub fn rates<'r>(
        &self,
        buffers: &[Vec<Block>],
        c: usize,
        room: &'r mut [Block; MOST_BLOCKS],
    ) -> &'r [Block] {
        let (Equations { model, shares, .. }, mut total) =
            (self.equations, [self.zero; MOST_BLOCKS]);
        shares.gather(buffers, c, &mut total[..self.blocks()]);
        let is_negated = c < model.half && model.inverse_masses.is_none();
        for (place, &lanes) in room[..self.blocks()].iter_mut().zip(&total) {
            *place = if is_negated { -lanes } else { lanes }.store();
        }
        &room[..self.blocks()]
    }

    /// A block of secants, from that of the rate's integral, or in the second-order form of its double integral.
    #[inline(always)]
    pub fn secant(&self, c: usize, block: usize, integral: V) -> V {
        let (
            Equations {
                model,
                rule,
                h,
                from,
                ..
            },
            zero,
        ) = (self.equations, self.zero);
        let Some(inverse_masses) = &model.inverse_masses else {
            return integral;
        };
        let (node, p) = (
            zero.load(&rule.nodes.high[block]),
            zero.splat(from.y[model.half + c]),
        );
        let low = zero
            .load(&rule.nodes.low[block])
            .mul_add(p, node * zero.splat(from.low[model.half + c]));
        zero.splat(inverse_masses[c])
            * zero
                .splat(h)
                .fused_mul_add(integral, node.fused_mul_add(p, low))
    }

    /// The leading secants that the method makes of these rates.
    #[inline(always)]
    pub fn image(&self, c: usize, rates: &[Block], exact: bool) -> Leading<Block> {
        let Equations { model, rule, .. } = self.equations;
        let (matrix, mut image) = (
            if model.inverse_masses.is_some() {
                rule.cb
            } else {
                rule.b
            },
            [Block::ZERO; _],
        );
        for (block, place) in image[..self.leading()].iter_mut().enumerate() {
            *place = self
                .secant(c, block, self.product(matrix, block, rates, exact))
                .store();
        }
        image
    }

    /// Takes note of a `change` of some secants, beside the scale that the new `secants` give.
    #[inline(always)]
    pub fn measure(&mut self, c: usize, secants: &[Block], change: &[Block], floors: Floors) {
        let (
            Equations {
                model,
                rule,
                h,
                from,
                ..
            },
            zero,
        ) = (self.equations, self.zero);
        let [middle, last] = rule
            .middle_and_last()
            .map(|stage| secants[stage / WIDTH].0[stage % WIDTH].abs());
        let (size, group) = (
            from.y[c].abs() + h.abs() * (middle + last),
            usize::from(c >= model.half),
        );
        self.largest[group] = larger(size, self.largest[group]);
        // A scale that is not finite would excuse anything.
        let scale = (size + floors.of_group[group] + floors.of_noise.map_or(0.0, |noise| noise[c]))
            .min(1e300);
        for block in &change[..self.leading()] {
            self.peak
                .include(zero.load(block) * zero.splat(h), zero.splat(scale));
        }
    }

    /// Sets all `stages` from the leading `secants`. From block `first` on, they follow from the fundamental ones.
    #[inline(always)]
    pub fn place(
        &self,
        c: usize,
        (secants, first): (&mut [Block], usize),
        exact: bool,
        stages: &mut [Block],
    ) {
        let (Equations { rule, h, from, .. }, zero) = (self.equations, self.zero);
        let mut given = [Block::ZERO; MOST_LEADING];
        given[..self.leading()].copy_from_slice(&secants[..self.leading()]);
        for (block, stage) in stages[..self.blocks()].iter_mut().enumerate() {
            let secant = if block < first {
                zero.load(&given[block])
            } else {
                self.product(rule.a1, block, &given[..self.leading()], exact)
            };
            if (first..self.leading()).contains(&block) {
                secants[block] = secant.store();
            }
            *stage = (zero.splat(from.y[c])
                + zero.splat(h).fused_mul_add(secant, zero.splat(from.low[c])))
            .store();
        }
    }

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

    /// Sets the `moments` of some rates, and returns the first two in two parts.
    #[inline(always)]
    fn moments_of_rates(&self, rates: &[Block], moments: &mut [Block]) -> [[f64; 2]; 2] {
        let (rule, zero, mut low) = (self.equations.rule, self.zero, [self.zero; 2]);
        moments.copy_from_slice(&self.times(rule.moments, rates)[..moments.len()]);
        for (block, rates) in rates.iter().enumerate() {
            for (j, low) in low.iter_mut().enumerate() {
                *low = zero
                    .load(&rule.moments_low[j * self.blocks() + block])
                    .mul_add(zero.load(rates), *low);
            }
        }
        [
            [moments[0].0[0], low[0].sum()],
            [if rule.s > 1 { moments[0].0[1] } else { 0.0 }, low[1].sum()],
        ]
    }

    /// Sets the `moments` of the slope that has these secants, and returns the first.
    #[inline(always)]
    fn moments_of_secants(&self, secants: &[Block], moments: &mut [Block]) -> [f64; 2] {
        for (row, place) in moments.iter_mut().enumerate() {
            *place = self
                .product(self.equations.rule.slope_moments, row, secants, true)
                .store();
        }
        [moments[0].0[0], 0.0]
    }

    /// Writes the step's end for some coordinates and their momenta. `ends` are their parts of y and of its low part.
    ///
    /// f magnifies the rounding of stiff stages, so an implicit step takes what it can from the secants.
    #[inline(always)]
    pub fn finish(
        &self,
        (pairs, is_implicit): (Range<usize>, bool),
        (buffers, secants): (&[Vec<Block>], &[Block]),
        [of_q, of_p]: [&mut [Block]; 2],
        [q, p, q_low, p_low]: [&mut [f64]; 4],
    ) {
        let (Equations { model, h, from, .. }, leading, room) =
            (self.equations, self.leading(), &mut [Block::ZERO; _]);
        let moments = of_q
            .chunks_exact_mut(leading)
            .zip(of_p.chunks_exact_mut(leading));
        for (index, (i, (of_q, of_p))) in pairs.zip(moments).enumerate() {
            let (own, mut means) = ([i, model.half + i], [[0.0; 2]; 2]);
            if let Some(inverse_masses) = &model.inverse_masses {
                let [mean, tilt] = self.moments_of_rates(self.rates(buffers, i, room), of_p);
                means = [
                    self.moments_of_secants(&secants[i * leading..][..leading], of_q),
                    mean,
                ];
                if !is_implicit {
                    // p0 + h ∫(1 - τ) f, where the integral is (m0 - m1) / 2.
                    let [gain, gain_low] =
                        self.scaled(0.5 * h, [mean[0] - tilt[0], mean[1] - tilt[1]]);
                    let (momentum, error) = two_sum(from.y[own[1]], gain);
                    means[0] = self.scaled(
                        inverse_masses[i],
                        [momentum, error + (gain_low + from.low[own[1]])],
                    );
                }
            } else {
                for ((c, moments), mean) in own.into_iter().zip([of_q, of_p]).zip(&mut means) {
                    *mean = if is_implicit {
                        self.moments_of_secants(&secants[c * leading..][..leading], moments)
                    } else {
                        self.moments_of_rates(self.rates(buffers, c, room), moments)[0]
                    };
                }
            }
            let [of_q, of_p] = [self.scaled(h, means[0]), self.scaled(h, means[1])];
            (q[index], q_low[index]) =
                compensated_add(from.y[own[0]], from.low[own[0]], of_q[0], of_q[1]);
            (p[index], p_low[index]) =
                compensated_add(from.y[own[1]], from.low[own[1]], of_p[0], of_p[1]);
        }
    }
}
