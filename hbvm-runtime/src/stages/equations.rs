//! What one step's stage equations are made of.

use core::ops::Range;

use super::{Capacity, Packing, Point};
use crate::linalg::{Matrix, NodeValues};
use crate::method::{Rule, rule};
use crate::num::{Real, compensated_add};
use crate::problem::{Adapter, Components, Kernel, energy, energy_in_line, inverse_mass};
use crate::simd::{Block, Lanes, Precision, Vector};
use crate::storage::{Array, Origin};

/// An f with more operations than this is compiled once and called. A call costs about a tenth of as
/// many, and each copy in line lengthens the build.
const INLINE_OPERATIONS: usize = 160;

/// The step of size `h` from `from`.
pub(crate) struct Equations<'a, P: Packing, S: Kernel<N>, const N: usize> {
    pub packing: P,
    pub system: &'a S,
    pub constants: &'a S::Constants<P::Value>,
    /// Which of the method's rules to use.
    pub rung: usize,
    pub h: P::Value,
    pub from: &'a Point<S, N, P::Kind, P::Value>,
}

// Written out because the derives would ask the same of `S`.
impl<P: Packing, S: Kernel<N>, const N: usize> Clone for Equations<'_, P, S, N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P: Packing, S: Kernel<N>, const N: usize> Copy for Equations<'_, P, S, N> {}

/// Every stage of one component.
pub(crate) type Column<P, M> = <<P as Packing>::Kind as Capacity>::All<M, <P as Packing>::Lanes>;

/// Stores the given blocks of a column as component `c`.
#[inline(always)]
pub(crate) fn put<V: Lanes, const N: usize>(
    array: &mut impl AsMut<[[Block; N]]>,
    blocks: Range<usize>,
    c: usize,
    column: impl AsRef<[V]>,
) {
    for block in blocks {
        array.as_mut()[block][c] = column.as_ref()[block].store();
    }
}

impl<P: Packing, S: Kernel<N>, const N: usize> Equations<'_, P, S, N> {
    pub const HAS_LONG_F: bool = S::INFO.length > INLINE_OPERATIONS;

    /// Whether a step's arrays can stay in registers, for which every loop must be unrolled. Beyond
    /// these limits the compiler spills them, which costs a tenth more than leaving them in memory.
    pub const FITS_REGISTERS: bool = {
        let is_split = P::Lanes::HAS_FREE_HALVES;
        <P::Kind as Capacity>::All::<S::Method, ()>::LEN <= 2
            && S::UNKNOWN.end <= if is_split { 4 } else { 8 }
            && !(is_split && S::Precision::IS_SINGLE)
            && S::INFO.operations <= INLINE_OPERATIONS
            && S::INFO.calls < 3
    };

    #[inline(always)]
    pub fn rule(self) -> &'static Rule {
        rule::<S::Method>(self.rung)
    }

    /// The number of blocks that hold every stage.
    #[inline(always)]
    pub fn blocks(self) -> usize {
        P::blocks(self.rule().stages)
    }

    /// The number of blocks that hold the fundamental stages.
    #[inline(always)]
    pub fn leading(self) -> usize {
        P::blocks(self.rule().s)
    }

    /// A loop over no more components than there are unknowns. It is written out where it must be
    /// unrolled and LLVM may find it too long. Doing so always would add a third to the build.
    #[inline(always)]
    pub fn for_each(self, components: Range<usize>, mut body: impl FnMut(usize)) {
        if const { Self::FITS_REGISTERS && S::UNKNOWN.end > 4 && !cfg!(debug_assertions) } {
            macro_rules! write_out {
                ($($i:literal)*) => {$(
                    if const { $i < S::UNKNOWN.end } && components.start + $i < components.end {
                        body(components.start + $i);
                    }
                )*};
            }
            write_out!(0 1 2 3 4 5 6 7);
        } else {
            for c in components {
                body(c);
            }
        }
    }

    /// Runs generated code in line, or in a call of its own if it is long.
    #[inline(always)]
    pub fn run_code(self, is_long: bool, code: impl FnOnce()) {
        let zero = self.packing.zero();
        if is_long || zero.is_compact() {
            zero.outline(code);
        } else {
            code();
        }
    }

    /// The given blocks of `matrix * values` for one component, each in its place.
    #[inline(always)]
    pub fn product(
        self,
        matrix: Matrix,
        blocks: Range<usize>,
        values: NodeValues,
        c: usize,
    ) -> Column<P, S::Method> {
        let mut column = Column::<P, S::Method>::filled(self.packing.zero());
        self.packing
            .multiply::<false, _>(matrix, blocks, values, c, column.as_mut());
        column
    }

    /// H at the step's end.
    #[inline(always)]
    pub fn energy_at(self, to: &Point<S, N, P::Kind, P::Value>) -> P::Value {
        let (packing, time) = (self.packing, to.time.high);
        if const { S::Origin::IS_HAND_WRITTEN || (Self::HAS_LONG_F && S::INFO.calls == 0) }
            || packing.zero().is_compact()
        {
            return energy(self.system, self.constants, time, &to.y);
        } else if const { S::INFO.calls == 0 } {
            return energy_in_line(self.system, self.constants, time, &to.y);
        }
        // The elementary functions of lanes take no branches, which makes them quicker even for one number.
        let mut energy = packing.zero();
        self.run_code(
            Self::HAS_LONG_F,
            #[inline(always)]
            || {
                self.system.hamiltonian(&mut Adapter::new(
                    packing.widen(time),
                    #[inline(always)]
                    |c: usize| packing.widen(to.y[c]),
                    #[inline(always)]
                    |index: usize| packing.widen(self.constants.as_ref()[index]),
                    #[inline(always)]
                    |_, value| energy = value,
                    &mut [],
                ));
            },
        );
        P::stage(&[energy], 0)
    }

    /// The time at a block of nodes.
    #[inline(always)]
    pub fn time(self, nodes: &[Block], block: usize) -> P::Lanes {
        let (packing, start) = (self.packing, self.from.time);
        if S::INFO.autonomous {
            return packing.zero();
        }
        let (h, node) = (packing.widen(self.h), packing.entry(nodes, block));
        packing.widen(start.high) + h.mul_add(node, packing.widen(start.low))
    }

    /// In the second-order form, gives `output` each position's entry of W times the `momenta`.
    #[inline(always)]
    pub fn times_inverse_mass<F: Precision>(
        self,
        momenta: &[F::Block],
        output: impl FnMut(usize, F::Lanes<P::Lanes>),
    ) {
        let zero = F::round(self.packing.zero());
        self.system.velocity(&mut Adapter::new(
            zero,
            #[inline(always)]
            |c: usize| zero.load(&momenta[c - N / 2]),
            #[inline(always)]
            |index: usize| F::round(self.packing.widen(self.constants.as_ref()[index])),
            output,
            &mut [],
        ));
    }

    /// Sets the places of the positions to W times those of the momenta.
    #[inline(always)]
    pub fn times_inverse_mass_in_place<F: Precision>(self, blocks: &mut [F::Block; N]) {
        let (positions, momenta) = blocks.split_at_mut(N / 2);
        self.times_inverse_mass::<F>(
            momenta,
            #[inline(always)]
            |c, value| positions[c] = value.store(),
        );
    }

    /// The diagonal of a diagonal W, in the places of the positions.
    #[inline(always)]
    pub fn inverse_masses(self) -> [P::Value; N] {
        let [ones, mut diagonal] = [[self.packing.number(1.0); N]; 2];
        if const { S::INFO.diagonal_mass && !S::INFO.unit_mass } {
            inverse_mass(self.system, self.constants, &ones, &mut diagonal);
        }
        diagonal
    }

    /// Sets the positions' places in `gain` to W times the momenta's places in `moves`. All are in
    /// two parts, and a diagonal W loses nothing between them.
    #[inline(always)]
    pub fn move_positions(self, moves: &[[P::Value; N]; 2], gain: &mut [[P::Value; N]; 2]) {
        if const { S::INFO.diagonal_mass && !S::INFO.unit_mass } {
            let inverse_masses = self.inverse_masses();
            for c in S::POSITIONS {
                let (high, low) = (moves[0][c + N / 2], moves[1][c + N / 2]);
                (gain[0][c], gain[1][c]) = self.packing.scaled(inverse_masses[c], high, low);
            }
        } else {
            inverse_mass(self.system, self.constants, &moves[0], &mut gain[0]);
            inverse_mass(self.system, self.constants, &moves[1], &mut gain[1]);
        }
    }

    /// Sets the time and the state of `to`, given y1 - y0 in two parts.
    #[inline(always)]
    pub fn arrive(self, to: &mut Point<S, N, P::Kind, P::Value>, gain: &[[P::Value; N]; 2]) {
        // In local arrays, which cannot overlap, the components can share vectors.
        let (mut y, mut low) = (self.from.y, self.from.low);
        for c in 0..N {
            (y[c], low[c]) = compensated_add(y[c], low[c], gain[0][c], gain[1][c]);
        }
        (to.y, to.low) = (y, low);
        to.time = self.from.time.plus(self.h);
        to.step = self.h;
        to.momenta_only = S::IS_SECOND_ORDER;
    }
}
