//! Whether f is so smooth along a step that the Gauss nodes integrate it to round-off.

use core::ops::Range;

use super::pace::Grids;
use crate::iteration::stages::Column;
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Block, Magnitude, Real, Vector};
use crate::linear::{Layout, Matrix, Rows};
use crate::method::{Coarse, Tables};
use crate::system::{Array, Form, Kernel};

/// The usual quotient of two neighbouring moments at the limit of smoothness.
const NEIGHBOURS: f64 = 16.0;

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// If the moments fall to this by degree s - 1, they fall to about 1e-18 by degree 2s, where the
    /// Gauss nodes first err.
    const SMOOTH: f64 = if S::Method::RULES[0].s <= 8 {
        3e-9
    } else {
        3e-10
    };

    /// The decay in the step before that makes it worth trying. A cheap f of second order gains only
    /// if one round is enough.
    const PROMISING: Magnitude = Magnitude::of(
        Self::SMOOTH
            / if Self::SECOND_ORDER && S::INFO.operations < 8 * N {
                40.0
            } else {
                3.0
            },
    );

    /// The components whose rates are the force: the momenta, or all in the general form.
    const FORCED: Range<usize> = N - Self::FORM.group(N)..N;

    /// The grids of a step whose guess comes from `moments`.
    #[inline(always)]
    pub(super) fn grids(&self, moments: Rows) -> Grids {
        if Self::ONE_GRID {
            return Grids::One;
        }
        let sizes = self.sizes(moments, Self::FORCED);
        let size = |degree| Magnitude::of(L::stage(sizes.as_ref(), degree).lane(0));
        let decay = size(self.rule().s - 1) / size(0);
        Grids::Two {
            decay,
            may_be_smooth: S::INFO.witnessed && decay < Self::PROMISING,
        }
    }

    /// Whether the force of a step with these `moments` is smooth, its velocity, and every witness on
    /// its own.
    #[inline(always)]
    pub(super) fn was_smooth(&self, coarse: &Coarse, moments: Rows) -> bool {
        let (layout, s) = (self.layout, self.rule().s);
        let mut is_smooth = self.rates_are_smooth(moments, Self::FORCED);
        if const { matches!(Self::FORM, Form::Canonical) } {
            // A high power of a smooth witness can be rough, and the force need not feel it.
            is_smooth &= self.rates_are_smooth(moments, Self::POSITIONS);
        }
        let matrix = Matrix::new(coarse.moments, Self::COARSE_NODES);
        for witness in 0..S::Witnesses::<()>::LEN {
            let mut values = <L::Kind as Capacity>::Coarse::<S::Method, _>::filled(Block::ZERO);
            for block in 0..Self::COARSE_BLOCKS {
                values.as_mut()[block] =
                    self.work.coarse.witnesses.as_ref()[block].as_ref()[witness];
            }
            let values = Rows {
                blocks: values.as_ref(),
                n: 1,
            };
            let last_two = self.product(matrix, L::blocks(s - 1) - 1..self.leading(), values, 0);
            is_smooth &= self.have_decayed(last_two, layout.value(values, 0, 0).abs());
        }
        is_smooth
    }

    #[inline(always)]
    fn rates_are_smooth(&self, moments: Rows, components: Range<usize>) -> bool {
        let sizes = self.sizes(moments, components);
        let first_two = L::stage(sizes.as_ref(), 0) + L::stage(sizes.as_ref(), 1);
        self.have_decayed(sizes, first_two)
    }

    /// Whether the last moments are small beside `size`. NaN is not.
    #[inline(always)]
    fn have_decayed(&self, moments: Column<L, S::Method>, size: L::Value) -> bool {
        let (layout, s) = (self.layout, self.rule().s);
        let moment = |degree| L::stage(moments.as_ref(), degree).abs();
        // About a turning point every other moment vanishes, so two count.
        let last = moment(s - 2).mul_add(layout.number(1.0 / NEIGHBOURS), moment(s - 1));
        !L::Value::any(!last.less_or_equal(size * layout.number(Self::SMOOTH)))
    }

    /// The size of each moment, summed over the `components`.
    #[inline(always)]
    fn sizes(&self, moments: Rows, components: Range<usize>) -> Column<L, S::Method> {
        let zero = self.layout.zero();
        let mut sizes = Column::<L, S::Method>::filled(zero.splat(1e-300));
        for c in components {
            for block in 0..self.leading() {
                let size = &mut sizes.as_mut()[block];
                *size = *size + zero.load(&moments.blocks[block * N + c]).abs();
            }
        }
        sizes
    }
}
