//! The loop that solves, checks and accepts. A single step, a long run and a pack of members are all
//! this one function, with other lanes and another [`Pilot`].

use super::goal::Leg;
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

/// Why an attempt failed its check.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    /// Nothing shows that the equations are solved.
    Unsolved,
    /// They are, but the solution has nothing to do with the motion.
    EnergyJump,
}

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
        from: &mut Point<S, N, P::Kind, P::Value>,
        goal: Goal,
    ) -> Result<Option<Leg<P::Value>>, Self::Stop>;

    fn attempt(&self) -> Attempt;

    /// Runs an implicit iteration, from `guess` times the moments of a guide.
    fn solve_implicitly(
        &mut self,
        scheme: Scheme,
        equations: Equations<P, S, N>,
        guess: (Matrix, &Point<S, N, P::Kind, P::Value>),
        to: &mut Point<S, N, P::Kind, P::Value>,
    ) -> Result<Outcome, Self::Stop>;

    /// Whether a change of the energy that looks large is a jump.
    fn confirms_jump(
        &self,
        equations: Equations<P, S, N>,
        to: &Point<S, N, P::Kind, P::Value>,
    ) -> bool;

    /// Takes a failed attempt. Unless it stops the call, the loop tries again.
    fn fail(
        &mut self,
        fault: Fault,
        sweeps: u32,
        equations: Equations<P, S, N>,
        to: &mut Point<S, N, P::Kind, P::Value>,
    ) -> Result<(), Self::Stop>;

    /// Takes a sound step, and says whether it is accurate enough to keep.
    fn keeps(
        &mut self,
        sweeps: u32,
        equations: Equations<P, S, N>,
        to: &mut Point<S, N, P::Kind, P::Value>,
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
        let Self {
            packing,
            level,
            system,
            constants,
            ends,
            guess,
            caches,
        } = self;
        let mut two_grid = if const { has_two_grids::<S, N>() && !Equations::<P, S, N>::FITS_REGISTERS }
        {
            Some(TwoGrid::new())
        } else {
            None
        };
        let mut fixed_point = None;
        energy::record(system, constants, ends.now_mut());

        while let Some(leg) = pilot.next_leg(ends.now_mut(), *goal)? {
            let (attempt, [from, to]) = (pilot.attempt(), ends.split());
            let (from, rung, h) = (&*from, attempt.rung, leg.h);
            let equations = Equations {
                packing,
                system,
                constants,
                rung,
                h,
                from,
            };

            // Solve.
            let draft =
                (const { S::Method::RULES.len() > 1 } && attempt.refines).then(|| to.clone());
            let guide = draft.as_ref().unwrap_or(from);
            let matrix = guess_matrix(
                equations,
                attempt,
                guide.step.lane(0),
                guess.terms,
                (&mut caches.guess, level),
            );
            let outcome = match attempt.route {
                Route::TwoGrid if const { has_two_grids::<S, N>() } => {
                    let scratch = match &mut two_grid {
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
                    let scratch = fixed_point.get_or_insert_with(|| FixedPoint::new(from.y[0]));
                    scratch.solve(equations, (matrix, guide.all_moments()), patience, to)
                }
                Route::Implicit(scheme) => {
                    pilot.solve_implicitly(scheme, equations, (matrix, guide), to)?
                }
                _ => Outcome::UNTRIED,
            };

            // Check.
            let mut is_solved = outcome.evidence.shows_solution() && is_finite(packing, &to.y);
            if const { S::INTEGRATES_WORK } && is_solved {
                equations.add_work(to);
                is_solved = is_finite(packing, &to.work);
            }
            let fault = if !is_solved {
                Some(Fault::Unsolved)
            } else if energy::may_jump(equations, to) && pilot.confirms_jump(equations, to) {
                Some(Fault::EnergyJump)
            } else {
                None
            };
            if let Some(fault) = fault {
                rarely();
                pilot.fail(fault, outcome.sweeps, equations, to)?;
                continue;
            }

            // Accept.
            guess.learn(outcome.guess_error, to);
            if pilot.keeps(outcome.sweeps, equations, to)? {
                if let Some(time) = leg.landing {
                    to.time = Time::at(time);
                }
                ends.advance();
                goal.count_step();
            }
        }
        Ok(())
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
