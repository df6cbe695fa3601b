//! Fixed-point sweeps, shaped by the structure of f.
//!
//! | form | a sweep | contracts like |
//! | --- | --- | --- |
//! | general | U = [B1 B2] f | h |
//! | canonical | the momenta, then the positions from the new momenta | h² where H separates |
//! | second order | positions alone: U = W (c p0 + h C [B1 B2] f) | h² |

use core::ops::Range;

use super::residual::{Sweeper, examine};
use super::rounding::Step;
use super::sweep_controller::{Progress, SweepController};
use super::{Evidence, Outcome, Patience};
use crate::linalg::{Matrix, NodeValues};
use crate::method::Split;
use crate::num::Real;
use crate::problem::{Components, Kernel};
use crate::simd::{Block, Lanes, Stored, Vector, WIDTH};
use crate::stages::{Capacity, Column, Equations, Packing, Point, Secants, put};
use crate::storage::Array;

/// The scratch of plain sweeps.
pub(crate) struct FixedPoint<S: Kernel<N>, const N: usize, K: Capacity, T> {
    /// A second-order sweep keeps the mean momenta in the places of the momenta.
    pub(super) secants: Secants<S, N, K, T>,
    /// What each sum starts from: the products with the coefficients' low parts. A second-order
    /// sweep keeps the free drift in the places of the leading positions.
    seeds: K::All<S::Method, [Block; N]>,
}

/// Where a batch of sweeps starts.
#[derive(Clone, Copy)]
enum Start<'a> {
    /// At this matrix times these moments.
    Guess(Matrix<'a>, NodeValues<'a>),
    /// At the secants of an implicit iteration.
    Implicit,
    /// Where the last batch ended.
    Resume,
    /// There, but only to finish the step.
    End,
}

impl<S: Kernel<N>, const N: usize, K: Capacity, T: Real> FixedPoint<S, N, K, T> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(like: T) -> Self {
        Self {
            secants: Secants::new(like),
            seeds: Array::filled([Block::UNSET; N]),
        }
    }

    /// Sweeps from `guess * moments`, and writes the step's end into `to`. A pack gives up at a stall,
    /// which only a single trajectory can look into.
    #[inline(always)]
    pub fn solve<P: Packing<Kind = K, Value = T>>(
        &mut self,
        equations: Equations<P, S, N>,
        (guess, moments): (Matrix, NodeValues),
        patience: Patience,
        to: &mut Point<S, N, K, T>,
    ) -> Outcome {
        let (mut controller, mut start) =
            (SweepController::new(patience), Start::Guess(guess, moments));
        let mut at_stall = None;
        let evidence = loop {
            match self.sweep(equations, start, &mut controller, to) {
                // A sweep's correction is the residual of the stages that it started from.
                Progress::Done => {
                    break at_stall.unwrap_or(Evidence::Residual(controller.correction()));
                }
                stall @ (Progress::Stalled | Progress::Cycling) if const { T::LANES == 1 } => {
                    start = Start::Resume;
                    if !controller.starts_to_diverge() {
                        let probe = &mut Probe {
                            sweeps: self,
                            equations,
                            to,
                        };
                        let step = Step {
                            system: equations.system,
                            time: equations.from.time.high.lane(0),
                            y: equations.from.y.map(|y| y.lane(0)),
                            h: equations.h.lane(0),
                            stages: equations.rule().stages,
                            has_all_unknowns: false,
                        };
                        let evidence = examine(probe, &step, stall);
                        if evidence.shows_solution() {
                            (start, at_stall) = (Start::End, Some(evidence));
                        }
                    }
                }
                _ => break Evidence::None,
            }
        };
        controller.outcome(evidence)
    }

    /// Ends a mild implicit step with two plain sweeps, and leaves `to` alone if they fail. An implicit
    /// correction is added to stages that are already rounded, which leaves them noisier and slightly biased.
    #[inline(always)]
    pub(super) fn polish<P: Packing<Kind = K, Value = T>>(
        &mut self,
        equations: Equations<P, S, N>,
        to: &mut Point<S, N, K, T>,
    ) -> u32 {
        let mut controller = SweepController::polishing();
        self.sweep(equations, Start::Implicit, &mut controller, to);
        controller.outcome(Evidence::None).sweeps
    }

    /// Sweeps until the controller says otherwise, and finishes the step if it is done. All callers
    /// share one copy of this code.
    #[inline(always)]
    fn sweep<P: Packing<Kind = K, Value = T>>(
        &mut self,
        equations: Equations<P, S, N>,
        start: Start,
        controller: &mut SweepController,
        to: &mut Point<S, N, K, T>,
    ) -> Progress {
        equations.packing.zero().outline(
            #[inline(always)]
            move || {
                let mut sweep = Sweep {
                    equations,
                    secants: &mut self.secants,
                    seeds: self.seeds.as_mut(),
                };
                // A local copy can stay in registers.
                let mut copy = *controller;
                let progress = sweep.run(start, &mut copy);
                *controller = copy;
                if progress == Progress::Done {
                    self.secants.finish(equations, to);
                }
                progress
            },
        )
    }
}

/// The iteration, for [`examine`].
struct Probe<'a, P: Packing, S: Kernel<N>, const N: usize> {
    sweeps: &'a mut FixedPoint<S, N, P::Kind, P::Value>,
    equations: Equations<'a, P, S, N>,
    to: &'a mut Point<S, N, P::Kind, P::Value>,
}

impl<P: Packing, S: Kernel<N>, const N: usize> Sweeper for Probe<'_, P, S, N> {
    fn secants(&mut self) -> &mut [Block] {
        self.sweeps.secants.grid.stages.as_mut()[..self.equations.blocks()].as_flattened_mut()
    }

    fn measure_scales(&mut self, scales: &mut [f64]) {
        let secants = &mut self.sweeps.secants;
        secants.measure_scales(self.equations, S::UNKNOWN);
        for (c, (scale, weight)) in scales.iter_mut().zip(&secants.weights).enumerate() {
            let is_judged = S::UNKNOWN.contains(&c) && S::is_iterated(c);
            *scale = if is_judged { 1.0 / weight.lane(0) } else { 0.0 };
        }
    }

    fn plain_sweep(&mut self) {
        self.sweep();
    }

    fn sweep(&mut self) {
        let controller = &mut SweepController::single_sweep();
        self.sweeps
            .sweep(self.equations, Start::Resume, controller, self.to);
    }

    /// A plain sweep has no matrix to damp them.
    fn correct(&mut self) {}
}

/// The arithmetic of a sweep.
struct Sweep<'a, P: Packing, S: Kernel<N>, const N: usize> {
    equations: Equations<'a, P, S, N>,
    secants: &'a mut Secants<S, N, P::Kind, P::Value>,
    seeds: &'a mut [[Block; N]],
}

/// Stores a new secant, and adds its weighted change to the sum of squares.
#[inline(always)]
fn replace<V: Lanes>(place: &mut Block, secant: V, weight: V, squares: V) -> V {
    let change = (secant - secant.load(place)) * weight;
    *place = secant.store();
    change.mul_add(change, squares)
}

impl<P: Packing, S: Kernel<N>, const N: usize> Sweep<'_, P, S, N> {
    /// If it ends as `Done`, the rates belong to the final stages.
    #[inline(always)]
    fn run(&mut self, start: Start, controller: &mut SweepController) -> Progress {
        let equations = self.equations;
        let count = S::ITERATED.max(1) * WIDTH * equations.leading();
        if matches!(start, Start::Guess(..) | Start::Implicit) {
            self.set_drift();
        }
        if let Start::Guess(matrix, moments) = start {
            self.start(matrix, moments);
        }
        let mut is_done = matches!(start, Start::End);
        loop {
            let dithered = controller.dithered(equations.h, equations.from.time.high.lane(0));
            let reach = if is_done { equations.h } else { dithered };
            self.secants.evaluate::<true, P>(equations, reach);
            let (mut squares, mut seeding) = (equations.packing.zero(), false);
            if !is_done {
                if controller.wants_scales(count) {
                    self.secants.measure_scales(equations, S::UNKNOWN);
                }
                seeding = controller.wants_seeds();
                squares = if const { S::IS_SECOND_ORDER } {
                    self.update_positions(seeding)
                } else {
                    self.update(N - S::INFO.form.group(N)..N, seeding, squares)
                };
            }
            if const { S::IS_CANONICAL } {
                self.secants.evaluate::<false, P>(equations, reach);
            }
            if is_done {
                return Progress::Done;
            }
            if const { S::IS_CANONICAL } {
                squares = self.update(S::POSITIONS, seeding, squares);
            }
            match controller.observe(squares.sum() * (1.0 / count as f64)) {
                Progress::Continue => {}
                Progress::Done => is_done = true,
                setback => return setback,
            }
        }
    }

    #[inline(always)]
    fn start(&mut self, matrix: Matrix, moments: NodeValues) {
        let equations = self.equations;
        let (h, leading) = (equations.packing.widen(equations.h), equations.leading());
        for c in S::INTEGRATED {
            let mut secants = equations.product(matrix, 0..leading, moments, c);
            if S::IS_SECOND_ORDER {
                for (block, secant) in secants.as_mut()[..leading].iter_mut().enumerate() {
                    *secant = h.mul_add(*secant, h.load(&self.seeds[block][c - N / 2]));
                }
            }
            put(&mut self.secants.grid.stages, 0..leading, c, secants);
        }
        if S::IS_SECOND_ORDER {
            self.move_positions::<false>();
        }
        for block in 0..equations.blocks() {
            let seeded = if block < leading {
                S::INTEGRATED
            } else {
                S::UNKNOWN
            };
            self.seeds[block][seeded].fill(Block::ZERO);
        }
        self.spread(S::UNKNOWN);
    }

    /// In the second-order form: each node times the starting momentum, free of bias.
    #[inline(always)]
    fn set_drift(&mut self) {
        let Equations { packing, from, .. } = self.equations;
        let nodes = self.equations.rule().nodes;
        for block in 0..if S::IS_SECOND_ORDER {
            self.equations.leading()
        } else {
            0
        } {
            let (node, node_low) = (
                packing.entry(nodes.high, block),
                packing.entry(nodes.low, block),
            );
            for c in S::MOMENTA {
                let (p, p_low) = (packing.widen(from.y[c]), packing.widen(from.low[c]));
                let drift = node.fused_mul_add(p, node_low.mul_add(p, node * p_low));
                self.seeds[block][c - N / 2] = drift.store();
            }
        }
    }

    /// The matrix from rates to leading stages.
    #[inline(always)]
    fn integration(&self) -> Split {
        let rule = self.equations.rule();
        if S::IS_SECOND_ORDER { rule.cb } else { rule.b }
    }

    /// The given blocks of `matrix * values` for one component, started from the seeds.
    #[inline(always)]
    fn seeded_product(
        &self,
        matrix: Matrix,
        blocks: Range<usize>,
        values: NodeValues,
        c: usize,
    ) -> Column<P, S::Method> {
        let packing = self.equations.packing;
        let mut column = Column::<P, S::Method>::filled(packing.zero());
        for block in blocks.clone() {
            column.as_mut()[block] = packing.zero().load(&self.seeds[block][c]);
        }
        packing.multiply::<true, _>(matrix, blocks, values, c, column.as_mut());
        column
    }

    /// One component's leading stages, from its rates.
    #[inline(always)]
    fn integrated_rates(&self, c: usize) -> Column<P, S::Method> {
        let matrix = Matrix::new(self.integration().high, self.equations.rule().stages);
        let rates = NodeValues::of(&self.secants.grid.rates);
        self.seeded_product(matrix, 0..self.equations.leading(), rates, c)
    }

    /// Computes the products with the coefficients' low parts, for the given components' rates and
    /// for the stages that follow from them. Once a step is enough: they need few digits.
    #[inline(always)]
    fn seed(&mut self, integrated: Range<usize>, spread: Range<usize>) {
        let (equations, grid) = (self.equations, &self.secants.grid);
        let (rule, leading, blocks) = (equations.rule(), equations.leading(), equations.blocks());
        for c in spread {
            if S::is_iterated(c) {
                let matrix = Matrix::new(rule.a1.low, rule.s);
                let seeds =
                    equations.product(matrix, leading..blocks, NodeValues::of(&grid.stages), c);
                put(&mut self.seeds, leading..blocks, c, seeds);
            }
        }
        for c in integrated {
            if S::IS_SECOND_ORDER || S::is_iterated(c) {
                let matrix = Matrix::new(self.integration().low, rule.stages);
                let seeds = equations.product(matrix, 0..leading, NodeValues::of(&grid.rates), c);
                put(&mut self.seeds, 0..leading, c, seeds);
            }
        }
    }

    /// In the second-order form, sets the leading positions to W times the mean momenta. If
    /// `MEASURED`, it returns the weighted squares of their changes.
    #[inline(always)]
    fn move_positions<const MEASURED: bool>(&mut self) -> P::Lanes {
        let (equations, packing) = (self.equations, self.equations.packing);
        let (mut squares, weights) = (packing.zero(), &self.secants.weights);
        for block in &mut self.secants.grid.stages.as_mut()[..equations.leading()] {
            let (positions, momenta) = block.split_at_mut(N / 2);
            equations.times_inverse_mass::<f64>(
                momenta,
                #[inline(always)]
                |c, secant| {
                    if MEASURED && S::is_iterated(c) {
                        squares = replace(
                            &mut positions[c],
                            secant,
                            packing.widen(weights[c]),
                            squares,
                        );
                    } else {
                        positions[c] = secant.store();
                    }
                },
            );
        }
        squares
    }

    /// Replaces the secants of some components, and adds the weighted squares of their changes.
    #[inline(always)]
    fn update(
        &mut self,
        components: Range<usize>,
        seeding: bool,
        mut squares: P::Lanes,
    ) -> P::Lanes {
        if seeding {
            self.seed(components.clone(), components.clone());
        }
        for c in components.clone() {
            if S::is_iterated(c) {
                let secants = self.integrated_rates(c);
                let weight = self.equations.packing.widen(self.secants.weights[c]);
                for block in 0..self.equations.leading() {
                    let place = &mut self.secants.grid.stages.as_mut()[block][c];
                    squares = replace(place, secants.as_ref()[block], weight, squares);
                }
            }
        }
        self.spread(components);
        squares
    }

    #[inline(always)]
    fn update_positions(&mut self, seeding: bool) -> P::Lanes {
        // h as the exact sum of two numbers with irregular digits. Products with a step such as 0.9
        // round with a bias, as `Packing::scaled` explains; products with these do not.
        let Equations { packing, h, .. } = self.equations;
        let most = h * h.splat(1.0 - core::f64::consts::E / 1024.0);
        let (zero, most, rest) = (packing.zero(), packing.widen(most), packing.widen(h - most));
        if seeding {
            self.seed(S::MOMENTA, S::POSITIONS);
        }
        for c in S::MOMENTA {
            let sums = self.integrated_rates(c);
            for block in 0..self.equations.leading() {
                let (sum, drift) = (
                    sums.as_ref()[block],
                    zero.load(&self.seeds[block][c - N / 2]),
                );
                let momentum = most.mul_add(sum, rest.mul_add(sum, drift));
                self.secants.grid.stages.as_mut()[block][c] = momentum.store();
            }
        }
        let squares = self.move_positions::<true>();
        self.spread(S::POSITIONS);
        squares
    }

    /// The silent stages from the fundamental ones: U2 = A1 U1.
    #[inline(always)]
    fn spread(&mut self, components: Range<usize>) {
        let (rule, silent) = (
            self.equations.rule(),
            self.equations.leading()..self.equations.blocks(),
        );
        for c in components {
            if S::is_iterated(c) {
                let leading = NodeValues::of(&self.secants.grid.stages);
                let secants = self.seeded_product(
                    Matrix::new(rule.a1.high, rule.s),
                    silent.clone(),
                    leading,
                    c,
                );
                put(&mut self.secants.grid.stages, silent.clone(), c, secants);
            }
        }
    }
}
