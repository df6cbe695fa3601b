//! Linear sweeps: a right-hand side integrates to a correction of the stages, and f's response to that
//! correction is the next right-hand side.
//!
//! In double precision a right-hand side is the residual plus the response, and a correction is the
//! stages' whole move. In single precision that would stall at seven digits. There only the first holds
//! the residual, and a sweep passes on no more than is new, so that its rounding errors shrink with it.
//! The corrections are then summed on the side, and f responds to their total at the end.

use core::ops::Range;

use super::controller::RoundController;
use super::dither::SAMPLE_WEIGHT;
use super::rotation;
use super::units::Units;
use crate::linalg::{Matrix, NodeValues};
use crate::num::{Magnitude, Real};
use crate::problem::{Adapter, Components, EntrySource, Kernel, Linearization};
use crate::simd::{Block, Peak, Precision, Stored, Vector};
use crate::stages::{Capacity, CoarseGrid, Equations, Packing};
use crate::storage::Array;

/// The lanes that the sweeps work in, in registers and in memory.
pub(super) type Swept<P, S, const N: usize> =
    <<S as Linearization<N>>::Precision as Precision>::Lanes<<P as Packing>::Lanes>;
pub(super) type SweptBlock<S, const N: usize> =
    <<S as Linearization<N>>::Precision as Precision>::Block;

/// One `T` for each block of coarse nodes.
type OnGrid<P, S, T, const N: usize> =
    <<P as Packing>::Kind as Capacity>::Coarse<<S as Kernel<N>>::Method, T>;

/// The scratch of the linear sweeps.
pub(super) struct LinearSystem<P: Packing, S: Kernel<N>, const N: usize> {
    /// What `Linearization::linearize` kept of the Jacobian.
    pub entries: OnGrid<P, S, S::Entries<SweptBlock<S, N>>, N>,
    /// What a sweep integrates. After the sweeps it is f's response to all of them.
    pub right_side: OnGrid<P, S, [SweptBlock<S, N>; N], N>,
    pub correction: OnGrid<P, S, [SweptBlock<S, N>; N], N>,
    /// In single precision, the sum of the corrections. In double, the right-hand sides before a tail.
    pub total: OnGrid<P, S, [SweptBlock<S, N>; N], N>,
    /// What each component's moves are judged by.
    pub scales: [SweptBlock<S, N>; N],
}

impl<P: Packing, S: Kernel<N>, const N: usize> LinearSystem<P, S, N> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new() -> Self {
        Self {
            entries: Array::filled(Array::filled(Stored::UNSET)),
            right_side: Array::filled([Stored::UNSET; N]),
            correction: Array::filled([Stored::UNSET; N]),
            total: Array::filled([Stored::UNSET; N]),
            scales: [Stored::UNSET; N],
        }
    }
}

/// What f responds to.
#[derive(Clone, Copy)]
pub(super) enum Moves {
    Corrections,
    Totals,
    /// As if the momenta had not moved.
    CorrectionsOfPositions,
    TotalsOfPositions,
}

/// The sweeps of one round.
pub(super) struct LinearSweeps<'a, P: Packing, S: Kernel<N>, const N: usize> {
    pub equations: Equations<'a, P, S, N>,
    pub units: &'a Units<P, S, N>,
    /// From right-hand sides to corrections.
    pub matrix: Matrix<'a, SweptBlock<S, N>>,
    pub residual: &'a mut OnGrid<P, S, [Block; N], N>,
    pub system: &'a mut LinearSystem<P, S, N>,
}

impl<P: Packing, S: Kernel<N>, const N: usize> LinearSweeps<'_, P, S, N> {
    const BLOCKS: usize = CoarseGrid::<P, S, N>::BLOCKS;
    const SINGLE: bool = S::Precision::IS_SINGLE;
    const ROTATES: bool = rotation::solved::<S, N>(Self::BLOCKS).is_some();
    const HAS_FULL_MASS: bool = S::IS_SECOND_ORDER && !S::INFO.diagonal_mass;
    /// Whether a sweep moves the momenta, and then the positions by the new momenta. A lone pair that
    /// is not separable moves at once instead, which saves 14 to 25% of its step.
    const ALTERNATES: bool =
        S::IS_CANONICAL && !(S::ITERATED <= 2 && Self::BLOCKS == 1 && S::Entries::<()>::LEN > 2);
    /// Whether the response is compiled once and called. A step has several places for it, and its
    /// copies would outgrow the cache of decoded instructions.
    const HAS_LONG_RESPONSE: bool = S::Entries::<()>::LEN
        > if Equations::<P, S, N>::HAS_LONG_F {
            24
        } else {
            40
        };

    #[inline(always)]
    pub fn zero(&self) -> Swept<P, S, N> {
        S::Precision::round(self.equations.packing.zero())
    }

    /// Returns the largest move. Before a round's `FIRST` sweep the stages are at rest.
    #[inline(always)]
    pub fn sweep<const FIRST: bool>(&mut self) -> Magnitude {
        let mut peak = Peak::new(self.zero());
        if const { Self::SINGLE && !FIRST } {
            self.respond::<true>(if Self::ROTATES {
                Moves::CorrectionsOfPositions
            } else {
                Moves::Corrections
            });
        }
        if const { Self::ROTATES } {
            rotation::correct_positions::<FIRST, P, S, N>(self, &mut peak);
        } else if const { Self::ALTERNATES } {
            if FIRST {
                for corrections in self.system.correction.as_mut() {
                    corrections[S::POSITIONS].fill(Stored::ZERO);
                }
            }
            self.correct::<FIRST>(S::MOMENTA, true, &mut peak);
            self.respond::<false>(Moves::Corrections);
            self.correct::<FIRST>(S::POSITIONS, false, &mut peak);
        } else {
            if const { Self::HAS_FULL_MASS } {
                for c in if FIRST { S::MOMENTA } else { 0..0 } {
                    self.bring_in_residual(c, true);
                }
                for right_sides in self.system.right_side.as_mut() {
                    self.equations
                        .times_inverse_mass_in_place::<S::Precision>(right_sides);
                }
            }
            self.correct::<FIRST>(S::UNKNOWN, true, &mut peak);
        }
        if const { !Self::SINGLE } {
            // It is needed whether or not another sweep follows, so it need not wait for the test.
            self.respond::<true>(Moves::Corrections);
            if const { S::IS_CANONICAL && !Self::ALTERNATES } {
                self.respond::<false>(Moves::Corrections);
            }
        }
        peak.magnitude()
    }

    /// After a round's first sweep, or in its tail: sweeps for as long as the controller asks, and leaves
    /// f's response to the stages' whole move in the right-hand sides.
    #[inline(always)]
    pub fn sweep_on(&mut self, controller: &mut RoundController, is_tail: bool) {
        while controller.wants_sweep() {
            if const { !Equations::<P, S, N>::FITS_REGISTERS } {
                // Or LLVM hoists the loads of the entries, and copies them all to the stack.
                core::hint::black_box(());
            }
            controller.observe(self.sweep::<false>());
        }
        if const { Self::ROTATES } {
            rotation::correct_momenta(self, is_tail);
        }
        if const { Self::SINGLE } {
            self.respond::<true>(Moves::Totals);
        }
        if const { Self::ALTERNATES } {
            self.respond::<false>(if Self::SINGLE {
                Moves::Totals
            } else {
                Moves::Corrections
            });
        }
    }

    /// The *tail*: a sampled step sweeps further than the others, and counts the gain for them too.
    #[inline(always)]
    pub fn sweep_tail(&mut self, controller: &mut RoundController) {
        for block in 0..Self::BLOCKS {
            if const { Self::SINGLE } {
                // Beside the corrections so far, the tail would be rounded away.
                for c in S::INTEGRATED {
                    let change = self.plus_change(self.equations.packing.zero(), block, c);
                    self.residual.as_mut()[block][c] = change.store();
                }
                self.system.total.as_mut()[block][S::UNKNOWN].fill(Stored::ZERO);
            } else {
                self.system.total.as_mut()[block][S::INTEGRATED]
                    .copy_from_slice(&self.system.right_side.as_ref()[block][S::INTEGRATED]);
            }
        }
        self.sweep_on(controller, true);
        let weight = self.zero().splat(SAMPLE_WEIGHT.into());
        for block in 0..Self::BLOCKS {
            for c in S::INTEGRATED {
                let place = &mut self.system.right_side.as_mut()[block][c];
                *place = if Self::SINGLE {
                    weight * weight.load(place)
                } else {
                    let before = weight.load(&self.system.total.as_ref()[block][c]);
                    (weight.load(place) - before).mul_add(weight, before)
                }
                .store();
            }
        }
    }

    /// Adds to `slope` a block of the round's change: the residual and f's response to the sweeps.
    #[inline(always)]
    pub fn plus_change(&self, slope: P::Lanes, block: usize, c: usize) -> P::Lanes {
        let response = self.zero().load(&self.system.right_side.as_ref()[block][c]);
        let response: P::Lanes = S::Precision::extend(response);
        if const { !Self::SINGLE } {
            return slope + response;
        }
        let unit = self.equations.packing.widen(self.units.of_right_side(c));
        response.mul_add(unit, slope + slope.load(&self.residual.as_ref()[block][c]))
    }

    /// Brings the residual into a component's first right-hand side, which unless `at_rest` holds a response.
    #[inline(always)]
    pub fn bring_in_residual(&mut self, c: usize, at_rest: bool) {
        let packing = self.equations.packing;
        for block in 0..Self::BLOCKS {
            let mut residual = packing.zero().load(&self.residual.as_ref()[block][c]);
            if const { Self::SINGLE } {
                residual = residual * packing.widen(self.units.per_right_side(c));
            }
            let residual = S::Precision::round(residual);
            let place = &mut self.system.right_side.as_mut()[block][c];
            *place = if at_rest {
                residual
            } else {
                residual + residual.load(place)
            }
            .store();
        }
    }

    /// Integrates the right-hand sides of some components.
    #[inline(always)]
    fn correct<const FIRST: bool>(
        &mut self,
        components: Range<usize>,
        starts_sweep: bool,
        peak: &mut Peak<Swept<P, S, N>>,
    ) {
        let (equations, zero) = (self.equations, self.zero());
        equations.for_each(
            components,
            #[inline(always)]
            |c| {
                if S::is_iterated(c) {
                    let source = if S::INFO.diagonal_mass { c + N / 2 } else { c };
                    if const { FIRST && Self::SINGLE } {
                        self.bring_in_residual(source, starts_sweep);
                    }
                    let mut right_sides = NodeValues::of(&self.system.right_side);
                    if const { FIRST && !Self::SINGLE && !Self::HAS_FULL_MASS } && starts_sweep {
                        // The residual is the first right-hand side as it stands.
                        right_sides.blocks =
                            S::Precision::pick(&[], NodeValues::of(self.residual).blocks);
                    }
                    let mut column = OnGrid::<P, S, _, N>::filled(zero);
                    equations.packing.multiply::<false, _>(
                        self.matrix,
                        0..Self::BLOCKS,
                        right_sides,
                        source,
                        column.as_mut(),
                    );
                    for block in 0..Self::BLOCKS {
                        self.set_correction::<FIRST>(block, c, column.as_ref()[block], peak);
                    }
                }
            },
        );
    }

    /// Takes a block of an integrated right-hand side, and tells `peak` how far it moves the stages.
    #[inline(always)]
    pub fn set_correction<const FIRST: bool>(
        &mut self,
        block: usize,
        c: usize,
        mut correction: Swept<P, S, N>,
        peak: &mut Peak<Swept<P, S, N>>,
    ) {
        if const { Self::SINGLE } {
            let total = &mut self.system.total.as_mut()[block][c];
            *total = if FIRST {
                correction
            } else {
                correction + correction.load(total)
            }
            .store();
        } else if const { S::INFO.diagonal_mass && !S::INFO.unit_mass } {
            // In single precision the units of the right-hand sides hold this factor.
            let factor = self.equations.packing.widen(self.units.inverse_mass(c));
            correction = correction * S::Precision::round(factor);
        }
        let place = &mut self.system.correction.as_mut()[block][c];
        let before = correction.load(&core::mem::replace(place, correction.store()));
        let moved = if FIRST || Self::SINGLE {
            correction
        } else {
            correction - before
        };
        peak.include(moved, moved.load(&self.system.scales[c]));
    }

    /// Sets the right-hand sides of the force, or of the velocity, to its response.
    #[inline(always)]
    pub fn respond<const FORCE: bool>(&mut self, moves: Moves) {
        let (equations, system, residual) = (self.equations, &mut *self.system, &*self.residual);
        equations.run_code(
            Self::HAS_LONG_RESPONSE,
            #[inline(always)]
            move || {
                let packing = equations.packing;
                let zero = S::Precision::round(packing.zero());
                for block in 0..Self::BLOCKS {
                    let inputs = match moves {
                        Moves::Corrections | Moves::CorrectionsOfPositions => {
                            &system.correction.as_ref()[block]
                        }
                        Moves::Totals | Moves::TotalsOfPositions => &system.total.as_ref()[block],
                    };
                    let has_momenta =
                        !Self::ROTATES || matches!(moves, Moves::Corrections | Moves::Totals);
                    let outputs = &mut system.right_side.as_mut()[block];
                    let mut frame = Adapter::new(
                        zero,
                        #[inline(always)]
                        move |c: usize| {
                            if has_momenta || c < N / 2 {
                                zero.load(&inputs[c])
                            } else {
                                zero
                            }
                        },
                        #[inline(always)]
                        move |index: usize| {
                            S::Precision::round(packing.widen(equations.constants.as_ref()[index]))
                        },
                        #[inline(always)]
                        move |c: usize, value: Swept<P, S, N>| outputs[c] = value.store(),
                        &mut [],
                    );
                    let source = Source {
                        equations,
                        entries: &system.entries.as_ref()[block],
                        residual: &residual.as_ref()[block],
                    };
                    if const { FORCE } {
                        equations.system.force_response(&mut frame, &source);
                    } else {
                        equations.system.velocity_response(&mut frame, &source);
                    }
                }
            },
        );
    }
}

/// One block of the Jacobian and of the residual.
struct Source<'a, P: Packing, S: Kernel<N>, const N: usize> {
    equations: Equations<'a, P, S, N>,
    entries: &'a S::Entries<SweptBlock<S, N>>,
    residual: &'a [Block; N],
}

impl<P: Packing, S: Kernel<N>, const N: usize> EntrySource<Swept<P, S, N>> for Source<'_, P, S, N> {
    inlined! {
        fn step_factor(&self) -> Swept<P, S, N> {
            S::Precision::round(CoarseGrid::step_factor(self.equations))
        }

        fn entry(&self, index: usize) -> Swept<P, S, N> {
            S::Precision::round(self.equations.packing.zero()).load(&self.entries.as_ref()[index])
        }

        fn residual(&self, row: usize) -> Swept<P, S, N> {
            let zero = self.equations.packing.zero();
            if const { S::Precision::IS_SINGLE } {
                // -0.0, because the compiler drops `x + -0.0` but must keep `x + 0.0`.
                S::Precision::round(zero).splat(-0.0)
            } else {
                S::Precision::round(zero.load(&self.residual[row]))
            }
        }
    }
}
