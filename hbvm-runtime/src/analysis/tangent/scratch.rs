//! What the sweeps work in, and how generated code reads and writes it.

use core::fmt;

use crate::method::Tables;
use crate::problem::{EntrySink, EntrySource, Kernel, Linearization};
use crate::simd::{Block, Lanes};
use crate::storage::{Array, Large};

/// The most columns that are swept side by side.
pub(super) const SIDE_BY_SIDE: usize = 4;

pub(super) type PerBlock<S, T, const N: usize> = <<S as Kernel<N>>::Method as Tables>::PerBlock<T>;
type Stages<S, const N: usize> = PerBlock<S, [Block; N], N>;
pub(super) type Entries<S, const N: usize> = <S as Linearization<N>>::Entries<Block>;
/// Values at the leading stages, or one for each degree.
pub(super) type Leading<S, const N: usize> =
    <<S as Kernel<N>>::Method as Tables>::PerLeadingBlock<[Block; N]>;

/// What the sweeps keep from step to step.
pub(super) struct Workspace<S: Kernel<N>, const N: usize> {
    /// They are made when they are first needed.
    pub columns: Option<Large<[Column<S, N>; SIDE_BY_SIDE]>>,
    /// The sweeps that the last columns took.
    pub sweeps: u32,
}

impl<S: Kernel<N>, const N: usize> fmt::Debug for Workspace<S, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace").finish_non_exhaustive()
    }
}

/// One tangent δy over a step.
pub(super) struct Column<S: Kernel<N>, const N: usize> {
    /// δy at the step's start, and once it is solved at its end.
    pub y: [f64; N],
    /// The Legendre moments of its rate.
    pub moments: Leading<S, N>,
    /// Its stages, less its start.
    pub offsets: Stages<S, N>,
    pub rates: Stages<S, N>,
    /// What the last sweep added to the first block of stages.
    pub changes: [Block; N],
    /// The part of the rates that comes from a parameter, or from components that never change.
    pub forcing: Stages<S, N>,
    /// In the second-order form, the positions' leading offsets without a force.
    pub coasting: Leading<S, N>,
}

impl<S: Kernel<N>, const N: usize> Column<S, N> {
    pub const MAY_BE_FORCED: bool = {
        let (mut is_forced, mut c) = (S::Parameters::<()>::LEN > 0, 0);
        while c < N {
            is_forced |= S::INFO.constant[c];
            c += 1;
        }
        is_forced
    };

    #[inline]
    pub fn new() -> Self {
        let zeros = [Block::ZERO; N];
        Self {
            y: [0.0; N],
            moments: Array::filled(zeros),
            offsets: Array::filled(zeros),
            rates: Array::filled(zeros),
            changes: zeros,
            forcing: Array::filled(zeros),
            coasting: Array::filled(zeros),
        }
    }
}

/// Takes one block of the Jacobian's entries as they are, with no factor.
pub(super) struct Sink<'a, V> {
    pub zero: V,
    pub entries: &'a mut [Block],
}

impl<V: Lanes> EntrySink<V> for Sink<'_, V> {
    inlined! {
        fn step_factor(&self) -> V {
            self.zero.splat(1.0)
        }

        fn row_factor(&self, _: usize) -> V {
            self.zero.splat(1.0)
        }

        fn set_entry(&mut self, index: usize, value: V) {
            self.entries[index] = value.store();
        }
    }
}

/// One block of the entries, and of a column's forcing.
pub(super) struct Source<'a, V, S: Kernel<N>, const N: usize> {
    pub zero: V,
    pub entries: &'a Entries<S, N>,
    pub forcing: Option<&'a [Block; N]>,
}

impl<V: Lanes, S: Kernel<N>, const N: usize> EntrySource<V> for Source<'_, V, S, N> {
    inlined! {
        fn step_factor(&self) -> V {
            self.zero.splat(1.0)
        }

        fn entry(&self, index: usize) -> V {
            self.zero.load(&self.entries.as_ref()[index])
        }

        fn residual(&self, row: usize) -> V {
            match self.forcing {
                Some(forcing) if const { Column::<S, N>::MAY_BE_FORCED } => self.zero.load(&forcing[row]),
                _ => self.zero.splat(-0.0),
            }
        }
    }
}
