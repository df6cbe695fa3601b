//! Fixed-point sweeps, shaped by the structure of f.
//!
//! | form | a sweep | contracts like |
//! | --- | --- | --- |
//! | general | U = [B1 B2] f | h |
//! | canonical | the momenta, then the positions from the new momenta | h² where H separates |
//! | second order | positions alone: U = W (c p0 + h C [B1 B2] f) | h² |
//!
//! The first sweeps of a step are a *draft*: they solve for the Gauss method of the same degree,
//! which has no silent stages and whose polynomial is nearly the same.

use core::ops::Range;

use super::stages::{rows, through_memory};
use super::{Capacity, Convergence, Stages, Verdict};
use crate::lanes::{Block, Lanes, Real, WIDTH};
use crate::linear::{Layout, Matrix, Rows};
use crate::system::{Form, Kernel};

/// `h` as the exact sum of two numbers with irregular digits. Products with a step such as 0.9
/// round with a bias, as [`Layout::scaled`] explains; products with these do not.
#[inline(always)]
fn irregular_parts(h: f64) -> (f64, f64) {
    let most = h * (1.0 - core::f64::consts::E / 1024.0);
    (most, h - most)
}

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    const SECOND_ORDER: bool = matches!(Self::FORM, Form::SecondOrder);
    /// The components whose rates a sweep mixes.
    const MIXED: Range<usize> = if Self::SECOND_ORDER {
        Self::MOMENTA
    } else {
        0..N
    };
    /// The components whose stages a sweep computes.
    const UNKNOWN: Range<usize> = if Self::SECOND_ORDER {
        Self::POSITIONS
    } else {
        0..N
    };
    const ITERATED: usize = {
        let (mut count, mut c) = (0, Self::UNKNOWN.start);
        while c < Self::UNKNOWN.end {
            count += !(S::INFO.ignored[c] || S::INFO.constant[c]) as usize;
            c += 1;
        }
        count
    };

    /// Starts the stages at `table * moments`, and drafts them if the rule has a draft to offer.
    #[inline(always)]
    pub fn start_sweeps(&mut self, table: Matrix, moments: Rows, test: &mut Convergence) {
        let draft = L::Kind::draft(self.rule());
        let (layout, zero) = (self.layout, self.layout.zero());
        for block in 0..self.leading() {
            for c in Self::MIXED {
                let mut slope = layout.product(table, block, moments, c, None);
                if Self::SECOND_ORDER {
                    let drift = match draft {
                        Some(draft) => {
                            layout.entry(draft.nodes, block) * layout.widen(self.from.y[c])
                        }
                        None => self.drift(block, c),
                    };
                    self.work.seeds.as_mut()[block][c - N / 2] = drift.store();
                    slope = zero.splat(self.h).mul_add(slope, drift);
                }
                self.work.slopes.as_mut()[block][c] = slope.store();
            }
            if Self::SECOND_ORDER {
                self.apply_inverse_mass(block);
                for c in Self::POSITIONS {
                    self.work.slopes.as_mut()[block][c] = self.work.rates.as_ref()[block][c];
                }
            }
        }
        for block in 0..self.blocks() {
            for c in if block < self.leading() {
                Self::MIXED
            } else {
                Self::UNKNOWN
            } {
                self.work.seeds.as_mut()[block][c] = Block::ZERO;
            }
        }
        let Some(draft) = draft else {
            return self.spread(Self::UNKNOWN, false);
        };
        loop {
            self.force::<true>();
            if test.wants_scales() {
                self.measure_scales(Self::SECOND_ORDER);
            }
            if test.observe_draft(self.correct::<true>(false)) {
                break;
            }
        }
        self.leave_draft(Matrix::new(
            draft.to_stages,
            self.rule().blocks(),
            self.rule().s,
        ));
    }

    /// Gets ready to sweep on from stages that a draft or an implicit iteration left.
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

    /// Moves from the draft's nodes to the method's own.
    #[inline(always)]
    fn leave_draft(&mut self, to_stages: Matrix) {
        for block in 0..self.leading() {
            for c in Self::UNKNOWN {
                self.work.rates.as_mut()[block][c] = self.work.slopes.as_ref()[block][c];
            }
        }
        self.take_over();
        through_memory();
        for c in Self::UNKNOWN {
            if Self::is_iterated(c) {
                for block in 0..self.blocks() {
                    let slope =
                        self.layout
                            .product(to_stages, block, rows(&self.work.rates), c, None);
                    self.work.slopes.as_mut()[block][c] = slope.store();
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
            self.force::<false>();
            if verdict == Verdict::Converged {
                if !Self::SECOND_ORDER {
                    self.velocity::<false>();
                }
                through_memory();
                return verdict;
            }
            if test.wants_scales() {
                self.measure_scales(Self::SECOND_ORDER);
            }
            let seeding = test.wants_seeds();
            verdict = test.observe(self.correct::<false>(seeding));
            if matches!(verdict, Verdict::Stalled | Verdict::Failed) {
                return verdict;
            }
        }
    }

    /// The rest of a sweep after the force. It returns the mean square of the correction.
    #[inline(always)]
    fn correct<const DRAFT: bool>(&mut self, seeding: bool) -> f64 {
        let zero = self.layout.zero();
        let squares = match Self::FORM {
            Form::General => self.update::<DRAFT>(0..N, seeding, zero),
            Form::Canonical => {
                let squares = self.update::<DRAFT>(Self::MOMENTA, seeding, zero);
                self.velocity::<DRAFT>();
                self.update::<DRAFT>(Self::POSITIONS, seeding, squares)
            }
            Form::SecondOrder => self.update_positions::<DRAFT>(seeding),
        };
        squares.sum() * (1.0 / (Self::ITERATED.max(1) * WIDTH * self.leading()) as f64)
    }

    /// One block of the leading stages, mixed from the rates.
    #[inline(always)]
    fn mixed_rates<const DRAFT: bool>(&self, block: usize, c: usize) -> L::Lanes {
        let (rule, rates) = (self.rule(), rows(&self.work.rates));
        if let (Some(draft), true) = (&rule.draft, DRAFT) {
            let mixing = if Self::SECOND_ORDER {
                draft.cb
            } else {
                draft.b
            };
            return self.layout.product(
                Matrix::new(mixing, rule.leading_blocks(), rule.s),
                block,
                rates,
                c,
                None,
            );
        }
        let mixing = if Self::SECOND_ORDER { rule.cb } else { rule.b };
        let matrix = Matrix::new(mixing.high, rule.leading_blocks(), rule.stages);
        let seed = self.layout.zero().load(&self.work.seeds.as_ref()[block][c]);
        self.layout.product(matrix, block, rates, c, Some(seed))
    }

    /// Stores a new slope, and adds its weighted change to the sum of squares.
    #[inline(always)]
    fn replace(&mut self, block: usize, c: usize, slope: L::Lanes, squares: L::Lanes) -> L::Lanes {
        let place = &mut self.work.slopes.as_mut()[block][c];
        let change = (slope - slope.load(place)) * self.layout.widen(self.work.weights[c]);
        *place = slope.store();
        change.mul_add(change, squares)
    }

    #[inline(always)]
    fn update<const DRAFT: bool>(
        &mut self,
        components: Range<usize>,
        seeding: bool,
        mut squares: L::Lanes,
    ) -> L::Lanes {
        through_memory();
        if seeding {
            self.seed(components.clone());
        }
        for c in components.clone() {
            if Self::is_iterated(c) {
                for block in 0..self.leading() {
                    squares = self.replace(block, c, self.mixed_rates::<DRAFT>(block, c), squares);
                }
            }
        }
        if !DRAFT {
            self.spread(components, seeding);
        }
        squares
    }

    #[inline(always)]
    fn update_positions<const DRAFT: bool>(&mut self, seeding: bool) -> L::Lanes {
        let mut squares = self.layout.zero();
        let (h, (most, rest)) = (squares.splat(self.h), irregular_parts(self.h));
        through_memory();
        if seeding {
            self.seed(Self::MOMENTA);
        }
        for c in Self::MOMENTA {
            for block in 0..self.leading() {
                let mut momentum = h.load(&self.work.seeds.as_ref()[block][c - N / 2]);
                if !Self::is_constant(c) {
                    let sum = self.mixed_rates::<DRAFT>(block, c);
                    momentum = if DRAFT {
                        h.mul_add(sum, momentum)
                    } else {
                        h.splat(most)
                            .mul_add(sum, h.splat(rest).mul_add(sum, momentum))
                    };
                }
                self.work.slopes.as_mut()[block][c] = momentum.store();
            }
        }
        for block in 0..self.leading() {
            self.apply_inverse_mass(block);
            for c in Self::POSITIONS {
                if Self::is_iterated(c) {
                    squares = self.replace(
                        block,
                        c,
                        h.load(&self.work.rates.as_ref()[block][c]),
                        squares,
                    );
                }
            }
        }
        if !DRAFT {
            self.spread(Self::POSITIONS, seeding);
        }
        squares
    }

    /// The silent stages from the fundamental ones: U2 = A1 U1.
    #[inline(always)]
    fn spread(&mut self, components: Range<usize>, seeding: bool) {
        let rule = self.rule();
        let a1 = Matrix::new(rule.a1.high, rule.blocks(), rule.s);
        through_memory();
        if seeding {
            let low = Matrix::new(rule.a1.low, rule.blocks(), rule.s);
            for c in components.clone() {
                for block in self.leading()..self.blocks() {
                    let seed = self
                        .layout
                        .product(low, block, rows(&self.work.slopes), c, None);
                    self.work.seeds.as_mut()[block][c] = seed.store();
                }
            }
            through_memory();
        }
        for c in components {
            if Self::is_iterated(c) {
                for block in self.leading()..self.blocks() {
                    let seed = self.layout.zero().load(&self.work.seeds.as_ref()[block][c]);
                    let slope =
                        self.layout
                            .product(a1, block, rows(&self.work.slopes), c, Some(seed));
                    self.work.slopes.as_mut()[block][c] = slope.store();
                }
            }
        }
    }

    /// Mixes the rates by the coefficients' low parts. Once a step is enough: they need few digits.
    #[inline(always)]
    fn seed(&mut self, components: Range<usize>) {
        let rule = self.rule();
        let mixing = if Self::SECOND_ORDER { rule.cb } else { rule.b };
        let low = Matrix::new(mixing.low, rule.leading_blocks(), rule.stages);
        for c in components {
            if Self::SECOND_ORDER || Self::is_iterated(c) {
                for block in 0..self.leading() {
                    let seed = self
                        .layout
                        .product(low, block, rows(&self.work.rates), c, None);
                    self.work.seeds.as_mut()[block][c] = seed.store();
                }
            }
        }
        through_memory();
    }
}
