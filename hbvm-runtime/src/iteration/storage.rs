//! The memory of a step: the points at its ends and the stages between them.

use crate::lanes::{Block, Precision, Real, Stored, UNSET, WIDTH};
use crate::linear::{Rows, Single};
use crate::method::Tables;
use crate::system::{Array, Kernel};

/// The array sizes that a kind of layout needs for method `M`.
pub(crate) trait Capacity {
    /// One entry for each block of stages.
    type All<M: Tables, T: Copy>: Array<T>;
    /// One entry for each block of `s` rows.
    type Leading<M: Tables, T: Copy>: Array<T>;
    /// One entry for each block of coarse nodes.
    type Coarse<M: Tables, T: Copy>: Array<T>;

    /// The size of one row of one of `n` components, summed over the trajectories.
    fn magnitude(blocks: &[Block], n: usize, row: usize, component: usize) -> f64;
}

impl Capacity for Single {
    type All<M: Tables, T: Copy> = M::PerBlock<T>;
    type Leading<M: Tables, T: Copy> = M::PerLeadingBlock<T>;
    type Coarse<M: Tables, T: Copy> = M::PerLeadingBlock<T>;

    #[inline]
    fn magnitude(blocks: &[Block], n: usize, row: usize, component: usize) -> f64 {
        blocks[row / WIDTH * n + component].0[row % WIDTH].abs()
    }
}

#[cfg(feature = "std")]
impl Capacity for crate::linear::Pack {
    type All<M: Tables, T: Copy> = M::PerStage<T>;
    type Leading<M: Tables, T: Copy> = M::PerDegree<T>;
    type Coarse<M: Tables, T: Copy> = M::PerCoarseNode<T>;

    #[inline]
    fn magnitude(blocks: &[Block], n: usize, row: usize, component: usize) -> f64 {
        blocks[row * n + component].0.iter().map(|x| x.abs()).sum()
    }
}

/// The rounded sum and its rounding error.
#[inline(always)]
pub(super) fn two_sum<T: Real>(a: T, b: T) -> (T, T) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// Adds two numbers that are each held as a high and a low part.
#[inline(always)]
pub(super) fn compensated_add<T: Real>(high: T, low: T, increment: T, increment_low: T) -> (T, T) {
    let (sum, error) = two_sum(high, increment);
    let low = error + (low + increment_low);
    let high = sum + low;
    (high, low - (high - sum))
}

/// A time that many small steps do not blur.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Time {
    pub high: f64,
    pub low: f64,
}

impl Time {
    pub fn at(t: f64) -> Self {
        Self { high: t, low: 0.0 }
    }

    #[inline(always)]
    pub fn plus(self, h: f64) -> Self {
        let (high, low) = compensated_add(self.high, self.low, h, 0.0);
        Self { high, low }
    }

    #[inline]
    pub fn until(self, t: f64) -> f64 {
        (t - self.high) - self.low
    }
}

/// A state, and the polynomial of the step that led to it.
pub(crate) struct Point<S: Kernel<N>, const N: usize, K: Capacity = Single, T = f64> {
    pub time: Time,
    pub y: [T; N],
    /// What rounding took from `y`.
    pub low: [T; N],
    /// The size of the step that led here; 0 if there was none.
    pub step: f64,
    /// The Legendre moments of dy/dt over that step.
    pub moments: K::Leading<S::Method, [Block; N]>,
    /// Whether `moments` lacks the positions, which a second-order step has no use for.
    pub momenta_only: bool,
}

impl<S: Kernel<N>, const N: usize, K: Capacity, T: Copy> Clone for Point<S, N, K, T> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<S: Kernel<N>, const N: usize, K: Capacity, T: Real> Point<S, N, K, T> {
    #[inline(always)]
    pub fn new(time: Time, y: [T; N]) -> Self {
        let moments = Array::filled([Block::ZERO; N]);
        Self {
            time,
            y,
            low: [y[0].splat(0.0); N],
            step: 0.0,
            moments,
            momenta_only: false,
        }
    }

    #[inline(always)]
    pub fn moment_blocks(&self) -> &[Block] {
        self.moments.as_ref().as_flattened()
    }

    #[inline(always)]
    pub fn moment_rows(&self) -> Rows<'_> {
        Rows {
            blocks: self.moment_blocks(),
            n: N,
        }
    }

    /// Sets one component to `from`'s plus an increment held in two parts.
    #[inline(always)]
    pub fn set_component(&mut self, c: usize, from: &Self, increment: T, increment_low: T) {
        (self.y[c], self.low[c]) =
            compensated_add(from.y[c], from.low[c], increment, increment_low);
    }
}

/// The stages of the step in hand. Nothing in it outlives a step.
pub(crate) struct Workspace<S: Kernel<N>, const N: usize, K: Capacity = Single, T = f64> {
    /// (Y - y0) / h. A second-order sweep keeps the mean momenta in the places of the momenta. The
    /// two-grid iteration keeps its stages here: Y on the fine grid, and on the coarse one Y less the
    /// high part of y0.
    pub slopes: K::All<S::Method, [Block; N]>,
    /// f(Y).
    pub rates: K::All<S::Method, [Block; N]>,
    /// What each sum starts from: the products with the coefficients' low parts. A second-order
    /// sweep keeps the free drift in the places of the leading positions.
    pub seeds: K::All<S::Method, [Block; N]>,
    pub carried: K::All<S::Method, S::Carried<Block>>,
    /// |h| over each component's scale; 0 for a component that is not iterated on.
    pub weights: [T; N],
    pub coarse: CoarseSpace<S, N, K, T>,
}

/// A block in the precision of the linear sweeps.
type SweptBlock<S, const N: usize> = <<S as Kernel<N>>::Precision as Precision>::Block;

/// What the two-grid iteration holds on the coarse grid. Every rate is multiplied by h, or in the
/// second-order form by h².
pub(crate) struct CoarseSpace<S: Kernel<N>, const N: usize, K: Capacity, T> {
    /// The slope of the step's polynomial.
    pub slope: K::Coarse<S::Method, [Block; N]>,
    /// What f less the slope comes to, before the stages move.
    pub residual: K::Coarse<S::Method, [Block; N]>,
    /// What a sweep integrates. After the sweeps it is f's response to all of them.
    pub push: K::Coarse<S::Method, [SweptBlock<S, N>; N]>,
    /// How that moves the stages.
    pub shift: K::Coarse<S::Method, [SweptBlock<S, N>; N]>,
    /// In single precision, the sum of the shifts. In double precision, the pushes from before a tail.
    pub total: K::Coarse<S::Method, [SweptBlock<S, N>; N]>,
    pub couplings: K::Coarse<S::Method, S::Couplings<SweptBlock<S, N>>>,
    pub witnesses: K::Coarse<S::Method, S::Witnesses<Block>>,
    pub anchors: K::Coarse<S::Method, S::Anchors<Block>>,
    /// What each component's shifts are judged by.
    pub scales: [SweptBlock<S, N>; N],
    pub units: Units<T, N>,
}

/// What takes the linear sweeps' numbers to those of the step, and back.
#[derive(Clone, Copy)]
pub(crate) struct Units<T, const N: usize> {
    /// What each group's shifts are counted in, in single precision.
    pub of_group: [T; 2],
    /// The reciprocals of those.
    pub per_group: [T; 2],
    /// The diagonal of a diagonal W in the places of the positions, times h beside a rotation. Sweeps
    /// in single precision keep its reciprocals in those of the momenta.
    pub inverse_masses: [T; N],
}

impl<S: Kernel<N>, const N: usize, K: Capacity, T: Real> Workspace<S, N, K, T> {
    // Unoptimised, an inlined copy would leave all its temporaries in the caller's frame.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new(like: T) -> Self {
        let unset = like.splat(UNSET);
        Self {
            slopes: Array::filled([Block::UNSET; N]),
            rates: Array::filled([Block::UNSET; N]),
            seeds: Array::filled([Block::UNSET; N]),
            carried: Array::filled(Array::filled(Block::UNSET)),
            weights: [unset; N],
            coarse: CoarseSpace {
                slope: Array::filled([Block::UNSET; N]),
                residual: Array::filled([Block::UNSET; N]),
                push: Array::filled([Stored::UNSET; N]),
                shift: Array::filled([Stored::UNSET; N]),
                total: Array::filled([Stored::UNSET; N]),
                couplings: Array::filled(Array::filled(Stored::UNSET)),
                witnesses: Array::filled(Array::filled(Block::UNSET)),
                anchors: Array::filled(Array::filled(Block::UNSET)),
                scales: [Stored::UNSET; N],
                units: Units {
                    of_group: [unset; 2],
                    per_group: [unset; 2],
                    inverse_masses: [unset; N],
                },
            },
        }
    }
}

// Written out because the derives would ask the same of `S` and `K`.
impl<S: Kernel<N>, const N: usize, K: Capacity, T: Copy> Clone for Workspace<S, N, K, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S: Kernel<N>, const N: usize, K: Capacity, T: Copy> Copy for Workspace<S, N, K, T> {}

impl<S: Kernel<N>, const N: usize, K: Capacity, T: Copy> Clone for CoarseSpace<S, N, K, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<S: Kernel<N>, const N: usize, K: Capacity, T: Copy> Copy for CoarseSpace<S, N, K, T> {}
