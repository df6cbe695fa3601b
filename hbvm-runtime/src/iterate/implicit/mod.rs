//! The blended and Newton iterations, which correct the stages through a factored matrix.

mod algebra;
mod blended;
mod factors;
mod newton;

use algebra::{Algebra, MeanSlopes, Sweep};
pub(crate) use factors::{Factors, MatrixFailure, Recipe, Reuse, ReuseCost, Scheme, SmallFactors};

use super::residual::{Sweeper, examine};
use super::rounding::Step;
use super::sweep_controller::{Progress, SweepController};
use super::{Evidence, FixedPoint, Outcome};
use crate::linalg::Matrix;
use crate::method::{Rule, Tables, rule};
use crate::num::Magnitude;
use crate::problem::{Components, Kernel, Prepared};
use crate::simd::{Block, Job, Lanes, Level};
use crate::stages::{Equations, Point, Polynomial, Solo, StageLanes};
use crate::storage::Array;

/// The two forms of y1 differ by the stages' own rounding up to this share of a component's scale,
/// times the weights that extrapolate the stages to the step's end.
const AGREEMENT: f64 = 2.0 * f64::EPSILON;
/// Below this ratio of residual to correction, in mean squares, plain sweeps contract too.
const MILD: f64 = 1.5;
/// Above this ratio f magnifies the stages' rounding more than extrapolating them does.
const STIFF: f64 = 100.0;
/// The blended iteration magnifies its rounding errors before it damps them, thousands of times at a high
/// degree. If it stalls below this, it goes on with the inner iteration, whose errors shrink with the correction.
const MAGNIFIED: Magnitude = Magnitude::of(1e-9);

/// One step by an implicit iteration.
pub(crate) struct Implicit<'a, 'f, S: Kernel<N>, const N: usize> {
    pub prepared: &'a Prepared<S, N>,
    pub level: Level,
    pub scheme: Scheme,
    pub rung: usize,
    pub h: f64,
    pub from: &'a Point<S, N>,
    pub factors: &'a mut Factors<'f, N>,
}

impl<S: Kernel<N>, const N: usize> Implicit<'_, '_, S, N> {
    /// Leaves a factorization that suits the step in hand, and adds to `count` if it makes one.
    pub fn factor(&mut self, reuse: &mut Reuse<N>, count: &mut u64) -> Result<(), MatrixFailure> {
        let Self {
            scheme, h, from, ..
        } = *self;
        let s = self.rule().s;
        self.factors.check_size(scheme, s)?;
        let fresh = Recipe {
            scheme,
            // Φ is the same on every rung of the ladder; C is not.
            rung: if scheme == Scheme::Newton {
                self.rung
            } else {
                0
            },
            h,
            // At the start, a switch of H at that very time could still be on the last step's side.
            time: from.time.high + 0.5 * h,
            y: from.y,
        };
        let recipe = reuse.choose(fresh, s);
        if self.factors.made_from.as_ref() == Some(recipe) {
            return Ok(());
        }
        *count += 1;
        self.factors.factor(self.prepared, recipe)
    }

    /// Iterates from `guess` times the moments of `guide`, and writes the step's end into `to`.
    pub fn solve(
        self,
        (guess, guide): (Matrix, &Point<S, N>),
        cost: &mut ReuseCost,
        to: &mut Point<S, N>,
    ) -> Outcome {
        let guide = Polynomial::of(self.prepared, guide);
        let mut work = Work {
            step: self,
            sweeps: FixedPoint::new(0.0),
            spare: [Array::filled([Block::ZERO; N]); 3],
        };
        work.algebra().start(guess, guide.moment_blocks());

        let (h, time) = (work.step.h, work.step.from.time.high);
        let (mut controller, mut stiffness) = (SweepController::implicit(), 0.0);
        // The residual may lag a sweep or two behind the corrections.
        let mut second_chances = 2_u32;
        let evidence = loop {
            let rescale = controller.wants_scales(N * work.step.rule().s);
            work.evaluate(controller.dithered(h, time), rescale);
            let Sweep {
                residual,
                correction,
            } = work.algebra().sweep();
            stiffness = (residual / (correction + f64::EPSILON * f64::EPSILON)).max(stiffness);
            let progress = controller.observe(correction);
            if progress == Progress::Continue {
                continue;
            } else if progress == Progress::Failed {
                return controller.outcome(Evidence::None);
            }
            // Small corrections are no evidence: the matrix may be stale.
            let step = Step {
                system: &work.step.prepared.system,
                time,
                y: work.step.from.y,
                h,
                stages: work.step.rule().stages,
                has_all_unknowns: true,
            };
            let evidence = examine(&mut work, &step, progress);
            if evidence.shows_solution() {
                break evidence;
            } else if work.step.scheme == Scheme::Blended && controller.correction() < MAGNIFIED {
                work.step.scheme = Scheme::BlendedLinear;
                controller.forget_progress();
            } else if progress == Progress::Done {
                let Some(left) = second_chances.checked_sub(1) else {
                    return controller.outcome(evidence);
                };
                second_chances = left;
            }
        };
        work.evaluate(h, false);
        work.finish(stiffness > STIFF, to);
        let mut outcome = controller.outcome(evidence);
        cost.add(outcome.sweeps);
        if stiffness <= MILD && matches!(evidence, Evidence::Residual(_)) {
            outcome.sweeps += work.step.level.run(Polish(&mut work, to));
        }
        outcome
    }

    fn rule(&self) -> &'static Rule {
        rule::<S::Method>(self.rung)
    }

    #[inline(always)]
    fn equations<V: Lanes>(&self, zero: V) -> Equations<'_, StageLanes<V>, S, N> {
        Equations {
            packing: StageLanes(zero),
            system: &self.prepared.system,
            constants: &self.prepared.constants,
            rung: self.rung,
            h: self.h,
            from: self.from,
        }
    }
}

/// The step with its scratch.
struct Work<'a, 'f, S: Kernel<N>, const N: usize> {
    step: Implicit<'a, 'f, S, N>,
    /// The secants are those of plain sweeps, which polish them.
    sweeps: FixedPoint<S, N, Solo, f64>,
    spare: [<S::Method as Tables>::PerLeadingBlock<[Block; N]>; 3],
}

impl<S: Kernel<N>, const N: usize> Work<'_, '_, S, N> {
    /// Sets all the rates at y0 + `reach` U. With `rescale`, it measures the scales as well.
    fn evaluate(&mut self, reach: f64, rescale: bool) {
        self.step.level.run(Evaluate(self, Some(reach), rescale));
    }

    fn algebra(&mut self) -> Algebra<'_> {
        let (rule, step, secants) = (self.step.rule(), &mut self.step, &mut self.sweeps.secants);
        let (lu, vector) = step.factors.split(step.scheme.order(N, rule.s));
        Algebra {
            level: step.level,
            rule,
            scheme: step.scheme,
            n: N,
            canonical: !S::IS_GENERAL,
            lu,
            vector,
            secants: secants.grid.stages.as_mut().as_flattened_mut(),
            rates: secants.grid.rates.as_ref().as_flattened(),
            weights: &secants.weights,
            spare: self
                .spare
                .each_mut()
                .map(|array| array.as_mut().as_flattened_mut()),
        }
    }

    /// Writes the step's end into `to`.
    fn finish(&mut self, is_stiff: bool, to: &mut Point<S, N>) {
        let Implicit { h, from, .. } = self.step;
        let (rule, mut means) = (self.step.rule(), [MeanSlopes::default(); N]);
        self.algebra()
            .finish(to.moments.as_mut().as_flattened_mut(), &mut means);
        // Quadrature rounds least, but in a stiff step f magnifies the stages' rounding by hω.
        let extrapolation = Matrix::new(rule.slope_moments.high, rule.s);
        let agreement = AGREEMENT
            * (0..rule.s)
                .map(|j| extrapolation.at(0, j).abs())
                .sum::<f64>();
        let is_gentle = !is_stiff
            && means
                .iter()
                .zip(&self.sweeps.secants.weights)
                .all(|(mean, weight)| {
                    (mean.by_quadrature.0 - mean.by_stages.0).abs() * weight <= agreement
                });
        for (c, mean) in means.iter().enumerate() {
            let (high, low) = if is_gentle {
                mean.by_quadrature
            } else {
                mean.by_stages
            };
            let increment = h * high;
            to.set_component(c, from, increment, h * low + libm::fma(h, high, -increment));
        }
        (to.time, to.step, to.momenta_only) = (from.time.plus(h), h, false);
    }
}

impl<S: Kernel<N>, const N: usize> Sweeper for Work<'_, '_, S, N> {
    fn secants(&mut self) -> &mut [Block] {
        self.sweeps.secants.grid.stages.as_mut()[..self.step.rule().blocks()].as_flattened_mut()
    }

    fn measure_scales(&mut self, scales: &mut [f64]) {
        self.step.level.run(Evaluate(self, None, true));
        scales.copy_from_slice(&self.sweeps.secants.weights.map(|weight| 1.0 / weight));
    }

    fn plain_sweep(&mut self) {
        self.evaluate(self.step.h, false);
        self.algebra().plain_sweep();
    }

    fn sweep(&mut self) {
        self.evaluate(self.step.h, false);
        self.algebra().sweep();
    }

    fn correct(&mut self) {
        let grid = &mut self.sweeps.secants.grid;
        grid.rates.as_mut().copy_from_slice(grid.stages.as_ref());
        grid.stages.as_mut().fill([Block::ZERO; N]);
        self.algebra().sweep();
    }
}

/// Sets the rates if it is given a reach, and the scales if asked.
struct Evaluate<'w, 'a, 'f, S: Kernel<N>, const N: usize>(
    &'w mut Work<'a, 'f, S, N>,
    Option<f64>,
    bool,
);

impl<S: Kernel<N>, const N: usize> Job for Evaluate<'_, '_, '_, S, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let Self(work, reach, rescale) = self;
        let (equations, secants) = (work.step.equations(zero), &mut work.sweeps.secants);
        if let Some(reach) = reach {
            secants.evaluate::<true, _>(equations, reach);
            secants.evaluate::<false, _>(equations, reach);
        }
        if rescale {
            secants.measure_scales(equations, 0..N);
        }
    }
}

/// [`FixedPoint::polish`] in lanes.
struct Polish<'w, 'a, 'f, S: Kernel<N>, const N: usize>(
    &'w mut Work<'a, 'f, S, N>,
    &'w mut Point<S, N>,
);

impl<S: Kernel<N>, const N: usize> Job for Polish<'_, '_, '_, S, N> {
    type Output = u32;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> u32 {
        let Self(work, to) = self;
        work.sweeps.polish(work.step.equations(zero), to)
    }
}
