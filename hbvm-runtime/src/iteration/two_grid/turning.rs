//! Linear sweeps in a turning frame or a uniform magnetic field.
//!
//! There dq/dt = A q + W p and dp/dt = A p + F(q), where A turns one plane and W is diagonal. With A
//! solved exactly and the momenta eliminated, a sweep is one product, and contracts like h².

use super::sweep::{Moves, SweepMatrix, Swept};
use super::turn_table::{Powers, Turn};
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Peak, Precision, Real, Vector};
use crate::linear::Layout;
use crate::method::Tables;
use crate::system::{Kernel, Prepared};

impl<S: Kernel<N>, const N: usize> Prepared<S, N> {
    /// If a single trajectory's sweeps solve a rotation, the powers and the angle that make their table.
    #[inline]
    pub(crate) fn rotation(&self, h: f64) -> Option<(&'static Powers, f64)> {
        const { plane::<S, N>(S::Method::RULES[0].leading_blocks()) }?;
        let powers = const {
            &match (S::INFO.turning_plane, &S::Method::RULES[0].coarse) {
                (Some(_), Some(coarse)) => Powers::of(&coarse.once.coarse.stages.as_chunks().0[0]),
                _ => Powers::NONE,
            }
        };
        Some((powers, h * rates::<_, N>(self.constants.as_ref()).0))
    }
}

/// The plane whose rotation is solved, on a coarse grid of so many blocks. With more than one, the
/// complex products would cost more than they save. The sweeps below are those of single precision.
const fn plane<S: Kernel<N>, const N: usize>(blocks: usize) -> Option<[usize; 2]> {
    if blocks == 1 && S::Precision::IS_NARROW {
        S::INFO.turning_plane
    } else {
        None
    }
}

/// The rate of the rotation, and the diagonal of W.
#[inline(always)]
fn rates<T: Copy, const N: usize>(constants: &[T]) -> (T, &[T]) {
    let (rest, inverse_masses) = constants.split_at(constants.len() - N / 2);
    (rest[rest.len() - 1], inverse_masses)
}

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    pub(super) const TURNS: bool = plane::<S, N>(Self::COARSE_BLOCKS).is_some();

    /// A position's inverse mass times h. The unit of its momentum holds this, so the sweeps need not.
    #[inline(always)]
    pub(super) fn mobility(&self, c: usize) -> L::Value {
        rates::<_, N>(self.constants.as_ref()).1[c] * self.layout.number(self.h)
    }

    /// Shifts the positions by the pushes of the momenta, and at `FIRST` by their own residual.
    #[inline(always)]
    pub(super) fn shift_turning<const FIRST: bool>(
        &mut self,
        table: SweepMatrix<S::Precision>,
        peak: &mut Peak<Swept<L, S::Precision>>,
    ) {
        if FIRST {
            for c in 0..N {
                self.push_residual(c, true);
            }
        }
        for c in Self::POSITIONS {
            if Self::is_iterated(c) {
                let own = if FIRST {
                    Some(self.turned_once(table, c))
                } else {
                    None
                };
                let shift = if Self::partner(c).is_some() {
                    self.in_plane(table, Turn::TurnedTwice, c + N / 2, own)
                } else {
                    self.times_push(table, Turn::Twice as usize, c + N / 2, own)
                };
                let moved = self.set_shift::<FIRST>(0, c, shift);
                peak.include(moved, moved.load(&self.work.coarse.scales[c]));
            }
        }
    }

    /// Gives the momenta the total shift that goes with that of the positions. A tail has no residual.
    #[inline(always)]
    pub(super) fn finish_turning(&mut self, table: SweepMatrix<S::Precision>, is_tail: bool) {
        self.respond::<true>(Moves::TotalsOfPositions);
        if !is_tail {
            for c in Self::MOMENTA {
                self.push_residual(c, false);
            }
        }
        for c in Self::MOMENTA {
            if Self::is_iterated(c) {
                self.work.coarse.total.as_mut()[0][c] = self.turned_once(table, c).store();
            }
        }
    }

    /// The other component of the plane that `c` lies in, and the sign with which it drives `c`.
    #[inline(always)]
    fn partner(c: usize) -> Option<(usize, f64)> {
        let ([i, j], index) = (S::INFO.turning_plane?, c % (N / 2));
        match index {
            _ if index == i => Some((c - i + j, 1.0)),
            _ if index == j => Some((c - j + i, -1.0)),
            _ => None,
        }
    }

    #[inline(always)]
    fn turned_once(&self, table: SweepMatrix<S::Precision>, c: usize) -> Swept<L, S::Precision> {
        if Self::partner(c).is_some() {
            self.in_plane(table, Turn::TurnedOnce, c, None)
        } else {
            self.times_push(table, Turn::Once as usize, c, None)
        }
    }

    /// Component `c` of a complex matrix times the pushes of its plane.
    #[inline(always)]
    fn in_plane(
        &self,
        table: SweepMatrix<S::Precision>,
        matrix: Turn,
        c: usize,
        seed: Option<Swept<L, S::Precision>>,
    ) -> Swept<L, S::Precision> {
        let real = self.times_push(table, matrix as usize, c, seed);
        let Some((partner, sign)) = Self::partner(c) else {
            return real;
        };
        let imaginary = self.times_push(table, matrix as usize + 1, partner, None);
        real + imaginary * imaginary.splat(sign)
    }

    #[inline(always)]
    fn times_push(
        &self,
        table: SweepMatrix<S::Precision>,
        tile: usize,
        c: usize,
        seed: Option<Swept<L, S::Precision>>,
    ) -> Swept<L, S::Precision> {
        let zero = S::Precision::round(self.layout.zero());
        table.times(zero, tile, &self.work.coarse.push.as_ref()[0][c..], N, seed)
    }
}
