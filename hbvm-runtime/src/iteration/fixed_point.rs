//! Fixed-point sweeps, shaped by the structure of f.
//!
//! | form | a sweep | contracts like |
//! | --- | --- | --- |
//! | general | U = [B1 B2] f | h |
//! | canonical | the momenta, then the positions from the new momenta | h² where H separates |
//! | second order | positions alone: U = W (c p0 + h C [B1 B2] f) | h² |

use core::ops::Range;

use super::stages::{Column, put, rows};
use super::{Capacity, Convergence, Stages, Verdict};
use crate::lanes::{Block, Lanes, Real, Vector, WIDTH};
use crate::linear::{Layout, Matrix, Rows};
use crate::system::{Form, Kernel};

/// `h` as the exact sum of two numbers with irregular digits. Products with a step such as 0.9
/// round with a bias, as [`Layout::scaled`] explains; products with these do not.
#[inline(always)]
fn irregular_parts(h: f64) -> (f64, f64) {
    let most = h * (1.0 - core::f64::consts::E / 1024.0);
    (most, h - most)
}

/// Stores a new slope, and adds its weighted change to the sum of squares.
#[inline(always)]
fn replace<V: Lanes>(place: &mut Block, slope: V, weight: V, squares: V) -> V {
    let change = (slope - slope.load(place)) * weight;
    *place = slope.store();
    change.mul_add(change, squares)
}

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// Starts the stages at `table * moments`.
    #[inline(always)]
    pub fn start_sweeps(&mut self, table: Matrix, moments: Rows) {
        let (h, leading) = (self.layout.zero().splat(self.h), self.leading());
        self.take_over();
        for c in Self::MIXED {
            let mut slopes = self.product(table, 0..leading, moments, c);
            if Self::SECOND_ORDER {
                for (block, slope) in slopes.as_mut()[..leading].iter_mut().enumerate() {
                    *slope = h.mul_add(*slope, h.load(&self.work.seeds.as_ref()[block][c - N / 2]));
                }
            }
            put(&mut self.work.slopes, 0..leading, c, slopes);
        }
        if Self::SECOND_ORDER {
            self.move_positions::<false>();
        }
        for block in 0..self.blocks() {
            for c in if block < leading {
                Self::MIXED
            } else {
                Self::UNKNOWN
            } {
                self.work.seeds.as_mut()[block][c] = Block::ZERO;
            }
        }
        self.spread(Self::UNKNOWN);
    }

    /// Gets ready to sweep from stages that are already there.
    #[inline(always)]
    pub fn take_over(&mut self) {
        if Self::SECOND_ORDER {
            for block in 0..self.leading() {
                for c in Self::POSITIONS {
                    self.work.seeds.as_mut()[block][c] = self.drift(block, c + N / 2).store();
                }
            }
        }
    }

    /// The node times the starting momentum, free of bias.
    #[inline(always)]
    fn drift(&self, block: usize, c: usize) -> L::Lanes {
        let (layout, nodes) = (self.layout, self.rule().nodes);
        let (node, p) = (
            layout.entry(nodes.high, block),
            layout.widen(self.from.y[c]),
        );
        let node_low = layout.entry(nodes.low, block);
        node.fused_mul_add(
            p,
            node_low.mul_add(p, node * layout.widen(self.from.low[c])),
        )
    }

    /// Sweeps until the test says to stop. On convergence the rates belong to the final stages.
    #[inline(always)]
    pub fn sweep_until(&mut self, test: &mut Convergence) -> Verdict {
        let mut verdict = Verdict::Continue;
        loop {
            self.shake(
                test.shaken_sweep()
                    .filter(|_| verdict != Verdict::Converged),
            );
            self.force();
            if verdict == Verdict::Converged {
                if !Self::SECOND_ORDER {
                    self.velocity();
                }
                return verdict;
            }
            if test.wants_scales() {
                self.measure_scales(Self::SECOND_ORDER);
            }
            let seeding = test.wants_seeds();
            verdict = test.observe(self.correct(seeding));
            if matches!(verdict, Verdict::Stalled | Verdict::Failed) {
                return verdict;
            }
        }
    }

    /// The rest of a sweep after the force. It returns the mean square of the correction.
    #[inline(always)]
    fn correct(&mut self, seeding: bool) -> f64 {
        let zero = self.layout.zero();
        let squares = match Self::FORM {
            Form::General => self.update(0..N, seeding, zero),
            Form::Canonical => {
                let squares = self.update(Self::MOMENTA, seeding, zero);
                self.velocity();
                self.update(Self::POSITIONS, seeding, squares)
            }
            Form::SecondOrder => self.update_positions(seeding),
        };
        squares.sum() * (1.0 / (Self::ITERATED.max(1) * WIDTH * self.leading()) as f64)
    }

    /// One component's leading stages, mixed from its rates.
    #[inline(always)]
    fn mixed_rates(&self, c: usize) -> Column<L, S::Method> {
        let (rule, leading, rates) = (self.rule(), 0..self.leading(), rows(&self.work.rates));
        let mixing = if Self::SECOND_ORDER { rule.cb } else { rule.b };
        self.seeded_product(Matrix::new(mixing.high, rule.stages), leading, rates, c)
    }

    /// Computes the products with the coefficients' low parts, for the given components' rates and
    /// for the stages that follow from them. Once a step is enough: they need few digits.
    #[inline(always)]
    fn seed(&mut self, mixed: Range<usize>, spread: Range<usize>) {
        let (rule, leading, blocks) = (self.rule(), self.leading(), self.blocks());
        let mixing = if Self::SECOND_ORDER { rule.cb } else { rule.b };
        for c in spread {
            if Self::is_iterated(c) {
                let seeds = self.product(
                    Matrix::new(rule.a1.low, rule.s),
                    leading..blocks,
                    rows(&self.work.slopes),
                    c,
                );
                put(&mut self.work.seeds, leading..blocks, c, seeds);
            }
        }
        for c in mixed {
            if Self::SECOND_ORDER || Self::is_iterated(c) {
                let seeds = self.product(
                    Matrix::new(mixing.low, rule.stages),
                    0..leading,
                    rows(&self.work.rates),
                    c,
                );
                put(&mut self.work.seeds, 0..leading, c, seeds);
            }
        }
    }

    /// In the second-order form, sets the leading positions to W times the mean momenta. If
    /// `MEASURED`, it returns the weighted squares of their changes.
    #[inline(always)]
    fn move_positions<const MEASURED: bool>(&mut self) -> L::Lanes {
        let (layout, leading) = (self.layout, self.leading());
        let (mut squares, weights) = (layout.zero(), &self.work.weights);
        for block in &mut self.work.slopes.as_mut()[..leading] {
            let (positions, momenta) = block.split_at_mut(N / 2);
            Self::times_inverse_mass::<f64>(
                (layout, self.system, self.constants),
                momenta,
                #[inline(always)]
                |c, slope| {
                    if MEASURED && Self::is_iterated(c) {
                        squares =
                            replace(&mut positions[c], slope, layout.widen(weights[c]), squares);
                    } else {
                        positions[c] = slope.store();
                    }
                },
            );
        }
        squares
    }

    #[inline(always)]
    fn update(
        &mut self,
        components: Range<usize>,
        seeding: bool,
        mut squares: L::Lanes,
    ) -> L::Lanes {
        if seeding {
            self.seed(components.clone(), components.clone());
        }
        for c in components.clone() {
            if Self::is_iterated(c) {
                let slopes = self.mixed_rates(c);
                for block in 0..self.leading() {
                    let weight = self.layout.widen(self.work.weights[c]);
                    squares = replace(
                        &mut self.work.slopes.as_mut()[block][c],
                        slopes.as_ref()[block],
                        weight,
                        squares,
                    );
                }
            }
        }
        self.spread(components);
        squares
    }

    #[inline(always)]
    fn update_positions(&mut self, seeding: bool) -> L::Lanes {
        let (h, (most, rest)) = (self.layout.zero().splat(self.h), irregular_parts(self.h));
        if seeding {
            self.seed(Self::MOMENTA, Self::POSITIONS);
        }
        for c in Self::MOMENTA {
            let sums = self.mixed_rates(c);
            for block in 0..self.leading() {
                let (sum, drift) = (
                    sums.as_ref()[block],
                    h.load(&self.work.seeds.as_ref()[block][c - N / 2]),
                );
                let momentum = h
                    .splat(most)
                    .mul_add(sum, h.splat(rest).mul_add(sum, drift));
                self.work.slopes.as_mut()[block][c] = momentum.store();
            }
        }
        let squares = self.move_positions::<true>();
        self.spread(Self::POSITIONS);
        squares
    }

    /// The silent stages from the fundamental ones: U2 = A1 U1.
    #[inline(always)]
    fn spread(&mut self, components: Range<usize>) {
        let (rule, silent) = (self.rule(), self.leading()..self.blocks());
        for c in components {
            if Self::is_iterated(c) {
                let slopes = self.seeded_product(
                    Matrix::new(rule.a1.high, rule.s),
                    silent.clone(),
                    rows(&self.work.slopes),
                    c,
                );
                put(&mut self.work.slopes, silent.clone(), c, slopes);
            }
        }
    }
}
