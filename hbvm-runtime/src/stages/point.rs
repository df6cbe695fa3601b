//! The ends of a step.

use super::{Capacity, Solo};
use crate::linalg::NodeValues;
use crate::num::{Real, Time, compensated_add};
use crate::problem::Kernel;
use crate::simd::{Block, WIDTH};
use crate::storage::Array;

/// A state, and the polynomial of the step that led to it.
pub(crate) struct Point<S: Kernel<N>, const N: usize, K: Capacity = Solo, T = f64> {
    pub time: Time<T>,
    pub y: [T; N],
    /// What rounding took from `y`.
    pub low: [T; N],
    /// H here, if the check of a step has needed it; otherwise NaN.
    pub energy: T,
    /// The work so far, in two parts. With an open balance it is this sum plus H, and steps leave it alone.
    pub work: [T; 2],
    /// The work of the step that led here. Beside the sum it is lost once friction has left little energy.
    pub step_work: T,
    /// The size of the step that led here; 0 if there was none.
    pub step: T,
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
    pub fn new(time: Time<T>, y: [T; N]) -> Self {
        let moments = Array::filled([Block::ZERO; N]);
        Self {
            time,
            y,
            low: [y[0].splat(0.0); N],
            energy: y[0].splat(f64::NAN),
            work: [y[0].splat(0.0); 2],
            step_work: y[0].splat(0.0),
            step: y[0].splat(0.0),
            moments,
            momenta_only: false,
        }
    }

    #[inline(always)]
    pub fn all_moments(&self) -> NodeValues<'_> {
        NodeValues::of(&self.moments)
    }

    /// Sets one component to `from`'s plus an increment held in two parts.
    #[inline(always)]
    pub fn set_component(&mut self, c: usize, from: &Self, increment: T, increment_low: T) {
        (self.y[c], self.low[c]) =
            compensated_add(from.y[c], from.low[c], increment, increment_low);
    }
}

impl<S: Kernel<N>, const N: usize> Point<S, N> {
    /// The Legendre moment of degree `j` of each component's rate.
    #[inline]
    pub fn moment(&self, j: usize) -> [f64; N] {
        let blocks = &self.moments.as_ref()[j / WIDTH];
        core::array::from_fn(|c| blocks[c].0[j % WIDTH])
    }
}
