//! Solves the variational equations of a step for several columns at once.
//!
//! The Jacobian is evaluated once, at the method's own nodes on the step's polynomial. A sweep then
//! only multiplies by it and by the method's matrices. That converges unless the step is stiff.

use core::ops::Range;

use super::linearized::Linearized;
use super::scratch::{Column, Entries, Leading, PerBlock, Sink, Source};
use crate::linalg::{Matrix, NodeValues};
use crate::method::{Rule, rule};
use crate::problem::{Adapter, Components, EntrySource, Kernel, SCALE_FLOOR, inverse_mass};
use crate::simd::{Block, Job, Lanes, Level};
use crate::storage::Array;

/// The last change of the stages that counts as round-off, beside the size of their component.
const ROUND_OFF: f64 = 3e-15;
/// Columns that need more sweeps are left to the implicit iterations.
const MOST_SWEEPS: u32 = 40;

/// The Jacobian along one step.
pub(super) struct Sweeps<'a, S: Kernel<N>, const N: usize> {
    pub step: Linearized<'a, S, N>,
    level: Level,
    rung: usize,
    entries: PerBlock<S, Entries<S, N>, N>,
}

impl<'a, S: Kernel<N>, const N: usize> Sweeps<'a, S, N> {
    /// Whether the positions follow from the force by one double integral.
    pub const IS_DIRECT: bool = S::INFO.diagonal_mass;

    #[inline]
    pub fn new(step: Linearized<'a, S, N>, level: Level, rung: usize) -> Self {
        Self {
            step,
            level,
            rung,
            entries: Array::filled(Array::filled(Block::ZERO)),
        }
    }

    pub fn linearize(&mut self) {
        self.level.run(self);
    }

    /// Starts `column` from `y`. `variation` is that of the constants, if a parameter varies.
    #[inline]
    pub fn start(
        &self,
        column: &mut Column<S, N>,
        y: &[f64; N],
        variation: Option<&S::Constants<f64>>,
    ) {
        column.y = *y;
        if const { Column::<S, N>::MAY_BE_FORCED } {
            if variation.is_some() || (0..N).any(|c| S::is_constant(c) && y[c] != 0.0) {
                self.level.run(Forcing {
                    sweeps: self,
                    variation,
                    column,
                });
            } else {
                column.forcing.as_mut().fill([Block::ZERO; N]);
            }
        }
    }

    /// Takes `columns` to the step's end, and says whether that has worked. `sweeps` is the number that
    /// they are likely to need, and becomes the number that they did.
    pub fn solve(&self, columns: &mut [Column<S, N>], sweeps: &mut u32) -> bool {
        let needed = self.level.run(Solving {
            sweeps: self,
            columns,
            first_test: sweeps.saturating_sub(1),
        });
        *sweeps = needed.unwrap_or(0);
        needed.is_some()
            && (columns.iter().flat_map(|column| column.y)).fold(true, |all, y| all & y.is_finite())
    }

    #[inline(always)]
    pub fn rule(&self) -> &'static Rule {
        rule::<S::Method>(self.rung)
    }

    /// Runs long code in a function of its own.
    #[inline(always)]
    pub fn run<V: Lanes, R>(zero: V, code: impl FnOnce() -> R) -> R {
        if const { N > 12 || S::Entries::<()>::LEN > 40 } || zero.is_compact() {
            zero.outline(code)
        } else {
            code()
        }
    }

    /// Sets the rates of the momenta if `FORCE`, and otherwise those of the positions. In the general
    /// form, all are the force's. If `CHANGE`, they are only the first block's response to the last change.
    #[inline(always)]
    pub fn respond<const FORCE: bool, const CHANGE: bool, V: Lanes>(
        &self,
        zero: V,
        column: &mut Column<S, N>,
    ) {
        Self::run(
            zero,
            #[inline(always)]
            move || {
                let (base, start) = (self.step.base, &column.y);
                let changes = &column.changes;
                for block in 0..if CHANGE { 1 } else { self.rule().blocks() } {
                    let (offsets, rates) = (
                        &column.offsets.as_ref()[block],
                        &mut column.rates.as_mut()[block],
                    );
                    let source = &Source::<V, S, N> {
                        zero,
                        entries: &self.entries.as_ref()[block],
                        forcing: (!CHANGE).then_some(&column.forcing.as_ref()[block]),
                    };
                    // dq/dt = W p is linear already, so it has no response of its own.
                    let is_linear = !FORCE && S::IS_SECOND_ORDER;
                    let frame = &mut Adapter::new(
                        zero,
                        #[inline(always)]
                        move |c: usize| {
                            if S::is_constant(c) {
                                zero
                            } else if CHANGE {
                                zero.load(&changes[c])
                            } else {
                                zero.splat(start[c]) + zero.load(&offsets[c])
                            }
                        },
                        #[inline(always)]
                        move |index: usize| zero.splat(base.constants.as_ref()[index]),
                        #[inline(always)]
                        move |c: usize, rate: V| {
                            rates[c] = if is_linear {
                                rate + source.residual(c)
                            } else {
                                rate
                            }
                            .store();
                        },
                        &mut [],
                    );
                    if const { FORCE } {
                        base.system.force_response(frame, source);
                    } else if const { S::IS_SECOND_ORDER } {
                        base.system.velocity(frame);
                    } else {
                        base.system.velocity_response(frame, source);
                    }
                }
            },
        );
    }

    /// Sets the stages of some `components` from their rates, or with `inverse_masses` from the force.
    /// Given the `floors` of their sizes, it says whether one has moved by more than round-off.
    #[inline(always)]
    fn integrate<V: Lanes>(
        &self,
        zero: V,
        column: &mut Column<S, N>,
        (components, inverse_masses): (Range<usize>, Option<&[f64; N]>),
        floors: Option<&[f64; N]>,
    ) -> bool {
        Self::run(
            zero,
            #[inline(always)]
            move || {
                let (rule, h) = (self.rule(), self.step.h);
                let table = inverse_masses.map_or(rule.b.high, |_| rule.cb.high);
                let (integral, interpolation) = (
                    Matrix::new(table, rule.stages),
                    Matrix::new(rule.a1.high, rule.s),
                );
                let mut moves = zero.less(zero);
                for c in components {
                    if S::is_iterated(c) {
                        let source = inverse_masses.map_or(c, |_| c + N / 2);
                        let rates = &NodeValues::of(&column.rates).blocks[source..];
                        let mut size = zero;
                        for block in (0..rule.leading_blocks()).rev() {
                            let sum = integral.times(zero, block, rates, N, None);
                            let offset = match inverse_masses {
                                None => sum * zero.splat(h),
                                Some(inverse_masses) => (sum * zero.splat(h)).mul_add(
                                    zero.splat(h * inverse_masses[c]),
                                    zero.load(&column.coasting.as_ref()[block][c]),
                                ),
                            };
                            let place = &mut column.offsets.as_mut()[block][c];
                            let change = offset - zero.load(place);
                            if const { Self::REFINES } {
                                column.changes[c] = change.store();
                            }
                            if let Some(floors) = floors {
                                // Each node is paired with its mirror image, so that both cannot be early.
                                size = size + offset.abs() + offset.abs().exchange::<7>();
                                let limit = (size + zero.splat(floors[c])) * zero.splat(ROUND_OFF);
                                moves = moves | !change.abs().less_or_equal(limit);
                            }
                            *place = offset.store();
                        }
                        for block in rule.leading_blocks()..rule.blocks() {
                            let leading = &NodeValues::of(&column.offsets).blocks[c..];
                            let offset = interpolation.times(zero, block, leading, N, None);
                            column.offsets.as_mut()[block][c] = offset.store();
                        }
                    }
                }
                V::any(moves)
            },
        )
    }

    /// One pass from the stages to their rates and back. With `is_tested`, it says whether they moved.
    #[inline(always)]
    fn sweep<V: Lanes>(
        &self,
        zero: V,
        column: &mut Column<S, N>,
        inverse_masses: &[f64; N],
        is_tested: bool,
    ) -> bool {
        self.respond::<true, false, V>(zero, column);
        let floors;
        let floors = if is_tested {
            floors = (S::INFO.form).floored_by(SCALE_FLOOR, column.y.map(f64::abs));
            Some(&floors)
        } else {
            None
        };
        if const { Self::IS_DIRECT } {
            self.integrate(zero, column, (S::POSITIONS, Some(inverse_masses)), floors)
        } else if const { S::IS_GENERAL } {
            self.integrate(zero, column, (0..N, None), floors)
        } else {
            let moves = self.integrate(zero, column, (S::MOMENTA, None), floors);
            self.respond::<false, false, V>(zero, column);
            moves | self.integrate(zero, column, (S::POSITIONS, None), floors)
        }
    }

    /// Sets the moments and the end from the last sweep's rates.
    #[inline(always)]
    fn finish<V: Lanes>(&self, zero: V, column: &mut Column<S, N>) {
        if const { Self::IS_DIRECT } {
            self.integrate(zero, column, (S::MOMENTA, None), None);
            self.respond::<false, false, V>(zero, column);
        }
        let rule = self.rule();
        let matrix = Matrix::new(rule.moments, rule.stages);
        for c in 0..N {
            let rates = &NodeValues::of(&column.rates).blocks[c..];
            for (block, moments) in column.moments.as_mut().iter_mut().enumerate() {
                moments[c] = matrix.times(zero, block, rates, N, None).store();
            }
            column.y[c] += self.step.h * column.moments.as_ref()[0][c].0[0];
        }
    }
}

/// Evaluates the Jacobian.
impl<S: Kernel<N>, const N: usize> Job for &mut Sweeps<'_, S, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let (step, rule) = (&self.step, self.rule());
        for block in 0..rule.blocks() {
            let nodes = zero.load(&rule.nodes.high[block]);
            let y = step.polynomial.at(nodes);
            let frame = &mut Adapter::new(
                nodes.mul_add(zero.splat(step.h), zero.splat(step.start)),
                #[inline(always)]
                |c: usize| y[c],
                #[inline(always)]
                |index: usize| zero.splat(step.base.constants.as_ref()[index]),
                #[inline(always)]
                |_, _| {},
                &mut [],
            );
            let entries = self.entries.as_mut()[block].as_mut();
            (step.base.system).linearize(frame, &mut Sink { zero, entries });
        }
    }
}

/// Sets a column's forcing. The generated responses leave it out, so it comes from dual numbers.
struct Forcing<'a, S: Kernel<N>, const N: usize> {
    sweeps: &'a Sweeps<'a, S, N>,
    variation: Option<&'a S::Constants<f64>>,
    column: &'a mut Column<S, N>,
}

impl<S: Kernel<N>, const N: usize> Job for Forcing<'_, S, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let (rule, Column { y, forcing, .. }) = (self.sweeps.rule(), self.column);
        let step = Linearized {
            variation: self.variation,
            ..self.sweeps.step
        };
        for block in 0..rule.blocks() {
            step.force(&mut Adapter::new(
                zero.load(&rule.nodes.high[block]) * zero.splat(step.h),
                #[inline(always)]
                |c: usize| zero.splat(if S::is_constant(c) { y[c] } else { 0.0 }),
                #[inline(always)]
                |_| zero,
                #[inline(always)]
                |c: usize, rate: V| forcing.as_mut()[block][c] = rate.store(),
                &mut [],
            ));
        }
    }
}

/// Sweeps until every column has settled, and gives the number of sweeps.
struct Solving<'a, S: Kernel<N>, const N: usize> {
    sweeps: &'a Sweeps<'a, S, N>,
    columns: &'a mut [Column<S, N>],
    first_test: u32,
}

impl<S: Kernel<N>, const N: usize> Job for Solving<'_, S, N> {
    type Output = Option<u32>;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Option<u32> {
        let (sweeps, columns, mut inverse_masses) = (self.sweeps, self.columns, [0.0; N]);
        for column in &mut *columns {
            column.offsets.as_mut().fill([Block::ZERO; N]);
            if const { Sweeps::<S, N>::IS_DIRECT } {
                sweeps.respond::<false, false, V>(zero, column);
                sweeps.integrate(zero, column, (S::POSITIONS, None), None);
                let leading = &column.offsets.as_ref()[..Leading::<S, N>::LEN];
                column.coasting.as_mut().copy_from_slice(leading);
            }
        }
        if const { Sweeps::<S, N>::IS_DIRECT } {
            let base = sweeps.step.base;
            inverse_mass(
                &base.system,
                &base.constants,
                &[1.0; N],
                &mut inverse_masses,
            );
        }
        for count in 1..=MOST_SWEEPS {
            let is_tested = count >= self.first_test;
            let mut moves = !is_tested;
            for column in &mut *columns {
                moves |= sweeps.sweep(zero, column, &inverse_masses, is_tested);
            }
            if !moves {
                for column in columns {
                    sweeps.finish(zero, column);
                }
                return Some(count);
            }
            if const { Sweeps::<S, N>::REFINES } {
                sweeps.refine(zero, columns, &inverse_masses);
            }
        }
        None
    }
}
