//! What the decay of a step's moments says about the grids that a step needs.

use super::pace::Grids;
use crate::iteration::stages::Column;
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Lanes, Magnitude, Real};
use crate::linear::{Layout, Rows};
use crate::system::{Array, Kernel};

/// No shift shows how smooth a component that f ignores is. So a step may skip the method's own
/// nodes only if such components' moments decay this much in the step before,
const FLAT_BEFORE: f64 = 2e-15;
/// and this much in the step itself.
const FLAT_WITHIN: f64 = 1e-13;

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    /// The grids of a step whose guess comes from `moments`.
    #[inline(always)]
    pub(super) fn grids(&self, moments: Rows) -> Grids {
        if Self::ONE_GRID {
            Grids::One
        } else {
            Grids::Two {
                decay: self.decay(moments),
                // A pulse or a switch in time gives no warning.
                may_be_flat: S::INFO.autonomous && self.ignored_decay_by(FLAT_BEFORE, moments),
            }
        }
    }

    /// Whether the `moments` of a step that skipped the method's own nodes bear that out.
    #[inline(always)]
    pub(super) fn was_flat(&self, moments: Rows) -> bool {
        self.ignored_decay_by(FLAT_WITHIN, moments)
    }

    /// The momenta's last moment over their first, in the first trajectory.
    #[inline(always)]
    fn decay(&self, moments: Rows) -> Magnitude {
        let (layout, s) = (self.layout, self.rule().s);
        let zero = layout.zero();
        let mut sizes = Column::<L, S::Method>::filled(zero.splat(1e-300));
        for c in N - Self::FORM.group(N)..N {
            for block in 0..self.leading() {
                let size = &mut sizes.as_mut()[block];
                *size = *size + zero.load(&moments.blocks[block * N + c]).abs();
            }
        }
        let (first, last) = (L::stage(sizes.as_ref(), 0), L::stage(sizes.as_ref(), s - 1));
        Magnitude::of(last.lane(0)) / Magnitude::of(first.lane(0))
    }

    /// Whether, in each component that f ignores, the last moment is at most `decay` times the first.
    #[inline(always)]
    fn ignored_decay_by(&self, decay: f64, moments: Rows) -> bool {
        let (layout, s) = (self.layout, self.rule().s);
        let mut are_flat = true;
        for c in Self::MIXED {
            if !Self::has_slope(c) && !Self::is_constant(c) {
                let limit = layout.value(moments, 0, c).abs() * layout.number(decay);
                are_flat &= !L::Value::any(limit.less(layout.value(moments, s - 1, c).abs()));
            }
        }
        are_flat
    }
}
