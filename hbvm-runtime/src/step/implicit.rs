//! A step by the blended or the Newton iteration.

use super::explicit::FULL_PATIENCE;
use super::plan::{Anchor, Wear};
use super::{Attempt, Failure, Plan, Polynomial, Stepper};
use crate::error::Error;
use crate::iteration::{
    Convergence, Effort, Implicit, MeanSlopes, Point, Scheme, Sweep, Target, Unknown, Verdict,
    Workspace, rule,
};
use crate::lanes::{Block, Job, Lanes};
use crate::linear::Matrix;
use crate::method::Tables;
use crate::system::{Array, Form, Kernel, Prepared};

/// A factorization serves for steps within this share of the one that it was made for.
const STEP_MISMATCH: f64 = 0.05;
/// The two forms of y1 differ by the stages' own rounding up to this share of a component's scale,
/// times the weights that extrapolate the stages to the step's end.
const AGREEMENT: f64 = 2.0 * f64::EPSILON;

/// Below this ratio of residual to correction, in mean squares, plain sweeps contract too.
const MILD: f64 = 1.5;

/// Evaluates all of f at the stages.
struct Evaluate<'a, S: Kernel<N>, const N: usize> {
    prepared: &'a Prepared<S, N>,
    attempt: &'a Attempt<'a, S, N>,
    /// The noise to measure the scales with, if they are due.
    rescale: Option<&'a [f64; N]>,
    /// The number of the sweep, unless the stages are final or being probed.
    sweep: Option<u32>,
    work: &'a mut Workspace<S, N>,
}

impl<S: Kernel<N>, const N: usize> Job for Evaluate<'_, S, N> {
    type Output = ();

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let noise = self.rescale.unwrap_or(&[0.0; N]);
        let mut stages = self.attempt.stages(zero, self.prepared, noise, self.work);
        stages.shake(self.sweep);
        stages.force();
        stages.velocity();
        if self.rescale.is_some() {
            stages.measure_scales(false);
        }
    }
}

type Spare<S, const N: usize> =
    [<<S as Kernel<N>>::Method as Tables>::PerLeadingBlock<[Block; N]>; 3];

impl<S: Kernel<N>, const N: usize> Stepper<'_, S, N> {
    #[inline(never)]
    pub(super) fn solve_implicitly(
        &mut self,
        scheme: Scheme,
        afresh: bool,
        plan: &mut Plan<N>,
        attempt: &Attempt<S, N>,
        to: &mut Point<S, N>,
    ) -> Result<Option<Effort>, Failure> {
        self.factor(scheme, afresh, plan, attempt)?;
        let mut spare: Spare<S, N> = [Array::filled([Block::ZERO; N]); 3];
        let rule = rule::<S::Method>(attempt.rung);

        let guide = Polynomial::of(self.prepared, attempt.guide());
        let terms = if afresh { 0 } else { plan.guess.terms };
        self.table.prepare(
            self.level,
            rule,
            attempt.extrapolation(
                terms,
                Target {
                    rung: attempt.rung,
                    unknown: Unknown::Once,
                },
            ),
        );
        let table = self.table.clone();
        self.implicit(scheme, attempt, &mut spare)
            .start(table.matrix(rule), guide.moment_blocks());

        let mut test = Convergence::always_seeded(FULL_PATIENCE);
        let mut mild = true;
        let verdict = loop {
            let rescale = test.wants_scales().then_some(&plan.noise.scales);
            let sweep =
                self.implicit_sweep(scheme, attempt, rescale, test.shaken_sweep(), &mut spare);
            mild &= sweep.residual <= MILD * sweep.correction + f64::EPSILON * f64::EPSILON;
            match test.observe(sweep.correction) {
                Verdict::Continue => {}
                Verdict::Stalled => {
                    let mut sweep = |stepper: &mut Self| {
                        stepper.implicit_sweep(scheme, attempt, None, None, &mut spare);
                    };
                    self.widen_scales(&mut sweep, plan, attempt, &mut test);
                }
                verdict => break verdict,
            }
        };
        self.stats.iterations += u64::from(test.effort().sweeps);
        if verdict != Verdict::Converged {
            return Ok(None);
        }
        plan.wear.add(test.effort().sweeps);

        let mut means = [MeanSlopes::default(); N];
        self.level.run(Evaluate {
            prepared: self.prepared,
            attempt,
            rescale: None,
            sweep: None,
            work: self.work,
        });
        self.implicit(scheme, attempt, &mut spare)
            .finish(to.moments.as_mut().as_flattened_mut(), &mut means);
        // Quadrature rounds least, but in a stiff step f magnifies the stages' rounding by hω.
        let extrapolation = Matrix::new(rule.slope_moments.high, rule.s);
        let agreement = AGREEMENT
            * (0..rule.s)
                .map(|j| extrapolation.at(0, j).abs())
                .sum::<f64>();
        let gentle = means.iter().zip(&self.work.weights).all(|(mean, weight)| {
            (mean.by_quadrature.0 - mean.by_stages.0).abs() * weight <= agreement
        });
        for (c, mean) in means.iter().enumerate() {
            let (high, low) = if gentle {
                mean.by_quadrature
            } else {
                mean.by_stages
            };
            let increment = attempt.h * high;
            let error = libm::fma(attempt.h, high, -increment);
            to.set_component(c, attempt.from, increment, attempt.h * low + error);
        }
        (to.time, to.step, to.momenta_only) = (attempt.from.time.plus(attempt.h), attempt.h, false);
        if mild {
            self.polish(plan, attempt, to);
        }
        Ok(Some(test.effort()))
    }

    fn implicit_sweep(
        &mut self,
        scheme: Scheme,
        attempt: &Attempt<S, N>,
        rescale: Option<&[f64; N]>,
        sweep: Option<u32>,
        spare: &mut Spare<S, N>,
    ) -> Sweep {
        self.level.run(Evaluate {
            prepared: self.prepared,
            attempt,
            rescale,
            sweep,
            work: self.work,
        });
        self.implicit(scheme, attempt, spare).sweep()
    }

    fn implicit<'i>(
        &'i mut self,
        scheme: Scheme,
        attempt: &Attempt<S, N>,
        spare: &'i mut Spare<S, N>,
    ) -> Implicit<'i> {
        let rule = rule::<S::Method>(attempt.rung);
        let work = &mut *self.work;
        let (lu, vector) = self.factored.split(scheme.order(N, rule.s));
        Implicit {
            level: self.level,
            rule,
            scheme,
            n: N,
            canonical: S::INFO.form != Form::General,
            lu,
            vector,
            slopes: work.slopes.as_mut().as_flattened_mut(),
            rates: work.rates.as_ref().as_flattened(),
            weights: &work.weights,
            spare: spare
                .each_mut()
                .map(|array| array.as_mut().as_flattened_mut()),
        }
    }

    /// Leaves a factorization that suits this step in the room, reusing the last if it still does.
    fn factor(
        &mut self,
        scheme: Scheme,
        afresh: bool,
        plan: &mut Plan<N>,
        attempt: &Attempt<S, N>,
    ) -> Result<(), Failure> {
        let rule = rule::<S::Method>(attempt.rung);
        let (size, order) = (scheme.size(N, rule.s), scheme.order(N, rule.s));
        if !self.factored.room.holds(size) {
            return Err(Failure::NeedsRoom(size));
        }
        // Φ is the same on every rung of the ladder; C is not.
        let rung = if scheme == Scheme::Newton {
            attempt.rung
        } else {
            0
        };
        let (time, step) = (attempt.from.time.high, attempt.h);
        let suits = |anchor: &Anchor<N>| {
            (anchor.scheme, anchor.rung) == (scheme, rung)
                && (step / anchor.h - 1.0).abs() <= STEP_MISMATCH
        };
        let anchor = match plan.anchor.take() {
            Some(anchor) if !afresh && suits(&anchor) && !plan.wear.is_worn(order) => anchor,
            _ => {
                plan.wear = Wear::default();
                Anchor {
                    scheme,
                    rung,
                    h: step,
                    time,
                    y: attempt.from.y,
                }
            }
        };
        if self.factored.made_from.as_ref() != Some(&anchor) {
            *self.factored.made_from = None;
            self.stats.factorizations += 1;
            let numbers = &mut *self.factored.room.numbers;
            let jacobian = &mut numbers[scheme.jacobian_offset(N, rule.s)..][..N * N];
            jacobian.fill(0.0);
            self.prepared
                .banded_jacobian(anchor.time, &anchor.y, jacobian);
            if !jacobian.iter().all(|entry| entry.is_finite()) {
                return Err(Error::NonFiniteField { time }.into());
            }
            scheme.build_matrix(rule, N, anchor.h, numbers);
            self.factored
                .split(order)
                .0
                .factor()
                .map_err(|_| Error::SingularMatrix { time, step })?;
            *self.factored.made_from = Some(anchor.clone());
        }
        plan.anchor = Some(anchor);
        Ok(())
    }
}
