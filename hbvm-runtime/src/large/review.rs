//! What is read off a solved step: its work, its change of energy and its error.

use core::ops::Range;
use std::vec::Vec;

use super::iterate::{Scratch, Solution};
use super::kernel::TermKind;
use super::memory::reduce;
use super::passes::RUN;
use super::point::Point;
use super::stages::{Columns, Equations};
use super::term::Stages;
use crate::method::MAX_DEGREE;
use crate::num::{Magnitude, larger};
use crate::problem::Balance;
use crate::simd::{Block, Job, Lanes, Peak, WIDTH};
use crate::step::energy::{LEAST_LEAK, NEGLIGIBLE, sound_share};
use crate::step::estimate::{IN_THE_DARK, NORMS, NOTHING, ROOMY, degrees, extrapolate_by};

/// The share of its group's largest size below which a component's error is not judged by its own. A lattice always has
/// sites that are just starting from nothing.
const FLOOR: f64 = 1e-3;

/// Σ (2j + 1) `term(a_j, b_j)` over the moments of two rates. For a product, that is its mean over the step.
fn over_moments(s: usize, a: &[Block], b: &[Block], term: fn(f64, f64) -> f64) -> f64 {
    (0..s)
        .map(|j| (2 * j + 1) as f64 * term(a[j / WIDTH].0[j % WIDTH], b[j / WIDTH].0[j % WIDTH]))
        .sum()
}

impl Equations<'_> {
    /// Σ `term(i)` over the coordinates.
    fn total(self, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        reduce(
            (0..self.model.half, RUN),
            &|pairs| pairs.map(&term).sum(),
            |a, b| a + b,
        )
    }

    /// Whether the energy needs a look. A quadrature that is exact keeps it by construction.
    pub fn checks_energy(self) -> bool {
        match self.model.balance {
            Balance::Open => self.model.is_singular(),
            _ => !self.model.is_exact_under(self.rule),
        }
    }

    /// The change of H that the step's `work` does not explain, and the size of H's terms.
    fn imbalance(self, to: &Point, work: f64) -> Option<[f64; 2]> {
        let ([before, size], [after, _]) = self.from.energy.zip(to.energy)?;
        Some([(after - before - work).abs(), size + work.abs()])
    }

    fn rounding(self, to: &Point) -> f64 {
        [self.from, to]
            .map(|end| self.model.energy_rounding(end.time.high, &end.y))
            .iter()
            .sum()
    }

    /// Whether the energy jumps in this step as it does in no resolved one.
    pub fn jumps(self, to: &Point, work: f64) -> bool {
        let (
            Self {
                model,
                rule,
                h,
                from,
                ..
            },
            Some([before, _]),
        ) = (self, self.from.energy)
        else {
            return false;
        };
        let Some([jump, size]) = self.imbalance(to, work).filter(|it| it[0].is_finite()) else {
            return before.is_finite();
        };
        if model.balance == Balance::Open || jump <= NEGLIGIBLE * size {
            return false;
        }
        let motion = self.total(|i| (from.y[model.half + i] * (to.y[i] - from.y[i]) / h).abs());
        let traded = |i| {
            2.0 * h.abs()
                * over_moments(
                    rule.s,
                    to.moments_of(i),
                    to.moments_of(model.half + i),
                    |a, b| (a * b).abs(),
                )
        };
        let Some(share) = sound_share(
            jump,
            [before.abs() + work.abs(), motion],
            rule,
            [model.is_singular(), model.is_piecewise()],
        ) else {
            return false;
        };
        // A step that ends in a wall seems to trade a great deal, but no more can be traded than there was.
        jump > share * (self.total(traded).min(size + motion) + work.abs())
            && jump > 8.0 * self.rounding(to)
    }

    /// Whether an adaptive step changes H, less any work, by more than its rounding allows.
    pub fn leaks(self, to: &Point, work: f64, is_implicit: bool) -> bool {
        let is_witness = self.model.balance != Balance::Open && self.rule.k > self.rule.s;
        let factor = if is_implicit { 64.0 } else { 2.0 };
        self.imbalance(to, work).is_some_and(|[leak, size]| {
            is_witness && leak > LEAST_LEAK * size && leak > factor * self.rounding(to)
        })
    }

    /// A compared component, and its factor. In the second-order form they are the velocities: momenta would hide a
    /// light body behind a heavy one.
    #[inline(always)]
    fn compared(self, unknown: usize) -> (usize, f64) {
        self.model
            .inverse_masses
            .as_ref()
            .map_or((unknown, 1.0), |inverse| {
                (self.model.half + unknown, inverse[unknown].abs())
            })
    }

    /// Its larger size at the two ends, plus its coefficient of degree 1.
    #[inline(always)]
    fn scale(self, to: &Point, unknown: usize) -> f64 {
        let (c, factor) = self.compared(unknown);
        let tilt = to.moments[c * self.rule.leading_blocks()].0[usize::from(self.rule.s > 1)];
        factor * (larger(self.from.y[c].abs(), to.y[c].abs()) + (3.0 * self.h * tilt).abs())
    }
}

impl Solution<'_> {
    /// The work of the force over the step that led to `to`.
    pub fn work(&mut self, to: &Point) -> f64 {
        self.evaluate(Some(TermKind::Force));
        let (equations, level, buffers) = (self.equations, self.level, &self.scratch.buffers[..]);
        let power = |pairs| {
            level.run(Power {
                equations,
                buffers,
                to,
                pairs,
            })
        };
        equations.h * reduce((0..equations.model.half, RUN), &power, |a, b| a + b)
    }

    /// The factor by which the step could have been longer. It spoils the secants and the buffers.
    pub fn slack(&mut self, to: &Point, tolerance: f64) -> Magnitude {
        let Equations {
            model,
            shares,
            rule,
            from,
            ..
        } = self.equations;
        // A switch between a step's end and its nearest node shows only in the defects, and too few moments show no decay.
        let has_defects =
            self.base.is_none() && (model.is_piecewise() || !model.is_autonomous() || rule.s < 4);
        if has_defects {
            let Scratch {
                secants, buffers, ..
            } = &mut *self.scratch;
            let ends = |first, last| Block([first, last, last, last, last, last, last, last]);
            secants
                .iter_mut()
                .enumerate()
                .take(model.unknowns())
                .for_each(|(c, block)| *block = ends(from.y[c], to.y[c]));
            let stages = Stages {
                times: &[ends(from.time.high, to.time.high)],
                values: secants,
                base: None,
            };
            shares.evaluate((model, self.level), stages, None, buffers);
        }
        let (slack, is_level) = self.judge(to, tolerance, has_defects, false);
        if self.base.is_some()
            || slack
                >= if is_level || rule.s < 6 {
                    ROOMY
                } else {
                    Magnitude::ONE
                }
        {
            return slack;
        }
        // A second look, in which no component has to be more accurate than its noise.
        let noise = &mut self.scratch.noise;
        noise.fill(0.0);
        model.rates(from.time.high, &from.y, &mut |c, part| {
            noise[c] += Some(part.error).filter(|it| it.is_finite()).unwrap_or(0.0)
        });
        slack.max(
            self.judge(to, tolerance, has_defects, true)
                .0
                .min(IN_THE_DARK),
        )
    }

    fn judge(
        &self,
        to: &Point,
        tolerance: f64,
        has_defects: bool,
        has_noise: bool,
    ) -> (Magnitude, bool) {
        let (equations @ Equations { model, rule, .. }, level) = (self.equations, self.level);
        let largest = |group: Range<usize>| {
            reduce(
                (group, RUN),
                &|run| run.map(|c| equations.scale(to, c)).fold(0.0, f64::max),
                f64::max,
            )
        };
        let largest = [
            largest(0..model.half),
            largest(model.half..model.unknowns()),
        ];
        let guards_quadrature = !model.is_exact_under(rule) && rule.k > rule.s;
        let judge = |share: f64| {
            let look = Sizes {
                equations,
                to,
                unknowns: 0..0,
                floors: largest.map(|size| share * size + 1e-200),
                rates: has_defects.then_some(&self.scratch.buffers[..]),
                noise: has_noise.then_some((&self.scratch.noise[..], tolerance)),
            };
            let sizes = |unknowns| level.run(Sizes { unknowns, ..look });
            let sizes = reduce((0..model.unknowns(), RUN), &sizes, |a, b| {
                core::array::from_fn(|place| a[place].max(b[place]))
            });
            extrapolate_by(rule, guards_quadrature, sizes, tolerance)
        };
        // A tangent is judged by its groups alone. With few coefficients, a component's last may happen to vanish.
        let (slack, is_level) = judge(if self.base.is_some() { 1.0 } else { FLOOR });
        (
            if rule.s < 6 {
                slack.min(judge(1.0).0)
            } else {
                slack
            },
            is_level,
        )
    }
}

/// The mean of dq/dt times the force in the buffers.
struct Power<'a> {
    equations: Equations<'a>,
    buffers: &'a [Vec<Block>],
    to: &'a Point,
    pairs: Range<usize>,
}

impl Job for Power<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> f64 {
        let (Equations { model, rule, .. }, columns) =
            (self.equations, Columns::new(self.equations, zero));
        let (mut power, [room, forces]) = (0.0, &mut [[Block::ZERO; _]; 2]);
        for piece in columns.pieces(self.pairs) {
            let rates = columns.rates(
                self.buffers,
                model.half + piece.start..model.half + piece.end,
                room,
            );
            columns.times(rule.moments, (rates, columns.blocks), forces);
            for (i, force) in piece.zip(forces.chunks(columns.leading)) {
                power += over_moments(rule.s, self.to.moments_of(i), force, |a, b| a * b);
            }
        }
        power
    }
}

/// The largest coefficient of each of the [`degrees`], relative to its component's scale.
struct Sizes<'a> {
    equations: Equations<'a>,
    to: &'a Point,
    unknowns: Range<usize>,
    floors: [f64; 2],
    /// Buffers with f at the step's start in the first lane, and at its end in the second.
    rates: Option<&'a [Vec<Block>]>,
    /// The rounding of each rate, and the tolerance.
    noise: Option<(&'a [f64], f64)>,
}

impl Job for Sizes<'_> {
    type Output = [Magnitude; 6];

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> [Magnitude; 6] {
        let equations @ Equations {
            model,
            shares,
            rule,
            h,
            ..
        } = self.equations;
        let (mut peaks, mut of_defects, leading) = (
            [Peak::new(zero); MAX_DEGREE / WIDTH],
            NOTHING,
            rule.leading_blocks(),
        );
        for unknown in self.unknowns {
            let (c, factor) = equations.compared(unknown);
            let (noise, tolerance) = self.noise.map_or((0.0, 1.0), |(noise, tolerance)| {
                (factor * h.abs() * noise[c], tolerance)
            });
            let scale = equations.scale(self.to, unknown)
                + self.floors[usize::from(unknown >= model.half)]
                + noise / tolerance;
            let moments = &self.to.moments[c * leading..][..leading];
            for ((peak, norms), moments) in peaks.iter_mut().zip(&NORMS).zip(moments) {
                let mut sizes =
                    (zero.load(moments) * zero.load(norms) * zero.splat(factor * h)).abs();
                if noise > 0.0 {
                    sizes = sizes - zero.load(norms).sqrt() * zero.splat(noise);
                    sizes = V::select(sizes.less(zero.splat(0.0)), zero.splat(0.0), sizes);
                }
                peak.include(sizes, zero.splat(scale));
            }
            if let Some(buffers) = self.rates {
                let (sign, room) = (if c < model.half { -1.0 } else { 1.0 }, &mut [Block::ZERO]);
                let rates =
                    shares.gather(buffers, (unknown..unknown + 1, 1), zero.splat(sign), room)[0];
                for (lane, side) in [(0, -1.0_f64), (1, 1.0)] {
                    let slope: f64 = (0..rule.s)
                        .map(|j| {
                            side.powi(j as i32)
                                * (2 * j + 1) as f64
                                * moments[j / WIDTH].0[j % WIDTH]
                        })
                        .sum();
                    // A defect sums the noise of every coefficient.
                    let defect =
                        (factor * h * (rates.0[lane] - slope)).abs() - 2.0 * rule.s as f64 * noise;
                    of_defects = of_defects.max(
                        Magnitude::of(if defect < 0.0 { 0.0 } else { defect })
                            / Magnitude::of(scale),
                    );
                }
            }
        }
        let mut sizes = [of_defects; 6];
        for (size, degree) in sizes.iter_mut().zip(degrees(rule.s)) {
            if degree < rule.s || self.rates.is_none() {
                let degree = degree.min(rule.s - 1);
                *size = peaks[degree / WIDTH].in_lane(degree % WIDTH).max(NOTHING);
            }
        }
        sizes[5] = sizes[5].max(of_defects);
        sizes
    }
}
