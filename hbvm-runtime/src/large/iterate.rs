//! Plain sweeps and the blended iteration, under the small systems' controller and their test of convergence.
//!
//! Sizes are the largest over all components, since a mean over a million would hide one.

use std::vec::Vec;

use super::factors::Factors;
use super::kernel::TermKind;
use super::memory::filled;
use super::model::Model;
use super::passes::{Pass, Passes};
use super::point::Point;
use super::shares::Shares;
use super::stages::{Equations, Floors, MOST_BLOCKS, Seen};
use super::term::Stages;
use crate::error::Error;
use crate::iterate::{Evidence, Outcome, Patience, Progress, SweepController};
use crate::method::Rule;
use crate::num::Magnitude;
use crate::simd::{Block, Level};

/// The share of its group's largest scale below which a component is not resolved. A lattice always has sites that a
/// disturbance has barely reached, and each sweep reaches only one more.
const FLOOR: f64 = 1e-6;
/// Stages that move by less than this share of their scales have the solution's size, and so its rounding.
const SETTLED: Magnitude = Magnitude::of(1e-4);
/// In an implicit step, noise of more than so many ulps of a group's scale is not passed on to others. A stiff f would
/// magnify it a second time.
const LOUDEST: f64 = 1e3;

/// Stages that grow by this factor twice in a row are given up.
const EXPLOSIVE: f64 = 10.0;
/// Below this move, sweeps take the coefficients' low parts, which double their products.
const NEARLY: Magnitude = Magnitude::of(3e-14);

/// The scratch of the iterations.
#[derive(Clone)]
pub(super) struct Scratch {
    pub secants: Vec<Block>,
    pub stages: Vec<Block>,
    pub buffers: Vec<Vec<Block>>,
    /// A bound on the rounding of each component's rate, and what that adds to each unknown's scale.
    pub noise: Vec<f64>,
    widening: Vec<f64>,
}

impl Scratch {
    pub fn new(model: &Model, shares: &Shares, rule: &Rule) -> Result<Self, Error> {
        Ok(Self {
            secants: filled(model.unknowns() * rule.leading_blocks(), Block::ZERO)?,
            stages: filled(model.unknowns() * rule.blocks(), Block::ZERO)?,
            buffers: shares.buffers(rule.blocks())?,
            noise: filled(2 * model.half, 0.0)?,
            widening: filled(2 * model.half, 0.0)?,
        })
    }
}

/// How to solve the equations.
pub(super) enum Means<'a> {
    /// From this matrix times the last step's moments.
    Sweeps(&'a [Block], Patience),
    /// With these coefficients of `blend.rs`.
    Blended(&'a mut Factors, &'a [Vec<Block>]),
}

/// One attempt at a step.
pub(super) struct Solution<'a> {
    pub equations: Equations<'a>,
    pub level: Level,
    pub scratch: &'a mut Scratch,
    /// For a tangent, the start and the stages of the step that it is carried along.
    pub base: Option<(&'a Point, &'a [Block])>,
}

impl Solution<'_> {
    /// Iterates, and writes the step's end into `to`.
    pub fn find(&mut self, mut means: Means, to: &mut Point) -> Outcome {
        let (mut controller, guess, is_implicit) = match means {
            Means::Sweeps(matrix, patience) => {
                (SweepController::new(patience), Some(matrix), false)
            }
            Means::Blended(..) => (SweepController::implicit(), None, true),
        };
        // The moments are written last, and are spare until then.
        let spare = &mut to.moments[..self.scratch.secants.len()];
        let (mut largest, mut noise) = ([0.0; 2], Noise::Unknown);
        self.pass(Pass::Guess(guess), (largest, noise), spare);
        let (mut exact, mut explosions) = (false, 0);
        let evidence = loop {
            self.evaluate(None);
            exact |= controller.expected() < NEARLY && controller.wants_seeds();
            let (residual, seen) = match means {
                Means::Sweeps(..) => {
                    let seen = self.pass(Pass::Sweep(exact), (largest, noise), spare);
                    (seen.moved, seen)
                }
                Means::Blended(ref mut factors, coefficients) => {
                    let residual = self.pass(Pass::Residual, (largest, noise), spare).moved;
                    for matrix in coefficients {
                        self.pass(Pass::Blend(matrix), (largest, noise), spare);
                        factors.solve(
                            self.level,
                            &mut self.scratch.stages,
                            self.equations.rule.leading_blocks(),
                        );
                    }
                    // The matrix damps the noise, so an allowance for it would end a slow iteration too soon.
                    let bare = (largest, Noise::Unknown);
                    (residual, self.pass(Pass::Correct, bare, spare))
                }
            };
            let has_grown = (0..2).any(|group| {
                seen.largest[group] > EXPLOSIVE * largest[group] && largest[group] > 0.0
            });
            (largest, explosions) = (seen.largest, if has_grown { explosions + 1 } else { 0 });
            if explosions > 1 {
                break Evidence::None;
            }
            let evidence = Evidence::Residual(residual);
            let size = if seen.moved < Magnitude::of(1e100) {
                seen.moved.max(Magnitude::of(1e-100)).value()
            } else {
                f64::NAN
            };
            let wanted = if seen.moved < SETTLED {
                Noise::Whole
            } else {
                Noise::OfStart
            };
            match controller.observe(size * size) {
                Progress::Continue => continue,
                Progress::Done if evidence.shows_solution() => break evidence,
                Progress::Failed => break Evidence::None,
                Progress::Done if controller.outcome(evidence).sweeps >= 400 => {
                    break Evidence::None;
                }
                _ if controller.is_diverging() => continue,
                _ if is_implicit && evidence.shows_solution() => break evidence,
                _ if noise >= wanted => continue,
                _ => noise = wanted,
            }
            self.measure_noise(noise, is_implicit, largest);
            controller.forget_progress();
        };
        if evidence.shows_solution() {
            let Scratch {
                secants, buffers, ..
            } = &*self.scratch;
            let floors = Floors {
                of_group: largest.map(|size| FLOOR * size),
                of_noise: None,
            };
            Passes {
                equations: self.equations,
                level: self.level,
                buffers,
                floors,
            }
            .finish(is_implicit, secants, to);
        }
        controller.outcome(evidence)
    }

    fn pass(
        &mut self,
        pass: Pass,
        (largest, noise): ([f64; 2], Noise),
        spare: &mut [Block],
    ) -> Seen {
        let Scratch {
            secants,
            stages,
            buffers,
            widening,
            ..
        } = &mut *self.scratch;
        let floors = Floors {
            // Far above the subnormal numbers, which are both slow and coarse.
            of_group: largest.map(|size| FLOOR * size + 1e-280),
            of_noise: (noise != Noise::Unknown).then_some(widening),
        };
        Passes {
            equations: self.equations,
            level: self.level,
            buffers,
            floors,
        }
        .run(pass, [secants, stages, spare])
    }

    /// Fills the buffers from the stages, with all terms or `only` those of one kind.
    pub fn evaluate(&mut self, only: Option<TermKind>) {
        let (
            Equations {
                model,
                shares,
                rule,
                h,
                from,
            },
            mut times,
        ) = (self.equations, [Block::ZERO; MOST_BLOCKS]);
        for (time, nodes) in times.iter_mut().zip(rule.nodes.high) {
            time.0 = nodes
                .0
                .map(|node| from.time.high + (h * node + from.time.low));
        }
        let stages = Stages {
            times: &times[..rule.blocks()],
            values: &self.scratch.stages,
            base: self.base.map(|base| base.1),
        };
        shares.evaluate((model, self.level), stages, only, &mut self.scratch.buffers);
    }

    /// Widens the scales by what rounding does to the rates. All of it is taken at the step's start, which wild stages
    /// cannot spoil.
    #[cold]
    fn measure_noise(&mut self, extent: Noise, is_implicit: bool, largest: [f64; 2]) {
        let (
            Equations {
                model,
                rule,
                h,
                from,
                ..
            },
            Scratch {
                secants,
                noise,
                widening,
                ..
            },
        ) = (self.equations, &mut *self.scratch);
        let start = self.base.map_or(from, |base| base.0);
        noise.fill(0.0);
        if self.base.is_none() {
            model.rates(from.time.high, &from.y, &mut |c, part| {
                noise[c] += part.error
            });
        }
        // How far off each component's stages are by rounding, and what f makes of that.
        let (errors, leading) = (&mut *widening, rule.leading_blocks());
        for (c, error) in errors.iter_mut().enumerate() {
            let stages = secants
                .get(c * leading..(c + 1) * leading)
                .filter(|_| extent == Noise::Whole)
                .unwrap_or_default();
            let motion = stages
                .iter()
                .flat_map(|block| block.0)
                .fold(0.0, |most: f64, secant| most.max((h * secant).abs()));
            let loudest = if is_implicit {
                LOUDEST * f64::EPSILON * largest[c / model.half]
            } else {
                f64::INFINITY
            };
            let passed_on = if model.inverse_masses.is_some() {
                0.0
            } else {
                (h.abs() * noise[c]).min(loudest)
            };
            *error = f64::EPSILON * (from.y[c].abs() + motion) + passed_on;
        }
        model.jacobian(start.time.high, &start.y, &mut |row, column, entry| {
            noise[row] += entry.abs() * errors[column]
        });
        for c in 0..model.unknowns() {
            let of_secant = model.inverse_masses.as_ref().map_or(noise[c], |inverse| {
                0.5 * (h * inverse[c]).abs() * noise[model.half + c]
            });
            // A bound is several times the usual error, and an infinite one excuses nothing.
            widening[c] = Some(0.25 * h.abs() * of_secant / f64::EPSILON)
                .filter(|size| size.is_finite())
                .unwrap_or(0.0);
        }
    }
}

/// How much of the rounding noise the scales allow for.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Noise {
    Unknown,
    /// That of f at the step's start.
    OfStart,
    /// Also what f makes of the rounding of the stages.
    Whole,
}
