//! The blended and Newton iterations, which correct the stages through a factored matrix.

mod algebra;
mod blended;
mod factors;
mod newton;

use algebra::{Algebra, MeanSlopes, Sweep};
pub(crate) use factors::{Factors, MatrixFailure, Recipe, Reuse, ReuseCost, Scheme, SmallFactors};

use super::evidence::ROUND_OFF;
use super::stall::{Sweeper, examine_stall, scatter};
use super::sweep_controller::{Progress, SweepController};
use super::{Evidence, FixedPoint, Noise, Outcome};
use crate::linalg::Matrix;
use crate::method::{Rule, Tables, rule};
use crate::num::Magnitude;
use crate::problem::{Components, Kernel, Prepared};
use crate::simd::{Block, Job, Lanes, Level, WIDTH};
use crate::stages::{Equations, Point, Polynomial, Solo, StageLanes};
use crate::storage::Array;

/// The two forms of y1 differ by the stages' own rounding up to this share of a component's scale,
/// times the weights that extrapolate the stages to the step's end.
const AGREEMENT: f64 = 2.0 * f64::EPSILON;
/// Below this ratio of residual to correction, in mean squares, plain sweeps contract too.
const MILD: f64 = 1.5;
/// The share of their scales by which the stages are moved to see how f responds: far enough above
/// their rounding to be measured, and far too little for f to bend.
const PROBE: f64 = 1e-12;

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
        self.factors
            .factor(self.prepared, recipe)
            .inspect_err(|_| reuse.recipe = None)
    }

    /// Iterates from `guess` times the moments of `guide`, and writes the step's end into `to`.
    pub fn solve(
        self,
        (guess, guide): (Matrix, &Point<S, N>),
        noise: &mut Noise<N>,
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
        let (mut controller, mut is_mild) = (SweepController::implicit(), true);
        let is_on_jump = loop {
            let rescale = controller.wants_scales(N * work.step.rule().s);
            work.evaluate(
                controller.dithered(h, time),
                rescale.then_some(&noise.scales),
            );
            let Sweep {
                residual,
                correction,
            } = work.algebra().sweep();
            is_mild &= residual <= MILD * correction + f64::EPSILON * f64::EPSILON;
            match controller.observe(correction) {
                Progress::Continue => {}
                Progress::Done => break false,
                Progress::Failed => return controller.outcome(Evidence::None),
                stall => {
                    if examine_stall::<S, N>(&mut work, stall, &mut controller, (noise, h)) {
                        break true;
                    }
                }
            }
        };
        work.evaluate(h, Some(&noise.scales));
        work.finish(to);
        let residual = work.residual(&controller).max(controller.correction());
        let mut outcome = controller.outcome(if is_on_jump {
            Evidence::OnJump { residual }
        } else {
            Evidence::Residual(residual)
        });
        cost.add(outcome.sweeps);
        if is_mild && !is_on_jump && outcome.evidence.shows_solution() {
            outcome.sweeps += work.step.level.run(Polish(&mut work, &noise.scales, to));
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
    /// Sets all the rates at y0 + `reach` U. Given the noise, it measures the scales as well.
    fn evaluate(&mut self, reach: f64, rescale: Option<&[f64; N]>) {
        self.step.level.run(Evaluate(self, reach, rescale));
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

    /// Writes the step's end into `to`, and the residual into the first spare array.
    fn finish(&mut self, to: &mut Point<S, N>) {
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
        let is_gentle = means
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

    /// The size of the residual that [`finish`](Self::finish) left.
    ///
    /// In a stiff step, rounding the stages leaves a residual far above their own ulp. The factored
    /// matrix could say how far, but it may be stale. So f is asked, at stages moved a little.
    fn residual(&mut self, controller: &SweepController) -> Magnitude {
        let mut scales = self.sweeps.secants.weights.map(|weight| 1.0 / weight);
        let plain = controller.size_of(self.mean_square_residual(&scales));
        if plain <= ROUND_OFF {
            return plain;
        }
        let (grid, used) = (&mut self.sweeps.secants.grid, self.step.rule().blocks());
        let (stages, rates) = (grid.stages, grid.rates);
        for (index, block) in self.secants().iter_mut().enumerate() {
            for (lane, secant) in block.0.iter_mut().enumerate() {
                *secant += PROBE * scales[index % N] * scatter(index * WIDTH + lane);
            }
        }
        self.evaluate(self.step.h, None);
        let grid = &mut self.sweeps.secants.grid;
        for (c, scale) in scales.iter_mut().enumerate() {
            let blocks = grid.rates.as_ref()[..used].iter().zip(rates.as_ref());
            let changes = blocks.flat_map(|(moved, still)| moved[c].0.into_iter().zip(still[c].0));
            let response = changes.fold(0.0, |most: f64, (moved, still)| {
                most.max((moved - still).abs())
            });
            // An infinite response excuses nothing.
            *scale += Some(response / PROBE)
                .filter(|x| x.is_finite())
                .unwrap_or(0.0);
        }
        grid.stages = stages;
        controller.size_of(self.mean_square_residual(&scales))
    }

    fn mean_square_residual(&self, scales: &[f64; N]) -> f64 {
        let (s, mut sum) = (self.step.rule().s, 0.0);
        for stage in 0..s {
            for (block, scale) in self.spare[0].as_ref()[stage / WIDTH].iter().zip(scales) {
                let size = block.0[stage % WIDTH] / scale;
                sum += size * size;
            }
        }
        sum / (s * N) as f64
    }
}

impl<S: Kernel<N>, const N: usize> Sweeper for Work<'_, '_, S, N> {
    fn secants(&mut self) -> &mut [Block] {
        self.sweeps.secants.grid.stages.as_mut()[..self.step.rule().blocks()].as_flattened_mut()
    }

    fn scale(&self, c: usize) -> f64 {
        1.0 / self.sweeps.secants.weights[c]
    }

    fn sweep(&mut self) {
        self.evaluate(self.step.h, None);
        self.algebra().sweep();
    }
}

/// [`Work::evaluate`] in lanes.
struct Evaluate<'w, 'a, 'f, S: Kernel<N>, const N: usize>(
    &'w mut Work<'a, 'f, S, N>,
    f64,
    Option<&'w [f64; N]>,
);

impl<S: Kernel<N>, const N: usize> Job for Evaluate<'_, '_, '_, S, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let Self(work, reach, rescale) = self;
        let (equations, secants) = (work.step.equations(zero), &mut work.sweeps.secants);
        secants.evaluate::<true, _>(equations, reach);
        secants.evaluate::<false, _>(equations, reach);
        if let Some(noise) = rescale {
            secants.measure_scales(equations, 0..N, noise);
        }
    }
}

/// [`FixedPoint::polish`] in lanes.
struct Polish<'w, 'a, 'f, S: Kernel<N>, const N: usize>(
    &'w mut Work<'a, 'f, S, N>,
    &'w [f64; N],
    &'w mut Point<S, N>,
);

impl<S: Kernel<N>, const N: usize> Job for Polish<'_, '_, '_, S, N> {
    type Output = u32;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> u32 {
        let Self(work, noise, to) = self;
        work.sweeps.polish(work.step.equations(zero), noise, to)
    }
}
