//! What a step learns for those after it. All of it shapes their rounding, so checkpoints keep it.

use crate::iteration::{Convergence, Scheme};

/// What earlier steps have learned.
#[derive(Clone, Debug)]
pub(crate) struct Plan<const N: usize> {
    pub guess: GuessPlan,
    pub auto: AutoPlan,
    pub noise: Noise<N>,
    pub ladder: Ladder,
    pub anchor: Option<Anchor<N>>,
    pub wear: Wear,
}

impl<const N: usize> Plan<N> {
    pub fn new(s: usize) -> Self {
        Self {
            guess: GuessPlan::new(s),
            auto: AutoPlan::default(),
            noise: Noise {
                scales: [0.0; N],
                steps_left: 0,
            },
            ladder: Ladder::default(),
            anchor: None,
            wear: Wear::default(),
        }
    }
}

/// How much of the last polynomial to extrapolate.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GuessPlan {
    pub terms: usize,
}

impl GuessPlan {
    pub fn new(s: usize) -> Self {
        Self { terms: s }
    }

    #[inline]
    pub fn learn(&mut self, test: &Convergence, s: usize) {
        self.terms = crate::tune(0, s as f64) as usize;
    }
}

/// Which iteration [`Auto`](crate::Iteration::Auto) runs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct AutoPlan {
    /// The implicit scheme in use, if any.
    pub implicit: Option<Scheme>,
    /// Steps until fixed-point sweeps get another try.
    pub countdown: u32,
    /// The length of that wait, doubled by each try that fails.
    pub wait: u32,
}

impl AutoPlan {
    const LONGEST_WAIT: u32 = 256;
    /// Blended sweeps in a step from which Newton is faster, if its matrix is small.
    const SLOW: u32 = 24;

    #[inline]
    pub fn scheme(&self) -> Option<Scheme> {
        if self.countdown > 0 {
            self.implicit
        } else {
            None
        }
    }

    #[inline]
    pub fn succeeded(&mut self, scheme: Option<Scheme>, test: &Convergence, newton_pays: bool) {
        let Some(scheme) = scheme else {
            *self = Self::default();
            return;
        };
        if self.countdown == 0 {
            self.wait = (2 * self.wait).clamp(2, Self::LONGEST_WAIT);
            self.countdown = self.wait;
        }
        self.countdown -= 1;
        // A Newton step taken only as a last resort does not commit the following ones to it.
        let newton = newton_pays && (scheme == Scheme::Newton || test.sweeps() >= Self::SLOW);
        self.implicit = Some(if newton {
            Scheme::Newton
        } else {
            Scheme::Blended
        });
    }
}

/// What rounding noise in f adds to each component's scale.
#[derive(Clone, Debug)]
pub(crate) struct Noise<const N: usize> {
    pub scales: [f64; N],
    /// The noise changes with the state, so a measurement expires.
    pub steps_left: u32,
}

impl<const N: usize> Noise<N> {
    pub fn record(&mut self, slopes: &[f64; N], h: f64) {
        for (scale, slope) in self.scales.iter_mut().zip(slopes) {
            *scale = scale.max(slope * h.abs());
        }
        if self.steps_left == 0 {
            self.steps_left = 64;
        }
    }

    #[inline]
    pub fn grow_older(&mut self) {
        match self.steps_left {
            0 => {}
            1 => self.forget(),
            _ => self.steps_left -= 1,
        }
    }

    pub fn forget(&mut self) {
        *self = Self {
            scales: [0.0; N],
            steps_left: 0,
        };
    }
}

/// Where `k = auto` stands.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ladder {
    /// The coarser of the two rules that are compared.
    pub rung: usize,
    /// Steps since it last moved.
    pub age: u32,
}

/// All that a factorization is made from. It can be made again, bit for bit, so it need not be kept.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Anchor<const N: usize> {
    pub scheme: Scheme,
    pub rung: usize,
    pub h: f64,
    pub time: f64,
    pub y: [f64; N],
}

/// What reusing the factorization has cost.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Wear {
    pub steps: u32,
    /// The fewest sweeps that a step took with it.
    pub fewest: u32,
    /// Sweeps beyond that, summed over the steps.
    pub wasted: u32,
}

impl Wear {
    pub fn add(&mut self, sweeps: u32) {
        self.fewest = if self.steps == 0 {
            sweeps
        } else {
            self.fewest.min(sweeps)
        };
        self.wasted += sweeps - self.fewest;
        self.steps += 1;
    }

    /// Whether as many sweeps were wasted as a new factorization of this order costs.
    pub fn is_worn(&self, order: usize) -> bool {
        self.wasted as usize > 2 + order / 4 || self.steps >= 64
    }
}
