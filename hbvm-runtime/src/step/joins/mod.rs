//! Ends adaptive steps on joins.
//!
//! A step is solved with every join held on the piece where it starts, so f is smooth along it. If
//! a switching function leaves its piece on the step's polynomial, the step is solved again up to
//! that place, until it ends there to round-off. Nothing is remembered from one step to the next.

mod bumps;
mod landing;
mod path;

pub(crate) use path::{Found, Path};

use super::Stop;
use super::goal::Leg;
use crate::error::Error;
use crate::problem::{Kernel, Prepared};
use crate::simd::Level;
use crate::stages::Point;
use landing::Landing;

/// After a step that a bump cut short, the next try is at most this many times as long.
const AFTER_BUMP: f64 = 1024.0;

/// Keeps the adaptive steps of one call on their pieces, and on the bumps that they meet.
pub(crate) struct Confinement<S: Kernel<N>, const N: usize> {
    /// The step that is being tried.
    landing: Option<Landing<S, N>>,
    /// Whether the present point is known to lie on every bump.
    starts_on_bumps: bool,
}

impl<S: Kernel<N>, const N: usize> Confinement<S, N> {
    /// Whether the system has anything to watch.
    pub const IS_NEEDED: bool = !Prepared::<S, N>::KINDS.is_empty();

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
            starts_on_bumps: false,
        }
    }

    /// The next try towards `leg`. It stops the loop if that runs on another system than the try needs.
    #[inline(never)]
    pub(super) fn next_try(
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

    /// Whether a try that is accurate enough can be kept. It may shorten the `proposal` for the next step.
    #[inline(never)]
    pub(super) fn allows(
        &mut self,
        (free, level): (&Prepared<S, N>, Level),
        [from, to]: [&Point<S, N>; 2],
        proposal: &mut f64,
    ) -> Result<bool, Error> {
        let Some(landing) = &mut self.landing else {
            return Ok(true);
        };
        let is_on_bumps = |point: &Point<S, N>| {
            !Prepared::<S, N>::HAS_BUMPS || free.is_on_every_bump(point.time.high, &point.y)
        };
        let ends_on_bumps = is_on_bumps(to);
        let sees_bumps = ends_on_bumps && (self.starts_on_bumps || is_on_bumps(from));
        if (Prepared::<S, N>::HAS_JOINS || !sees_bumps)
            && !landing.accepts((free, level), [from, to], sees_bumps)?
        {
            return Ok(false);
        }
        if landing.meets_bump {
            *proposal = proposal
                .abs()
                .min(AFTER_BUMP * landing.h.abs())
                .copysign(*proposal);
        }
        (self.landing, self.starts_on_bumps) = (None, ends_on_bumps);
        Ok(true)
    }
}
