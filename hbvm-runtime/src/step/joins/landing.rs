//! The tries of one adaptive step, until one of them lies on a single piece of H.

use super::path::{Exit, Found, Path};
use crate::error::Error;
use crate::num::Time;
use crate::problem::{Kernel, PerJoin, Prepared};
use crate::simd::Level;
use crate::stages::Point;
use crate::storage::Array;

/// A join that is met within this share of the last step may have been reached already.
const LOOK_AHEAD: f64 = 1.0 / (1 << 20) as f64;
/// A step that ends at most this share short of its join is stretched, this many times at most.
const STRETCH: (f64, u8) = (0.05, 4);
/// The share of a step over which a slope at its end is taken.
const SECANT: f64 = 1e-6;
/// A function that leaves its piece at once is watched on a step this much shorter, this many times
/// at most. It may only have seemed to, on a polynomial that is too coarse to show a brief stay.
const CLOSER_LOOK: (f64, u8) = (1.0 / 64.0, 4);
/// A join that has sent the motion back so often has been tried on both sides.
const MOST_TURNS: u8 = 3;
/// A step that has missed the apex of a cone so often runs into a pole there.
const MOST_APEX_TRIES: u8 = 6;
/// Tries after which the motion counts as stuck, if no join has turned it in between.
const MOST_TRIES: u32 = 200;

/// The search for one adaptive step that lies on one piece of H.
pub(super) struct Landing<S: Kernel<N>, const N: usize> {
    held: Prepared<S, N>,
    pieces: PerJoin<S, f64, N>,
    turns: PerJoin<S, u8, N>,
    /// Whether a try on held branches could not be solved.
    is_let_go: bool,
    start: Time,
    /// The step that was asked for.
    longest: f64,
    /// The step to try next.
    pub h: f64,
    /// Whether it was cut short for a bump.
    pub meets_bump: bool,
    /// The exit that it is meant to end on, and the try that showed it.
    aim: Option<(Exit, f64)>,
    /// How often it has been aimed at the apex of a cone.
    apex_tries: u8,
    stretches: u8,
    closer_looks: u8,
    tries: u32,
}

impl<S: Kernel<N>, const N: usize> Landing<S, N> {
    /// For a step of at most `h`.
    pub fn new(free: &Prepared<S, N>, from: &Point<S, N>, h: f64) -> Self {
        let mut landing = Self {
            held: free.clone(),
            pieces: Array::filled(f64::NAN),
            turns: Array::filled(0),
            is_let_go: false,
            start: from.time,
            longest: h,
            h,
            meets_bump: false,
            aim: None,
            apex_tries: 0,
            stretches: 0,
            closer_looks: 0,
            tries: 0,
        };
        if const { Prepared::<S, N>::HAS_JOINS } {
            landing.hold_start(free, from);
        }
        landing
    }

    /// Whether it is the search for this step.
    pub fn is_for(&self, from: &Point<S, N>, h: f64) -> bool {
        (self.start.high, self.start.low, self.longest) == (from.time.high, from.time.low, h)
    }

    /// Holds the pieces of the start. On a join, to round-off, that is the piece just ahead.
    fn hold_start(&mut self, free: &Prepared<S, N>, from: &Point<S, N>) {
        let (time, y) = (from.time.high, &from.y);
        let last = if from.step == 0.0 {
            self.h
        } else {
            from.step.copysign(self.h)
        };
        let lead = LOOK_AHEAD * last + (4.0 * f64::EPSILON * time).copysign(last);
        let (rates, mut noise) = (free.field(time, y), None);
        self.pieces = free.pieces(
            time + lead,
            &core::array::from_fn(|c| y[c] + lead * rates[c]),
        );
        self.held = free.settle(&mut self.pieces, time, y, |held, join| {
            let reach = (from.step, &rates.map(|rate| rate * from.step));
            noise
                .get_or_insert_with(|| held.switch_noise(time, y, reach))
                .as_ref()[join]
        });
    }

    /// The system to solve the next try with.
    ///
    /// A branch such as max(x, 0)^2.5 has no values beyond its join. Near there the branches are
    /// left free, and only the error estimate sees the kink until the step ends on it.
    pub fn system<'a>(
        &'a self,
        free: &'a Prepared<S, N>,
        from: &Point<S, N>,
    ) -> &'a Prepared<S, N> {
        let (time, reach) = (from.time.high, 1.25 * self.h);
        let rates = self.held.field(time, &from.y);
        let end = core::array::from_fn(|c| from.y[c] + reach * rates[c]);
        let is_defined = |system: &Prepared<S, N>, time, y| {
            system.field(time, y).iter().all(|rate| rate.is_finite())
        };
        let starts = rates.iter().all(|rate| rate.is_finite());
        if !self.is_let_go && starts && is_defined(&self.held, time + reach, &end) {
            &self.held
        } else {
            free
        }
    }

    /// Leaves the branches free for the remaining tries, and says whether they were held.
    pub fn let_go(&mut self, free: &Prepared<S, N>, running: &Prepared<S, N>) -> bool {
        self.is_let_go = true;
        !running.has_constants_of(free)
    }

    /// Makes the next try end on the apex of a cone, if this one passes one.
    pub fn aim_at_apex(&mut self, level: Level, [from, to]: [&Point<S, N>; 2]) -> bool {
        if self.apex_tries == MOST_APEX_TRIES {
            return false;
        }
        let mut path = Path::new(&self.held, level, from, to);
        let Some((join, share)) = path.first_apex() else {
            return false;
        };
        let exit = Exit {
            join,
            share,
            bound: 2.0 * path.value(join, share),
            direction: -1.0,
        };
        (self.aim, self.h) = (Some((exit, self.h)), self.h * share);
        self.apex_tries += 1;
        true
    }

    /// Whether a step that is accurate enough can be kept. If not, [`h`](Self::h) is the next try.
    pub fn accepts(
        &mut self,
        (free, level): (&Prepared<S, N>, Level),
        [from, to]: [&Point<S, N>; 2],
        sees_bumps: bool,
    ) -> Result<bool, Error> {
        if const { Prepared::<S, N>::HAS_CONES }
            && self.apex_tries > 0
            && self.aim_at_apex(level, [from, to])
        {
            return Ok(false);
        }
        // A shorter try covers only what the first one has shown to be safe.
        let may_miss_bump = !sees_bumps && (self.h == self.longest || self.apex_tries > 0);
        let held = self.held.clone();
        let mut path = Path::new(&held, level, from, to);
        let found = if Prepared::<S, N>::HAS_JOINS {
            path.first_exit(&self.pieces, 0.0)
        } else {
            Found::Nothing
        };
        let clear = if may_miss_bump {
            path.share_before_bump()
        } else {
            1.0
        };
        let share = match found {
            // A polynomial of half the length is hundreds of times as accurate within.
            _ if path.may_graze && clear >= 0.5 => Some(0.5),
            Found::Exit(exit) if exit.share < clear => self.approach(free, &mut path, exit)?,
            // A function loses its value at a place that can only be bracketed.
            Found::Unclear(share) if share < clear.min(1.0 - 1e-9) => Some(share),
            _ if clear < 1.0 => {
                self.meets_bump = true;
                Some(clear)
            }
            _ => self.stretch(&mut path),
        };
        let Some(share) = share else { return Ok(true) };
        // No shorter step would be worth its while, and this one does no harm beyond a join.
        let least = 4.0 * f64::EPSILON * self.longest.abs();
        if self.h.abs() <= least && share < 1.0 {
            return Ok(true);
        }
        self.h = (self.h * share)
            .abs()
            .clamp(least, self.longest.abs())
            .copysign(self.longest);
        self.tries += 1;
        if self.tries > MOST_TRIES {
            return Err(Error::StuckOnJoin {
                time: from.time.high,
            });
        }
        Ok(false)
    }

    /// The next try for a step that leaves its piece, as a share of it; `None` if it will do.
    fn approach(
        &mut self,
        free: &Prepared<S, N>,
        path: &mut Path<S, N>,
        exit: Exit,
    ) -> Result<Option<f64>, Error> {
        let (from, noise) = (path.from, path.noise(exit.join));
        let was_inside = |part: &f64| path.depth(exit, part * exit.share) > noise;
        if [0.0, 0.3, 0.5, 0.8].iter().any(was_inside) {
            self.aim = Some((exit, self.h));
            return Ok(Some(exit.share).filter(|&share| share < 1.0 - 4.0 * f64::EPSILON));
        }
        self.aim = None;
        let at_start = self
            .held
            .switch_noise(from.time.high, &from.y, (0.0, &[0.0; N]));
        let is_coarse = path.depth(exit, 1.0).abs() > 1e8 * at_start.as_ref()[exit.join];
        if is_coarse && self.closer_looks < CLOSER_LOOK.1 {
            self.closer_looks += 1;
            return Ok(Some(CLOSER_LOOK.0));
        }
        let before = self.held.clone();
        path.pass(free, &mut self.pieces, Exit { share: 0.0, ..exit });
        self.turns.as_mut()[exit.join] += 1;
        if self.turns.as_ref()[exit.join] == MOST_TURNS
            && field_jumps([&before, &free.holding(&self.pieces)], from)
        {
            return Err(Error::StuckOnJoin {
                time: from.time.high,
            });
        }
        // Motion along a join with the same field on both sides needs no side.
        for (piece, &turns) in self.pieces.as_mut().iter_mut().zip(self.turns.as_ref()) {
            if turns >= MOST_TURNS {
                *piece = f64::NAN;
            }
        }
        self.held = free.holding(&self.pieces);
        (self.closer_looks, self.tries) = (0, 0);
        Ok(Some(f64::INFINITY))
    }

    /// The next try for a step that ends short of its join, as a share of it.
    fn stretch(&mut self, path: &mut Path<S, N>) -> Option<f64> {
        let (exit, too_long) = self.aim?;
        let depth = path.depth(exit, 1.0);
        if depth <= 0.5 * path.noise(exit.join) {
            return None;
        }
        let missing = depth * SECANT / (path.depth(exit, 1.0 - SECANT) - depth);
        if (0.0..STRETCH.0).contains(&missing) {
            self.stretches += 1;
            return (missing > f64::EPSILON && self.stretches <= STRETCH.1)
                .then_some(1.0 + missing);
        }
        // Motion along the join: only the longer try's polynomial, which is coarse within, crossed it.
        let half = 0.5 * too_long / self.h;
        (half > 2.0).then_some(half)
    }
}

/// Whether the fields of two pieces differ at a point on their join. If they meet there, what rounding
/// leaves of the difference is small beside the difference close by.
fn field_jumps<S: Kernel<N>, const N: usize>(
    sides: [&Prepared<S, N>; 2],
    at: &Point<S, N>,
) -> bool {
    let floors = Prepared::<S, N>::floors(&at.y);
    let difference = |share: f64| {
        // Each component moves by another share, so that their differences move too.
        let y = core::array::from_fn(|c| {
            at.y[c]
                + share * libm::sqrt(c as f64 + 2.0) * (at.y[c].abs() + floors[c] / f64::EPSILON)
        });
        let [before, after] = sides.map(|side| side.field(at.time.high * (1.0 + 1e-3 * share), &y));
        core::array::from_fn::<_, N, _>(|c| after[c] - before[c])
    };
    let mut pairs = difference(0.0).into_iter().zip(difference(1e-10));
    pairs.any(|(here, nearby)| here.abs() > (nearby - here).abs())
}
