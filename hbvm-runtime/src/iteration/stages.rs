//! Evaluates f at the stages, and measures the components' scales.

use core::ops::Range;

use super::{Capacity, HASH_MULTIPLIER, Point, Workspace};
use crate::lanes::{Anchoring, Block, Lanes, Precision, Real, Vector};
use crate::linear::{Layout, Matrix, Rows};
use crate::method::{Rule, Tables};
use crate::system::{Adapter, Anchored, Array, Form, Frame, Kernel};

/// An f with more operations than this written out is compiled once and called, not inlined into the sweep.
const INLINE_OPERATIONS: usize = 160;

/// The share of its group's scale below which a component is not resolved. Without it the first
/// step of a lattice at rest would sweep until the disturbance had reached every site.
pub(super) const SCALE_FLOOR: f64 = 1e-30;

/// The rule on a rung of the method's ladder. It is a constant unless `k = auto`.
#[inline(always)]
pub(crate) fn rule<M: Tables>(rung: usize) -> &'static Rule {
    &M::RULES[if const { M::RULES.len() == 1 } {
        0
    } else {
        rung
    }]
}

/// Whether some flag is set. If none is, a loop over the components need not look them up.
const fn any(mut flags: &[bool]) -> bool {
    while let [false, rest @ ..] = flags {
        flags = rest;
    }
    !flags.is_empty()
}

/// Whether a step is small enough to be held in registers, for which every loop must be unrolled.
///
/// `is_split` says that a block takes several registers. The code is then twice as long, and beyond four
/// unknowns it loses a tenth to spills and to decoding. Three calls do the same on their own. Sweeps in
/// single precision hold twice as many arrays, and spill at any size.
pub(crate) const fn is_small<S: Kernel<N>, K: Capacity, const N: usize>(is_split: bool) -> bool {
    <K::All<S::Method, ()> as Array<()>>::LEN <= 2
        && S::INFO.form.unknowns(N) <= if is_split { 4 } else { 8 }
        && !(is_split && S::Precision::IS_NARROW)
        && S::INFO.operations <= INLINE_OPERATIONS
        && S::INFO.calls < 3
}

/// One step's stage equations.
pub(crate) struct Stages<'a, L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> {
    pub layout: L,
    pub system: &'a S,
    pub constants: &'a S::Constants<L::Value>,
    pub rung: usize,
    pub h: f64,
    /// What the slopes are multiplied by to give the stages: `h`, or during plain sweeps a shaken `h`.
    pub reach: f64,
    pub from: &'a Point<S, N, L::Kind, L::Value>,
    /// What rounding noise in f adds to each component's scale.
    pub noise: &'a [f64; N],
    pub work: &'a mut Workspace<S, N, L::Kind, L::Value>,
}

#[inline(always)]
pub(super) fn rows<B, const N: usize>(array: &impl AsRef<[[B; N]]>) -> Rows<'_, B> {
    Rows {
        blocks: array.as_ref().as_flattened(),
        n: N,
    }
}

/// Every stage of one component.
pub(super) type Column<L, M> = <<L as Layout>::Kind as Capacity>::All<M, <L as Layout>::Lanes>;

/// Stores the given blocks of a column as component `c`.
#[inline(always)]
pub(super) fn put<V: Lanes, const N: usize>(
    array: &mut impl AsMut<[[Block; N]]>,
    blocks: Range<usize>,
    c: usize,
    column: impl AsRef<[V]>,
) {
    for block in blocks {
        array.as_mut()[block][c] = column.as_ref()[block].store();
    }
}

impl<L: Layout<Kind: Capacity>, S: Kernel<N>, const N: usize> Stages<'_, L, S, N> {
    pub(super) const POSITIONS: Range<usize> = 0..N / 2;
    pub(super) const MOMENTA: Range<usize> = N / 2..N;
    pub(super) const FORM: Form = S::INFO.form;
    pub(super) const SECOND_ORDER: bool = matches!(Self::FORM, Form::SecondOrder);
    pub(super) const IS_SMALL: bool = is_small::<S, L::Kind, N>(L::Lanes::HAS_FREE_HALVES);
    /// The components whose rates a sweep mixes.
    pub(super) const MIXED: Range<usize> = if Self::SECOND_ORDER {
        Self::MOMENTA
    } else {
        0..N
    };
    /// The components whose stages a sweep computes.
    pub(super) const UNKNOWN: Range<usize> = if Self::SECOND_ORDER {
        Self::POSITIONS
    } else {
        0..N
    };

    /// How many of those feed back into f.
    pub(super) const ITERATED: usize = {
        let (mut count, mut c) = (0, Self::UNKNOWN.start);
        while c < Self::UNKNOWN.end {
            count += !(S::INFO.ignored[c] || S::INFO.constant[c]) as usize;
            c += 1;
        }
        count
    };

    #[inline(always)]
    pub(super) fn rule(&self) -> &'static Rule {
        rule::<S::Method>(self.rung)
    }

    /// A loop over no more components than there are unknowns. In a small step it is written out
    /// if LLVM may find it too long to unroll. Doing so always would add a third to the build.
    #[inline(always)]
    pub(super) fn for_each(components: Range<usize>, mut body: impl FnMut(usize)) {
        if const { Self::IS_SMALL && Self::UNKNOWN.end > 4 && !cfg!(debug_assertions) } {
            macro_rules! write_out {
                ($($i:literal)*) => {$(
                    if const { $i < Self::UNKNOWN.end } && components.start + $i < components.end {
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

    #[inline(always)]
    pub(super) fn blocks(&self) -> usize {
        L::blocks(self.rule().stages)
    }

    #[inline(always)]
    pub(super) fn leading(&self) -> usize {
        L::blocks(self.rule().s)
    }

    #[inline(always)]
    pub(super) fn is_constant(c: usize) -> bool {
        (const { any(&S::INFO.constant) }) && (const { &S::INFO.constant })[c]
    }

    /// The given blocks of `matrix * rows` for one component, each in its place.
    #[inline(always)]
    pub(super) fn product(
        &self,
        matrix: Matrix,
        blocks: Range<usize>,
        rows: Rows,
        c: usize,
    ) -> Column<L, S::Method> {
        let mut column = Column::<L, S::Method>::filled(self.layout.zero());
        self.layout
            .multiply::<false, _>(matrix, blocks, rows, c, column.as_mut());
        column
    }

    /// The same, started from the seeds.
    #[inline(always)]
    pub(super) fn seeded_product(
        &self,
        matrix: Matrix,
        blocks: Range<usize>,
        rows: Rows,
        c: usize,
    ) -> Column<L, S::Method> {
        let zero = self.layout.zero();
        let mut column = Column::<L, S::Method>::filled(zero);
        for block in blocks.clone() {
            column.as_mut()[block] = zero.load(&self.work.seeds.as_ref()[block][c]);
        }
        self.layout
            .multiply::<true, _>(matrix, blocks, rows, c, column.as_mut());
        column
    }

    /// In the second-order form, gives `output` each position's entry of W times the `momenta`.
    #[inline(always)]
    pub(super) fn times_inverse_mass<P: Precision>(
        (layout, system, constants): (L, &S, &S::Constants<L::Value>),
        momenta: &[P::Block],
        output: impl FnMut(usize, P::Lanes<L::Lanes>),
    ) {
        let zero = P::round(layout.zero());
        system.velocity(&mut Adapter::new(
            zero,
            #[inline(always)]
            |c: usize| zero.load(&momenta[c - N / 2]),
            #[inline(always)]
            |index: usize| P::round(layout.widen(constants.as_ref()[index])),
            output,
            &mut [],
        ));
    }

    /// Whether the component's stages feed back into f.
    #[inline(always)]
    pub(super) fn is_iterated(c: usize) -> bool {
        let is_ignored = const { any(&S::INFO.ignored) } && (const { &S::INFO.ignored })[c];
        !is_ignored && !Self::is_constant(c)
    }

    /// Moves the stages of the given sweep by a few ulps, each way in turn.
    ///
    /// Left alone, an iteration settles on whichever nearby floating-point fixed point it meets
    /// first, and that is always on the side that it came from: a bias of some 1e-3 ulp, enough to
    /// drift. Shaking gives each sweep rounding errors of its own. Which way comes first varies
    /// from step to step, so the shaking itself averages out.
    #[inline(always)]
    pub fn shake(&mut self, sweep: Option<u32>) {
        let toss = self
            .from
            .time
            .high
            .to_bits()
            .wrapping_mul(HASH_MULTIPLIER)
            .count_ones();
        // Looked up, since a branch on a toss would be mispredicted every other step.
        let factors = [1.0 + 2.0 * f64::EPSILON, 1.0 - 2.0 * f64::EPSILON];
        self.reach = self.h * sweep.map_or(1.0, |sweep| factors[(toss ^ sweep) as usize % 2]);
    }

    /// The rates of the momenta at every stage; of all components in the general form.
    #[inline(always)]
    pub fn force(&mut self) {
        self.evaluate::<true, false>();
    }

    /// The rates of the positions at every stage.
    #[inline(always)]
    pub fn velocity(&mut self) {
        if !matches!(Self::FORM, Form::General) {
            self.evaluate::<false, false>();
        }
    }

    /// The force or the velocity. If `WHOLE`, the workspace's slopes hold the stages themselves, and
    /// their calls may start from those at a coarse node.
    #[inline(always)]
    pub(super) fn evaluate<const FORCE: bool, const WHOLE: bool>(&mut self) {
        Self::run_generated(
            self.layout,
            #[inline(always)]
            || self.evaluate_blocks::<FORCE, WHOLE>(),
        );
    }

    pub(super) const HAS_LONG_F: bool = S::INFO.length > INLINE_OPERATIONS;

    /// Runs code that is about as long as f.
    #[inline(always)]
    pub(super) fn run_generated(layout: L, code: impl FnOnce()) {
        Self::run_code(layout, Self::HAS_LONG_F, code);
    }

    /// Runs code in line, or in a call of its own if it is long.
    #[inline(always)]
    pub(super) fn run_code(layout: L, is_long: bool, code: impl FnOnce()) {
        if layout.zero().is_compact() || is_long {
            layout.zero().outline(code);
        } else {
            code();
        }
    }

    /// The time at a block of nodes.
    #[inline(always)]
    pub(super) fn time(&self, nodes: &[Block], block: usize) -> L::Lanes {
        let (zero, start) = (self.layout.zero(), self.from.time);
        if S::INFO.autonomous {
            return zero;
        }
        let node = self.layout.entry(nodes, block);
        zero.splat(start.high) + zero.splat(self.h).mul_add(node, zero.splat(start.low))
    }

    #[inline(always)]
    fn evaluate_blocks<const FORCE: bool, const WHOLE: bool>(&mut self) {
        if const { Self::IS_SMALL } {
            // Written out, since LLVM finds an f with a few sines too long to unroll.
            self.evaluate_block::<FORCE, WHOLE>(0);
            if self.blocks() > 1 {
                self.evaluate_block::<FORCE, WHOLE>(1);
            }
        } else {
            for block in 0..self.blocks().min(self.work.slopes.as_ref().len()) {
                self.evaluate_block::<FORCE, WHOLE>(block);
            }
        }
    }

    #[inline(always)]
    fn evaluate_block<const FORCE: bool, const WHOLE: bool>(&mut self, block: usize) {
        let (time, work) = (self.time(self.rule().nodes.high, block), &mut *self.work);
        let mut frame = StageFrame::<_, _, _, N, WHOLE> {
            layout: self.layout,
            h: time.splat(self.reach),
            time,
            start: (&self.from.y, &self.from.low),
            constant: const { &S::INFO.constant },
            constants: self.constants,
            slopes: &work.slopes.as_ref()[block],
            rates: &mut work.rates.as_mut()[block],
            carried: &mut work.carried.as_mut()[block],
        };
        if const { WHOLE && Self::IS_ANCHORED } {
            let anchors = work.coarse.anchors.as_mut();
            let mut frame = Anchored {
                frame,
                anchors: anchors[block % anchors.len()].as_mut(),
                anchoring: Anchoring::Keep,
            };
            Self::run_half::<FORCE>(self.system, &mut frame);
        } else {
            Self::run_half::<FORCE>(self.system, &mut frame);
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

    /// Sets the weights from the size of each component and of its change over the step.
    #[inline(always)]
    pub fn measure_scales(&mut self, positions_only: bool) {
        if matches!(Self::FORM, Form::General) {
            self.measure_group(0..N);
        } else {
            self.measure_group(Self::POSITIONS);
            if positions_only {
                self.work.weights[Self::MOMENTA].fill(self.layout.number(0.0));
            } else {
                self.measure_group(Self::MOMENTA);
            }
        }
    }

    #[inline(always)]
    fn measure_group(&mut self, group: Range<usize>) {
        let (layout, [middle, last]) = (self.layout, self.rule().middle_and_last());
        let h = layout.number(self.h.abs());
        let mut total = layout.number(0.0);
        for c in group.clone() {
            let slopes = rows(&self.work.slopes);
            let change =
                layout.value(slopes, middle, c).abs() + layout.value(slopes, last, c).abs();
            let scale = h.mul_add(change, self.from.y[c].abs() + layout.number(self.noise[c]));
            self.work.weights[c] = scale;
            total = total + scale;
        }
        // Far above the subnormal numbers, which are both slow and coarse.
        let floor = total.mul_add(layout.number(SCALE_FLOOR), layout.number(1e-280));
        for c in group {
            self.work.weights[c] = h / (self.work.weights[c] + floor);
        }
    }
}

/// One block of stages, as generated code sees it.
struct StageFrame<'a, L: Layout, C, D, const N: usize, const WHOLE: bool> {
    layout: L,
    h: L::Lanes,
    time: L::Lanes,
    /// The two parts of y0.
    start: (&'a [L::Value; N], &'a [L::Value; N]),
    /// The components that never leave it.
    constant: &'a [bool; N],
    constants: &'a C,
    slopes: &'a [Block; N],
    rates: &'a mut [Block; N],
    carried: &'a mut D,
}

impl<L, C, D, const N: usize, const WHOLE: bool> Frame for StageFrame<'_, L, C, D, N, WHOLE>
where
    L: Layout,
    C: AsRef<[L::Value]>,
    D: AsRef<[Block]> + AsMut<[Block]>,
{
    type Value = L::Lanes;

    inlined! {
        fn literal(&self, x: f64) -> L::Lanes {
            self.h.splat(x)
        }

        fn time(&self) -> L::Lanes {
            self.time
        }

        // Fused, since a rounded product with a step such as 0.9 has a bias.
        fn input(&self, index: usize) -> L::Lanes {
            let (y, low) = (self.layout.widen(self.start.0[index]), self.layout.widen(self.start.1[index]));
            if self.constant[index] {
                y
            } else if WHOLE {
                y.load(&self.slopes[index])
            } else {
                y + self.h.fused_mul_add(y.load(&self.slopes[index]), low)
            }
        }

        fn constant(&self, index: usize) -> L::Lanes {
            self.layout.widen(self.constants.as_ref()[index])
        }

        fn output(&mut self, index: usize, value: L::Lanes) {
            self.rates[index] = value.store();
        }

        fn carried(&self, index: usize) -> L::Lanes {
            self.h.load(&self.carried.as_ref()[index])
        }

        fn carry(&mut self, index: usize, value: L::Lanes) {
            self.carried.as_mut()[index] = value.store();
        }
    }
}
