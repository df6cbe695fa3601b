//! f at the method's own nodes.

use super::{Capacity, Equations, Packing};
use crate::num::Real;
use crate::problem::{Anchored, Components, Frame, Kernel};
use crate::simd::{Anchoring, Block, Lanes, Stored, Vector};
use crate::storage::Array;

/// The stages at the method's own nodes, and f there.
pub(crate) struct FineGrid<S: Kernel<N>, const N: usize, K: Capacity> {
    /// The stages, in the form that a [`Reading`] names.
    pub stages: K::All<S::Method, [Block; N]>,
    pub rates: K::All<S::Method, [Block; N]>,
    carried: K::All<S::Method, S::Carried<Block>>,
}

/// How the grid's numbers give the stages Y.
pub(super) trait Reading<V>: Copy {
    /// Y, from the two parts of y0 and what the grid holds.
    fn stage(self, y: V, low: V, held: V) -> V;
}

/// The grid holds Y.
#[derive(Clone, Copy)]
pub(super) struct Whole;

impl<V: Lanes> Reading<V> for Whole {
    #[inline(always)]
    fn stage(self, _: V, _: V, held: V) -> V {
        held
    }
}

/// The grid holds Y less the high part of y0.
#[derive(Clone, Copy)]
pub(super) struct Offset;

impl<V: Lanes> Reading<V> for Offset {
    #[inline(always)]
    fn stage(self, y: V, _: V, held: V) -> V {
        y + held
    }
}

/// The grid holds (Y - y0) / h, with this h.
#[derive(Clone, Copy)]
pub(super) struct PerStep<V>(pub V);

impl<V: Lanes> Reading<V> for PerStep<V> {
    // Fused, since a rounded product with a step such as 0.9 has a bias.
    #[inline(always)]
    fn stage(self, y: V, low: V, held: V) -> V {
        y + self.0.fused_mul_add(held, low)
    }
}

impl<S: Kernel<N>, const N: usize, K: Capacity> FineGrid<S, N, K> {
    // Unoptimised, an inlined copy would leave all its temporaries in the caller's frame.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new() -> Self {
        Self {
            stages: Array::filled([Block::UNSET; N]),
            rates: Array::filled([Block::UNSET; N]),
            carried: Array::filled(Array::filled(Block::UNSET)),
        }
    }

    /// Sets the rates of the momenta if `FORCE`, and otherwise those of the positions; in the general
    /// form, all are the force's. Calls start from any `anchors`, which the blocks use in turn.
    #[inline(always)]
    pub(super) fn evaluate<const FORCE: bool, P: Packing<Kind = K>>(
        &mut self,
        equations: Equations<P, S, N>,
        reading: impl Reading<P::Lanes>,
        anchors: &mut impl Array<S::Anchors<Block>>,
    ) {
        if const { !FORCE && S::IS_GENERAL } {
            return;
        }
        equations.run_code(
            Equations::<P, S, N>::HAS_LONG_F,
            #[inline(always)]
            move || {
                if const { Equations::<P, S, N>::FITS_REGISTERS } {
                    // Written out, since LLVM finds an f with a few sines too long to unroll.
                    self.evaluate_block::<FORCE, P, _>(equations, reading, anchors, 0);
                    if equations.blocks() > 1 {
                        self.evaluate_block::<FORCE, P, _>(equations, reading, anchors, 1);
                    }
                } else {
                    for block in 0..equations.blocks().min(self.stages.as_ref().len()) {
                        self.evaluate_block::<FORCE, P, _>(equations, reading, anchors, block);
                    }
                }
            },
        );
    }

    #[inline(always)]
    fn evaluate_block<const FORCE: bool, P: Packing<Kind = K>, A: Array<S::Anchors<Block>>>(
        &mut self,
        equations: Equations<P, S, N>,
        reading: impl Reading<P::Lanes>,
        anchors: &mut A,
        block: usize,
    ) {
        let mut frame = StageFrame {
            equations,
            reading,
            time: equations.time(equations.rule().nodes.high, block),
            stages: &self.stages.as_ref()[block],
            rates: &mut self.rates.as_mut()[block],
            carried: &mut self.carried.as_mut()[block],
        };
        if const { A::LEN > 0 } {
            let mut frame = Anchored {
                frame,
                anchors: anchors.as_mut()[block % A::LEN].as_mut(),
                anchoring: Anchoring::Keep,
            };
            Self::run_half::<FORCE>(equations.system, &mut frame);
        } else {
            Self::run_half::<FORCE>(equations.system, &mut frame);
        }
    }

    #[inline(always)]
    fn run_half<const FORCE: bool>(system: &S, frame: &mut impl Frame) {
        if const { FORCE } {
            system.force(frame);
        } else {
            system.velocity(frame);
        }
    }
}

/// One block of stages, as generated code sees it.
struct StageFrame<'a, R, P: Packing, S: Kernel<N>, const N: usize> {
    equations: Equations<'a, P, S, N>,
    reading: R,
    time: P::Lanes,
    stages: &'a [Block; N],
    rates: &'a mut [Block; N],
    carried: &'a mut S::Carried<Block>,
}

impl<R: Reading<P::Lanes>, P: Packing, S: Kernel<N>, const N: usize> Frame
    for StageFrame<'_, R, P, S, N>
{
    type Value = P::Lanes;

    inlined! {
        fn literal(&self, x: f64) -> P::Lanes {
            self.time.splat(x)
        }

        fn time(&self) -> P::Lanes {
            self.time
        }

        fn input(&self, c: usize) -> P::Lanes {
            let Equations { packing, from, .. } = self.equations;
            let y = packing.widen(from.y[c]);
            if S::is_constant(c) {
                return y;
            }
            self.reading.stage(y, packing.widen(from.low[c]), y.load(&self.stages[c]))
        }

        fn constant(&self, index: usize) -> P::Lanes {
            self.equations.packing.widen(self.equations.constants.as_ref()[index])
        }

        fn output(&mut self, c: usize, value: P::Lanes) {
            self.rates[c] = value.store();
        }

        fn carried(&self, index: usize) -> P::Lanes {
            self.time.load(&self.carried.as_ref()[index])
        }

        fn carry(&mut self, index: usize, value: P::Lanes) {
            self.carried.as_mut()[index] = value.store();
        }
    }
}
