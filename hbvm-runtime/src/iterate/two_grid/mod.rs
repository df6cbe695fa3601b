//! The two-grid iteration: the solution of plain sweeps, for a fraction of their evaluations of f.
//!
//! Each *round* evaluates f, and then solves the linearized stage equations by sweeps that only
//! multiply by the Jacobian, on the s Gauss nodes. The first rounds take f on that coarse grid too,
//! and the last ones at the method's own nodes. The last round's correction is never added to the
//! stages. It is rounded into y1 at random, so on average none of it is lost however small it is.
//!
//! A method whose own nodes take no more blocks than the Gauss nodes has them as its only grid.

mod controller;
mod dither;
mod limits;
mod linear;
mod rotation;
mod rotation_table;
mod scales;
mod units;

use controller::{Nature, Next, RoundController};
use dither::{Draw, PLACES, Random, SAMPLE_WEIGHT, dither_for};
use limits::WILD;
use linear::{LinearSweeps, LinearSystem, SweptBlock};
pub(crate) use rotation_table::RotationTable;
use units::Units;

use super::{Evidence, Outcome};
use crate::linalg::{Matrix, NodeValues};
use crate::method::{Coarse, MAX_DEGREE, Tables};
use crate::num::{Magnitude, Real};
use crate::problem::{Adapter, Anchored, Components, EntrySink, Kernel};
use crate::simd::{Anchoring, Block, Level, Precision, SingleBlock, Stored, Vector, WIDTH, rarely};
use crate::stages::{CoarseGrid, Equations, Packing, Point};

/// An f with this many operations for each component outweighs the products at any degree.
const COSTLY: usize = 16;

/// Whether the iteration can solve a system's steps, and is quicker than plain sweeps. It trades
/// evaluations of f for products with the method's matrices, which grow like s². In single precision
/// those are always the cheaper.
pub(crate) const fn has_two_grids<S: Kernel<N>, const N: usize>() -> bool {
    let rule = &S::Method::RULES[0];
    let (true, Some(coarse)) = (S::LINEARIZES, &rule.coarse) else {
        return false;
    };
    if S::IS_PROJECTED && coarse.is_fine {
        return false;
    }
    // With no block to save, only a small system gains, from its shorter chains of operations.
    let products_are_cheap = rule.leading_blocks() == 1 && (!coarse.is_fine || N <= 8);
    products_are_cheap || S::Precision::IS_SINGLE || S::INFO.operations >= COSTLY * S::UNKNOWN.end
}

/// The scratch of the iteration.
pub(crate) struct TwoGrid<P: Packing, S: Kernel<N>, const N: usize> {
    grid: CoarseGrid<P, S, N>,
    linear: LinearSystem<P, S, N>,
}

impl<P: Packing, S: Kernel<N>, const N: usize> TwoGrid<P, S, N> {
    const BLOCKS: usize = CoarseGrid::<P, S, N>::BLOCKS;
    const ROTATES: bool = rotation::solved::<S, N>(Self::BLOCKS).is_some();
    const NATURE: Nature = Nature {
        piecewise: S::INFO.piecewise,
        second_order: S::IS_SECOND_ORDER || Self::ROTATES,
        one_grid: matches!(
            S::Method::RULES[0].coarse,
            Some(Coarse { is_fine: true, .. })
        ),
    };

    /// The sweeps' matrix, which all of a method's rules share, in single precision. Rounded in one way
    /// alone, it makes the energy drift by 1e-18 a step.
    const SINGLE_MATRICES: [[SingleBlock; 2 * MAX_DEGREE]; PLACES] = {
        let (mut tables, mut index) = ([[SingleBlock::ZERO; _]; _], 0);
        if let (true, Some(coarse)) = (S::Precision::IS_SINGLE, &S::Method::RULES[0].coarse) {
            let blocks = coarse.integral(S::IS_SECOND_ORDER).coarse.stages;
            while index < blocks.len() * PLACES {
                let (block, place) = (index / PLACES, index % PLACES);
                tables[place][block] = SingleBlock::rounded_by_bit(blocks[block], place);
                index += 1;
            }
        }
        tables
    };

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn new() -> Self {
        Self {
            grid: CoarseGrid::new(),
            linear: LinearSystem::new(),
        }
    }

    /// Iterates from `guess * moments`, and writes the step's end into `to`. The table is that of the
    /// last rotation, with the level to build another on.
    #[inline(always)]
    pub fn solve(
        &mut self,
        equations: Equations<P, S, N>,
        (guess, moments): (Matrix, NodeValues),
        (table, level): (&mut Option<RotationTable>, Level),
        to: &mut Point<S, N, P::Kind, P::Value>,
    ) -> Outcome {
        // A step whose square may underflow is left to plain sweeps.
        let is_tiny = P::Value::any(!equations.h.splat(1e-100).less(equations.h.abs()));
        let (Some(tables), false) = (&equations.rule().coarse, is_tiny) else {
            return Outcome::UNTRIED;
        };
        if const { Self::ROTATES } && !rotation::prepare(equations, level, table) {
            return Outcome::UNTRIED;
        }
        let mut controller = RoundController::new(Self::NATURE, Self::decay(equations, moments));
        let units = &Units::new(equations);
        self.grid.start(equations, guess, moments);
        let random = Random::new(
            equations.from.time.high.lane(0),
            equations.from.y[0].lane(0),
        );
        let mut rounding = random.first_rounding();
        let single = match table {
            Some(table) if Self::ROTATES => table.blocks(rounding),
            _ => &(const { &Self::SINGLE_MATRICES })[rounding.place()],
        };
        let integral = tables.integral(S::IS_SECOND_ORDER);
        let matrix = S::Precision::pick(single, integral.coarse.stages);
        let matrix = Matrix::new(matrix, CoarseGrid::<P, S, N>::NODES);

        let mut next = Next::Linearize;
        loop {
            if next == Next::Linearize {
                rounding = rounding.next();
                self.grid.place::<false>(equations, tables);
                self.linearize(equations, tables, units, rounding, controller.is_at_start());
            }
            if controller.is_fine() {
                let mut lost = integral.coarse.rounding;
                if const { S::IS_PROJECTED } {
                    let weight = if random.samples_rounding() {
                        SAMPLE_WEIGHT.into()
                    } else {
                        0.0
                    };
                    self.grid
                        .measure_projected_residual(equations, tables, weight);
                    lost = tables.projected_rounding;
                } else if const { !Self::NATURE.one_grid } {
                    self.grid.measure_fine_residual(equations, tables);
                    lost = integral.fine.rounding;
                }
                self.grid.make_up_for_square(equations);
                if random.samples_rounding() {
                    rarely();
                    // Or LLVM may compute the products in every step, to save the branch.
                    core::hint::black_box(());
                    self.grid
                        .make_up_for_matrices(equations, lost, SAMPLE_WEIGHT.into());
                }
            }
            let (residual, system) = (&mut self.grid.residual, &mut self.linear);
            let sweeps = &mut LinearSweeps {
                equations,
                units,
                matrix,
                residual,
                system,
            };
            if controller.wants_scales() {
                scales::measure(sweeps, NodeValues::of(&self.grid.offsets));
            }
            let mut residual = sweeps.sweep::<true>();
            if residual > WILD {
                rarely();
                if !scales::widen(sweeps) {
                    return controller.outcome(Evidence::None);
                }
                residual = WILD;
            }
            controller.begin(residual);
            sweeps.sweep_on(&mut controller, false);
            next = controller.next();
            if matches!(next, Next::Linearize | Next::Round) {
                Self::adopt_change(sweeps, self.grid.slope.as_mut());
                continue;
            } else if next == Next::GiveUp {
                rarely();
                return controller.outcome(Evidence::None);
            }
            let outcome = controller.outcome(controller.evidence());
            if random.samples_tail() && controller.wants_tail() {
                rarely();
                sweeps.sweep_tail(&mut controller);
            }
            Self::round_in_change(sweeps, self.grid.slope.as_mut(), random.dither());
            self.grid.finish(equations, tables, to);
            return outcome;
        }
    }

    /// The force's last moment beside its first. The smaller it is, the better the guess.
    #[inline(always)]
    fn decay(equations: Equations<P, S, N>, moments: NodeValues) -> Magnitude {
        let (zero, last) = (equations.packing.zero(), equations.rule().s - 1);
        let mut sizes = [zero.splat(1e-300); 2];
        for c in N - S::INFO.form.group(N)..N {
            for (size, block) in sizes.iter_mut().zip([0, P::blocks(last + 1) - 1]) {
                *size = *size + zero.load(&moments.blocks[block * N + c]).abs();
            }
        }
        let lane = if P::blocks(WIDTH) == 1 {
            last % WIDTH
        } else {
            0
        };
        Magnitude::of(sizes[1].lane(lane)) / Magnitude::of(sizes[0].lane(0))
    }

    /// Sets the Jacobian's entries and the residual, from f on the coarse grid.
    #[inline(always)]
    fn linearize(
        &mut self,
        equations: Equations<P, S, N>,
        tables: &Coarse,
        units: &Units<P, S, N>,
        rounding: Draw,
        is_first: bool,
    ) {
        for block in 0..Self::BLOCKS {
            let this = &mut *self;
            equations.run_code(
                Equations::<P, S, N>::HAS_LONG_F,
                #[inline(always)]
                move || {
                    // This spares the call its bounds checks.
                    let (block, grid) = (block % Self::BLOCKS, &mut this.grid);
                    let Equations { packing, from, .. } = equations;
                    let factor = CoarseGrid::step_factor(equations);
                    let (offsets, slope) =
                        (&grid.offsets.as_ref()[block], &grid.slope.as_ref()[block]);
                    let residual = &mut grid.residual.as_mut()[block];
                    let frame = Adapter::new(
                        equations.time(tables.nodes.high, block),
                        #[inline(always)]
                        move |c: usize| match packing.widen(from.y[c]) {
                            y if S::is_constant(c) => y,
                            y => y + y.load(&offsets[c]),
                        },
                        #[inline(always)]
                        move |index: usize| packing.widen(equations.constants.as_ref()[index]),
                        #[inline(always)]
                        move |c: usize, rate: P::Lanes| {
                            residual[c] =
                                CoarseGrid::<P, S, N>::residual_of(factor, rate, slope, c).store();
                        },
                        &mut [],
                    );
                    let mut frame = Anchored {
                        frame,
                        anchors: grid.anchors.as_mut()[block].as_mut(),
                        anchoring: if is_first {
                            Anchoring::Set
                        } else {
                            Anchoring::Renew
                        },
                    };
                    let mut sink = Sink {
                        packing,
                        // A constant entry must not be rounded to `f32` the same way in every step.
                        factor: if S::Precision::IS_SINGLE {
                            factor * factor.splat(rounding.near_one())
                        } else {
                            factor
                        },
                        units,
                        entries: &mut this.linear.entries.as_mut()[block],
                    };
                    equations.system.linearize(&mut frame, &mut sink);
                },
            );
        }
    }

    #[inline(always)]
    fn adopt_change(sweeps: &LinearSweeps<P, S, N>, slope: &mut [[Block; N]]) {
        let zero = sweeps.equations.packing.zero();
        for (block, slopes) in slope.iter_mut().enumerate() {
            for c in S::INTEGRATED {
                if CoarseGrid::<P, S, N>::has_slope(c) {
                    slopes[c] = sweeps.plus_change(zero.load(&slopes[c]), block, c).store();
                }
            }
        }
    }

    /// Adds the last change to the slope, rounding at random. Rounding to nearest would always lose a
    /// change below half an ulp, and carrying it as a low part would double the products.
    #[inline(always)]
    fn round_in_change(sweeps: &LinearSweeps<P, S, N>, slope: &mut [[Block; N]], dither: f64) {
        // Neighbours in time round opposite ways, which keeps most of the noise out of y1.
        const SIGNS: [Block; 2] = [Block([1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0]); 2];
        let packing = sweeps.equations.packing;
        for (block, slopes) in slope.iter_mut().enumerate() {
            let dither = packing.entry(&SIGNS, block) * packing.zero().splat(dither);
            for c in S::INTEGRATED {
                slopes[c] = if CoarseGrid::<P, S, N>::has_slope(c) {
                    let slope = dither.load(&slopes[c]);
                    slope + sweeps.plus_change(dither_for(slope, dither), block, c)
                } else {
                    sweeps.plus_change(dither.splat(-0.0), block, c)
                }
                .store();
            }
        }
    }
}

/// Takes one block of the Jacobian's entries.
struct Sink<'a, P: Packing, S: Kernel<N>, const N: usize> {
    packing: P,
    factor: P::Lanes,
    units: &'a Units<P, S, N>,
    entries: &'a mut S::Entries<SweptBlock<S, N>>,
}

impl<P: Packing, S: Kernel<N>, const N: usize> EntrySink<P::Lanes> for Sink<'_, P, S, N> {
    inlined! {
        fn step_factor(&self) -> P::Lanes {
            self.factor
        }

        fn row_factor(&self, row: usize) -> P::Lanes {
            self.factor * self.packing.widen(self.units.conversion(row))
        }

        fn set_entry(&mut self, index: usize, value: P::Lanes) {
            self.entries.as_mut()[index] = S::Precision::round(value).store();
        }
    }
}
