//! A method as the solver sees it: constant tables, laid out for the lanes.

use crate::simd::{Block, WIDTH};
use crate::storage::Array;

/// The largest s.
pub(crate) const MAX_DEGREE: usize = 16;

/// A member of the HBVM family, declared with `#[method]` or by the options of `#[hamiltonian]`.
pub trait Method: Tables {}

impl<T: Tables> Method for T {}

/// What the macros emit for a method.
pub trait Tables {
    /// One rule, or for `k = auto` several of the same `s` in order of growing `k`.
    const RULES: &'static [Rule];
    /// `[T; n]`, where `n` is the largest [`Rule::blocks`].
    type PerBlock<T: Copy>: Array<T>;
    /// `[T; n]`, where `n` is [`Rule::leading_blocks`].
    type PerLeadingBlock<T: Copy>: Array<T>;
    /// `[T; n]`, where `n` is the first rule's [`Rule::stages`].
    type PerStage<T: Copy>: Array<T>;
    /// `[T; s]`.
    type PerDegree<T: Copy>: Array<T>;
    /// `[T; n]`, where `n` is the number of [`Coarse`] nodes.
    type PerCoarseNode<T: Copy>: Array<T>;
}

/// The rule on a rung of the method's ladder. It is a constant unless `k = auto`.
#[inline(always)]
pub(crate) fn rule<M: Tables>(rung: usize) -> &'static Rule {
    &M::RULES[if const { M::RULES.len() == 1 } {
        0
    } else {
        rung
    }]
}

/// A table held as `high + low`, because coefficients rounded once make the energy drift.
#[derive(Clone, Copy, Debug)]
pub struct Split {
    /// Each entry rounded to `f64`.
    pub high: &'static [Block],
    /// What the rounding left over.
    pub low: &'static [Block],
}

/// The coefficients of one HBVM(k,s).
///
/// Stages are numbered fundamental first, then silent, each in ascending order of node.
/// A matrix is stored in tiles, as `linalg/matrix.rs`
/// describes. A column is stored in order, padded to whole blocks with its last entry. Below,
/// `A = [I; A1] [B1 B2]` is the Butcher tableau, the *leading* rows are those that share a block
/// with a fundamental stage, and `P_j` is the Legendre polynomial of degree `j` on [0, 1] with
/// `P_j(1) = 1`.
#[derive(Clone, Copy, Debug)]
pub struct Rule {
    /// The quadrature size as the user names it.
    pub k: usize,
    /// The degree.
    pub s: usize,
    /// The number of nodes: `k`, or `k + 1` for Lobatto.
    pub stages: usize,
    /// The highest degree that the quadrature integrates exactly.
    pub exactness: usize,
    /// The blended iteration's parameter.
    pub gamma: f64,
    /// A hash of `s`, the nodes and the fundamental choice, the same in every release.
    pub fingerprint: u64,
    /// One column: the nodes.
    pub nodes: Split,
    /// The leading rows of `A`, which begin with `[B1 B2]`; `stages` columns.
    pub b: Split,
    /// The leading rows of `A A`, which begin with `C [B1 B2]`; `stages` columns.
    pub cb: Split,
    /// `[I; A1]`: `stages` rows, `s` columns.
    pub a1: Split,
    /// `C`: `s` rows and columns.
    pub c: &'static [Block],
    /// `C⁻¹`: `s` rows and columns.
    pub c_inverse: &'static [Block],
    /// `ω_i P_j(t_i)` in row `j < s` and column `i < stages`: the Legendre moments of stage values.
    pub moments: &'static [Block],
    /// The rounding errors of rows 0 and 1 of `moments`, as two columns of `stages` rows padded
    /// with zeros. For `s = 1` the second is zero.
    pub moments_low: &'static [Block],
    /// `s` rows and columns: from `Z1 / h` to the Legendre moments of the polynomial's slope.
    /// It is the inverse of the matrix of `(2j + 1) ∫₀^{c_i} P_j` in row `i` and column `j`.
    pub slope_moments: Split,
    /// `stages` rows, `s` columns: from the Legendre moments of the slope to the secants.
    pub integrals: &'static [Block],
    /// What the projected stage equations need.
    pub gauss: Gauss,
    /// What the two-grid iteration needs; `None` at a degree too low for it.
    pub coarse: Option<Coarse>,
}

/// The matrices between a [`Rule`]'s nodes and the `s` Gauss nodes.
#[derive(Clone, Copy, Debug)]
pub struct Gauss {
    /// One column: the nodes.
    pub nodes: &'static [Block],
    /// One column, padded with zeros: their weights.
    pub weights: &'static [Block],
    /// `stages` columns: from values at the rule's nodes to their projection Π.
    pub restriction: Split,
    /// `s` columns: from the fundamental secants to those at the Gauss nodes.
    pub interpolation: Split,
    /// `s` columns: from the Legendre moments of the slope to those secants.
    pub integrals: &'static [Block],
    /// `stages` rows: from the slope at the Gauss nodes to that at the rule's.
    pub expansion: Split,
}

/// The matrices between a [`Rule`]'s nodes and a *coarse* grid, the `s` Gauss nodes. The slope of a
/// step's polynomial is held as its values there.
#[derive(Clone, Copy, Debug)]
pub struct Coarse {
    /// Whether the grid is the rule's own nodes instead, because they take no more blocks.
    pub is_fine: bool,
    /// One column: the grid.
    pub nodes: Split,
    /// `s` rows: from the slope to its Legendre moments.
    pub moments: &'static [Block],
    /// `stages` columns: from f at the rule's nodes to the slope that the method makes of it.
    pub restriction: &'static [Block],
    /// From the slope to the stages.
    pub once: Integral,
    /// From the momenta's slope to the positions' stages, in the second-order form.
    pub twice: Integral,
    /// For the projected equations: `once.fine.rounding`, without the restriction's share.
    pub projected_rounding: &'static [Block],
    /// From the slope to what the stages on the grid then lack.
    pub projected_stage_rounding: &'static [Block],
}

impl Coarse {
    #[inline(always)]
    pub(crate) const fn integral(&self, second_order: bool) -> &Integral {
        if second_order {
            &self.twice
        } else {
            &self.once
        }
    }
}

/// Matrices that integrate a slope on the [`Coarse`] grid.
#[derive(Clone, Copy, Debug)]
pub struct Integral {
    /// Up to each node of the grid.
    pub coarse: Placement,
    /// Up to each of the rule's nodes.
    pub fine: Placement,
}

/// How a slope on the [`Coarse`] grid gives stages.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// From the slope to the stages.
    pub stages: &'static [Block],
    /// From the slope to what the residual at those stages lacks, because `stages`, the moments and
    /// any restriction are rounded.
    pub rounding: &'static [Block],
}

impl Rule {
    /// The places of a middle and of the last one among `s` fundamental or coarse nodes.
    #[inline(always)]
    pub(crate) const fn middle_and_last(&self) -> [usize; 2] {
        [self.s / 2, self.s - 1]
    }

    /// The number of blocks that hold every stage.
    pub const fn blocks(&self) -> usize {
        self.stages.div_ceil(WIDTH)
    }

    /// The number of blocks that hold the fundamental stages.
    pub const fn leading_blocks(&self) -> usize {
        self.s.div_ceil(WIDTH)
    }
}
