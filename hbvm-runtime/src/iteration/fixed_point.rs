//! Fixed-point sweeps, shaped by the structure of f.
//!
//! | form | a sweep | contracts like |
//! | --- | --- | --- |
//! | general | U = [B1 B2] f | h |
//! | canonical | the momenta, then the positions from the new momenta | h² where H separates |
//! | second order | positions alone: U = W (c p0 + h C [B1 B2] f) | h² |

use core::ops::Range;

use super::stages::rows;
use super::{Capacity, Convergence, Stages, Verdict};
use crate::lanes::{Block, Lanes, Real, WIDTH};
use crate::linear::{Layout, Matrix, Rows};
use crate::method::Split;
use crate::system::{Form, Kernel};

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

    /// Starts the stages at `table * moments`.
    #[inline(always)]
    pub fn start_sweeps(&mut self, table: Matrix, moments: Rows) {
        let (layout, zero) = (self.layout, self.layout.zero());
        for block in 0..self.blocks() {
            for c in if block < self.leading() {
                Self::MIXED
            } else {
                Self::UNKNOWN
            } {
                self.work.seeds.as_mut()[block][c] = Block::ZERO;
            }
        }
        for block in 0..self.leading() {
            for c in Self::MIXED {
                let mut slope = layout.product(table, block, moments, c, None);
                if Self::SECOND_ORDER {
                    let drift = self.drift(block, c);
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
        self.spread(Self::UNKNOWN);
    }

    /// The node times the starting momentum, free of bias.
    #[inline(always)]
    fn drift(&self, block: usize, c: usize) -> L::Lanes {
        let (layout, nodes) = (self.layout, self.rule().nodes);
        let (node, p) = (
            layout.entry(nodes.high, block),
            layout.widen(self.from.y[c]),
        );
        let small = layout
            .entry(nodes.low, block)
            .mul_add(p, node * layout.widen(self.from.low[c]));
        node.fused_mul_add(p, small)
    }

    /// Sweeps until the test says to stop. On convergence the rates belong to the final stages.
    #[inline(always)]
    pub fn sweep_until(&mut self, test: &mut Convergence) -> Verdict {
        let iterated = const { Self::count_iterated() }.max(1);
        let mean = 1.0 / (iterated * WIDTH * self.leading()) as f64;
        let mut verdict = Verdict::Continue;
        loop {
            self.force();
            let converged = verdict == Verdict::Converged;
            if !converged {
                if test.wants_scales() {
                    self.measure_scales(Self::SECOND_ORDER);
                }
                if test.wants_seeds() {
                    self.seed();
                }
            }
            let mut squares = self.layout.zero();
            if matches!(Self::FORM, Form::Canonical) {
                if !converged {
                    squares = self.update(Self::MOMENTA, squares);
                }
                self.velocity();
            }
            if converged {
                return verdict;
            }
            squares = match Self::FORM {
                Form::General => self.update(0..N, squares),
                Form::Canonical => self.update(Self::POSITIONS, squares),
                Form::SecondOrder => self.update_positions(squares),
            };
            verdict = test.observe(squares.sum() * mean);
            if matches!(verdict, Verdict::Stalled | Verdict::Failed) {
                return verdict;
            }
        }
    }

    const fn count_iterated() -> usize {
        let (mut count, mut c) = (0, Self::UNKNOWN.start);
        while c < Self::UNKNOWN.end {
            count += !(S::INFO.ignored[c] || S::INFO.constant[c]) as usize;
            c += 1;
        }
        count
    }

    /// The matrix that mixes the rates into the leading stages.
    #[inline(always)]
    fn mixing(&self) -> Split {
        if Self::SECOND_ORDER {
            self.rule().cb
        } else {
            self.rule().b
        }
    }

    #[inline(always)]
    fn mixed_rates(&self, block: usize, c: usize) -> L::Lanes {
        let rule = self.rule();
        let matrix = Matrix::new(self.mixing().high, rule.leading_blocks(), rule.stages);
        let seed = self.layout.zero().load(&self.work.seeds.as_ref()[block][c]);
        self.layout
            .product(matrix, block, rows(&self.work.rates), c, Some(seed))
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
    fn update(&mut self, components: Range<usize>, mut squares: L::Lanes) -> L::Lanes {
        for c in components.clone() {
            if Self::is_iterated(c) {
                for block in 0..self.leading() {
                    squares = self.replace(block, c, self.mixed_rates(block, c), squares);
                }
            }
        }
        self.spread(components);
        squares
    }

    #[inline(always)]
    fn update_positions(&mut self, mut squares: L::Lanes) -> L::Lanes {
        let h = squares.splat(self.h);
        for c in Self::MOMENTA {
            if !Self::is_constant(c) {
                for block in 0..self.leading() {
                    let drift = h.load(&self.work.seeds.as_ref()[block][c - N / 2]);
                    let momentum = h.mul_add(self.mixed_rates(block, c), drift);
                    self.work.slopes.as_mut()[block][c] = momentum.store();
                }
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
        self.spread(Self::POSITIONS);
        squares
    }

    /// The silent stages from the fundamental ones: U2 = A1 U1.
    #[inline(always)]
    fn spread(&mut self, components: Range<usize>) {
        let rule = self.rule();
        let a1 = Matrix::new(rule.a1.high, rule.blocks(), rule.s);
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

    /// Computes the products with the low parts. Once a step is enough: they need three digits.
    #[inline(always)]
    fn seed(&mut self) {
        let (layout, rule) = (self.layout, self.rule());
        let mixing = Matrix::new(self.mixing().low, rule.leading_blocks(), rule.stages);
        for c in Self::MIXED {
            for block in 0..self.leading() {
                let seed = layout.product(mixing, block, rows(&self.work.rates), c, None);
                self.work.seeds.as_mut()[block][c] = seed.store();
            }
        }
        let a1 = Matrix::new(rule.a1.low, rule.blocks(), rule.s);
        for c in Self::UNKNOWN {
            for block in self.leading()..self.blocks() {
                let seed = layout.product(a1, block, rows(&self.work.slopes), c, None);
                self.work.seeds.as_mut()[block][c] = seed.store();
            }
        }
    }
}
