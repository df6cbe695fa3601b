//! Linear sweeps: a push shifts the stages, and f's response to that shift is the next push.
//!
//! In double precision a push is the residual plus the response, and a shift is the stages' whole
//! move. In single precision that would stall at seven digits. There only the first push holds the
//! residual, and a sweep passes on no more than is new, so that its rounding errors shrink with it.
//! The shifts are then summed on the side, and f responds to their total at the end.

use core::ops::Range;

use super::pace::Pace;
use super::toss::{Draw, PLACES};
use super::turn_table::TurnTable;
use crate::iteration::stages::rows;
use crate::iteration::{Capacity, Stages};
use crate::lanes::{Lanes, Magnitude, NarrowBlock, Peak, Precision, Real, Stored, Vector, rarely};
use crate::linear::{Layout, Matrix};
use crate::method::{Coarse, MAX_DEGREE, Tables};
use crate::system::{Adapter, Array, Form, Kernel};

/// The lanes that a sweep works in.
pub(super) type Swept<L, P> = <P as Precision>::Lanes<<L as Layout>::Lanes>;

pub(super) type SweepMatrix<'a, P> = Matrix<'a, <P as Precision>::Block>;

/// What f responds to.
#[derive(Clone, Copy)]
pub(super) enum Moves {
    Shifts,
    Totals,
    /// As if the momenta had not moved.
    ShiftsOfPositions,
    TotalsOfPositions,
}

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    pub(super) const NARROW: bool = S::Precision::IS_NARROW;
    const HAS_FULL_MASS: bool = Self::SECOND_ORDER && !S::INFO.diagonal_mass;
    /// Whether the response is compiled once and called. A step has several places for it, and its
    /// copies would outgrow the cache of decoded instructions.
    const HAS_LONG_RESPONSE: bool =
        S::Couplings::<()>::LEN > if Self::HAS_LONG_F { 24 } else { 40 };
    const IS_CANONICAL: bool = matches!(Self::FORM, Form::Canonical);
    /// Whether a block of stages is one register. A step then loses more by waiting for products
    /// than by their number.
    const IS_UNSPLIT: bool = !L::Lanes::HAS_FREE_HALVES;
    /// Whether a lone position and its momentum shift at once, in the time that one waits for its
    /// product. If H is separable, which leaves it two couplings, that takes twice as many sweeps.
    const SHIFTS_AT_ONCE: bool = Self::IS_CANONICAL
        && Self::ITERATED <= 2
        && Self::COARSE_BLOCKS == 1
        && (Self::IS_UNSPLIT || S::Couplings::<()>::LEN > 2);
    const ALTERNATES: bool = Self::IS_CANONICAL && !Self::SHIFTS_AT_ONCE;
    /// Whether a round's later sweeps measure the momenta alone, unless those would end it. They move
    /// first and nearly always furthest, so a wrong prediction of the loop's end shows half a sweep sooner.
    const MOMENTA_LEAD: bool = Self::ALTERNATES && Self::NARROW && Self::IS_UNSPLIT && !Self::TURNS;
    /// A rotation couples positions to positions, which slows sweeps of all p and then all q to the
    /// pace of h. One pair (p, q) after another takes half as many, but a response for each pair.
    const BY_PAIRS: bool = S::INFO.rotates && N <= 8;
    /// The matrix from pushes to shifts, which all of a method's rules share, in single precision.
    /// Rounded in one way alone, it makes the energy drift by 1e-18 a step.
    const NARROW_INTEGRALS: [[NarrowBlock; 2 * MAX_DEGREE]; PLACES] = {
        let (mut tables, mut index) = ([[NarrowBlock::ZERO; _]; _], 0);
        if let (true, Some(coarse)) = (Self::NARROW, &S::Method::RULES[0].coarse) {
            let blocks = coarse.integral(Self::SECOND_ORDER).coarse.stages;
            while index < blocks.len() * PLACES {
                let (block, place) = (index / PLACES, index % PLACES);
                tables[place][block] = NarrowBlock::rounded_by_bit(blocks[block], place);
                index += 1;
            }
        }
        tables
    };

    /// The matrix from pushes to shifts for one step, or those of a rotation.
    #[inline(always)]
    pub(super) fn sweep_matrix<'a>(
        coarse: &Coarse,
        turn: &'a [TurnTable],
        rounding: Draw,
    ) -> SweepMatrix<'a, S::Precision> {
        let narrow = if Self::TURNS {
            turn[0].blocks(rounding)
        } else {
            &(const { &Self::NARROW_INTEGRALS })[rounding.place()]
        };
        let wide = coarse.integral(Self::SECOND_ORDER).coarse.stages;
        Matrix::new(S::Precision::pick(narrow, wide), Self::COARSE_NODES)
    }

    /// After a round's first sweep, or in its tail: sweeps for as long as `pace` asks, and leaves f's
    /// response to the stages' whole move in the pushes.
    #[inline(always)]
    pub(super) fn sweep_on(
        &mut self,
        matrix: SweepMatrix<S::Precision>,
        pace: &mut Pace,
        is_tail: bool,
    ) {
        while pace.wants_sweep() {
            if const { !Self::IS_SMALL } && !self.layout.zero().has_hints() {
                // Or LLVM hoists the loads of the couplings, and copies them all to the stack.
                core::hint::black_box(());
            }
            let mut shift = self.linear_sweep::<false>(matrix);
            if const { Self::MOMENTA_LEAD } && pace.would_end_at(shift) {
                let of_positions = self.shift_of_positions();
                if of_positions > shift {
                    rarely();
                    // As a plain maximum, it would make all later decisions wait for the positions.
                    shift = core::hint::black_box(of_positions);
                }
            }
            pace.observe(shift);
        }
        let moves = if Self::NARROW {
            Moves::Totals
        } else {
            Moves::Shifts
        };
        if const { Self::TURNS } {
            self.finish_turning(matrix, is_tail);
        }
        if const { Self::NARROW } {
            self.respond::<true>(moves);
        }
        if const { Self::ALTERNATES } {
            self.respond::<false>(moves);
        }
    }

    /// The positions' largest move in the last sweep, in single precision.
    #[inline(always)]
    fn shift_of_positions(&self) -> Magnitude {
        let (zero, space) = (S::Precision::round(self.layout.zero()), &self.work.coarse);
        let mut peak = Peak::new(zero);
        for shifts in space.shift.as_ref() {
            for c in Self::POSITIONS {
                if Self::is_iterated(c) {
                    peak.include(zero.load(&shifts[c]), zero.load(&space.scales[c]));
                }
            }
        }
        peak.magnitude()
    }

    /// Returns the largest move that it measures. Before a round's `FIRST` sweep the stages are at rest.
    #[inline(always)]
    pub(super) fn linear_sweep<const FIRST: bool>(
        &mut self,
        matrix: SweepMatrix<S::Precision>,
    ) -> Magnitude {
        let mut peak = Peak::new(S::Precision::round(self.layout.zero()));
        if const { Self::NARROW && !FIRST } {
            self.respond::<true>(if Self::TURNS {
                Moves::ShiftsOfPositions
            } else {
                Moves::Shifts
            });
        }
        if const { Self::TURNS } {
            self.shift_turning::<FIRST>(matrix, &mut peak);
        } else if const { Self::ALTERNATES } {
            self.alternate::<FIRST>(matrix, &mut peak);
        } else {
            if const { Self::HAS_FULL_MASS } {
                self.push_positions::<FIRST>();
            }
            self.shift::<FIRST>(matrix, Self::UNKNOWN, true, &mut peak);
        }
        if const { !Self::NARROW } {
            // It is needed whether or not another sweep follows, so it need not wait for the test.
            self.respond::<true>(Moves::Shifts);
            if const { Self::SHIFTS_AT_ONCE } {
                self.respond::<false>(Moves::Shifts);
            }
        }
        peak.magnitude()
    }

    /// Shifts momenta and positions in turn.
    #[inline(always)]
    fn alternate<const FIRST: bool>(
        &mut self,
        matrix: SweepMatrix<S::Precision>,
        peak: &mut Peak<Swept<L, S::Precision>>,
    ) {
        if FIRST {
            let unmoved = if Self::BY_PAIRS { N } else { N / 2 };
            for shifts in self.work.coarse.shift.as_mut() {
                shifts[..unmoved].fill(Stored::ZERO);
            }
        }
        let stride = if Self::BY_PAIRS { 1 } else { N / 2 };
        for group in 0..N / 2 / stride {
            let (start, end) = (group * stride, (group + 1) * stride);
            if const { Self::BY_PAIRS } && group > 0 {
                self.respond::<true>(Moves::Shifts);
            }
            self.shift::<FIRST>(matrix, N / 2 + start..N / 2 + end, group == 0, peak);
            self.respond::<false>(Moves::Shifts);
            self.shift::<FIRST>(matrix, start..end, false, peak);
        }
    }

    /// Sets the pushes of the positions to W times those of the momenta.
    #[inline(always)]
    fn push_positions<const FIRST: bool>(&mut self) {
        let context = (self.layout, self.system, self.constants);
        if FIRST {
            for c in Self::MOMENTA {
                self.push_residual(c, true);
            }
        }
        for pushes in self.work.coarse.push.as_mut() {
            Self::times_inverse_mass_in_place::<S::Precision>(context, pushes);
        }
    }

    /// Brings the residual into a component's first push, which unless `at_rest` holds a response.
    #[inline(always)]
    pub(super) fn push_residual(&mut self, c: usize, at_rest: bool) {
        for block in 0..Self::COARSE_BLOCKS {
            let residual = self.residual_as_push(block, c);
            let push = &mut self.work.coarse.push.as_mut()[block][c];
            *push = if at_rest {
                residual
            } else {
                residual + residual.load(push)
            }
            .store();
        }
    }

    /// Integrates the pushes of some components.
    #[inline(always)]
    fn shift<const FIRST: bool>(
        &mut self,
        matrix: SweepMatrix<S::Precision>,
        components: Range<usize>,
        starts_sweep: bool,
        peak: &mut Peak<Swept<L, S::Precision>>,
    ) {
        let (layout, zero) = (self.layout, S::Precision::round(self.layout.zero()));
        Self::for_each(
            components,
            #[inline(always)]
            |c| {
                if Self::is_iterated(c) {
                    let source = if S::INFO.diagonal_mass { c + N / 2 } else { c };
                    if const { FIRST && Self::NARROW } {
                        self.push_residual(source, starts_sweep);
                    }
                    let space = &self.work.coarse;
                    let mut pushes = rows(&space.push);
                    if const { FIRST && !Self::NARROW && !Self::HAS_FULL_MASS } && starts_sweep {
                        // The residual is the first push as it stands.
                        pushes.blocks = S::Precision::pick(&[], rows(&space.residual).blocks);
                    }
                    let mut column = <L::Kind as Capacity>::Coarse::<S::Method, _>::filled(zero);
                    if const { Self::BY_DIAGONALS && !Self::NARROW } {
                        let push: L::Lanes =
                            S::Precision::extend(zero.load(&pushes.blocks[source]));
                        column.as_mut()[0] = S::Precision::round(Self::integral_by_diagonals(push));
                    } else {
                        layout.multiply::<false, _>(
                            matrix,
                            0..Self::COARSE_BLOCKS,
                            pushes,
                            source,
                            column.as_mut(),
                        );
                    }
                    for block in 0..Self::COARSE_BLOCKS {
                        let moved = self.set_shift::<FIRST>(block, c, column.as_ref()[block]);
                        if const { FIRST || !Self::MOMENTA_LEAD } || c >= N / 2 {
                            peak.include(moved, zero.load(&self.work.coarse.scales[c]));
                        }
                    }
                }
            },
        );
    }

    /// Takes a block of an integrated push, and returns how far it moves the stages.
    #[inline(always)]
    pub(super) fn set_shift<const FIRST: bool>(
        &mut self,
        block: usize,
        c: usize,
        mut shift: Swept<L, S::Precision>,
    ) -> Swept<L, S::Precision> {
        let (layout, space) = (self.layout, &mut self.work.coarse);
        let place = &mut space.shift.as_mut()[block][c];
        if const { Self::NARROW } {
            let total = &mut space.total.as_mut()[block][c];
            *total = if FIRST {
                shift
            } else {
                shift + shift.load(total)
            }
            .store();
        } else if const { S::INFO.diagonal_mass } {
            // In single precision the units of the pushes hold this factor.
            let factor = Self::inverse_mass(layout, &space.units, c);
            shift = shift * S::Precision::round(layout.widen(factor));
        }
        let before = shift.load(&core::mem::replace(place, shift.store()));
        if FIRST || Self::NARROW {
            shift
        } else {
            shift - before
        }
    }

    /// Sets the pushes of the force, or of the velocity, to its response.
    #[inline(always)]
    pub(super) fn respond<const FORCE: bool>(&mut self, moves: Moves) {
        let (layout, system, constants, h) = (self.layout, self.system, self.constants, self.h);
        let space = &mut self.work.coarse;
        Self::run_code(
            layout,
            Self::HAS_LONG_RESPONSE,
            #[inline(always)]
            move || {
                let factor = S::Precision::round(Self::slope_factor(layout, h));
                for block in 0..Self::COARSE_BLOCKS {
                    let shift = match moves {
                        Moves::Shifts | Moves::ShiftsOfPositions => &space.shift.as_ref()[block],
                        Moves::Totals | Moves::TotalsOfPositions => &space.total.as_ref()[block],
                    };
                    let residual = &space.residual.as_ref()[block];
                    let couplings = &space.couplings.as_ref()[block];
                    let push = &mut space.push.as_mut()[block];
                    let mut frame = Adapter::new(
                        factor,
                        #[inline(always)]
                        move |index: usize| match index / N {
                            0 if Self::TURNS
                                && index >= N / 2
                                && matches!(
                                    moves,
                                    Moves::ShiftsOfPositions | Moves::TotalsOfPositions
                                ) =>
                            {
                                factor.splat(0.0)
                            }
                            0 => factor.load(&shift[index]),
                            // Unlike 0, adding this is no operation.
                            1 if Self::NARROW => factor.splat(-0.0),
                            1 => S::Precision::round(layout.zero().load(&residual[index - N])),
                            _ => factor.load(&couplings.as_ref()[index - 2 * N]),
                        },
                        #[inline(always)]
                        move |index: usize| {
                            S::Precision::round(layout.widen(constants.as_ref()[index]))
                        },
                        #[inline(always)]
                        move |c: usize, value: Swept<L, S::Precision>| push[c] = value.store(),
                        &mut [],
                    );
                    if const { FORCE } {
                        system.force_response(&mut frame);
                    } else {
                        system.velocity_response(&mut frame);
                    }
                }
            },
        );
    }
}
