//! What all members of an ensemble share.

use super::watch::Watch;
use crate::error::Error;
use crate::iterate::Iteration;
use crate::problem::Kernel;
use crate::simd::{Level, WIDTH};
use crate::solver::{check_max_step, check_step, check_tolerance};
use crate::step::{Control, Goal};

/// The longest queue, in packs. The last few members of each run alone.
const LONGEST_QUEUE: usize = 32;

/// How the members' steps are sized.
#[derive(Clone, Copy, Debug)]
pub(super) enum Stepping {
    Fixed(f64),
    /// Each member has a copy of this control.
    Adaptive(Control),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub stepping: Stepping,
    pub iteration: Iteration,
    pub level: Level,
    /// The number of consecutive members that take turns in one pack's lanes. Who shares a pack shows in the last
    /// digits, so this depends on neither threads nor ranks.
    pub queue: usize,
    #[cfg(feature = "gpu")]
    pub gpu: Option<&'static super::gpu::Program>,
}

impl Settings {
    pub fn fixed(h: f64) -> Result<Self, Error> {
        check_step(h)?;
        Ok(Self::new(Stepping::Fixed(h)))
    }

    pub fn adaptive(tolerance: f64) -> Result<Self, Error> {
        check_tolerance(tolerance)?;
        Ok(Self::new(Stepping::Adaptive(Control::new(tolerance))))
    }

    fn new(stepping: Stepping) -> Self {
        Self {
            stepping,
            iteration: Iteration::Auto,
            level: Level::best(),
            queue: WIDTH,
            #[cfg(feature = "gpu")]
            gpu: None,
        }
    }

    /// The settings for `count` members in all. Long queues keep the lanes full, and many keep the cores busy.
    pub fn for_members(mut self, count: usize) -> Self {
        if self.is_adaptive() {
            self.queue = WIDTH * (count / WIDTH).isqrt().clamp(1, LONGEST_QUEUE);
        }
        self
    }

    pub fn is_adaptive(&self) -> bool {
        matches!(self.stepping, Stepping::Adaptive(_))
    }

    /// Whether steps start with sweeps that need no matrix, the only ones that packs and GPUs take.
    pub fn tries_sweeps(&self) -> bool {
        matches!(self.iteration, Iteration::Auto | Iteration::FixedPoint)
    }

    /// The most members that the GPU takes at once, if there is one. They are whole queues.
    pub fn gpu_batch(&self) -> Option<usize> {
        #[cfg(feature = "gpu")]
        return self
            .gpu
            .map(|program| program.layout.capacity.next_multiple_of(self.queue));
        #[cfg(not(feature = "gpu"))]
        None
    }

    /// The name and the value of what sizes the steps.
    pub fn summary(&self) -> (&'static str, f64) {
        match self.stepping {
            Stepping::Fixed(h) => ("step_size", h),
            Stepping::Adaptive(control) => ("tolerance", control.tolerance),
        }
    }

    pub fn set_max_step_size(&mut self, h: f64) -> Result<(), Error> {
        check_max_step(h)?;
        if let Stepping::Adaptive(control) = &mut self.stepping {
            control.max_step = h;
        }
        Ok(())
    }
}

/// What one call asks of the members.
pub(super) struct Task<'a, S: Kernel<N>, const N: usize> {
    pub settings: Settings,
    /// The time to reach.
    pub target: f64,
    /// Whether to land on it, or else to stay at the last whole step before it.
    pub lands: bool,
    /// What stops a member earlier.
    pub watch: Option<&'a dyn Watch<S, N>>,
}

impl<S: Kernel<N>, const N: usize> Task<'_, S, N> {
    #[inline]
    pub fn goal(&self) -> Goal {
        if self.lands {
            Goal::Land(self.target)
        } else {
            Goal::Approach(self.target)
        }
    }
}
