//! The blended correction, which needs only Φ = I - hγJ, of the problem's own size.

use super::algebra::{Algebra, add_multiple, mean_square, multiply, product};
use crate::linalg::{Lu, Matrix, NodeValues, Unknowns};
use crate::simd::{Block, Lanes};

/// The inner iteration stops at this reduction. The Jacobian is stale, so more would be wasted.
const INNER_REDUCTION: f64 = 1e-3;
/// At the slowest contraction, 0.8 at s = 16, half of these reach that reduction.
const INNER_SWEEPS: usize = 64;

impl Algebra<'_> {
    /// Replaces the residual ψ1 in the first spare array by θ (ψ2 + θ (ψ1 - ψ2)), ψ2 = γ C⁻¹ ψ1.
    #[inline(always)]
    pub(super) fn blend<V: Lanes>(&mut self, zero: V) {
        let rule = self.rule;
        let theta = Theta {
            zero,
            lu: &self.lu,
            canonical: self.canonical,
        };
        let [first, second, _] = &mut self.spare;
        multiply(
            zero,
            Matrix::new(rule.c_inverse, rule.s),
            first,
            self.n,
            second,
        );
        add_multiple(zero, first, -rule.gamma, second);
        theta.apply(first);
        add_multiple(zero, first, rule.gamma, second);
        theta.apply(first);
    }

    /// The paper's inner iteration. Each update is Z times the last, and because hγJ = I - Φ,
    /// Z = (θ² - θ) (C / γ - 2 I + γ C⁻¹) needs no product with the Jacobian.
    #[inline(always)]
    pub(super) fn blend_repeatedly<V: Lanes>(&mut self, zero: V) {
        self.blend(zero);
        let (rule, n) = (self.rule, self.n);
        let theta = Theta {
            zero,
            lu: &self.lu,
            canonical: self.canonical,
        };
        let c_matrix = Matrix::new(rule.c, rule.s);
        let c_inverse = Matrix::new(rule.c_inverse, rule.s);
        let [total, update, next] = &mut self.spare;
        let enough =
            INNER_REDUCTION * INNER_REDUCTION * mean_square(zero, rule, total, self.weights);
        update.copy_from_slice(total);
        for _ in 0..INNER_SWEEPS {
            for (index, place) in next.iter_mut().enumerate() {
                let (block, c, rows) = (index / n, index % n, NodeValues { blocks: update, n });
                let forward =
                    product(zero, c_matrix, block, rows, c, None) * zero.splat(1.0 / rule.gamma);
                let inverse = product(zero, c_inverse, block, rows, c, None);
                *place = inverse.mul_add(zero.splat(rule.gamma), forward).store();
            }
            add_multiple(zero, next, -2.0, update);
            theta.apply(next);
            update.copy_from_slice(next);
            theta.apply(update);
            add_multiple(zero, update, -1.0, next);
            add_multiple(zero, total, 1.0, update);
            if mean_square(zero, rule, update, self.weights) <= enough {
                break;
            }
        }
    }
}

/// θ = Φ⁻¹, applied to all the stages of a block at once.
struct Theta<'a, V> {
    zero: V,
    lu: &'a Lu<'a>,
    canonical: bool,
}

impl<V: Lanes> Theta<'_, V> {
    #[inline(always)]
    fn apply(&self, blocks: &mut [Block]) {
        let n = self.lu.rows.len();
        let half = if self.canonical { n / 2 } else { 0 };
        for blocks in blocks.chunks_exact_mut(n) {
            self.lu.solve(&mut Banded {
                zero: self.zero,
                half,
                blocks,
            });
        }
    }
}

/// The components of one block, in the matrix's order.
struct Banded<'a, V> {
    zero: V,
    /// Where the momenta start; 0 if the orders agree.
    half: usize,
    blocks: &'a mut [Block],
}

impl<V> Banded<'_, V> {
    #[inline(always)]
    fn component(&self, index: usize) -> usize {
        if self.half == 0 {
            index
        } else {
            index / 2 + index % 2 * self.half
        }
    }
}

impl<V: Lanes> Unknowns for Banded<'_, V> {
    type Value = V;

    #[inline(always)]
    fn get(&self, index: usize) -> V {
        self.zero.load(&self.blocks[self.component(index)])
    }

    #[inline(always)]
    fn set(&mut self, index: usize, value: V) {
        self.blocks[self.component(index)] = value.store();
    }
}
