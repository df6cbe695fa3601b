//! What a step learns for those after it. All of it shapes their rounding, so checkpoints keep it.

use crate::iteration::{Capacity, Effort, Point, Scheme, rule};
use crate::lanes::Real;
use crate::method::MAX_DEGREE;
use crate::system::Kernel;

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
    pub fn learn<S: Kernel<N>, const N: usize, K: Capacity, T: Real>(
        &mut self,
        effort: Effort,
        end: &Point<S, N, K, T>,
    ) {
        let s = rule::<S::Method>(0).s;
        if self.terms < s || effort.started_wildly_off() {
            // The momenta stand for the whole state: their moments are always there.
            let mut sizes = [0.0; MAX_DEGREE];
            for c in N - S::INFO.form.group(N)..N {
                for (j, size) in sizes[..s].iter_mut().enumerate() {
                    *size += K::magnitude(end.moment_blocks(), N, j, c);
                }
            }
            self.terms = useful_terms(&sizes[..s]);
        }
    }
}

/// One step on, P_j has grown like (3 + √8)^j. After a long step that outruns the decay of the
/// moments, and the series is best cut at its smallest terms.
#[inline]
fn useful_terms(moments: &[f64]) -> usize {
    let (s, mut growth, mut previous) = (moments.len(), 1.0, moments[0]);
    let (mut terms, mut smallest) = (s.min(1), f64::INFINITY);
    for (j, moment) in moments.iter().enumerate().skip(1) {
        growth *= 5.83;
        let size = moment * growth / (j + 1) as f64;
        // In pairs, because about a turning point every other moment vanishes.
        if previous + size <= smallest {
            (terms, smallest) = (if j + 1 == s { s } else { j }, previous + size);
        }
        previous = size;
    }
    terms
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
    /// Beyond this order, Newton's factorizations cost more than any number of blended sweeps.
    const LARGEST_NEWTON: usize = 128;

    #[inline]
    pub fn scheme(&self) -> Option<Scheme> {
        if self.countdown > 0 {
            self.implicit
        } else {
            None
        }
    }

    #[inline]
    pub fn succeeded(&mut self, scheme: Option<Scheme>, effort: Effort, newton_order: usize) {
        let Some(scheme) = scheme else {
            *self = Self::default();
            return;
        };
        // The first implicit step starts cold, so its sweeps say little.
        let warm = self.countdown > 0;
        if !warm {
            self.wait = self.wait.saturating_mul(2).clamp(2, Self::LONGEST_WAIT);
            self.countdown = self.wait;
        }
        self.countdown -= 1;
        // A Newton step takes about as long as this many blended sweeps.
        let slow = warm && effort.sweeps as usize > 6 + newton_order / 3;
        let newton = newton_order <= Self::LARGEST_NEWTON && (scheme == Scheme::Newton || slow);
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
