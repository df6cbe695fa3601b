//! The steps of a system of a fixed size. A single step, a long run and a pack of members are all this one code,
//! with other lanes and another [`Pilot`].

use super::goal::Leg;
use super::march::{Fault, Steps, march};
use super::route::{Attempt, Route};
use super::{Ends, Goal, GuessPlan, energy};
use crate::iterate::{FixedPoint, Outcome, RotationTable, Scheme, TwoGrid, has_two_grids};
use crate::linalg::Matrix;
use crate::method::Tables;
use crate::num::{Real, Time};
use crate::problem::{Components, Kernel};
use crate::simd::{Block, Level, WIDTH, rarely};
use crate::stages::{
    Equations, Extrapolation, GuessTable, Packing, Point, Target, Unknown, usual_guess,
};

type PointOf<P, S, const N: usize> = Point<S, N, <P as Packing>::Kind, <P as Packing>::Value>;

/// Steers the loop: it says what to try, and what becomes of each try. It cannot pass a step that
/// failed its check.
pub(crate) trait Pilot<P: Packing, S: Kernel<N>, const N: usize> {
    /// Why it ends a call early.
    type Stop;
    /// Whether it ever leaves the quickest route. If not, no other is compiled.
    const HAS_REMEDIES: bool;

    /// The step to try from `from`, or `None` at the `goal`.
    fn next_leg(
        &mut self,
        from: &mut PointOf<P, S, N>,
        goal: Goal,
    ) -> Result<Option<Leg<P::Value>>, Self::Stop>;

    fn attempt(&self) -> Attempt;

    /// Runs an implicit iteration, from `guess` times the moments of a guide.
    fn solve_implicitly(
        &mut self,
        scheme: Scheme,
        equations: Equations<P, S, N>,
        guess: (Matrix, &PointOf<P, S, N>),
        to: &mut PointOf<P, S, N>,
    ) -> Result<Outcome, Self::Stop>;

    /// Whether a change of the energy that looks large is a jump.
    fn confirms_jump(&self, equations: Equations<P, S, N>, to: &PointOf<P, S, N>) -> bool;

    /// Takes a failed attempt. Unless it stops the call, the loop tries again.
    fn fail(
        &mut self,
        fault: Fault,
        sweeps: u32,
        equations: Equations<P, S, N>,
        to: &mut PointOf<P, S, N>,
    ) -> Result<(), Self::Stop>;

    /// Takes a sound step, and says whether it is accurate enough to keep.
    fn keeps(
        &mut self,
        sweeps: u32,
        equations: Equations<P, S, N>,
        to: &mut PointOf<P, S, N>,
    ) -> Result<bool, Self::Stop>;
}

/// Matrices that a run of equal steps uses again and again. They change no result.
#[derive(Clone)]
pub(crate) struct Caches {
    guess: GuessTable,
    rotation: Option<RotationTable>,
}

impl Caches {
    #[inline]
    pub fn new() -> Self {
        Self {
            guess: GuessTable::EMPTY,
            rotation: None,
        }
    }
}

/// What the loop works on.
pub(crate) struct Stepper<'a, P: Packing, S: Kernel<N>, const N: usize> {
    pub packing: P,
    pub level: Level,
    pub system: &'a S,
    pub constants: &'a S::Constants<P::Value>,
    pub ends: &'a mut Ends<S, N, P::Kind, P::Value>,
    pub guess: &'a mut GuessPlan,
    pub caches: &'a mut Caches,
}

impl<P: Packing, S: Kernel<N>, const N: usize> Stepper<'_, P, S, N> {
    /// Takes steps until no more than a sliver is left of the way to `goal`, or the pilot stops.
    #[inline(always)]
    pub fn march<C: Pilot<P, S, N>>(self, pilot: &mut C, goal: &mut Goal) -> Result<(), C::Stop> {
        let mut two_grid = if const { has_two_grids::<S, N>() && !Equations::<P, S, N>::FITS_REGISTERS }
        {
            Some(TwoGrid::new())
        } else {
            None
        };
        energy::record(self.system, self.constants, self.ends.now_mut());
        let (two_grid, fixed_point) = (&mut two_grid, &mut None);
        march(
            &mut Piloted {
                stepper: self,
                pilot,
                two_grid,
                fixed_point,
            },
            goal,
        )
    }

    /// The equations of a step of size `h`, and the place for its end.
    #[inline(always)]
    fn equations(
        &mut self,
        rung: usize,
        h: P::Value,
    ) -> (Equations<'_, P, S, N>, &mut PointOf<P, S, N>) {
        let Self {
            packing,
            system,
            constants,
            ..
        } = *self;
        let [from, to] = self.ends.split();
        (
            Equations {
                packing,
                system,
                constants,
                rung,
                h,
                from,
            },
            to,
        )
    }
}

/// A stepper with its pilot and the iterations' scratch.
struct Piloted<'a, 'b, C, P: Packing, S: Kernel<N>, const N: usize> {
    stepper: Stepper<'a, P, S, N>,
    pilot: &'b mut C,
    two_grid: &'b mut Option<TwoGrid<P, S, N>>,
    fixed_point: &'b mut Option<FixedPoint<S, N, P::Kind, P::Value>>,
}

impl<C: Pilot<P, S, N>, P: Packing, S: Kernel<N>, const N: usize> Steps
    for Piloted<'_, '_, C, P, S, N>
{
    type Value = P::Value;
    type Stop = C::Stop;

    #[inline(always)]
    fn next_leg(&mut self, goal: Goal) -> Result<Option<Leg<P::Value>>, C::Stop> {
        self.pilot.next_leg(self.stepper.ends.now_mut(), goal)
    }

    #[inline(always)]
    fn solve(&mut self, h: P::Value) -> Result<Outcome, C::Stop> {
        let Stepper {
            packing,
            level,
            system,
            constants,
            ..
        } = self.stepper;
        let (attempt, [from, to], caches) = (
            self.pilot.attempt(),
            self.stepper.ends.split(),
            &mut *self.stepper.caches,
        );
        let (from, rung) = (&*from, attempt.rung);
        let equations = Equations {
            packing,
            system,
            constants,
            rung,
            h,
            from,
        };
        let draft = (const { S::Method::RULES.len() > 1 } && attempt.refines).then(|| to.clone());
        let guide = draft.as_ref().unwrap_or(from);
        let matrix = guess_matrix(
            equations,
            attempt,
            guide.step.lane(0),
            self.stepper.guess.terms,
            (&mut caches.guess, level),
        );
        Ok(match attempt.route {
            Route::TwoGrid if const { has_two_grids::<S, N>() } => {
                let scratch = match self.two_grid {
                    // Hidden from the compiler, which would try to keep it in registers and then spill.
                    Some(in_memory) if const { !Equations::<P, S, N>::FITS_REGISTERS } => {
                        core::hint::black_box(in_memory)
                    }
                    _ => &mut TwoGrid::new(),
                };
                scratch.solve(
                    equations,
                    (matrix, guide.all_moments()),
                    (&mut caches.rotation, level),
                    to,
                )
            }
            Route::Sweeps(patience) if const { C::HAS_REMEDIES || !has_two_grids::<S, N>() } => {
                if const { has_two_grids::<S, N>() } {
                    rarely();
                }
                let scratch = self
                    .fixed_point
                    .get_or_insert_with(|| FixedPoint::new(from.y[0]));
                scratch.solve(equations, (matrix, guide.all_moments()), patience, to)
            }
            Route::Implicit(scheme) => {
                self.pilot
                    .solve_implicitly(scheme, equations, (matrix, guide), to)?
            }
            _ => Outcome::UNTRIED,
        })
    }

    #[inline(always)]
    fn completes(&mut self, h: P::Value) -> bool {
        let (equations, to) = self.stepper.equations(self.pilot.attempt().rung, h);
        if !is_finite(equations.packing, &to.y) {
            return false;
        } else if const { S::INTEGRATES_WORK } {
            equations.add_work(to);
            return is_finite(equations.packing, &to.work);
        }
        true
    }

    #[inline(always)]
    fn jumps(&mut self, h: P::Value) -> bool {
        let (equations, to) = self.stepper.equations(self.pilot.attempt().rung, h);
        energy::may_jump(equations, to) && self.pilot.confirms_jump(equations, to)
    }

    #[inline(always)]
    fn fail(&mut self, fault: Fault, sweeps: u32, h: P::Value) -> Result<(), C::Stop> {
        let (equations, to) = self.stepper.equations(self.pilot.attempt().rung, h);
        self.pilot.fail(fault, sweeps, equations, to)
    }

    #[inline(always)]
    fn keeps(&mut self, outcome: Outcome, h: P::Value) -> Result<bool, C::Stop> {
        self.stepper
            .guess
            .learn(outcome.guess_error, self.stepper.ends.split()[1]);
        let (equations, to) = self.stepper.equations(self.pilot.attempt().rung, h);
        self.pilot.keeps(outcome.sweeps, equations, to)
    }

    #[inline(always)]
    fn advance(&mut self, landing: Option<P::Value>) {
        if let Some(time) = landing {
            self.stepper.ends.split()[1].time = Time::at(time);
        }
        self.stepper.ends.advance();
    }
}

/// The matrix that turns the moments of a step of size `earlier` into the attempt's guess. The members of a
/// pack share it, so their pilot makes all those steps look as long as the coming ones.
#[inline(always)]
fn guess_matrix<'a, P: Packing, S: Kernel<N>, const N: usize>(
    equations: Equations<P, S, N>,
    attempt: Attempt,
    earlier: f64,
    terms: usize,
    (table, level): (&'a mut GuessTable, Level),
) -> Matrix<'a> {
    let unknown = match attempt.route {
        Route::TwoGrid => Unknown::CoarseSlope,
        Route::Sweeps(_) => Unknown::of_sweeps(S::INFO.form),
        Route::Implicit(_) => Unknown::Once,
    };
    let (terms, target) = (
        if attempt.afresh { 0 } else { terms },
        Target {
            rung: attempt.rung,
            unknown,
        },
    );
    let (rule, h) = (equations.rule(), equations.h.lane(0));
    // A length that is known spares every step its bounds checks.
    let matrix =
        |blocks: &'a [Block]| Matrix::new(&blocks[..rule.leading_blocks().pow(2) * WIDTH], rule.s);
    // Equal steps come first, so that they wait for no division.
    if let Some(tile) = usual_guess::<S::Method>(Extrapolation {
        ratio: 1.0,
        terms,
        same_start: attempt.refines,
        target,
    }) && earlier == h
    {
        return matrix(tile);
    }
    let wanted = Extrapolation::new(earlier, h, attempt.refines, terms, target);
    match usual_guess::<S::Method>(wanted) {
        Some(tile) => matrix(tile),
        None => matrix(table.blocks(level, rule, wanted)),
    }
}

#[inline(always)]
fn is_finite<P: Packing, const N: usize>(packing: P, y: &[P::Value; N]) -> bool {
    let mut is_finite = true;
    for component in y {
        is_finite &= !P::Value::any(!component.abs().less(packing.number(f64::INFINITY)));
    }
    is_finite
}
