//! Linear sweeps: the change moves the stages, and f's response to that changes the change.

use core::ops::Range;

use super::integrate::Integration;
use super::pace::Pace;
use super::toss::SAMPLE_WEIGHT;
use crate::iteration::stages::rows;
use crate::iteration::{Capacity, Stages, is_small};
use crate::lanes::{Block, Lanes, Magnitude, Peak, Real};
use crate::linear::{Layout, Matrix};
use crate::method::Coarse;
use crate::system::{Adapter, Form, Kernel};

/// The response of a long f is compiled once and called, unless it has at most this many couplings.
const INLINE_COUPLINGS: usize = 24;

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    const ALTERNATES: bool = matches!(Self::FORM, Form::Canonical);
    /// A rotation couples positions to positions, which slows sweeps of all p and then all q to the
    /// pace of h. One pair (p, q) after another takes half as many, but a response for each pair.
    const BY_PAIRS: bool = S::INFO.rotates && N <= 8;

    /// Sweeps for as long as `pace` asks, and leaves the change that follows from the last shifts.
    #[inline(always)]
    pub(super) fn sweep_linearly(&mut self, coarse: &Coarse, pace: &mut Pace) {
        while pace.wants_sweep() {
            if const { !is_small::<S, L::Kind, N>() } {
                // Or LLVM hoists the loads of the couplings, and copies them all to the stack.
                core::hint::black_box(());
            }
            pace.observe(self.linear_sweep::<false>(coarse));
            self.respond::<true>();
        }
        if const { Self::ALTERNATES } {
            self.respond::<false>();
        }
    }

    /// Shifts the stages by the integral of the change, and returns their largest move. In a round's
    /// `FIRST` sweep they have not moved yet, so that the change is the residual.
    #[inline(always)]
    pub(super) fn linear_sweep<const FIRST: bool>(&mut self, coarse: &Coarse) -> Magnitude {
        let mut peak = Peak::new(self.layout.zero());
        if const { !Self::ALTERNATES } {
            self.shift_stages(coarse, Self::UNKNOWN, FIRST, &mut peak);
            return peak.magnitude();
        }
        if FIRST {
            for block in 0..Self::COARSE_BLOCKS {
                for c in if Self::BY_PAIRS {
                    0..N
                } else {
                    Self::POSITIONS
                } {
                    self.work.coarse.shift.as_mut()[block][c] = Block::ZERO;
                }
            }
        }
        let stride = if Self::BY_PAIRS { 1 } else { N / 2 };
        for group in 0..N / 2 / stride {
            let (start, end) = (group * stride, (group + 1) * stride);
            if const { Self::BY_PAIRS } && group > 0 {
                self.respond::<true>();
            }
            self.shift_stages(
                coarse,
                N / 2 + start..N / 2 + end,
                FIRST && group == 0,
                &mut peak,
            );
            self.respond::<false>();
            self.shift_stages(coarse, start..end, false, &mut peak);
        }
        peak.magnitude()
    }

    #[inline(always)]
    fn shift_stages(
        &mut self,
        coarse: &Coarse,
        components: Range<usize>,
        from_rest: bool,
        peak: &mut Peak<L::Lanes>,
    ) {
        let layout = self.layout;
        let (work, context) = (&mut *self.work, (layout, self.system, self.constants));
        let (shifts, scales) = (work.coarse.shift.as_mut(), &work.coarse.scales);
        Integration::<L, S, N> {
            context,
            inverse_masses: &work.coarse.inverse_masses,
            matrix: Matrix::new(
                coarse.integral(Self::SECOND_ORDER).coarse.stages,
                Self::COARSE_NODES,
            ),
            blocks: Self::COARSE_BLOCKS,
            slope: if from_rest {
                rows(&work.seeds)
            } else {
                rows(&work.coarse.change)
            },
            drift: None,
            scratch: work.rates.as_mut(),
        }
        .run(
            components,
            #[inline(always)]
            |block, c, shift| {
                let place = &mut shifts[block][c];
                let moved = if from_rest {
                    shift
                } else {
                    shift - shift.load(place)
                };
                peak.include(moved, shift.load(&scales[c]));
                *place = shift.store();
            },
        );
    }

    /// Sets the change of the force, or of the velocity, to its residual plus its response to the shifts.
    #[inline(always)]
    pub(super) fn respond<const FORCE: bool>(&mut self) {
        let (layout, system, constants, h) = (self.layout, self.system, self.constants, self.h);
        let work = &mut *self.work;
        Self::run_code(
            layout,
            const { Self::FIRST_WITNESS > INLINE_COUPLINGS && Self::HAS_LONG_F },
            #[inline(always)]
            move || {
                let zero = layout.zero();
                for block in 0..Self::COARSE_BLOCKS {
                    let (residual, space) = (&work.seeds.as_ref()[block], &mut work.coarse);
                    let (shift, change) = (
                        &space.shift.as_ref()[block],
                        &mut space.change.as_mut()[block],
                    );
                    let couplings = &space.couplings.as_ref()[block];
                    let mut frame = Adapter::new(
                        Self::slope_factor(layout, h),
                        #[inline(always)]
                        move |index: usize| match index / N {
                            0 => zero.load(&shift[index]),
                            1 => zero.load(&residual[index - N]),
                            _ => zero.load(&couplings.as_ref()[index - 2 * N]),
                        },
                        #[inline(always)]
                        move |index: usize| layout.widen(constants.as_ref()[index]),
                        #[inline(always)]
                        move |c: usize, value: L::Lanes| change[c] = value.store(),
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

    /// Keeps the change where the stages were, which the last round has no more use for.
    #[inline(always)]
    pub(super) fn mark_change(&mut self) {
        for block in 0..Self::COARSE_BLOCKS {
            for c in Self::MIXED {
                self.work.slopes.as_mut()[block][c] = self.work.coarse.change.as_ref()[block][c];
            }
        }
    }

    /// Counts what the change has gained since the mark for the unsampled steps too.
    #[inline(always)]
    pub(super) fn magnify_tail(&mut self) {
        let weight = self.layout.zero().splat(SAMPLE_WEIGHT.into());
        for block in 0..Self::COARSE_BLOCKS {
            for c in Self::MIXED {
                let mark = weight.load(&self.work.slopes.as_ref()[block][c]);
                let change = &mut self.work.coarse.change.as_mut()[block][c];
                *change = (weight.load(change) - mark).mul_add(weight, mark).store();
            }
        }
    }
}
