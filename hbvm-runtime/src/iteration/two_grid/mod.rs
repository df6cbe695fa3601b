//! The two-grid iteration: the solution of plain sweeps, for a fraction of their evaluations of f.
//!
//! Each *round* evaluates f, and then solves the linearized stage equations by sweeps that only
//! multiply by the Jacobian, on the s Gauss nodes. The first rounds take f on that coarse grid too,
//! and the last ones at the method's own nodes. The last round's correction is never added to the
//! stages. It is rounded into y1 at random, so on average none of it is lost however small it is.
//!
//! A method whose own nodes take no more blocks than the Gauss nodes has them as its only grid. A
//! *smooth* step, along which f is a polynomial of degree below 2s to round-off, needs only the
//! Gauss nodes, because all quadratures agree on it.
//!
//! The component loops here have no `continue`. It keeps LLVM from unrolling them, and then a small
//! system's arrays stay in memory.

mod end;
mod evaluate;
mod pace;
mod place;
mod products;
mod scales;
mod smoothness;
mod sweep;
mod tail;
mod toss;
mod turn_table;
mod turning;
mod units;

use super::{Capacity, Effort, Point, Stages};
use crate::lanes::{Precision, Real, Vector, WIDTH, rarely};
use crate::linear::{Layout, Matrix, Rows};
use crate::method::{Coarse, Tables};
use crate::system::{Array, Kernel};
use pace::{Nature, Next, Pace, Residual};
use sweep::SweepMatrix;
use toss::Toss;
pub(crate) use turn_table::TurnTable;

/// An f with this many operations for each component outweighs the products at any degree.
const COSTLY: usize = 16;

/// Whether the iteration can solve a system's steps, and is quicker than plain sweeps. It trades
/// evaluations of f for products with the method's matrices, which grow like s². In single precision
/// those are always the cheaper.
pub(crate) const fn has_two_grids<S: Kernel<N>, const N: usize>() -> bool {
    let rule = &S::Method::RULES[0];
    let (true, Some(coarse)) = (S::INFO.linearizes, &rule.coarse) else {
        return false;
    };
    // With no block to save, only a small system gains, from its shorter chains of operations.
    let products_are_cheap = rule.leading_blocks() == 1 && (!coarse.is_fine || N <= 8);
    products_are_cheap
        || S::Precision::IS_NARROW
        || S::INFO.operations >= COSTLY * S::INFO.form.unknowns(N)
}

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    const COARSE_NODES: usize = <S::Method as Tables>::PerCoarseNode::<()>::LEN;
    const COARSE_BLOCKS: usize = <L::Kind as Capacity>::Coarse::<S::Method, ()>::LEN;
    const ONE_GRID: bool = matches!(
        S::Method::RULES[0].coarse,
        Some(Coarse { is_fine: true, .. })
    );

    /// Whether the fine grid's calls use the coarse grid's anchors. Each fundamental node and each
    /// silent one must then lie next to the coarse node in its lane.
    pub(super) const IS_ANCHORED: bool = match S::Method::RULES {
        [rule] => S::Anchors::<()>::LEN > 0 && rule.stages == 2 * rule.s && rule.s % WIDTH == 0,
        _ => false,
    };

    /// Solves the step from the guess `table * moments`. If it says that it has, `to` is its end.
    #[inline(always)]
    pub fn solve_on_two_grids(
        &mut self,
        table: Matrix,
        turn: &[TurnTable],
        moments: Rows,
        to: &mut Point<S, N, L::Kind, L::Value>,
    ) -> (bool, Effort) {
        let nature = Nature {
            piecewise: S::INFO.piecewise,
            second_order: Self::SECOND_ORDER || Self::TURNS,
        };
        let mut pace = Pace::new(self.grids(moments), nature);
        // A step whose square may underflow is left to plain sweeps.
        let (Some(coarse), true) = (&self.rule().coarse, self.h.abs() > 1e-100) else {
            return (false, pace.effort());
        };
        self.prepare(table, moments);
        let toss = Toss::new(self.from.time.high, self.from.y[0].lane(0));
        let mut rounding = toss.first_rounding();
        let matrix = Self::sweep_matrix(coarse, turn, rounding);
        loop {
            self.place_stages::<false>(coarse);
            rounding = rounding.next();
            self.linearize(coarse, rounding, pace.is_at_start());
            // After f, which would otherwise queue behind the scales.
            if pace.wants_scales() {
                self.set_scales();
            }
            // The rounds that share this Jacobian.
            let next = loop {
                match self.finish_round(coarse, matrix, &mut pace, toss) {
                    Next::Round => self.adopt_change(),
                    next => break next,
                }
            };
            if next == Next::GiveUp {
                return (false, pace.effort());
            } else if next == Next::Linearize {
                self.adopt_change();
                continue;
            }
            if toss.samples_tail() && pace.wants_tail() {
                rarely();
                self.sweep_tail(matrix, &mut pace);
            }
            self.end_step(coarse, toss, to);
            if Self::ONE_GRID
                || pace.residual() == Residual::Fine
                || self.was_smooth(coarse, to.moment_rows())
            {
                return (true, pace.effort());
            }
            rarely();
            pace.refine();
        }
    }

    /// All of a round but its Jacobian.
    #[inline(always)]
    fn finish_round(
        &mut self,
        coarse: &Coarse,
        matrix: SweepMatrix<S::Precision>,
        pace: &mut Pace,
        toss: Toss,
    ) -> Next {
        let is_fine = !Self::ONE_GRID && pace.residual() == Residual::Fine;
        if const { !Self::ONE_GRID } && is_fine {
            self.place_stages::<true>(coarse);
            self.evaluate_fine();
            self.set_exact_residual::<true>(coarse);
        } else if pace.residual() != Residual::Rough {
            self.set_exact_residual::<false>(coarse);
        }
        if toss.samples_rounding() && pace.residual() != Residual::Rough {
            rarely();
            // Or LLVM may compute the products in every step, to save the branch.
            core::hint::black_box(());
            self.make_up_for_rounding(coarse, is_fine);
        }
        let mut shift = self.linear_sweep::<true>(matrix);
        if Pace::is_wild(shift) {
            rarely();
            let Some(by_new_scales) = self.widen_scales() else {
                return Next::GiveUp;
            };
            shift = by_new_scales;
        }
        pace.begin(shift);
        self.sweep_on(matrix, pace, false);
        pace.next()
    }

    /// The factor that the slope holds, h or h², rounded.
    #[inline(always)]
    fn slope_factor(layout: L, h: f64) -> L::Lanes {
        layout
            .zero()
            .splat(if Self::SECOND_ORDER { h * h } else { h })
    }

    /// Whether a component of `MIXED` has a slope apart from its change. One that f ignores needs
    /// no guess, and its whole slope is the residual.
    #[inline(always)]
    fn has_slope(c: usize) -> bool {
        if Self::SECOND_ORDER {
            !Self::is_constant(c)
        } else {
            Self::is_iterated(c)
        }
    }

    #[inline(always)]
    fn prepare(&mut self, table: Matrix, moments: Rows) {
        self.set_masses();
        self.set_units();
        Self::for_each(
            Self::MIXED,
            #[inline(always)]
            |c| {
                if Self::has_slope(c) {
                    let rates = self.product(table, 0..Self::COARSE_BLOCKS, moments, c);
                    for block in 0..Self::COARSE_BLOCKS {
                        let slope = rates.as_ref()[block] * Self::slope_factor(self.layout, self.h);
                        self.work.coarse.slope.as_mut()[block][c] = slope.store();
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn adopt_change(&mut self) {
        let zero = self.layout.zero();
        for block in 0..Self::COARSE_BLOCKS {
            for c in Self::MIXED {
                if Self::has_slope(c) {
                    let slope = zero.load(&self.work.coarse.slope.as_ref()[block][c]);
                    self.work.coarse.slope.as_mut()[block][c] =
                        self.plus_change(slope, block, c).store();
                }
            }
        }
    }
}
