//! Ends adaptive steps on joins.
//!
//! A step is solved with every join held on the piece where it starts, so f is smooth along it. If
//! a switching function leaves its piece on the step's polynomial, the step is solved again up to
//! that place, until it ends there to round-off. Nothing is remembered from one step to the next.

mod bumps;
mod cones;
mod landing;
mod path;
pub(crate) mod zeros;

pub(crate) use path::{Found, Path};

use super::Stop;
use super::goal::Leg;
use crate::error::Error;
use crate::problem::{Kernel, PerJoin, Prepared};
use crate::simd::Level;
use crate::stages::Point;
use bumps::misses_no_bump;
use landing::Landing;

/// After a step that a bump cut short, the next try is at most this many times as long.
const AFTER_BUMP: f64 = 1024.0;

/// Keeps the adaptive steps of one call on their pieces, and on the bumps that they meet.
pub(crate) struct Confinement<S: Kernel<N>, const N: usize> {
    /// The step that is being tried.
    landing: Option<Landing<S, N>>,
    /// The exponents of the bumps at the present point, if they are known.
    exponents: Option<PerJoin<S, f64, N>>,
}

impl<S: Kernel<N>, const N: usize> Confinement<S, N> {
    /// Whether the system has anything to watch.
    pub const IS_NEEDED: bool =
        Prepared::<S, N>::HAS_JOINS || Prepared::<S, N>::HAS_BUMPS || Prepared::<S, N>::HAS_CONES;

    /// About the bytes that it works in: the samples of a scan, and several copies of the constants.
    pub const SCRATCH: usize = if Self::IS_NEEDED {
        256 * Prepared::<S, N>::KINDS.len() + 6 * size_of::<Prepared<S, N>>()
    } else {
        0
    };

    #[inline(always)]
    pub fn new() -> Self {
        Self {
            landing: None,
            exponents: None,
        }
    }

    /// The next try towards `leg`. It stops the loop if that runs on another system than the try needs.
    #[inline(always)]
    pub(super) fn next_try(
        &mut self,
        systems: [&Prepared<S, N>; 2],
        from: &Point<S, N>,
        leg: Leg,
    ) -> Result<Leg, Stop> {
        if const { !Prepared::<S, N>::HAS_JOINS } && self.landing.is_none() {
            return Ok(leg);
        }
        self.plan_landing(systems, from, leg)
    }

    #[inline(never)]
    fn plan_landing(
        &mut self,
        [free, running]: [&Prepared<S, N>; 2],
        from: &Point<S, N>,
        leg: Leg,
    ) -> Result<Leg, Stop> {
        // Another length means that the error estimate has turned the last try down.
        self.landing.take_if(|landing| !landing.is_for(from, leg.h));
        let landing = self
            .landing
            .get_or_insert_with(|| Landing::new(free, from, leg.h));
        if const { Prepared::<S, N>::HAS_JOINS }
            && !landing.system(free, from).has_constants_of(running)
        {
            return Err(Stop::NeedsPiece);
        }
        Ok(if landing.h == leg.h {
            leg
        } else {
            Leg {
                h: landing.h,
                landing: None,
            }
        })
    }

    /// The system that the next try needs.
    pub fn system(&self, free: &Prepared<S, N>, from: &Point<S, N>) -> Prepared<S, N> {
        self.landing
            .as_ref()
            .map_or(free, |landing| landing.system(free, from))
            .clone()
    }

    /// Whether a try that is not accurate enough is to be repeated up to the apex of a cone.
    #[cold]
    #[inline(never)]
    pub(super) fn aims_at_apex(
        &mut self,
        (free, level): (&Prepared<S, N>, Level),
        [from, to]: [&Point<S, N>; 2],
    ) -> bool {
        let is_new = self.landing.is_none();
        let landing = self
            .landing
            .get_or_insert_with(|| Landing::new(free, from, to.step));
        let aims = landing.aim_at_apex(level, [from, to]);
        self.landing.take_if(|_| is_new && !aims);
        aims
    }

    /// Whether a try that could not be solved is worth another with free branches. A held one may
    /// have left its domain.
    pub(super) fn lets_go(&mut self, [free, running]: [&Prepared<S, N>; 2]) -> bool {
        let landing = self.landing.as_mut().filter(|_| S::INFO.singular);
        landing.is_some_and(|landing| landing.let_go(free, running))
    }

    /// Whether a try that is accurate enough can be kept. It may shorten the `proposal` for the next step.
    #[inline(always)]
    pub(super) fn allows(
        &mut self,
        (free, level): (&Prepared<S, N>, Level),
        [from, to]: [&Point<S, N>; 2],
        proposal: &mut f64,
    ) -> Result<bool, Error> {
        let mut sees_bumps = true;
        if const { Prepared::<S, N>::HAS_BUMPS } {
            let exponents = |point: &Point<S, N>| free.switches(point.time.high, &point.y);
            let first = self.exponents.unwrap_or_else(|| exponents(from));
            sees_bumps = misses_no_bump(free, to, [&first, self.exponents.insert(exponents(to))]);
        }
        if sees_bumps && self.landing.is_none() {
            return Ok(true);
        }
        self.review((free, level), [from, to], sees_bumps, proposal)
    }

    #[inline(never)]
    fn review(
        &mut self,
        (free, level): (&Prepared<S, N>, Level),
        [from, to]: [&Point<S, N>; 2],
        sees_bumps: bool,
        proposal: &mut f64,
    ) -> Result<bool, Error> {
        let landing = self
            .landing
            .get_or_insert_with(|| Landing::new(free, from, to.step));
        if !landing.accepts((free, level), [from, to], sees_bumps)? {
            self.exponents = None;
            return Ok(false);
        }
        if landing.meets_bump {
            *proposal = proposal
                .abs()
                .min(AFTER_BUMP * landing.h.abs())
                .copysign(*proposal);
        }
        self.landing = None;
        Ok(true)
    }
}
