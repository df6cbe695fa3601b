//! The ends of a step, and all that decides the next one.

use std::vec::Vec;

use super::memory::filled;
use crate::error::Error;
use crate::method::{MAX_DEGREE, Rule};
use crate::num::Time;
use crate::simd::{Block, WIDTH};
use crate::step::route::AutoPlan;
use crate::step::{Control, GuessPlan};

/// A state, and the polynomial of the step that led to it.
#[derive(Clone)]
pub(crate) struct Point {
    pub time: Time,
    pub y: Vec<f64>,
    /// What rounding took from `y`.
    pub low: Vec<f64>,
    /// H and the sum of its terms' sizes, once a check has needed them.
    pub energy: Option<[f64; 2]>,
    /// The work so far, in two parts. With an open balance it is this sum plus H.
    pub work: [f64; 2],
    /// The size of the step that led here; 0 if there was none.
    pub step: f64,
    /// For each component, the blocks of its rate's Legendre moments over that step.
    pub moments: Vec<Block>,
}

impl Point {
    pub fn new(length: usize, rule: &Rule) -> Result<Self, Error> {
        Ok(Self {
            time: Time::at(0.0),
            y: filled(length, 0.0)?,
            low: filled(length, 0.0)?,
            energy: None,
            work: [0.0; 2],
            step: 0.0,
            moments: filled(length * rule.leading_blocks(), Block::ZERO)?,
        })
    }

    /// Makes this a point that no step has led to.
    pub fn start_at(&mut self, time: Time, y: &[f64]) {
        (self.time, self.energy, self.step) = (time, None, 0.0);
        self.y.copy_from_slice(y);
        self.low.fill(0.0);
        self.moments.fill(Block::ZERO);
    }

    /// As `clone_from`, which would allocate.
    pub fn copy(&mut self, other: &Self) {
        (self.time, self.energy, self.work, self.step) =
            (other.time, other.energy, other.work, other.step);
        self.y.copy_from_slice(&other.y);
        self.low.copy_from_slice(&other.low);
        self.moments.copy_from_slice(&other.moments);
    }

    pub fn moments_of(&self, c: usize) -> &[Block] {
        let blocks = self.moments.len() / self.y.len();
        &self.moments[c * blocks..][..blocks]
    }

    /// Sets `y` to the state at the share `fraction` of the step, from the first `terms` moments.
    pub fn interpolate(&self, fraction: f64, terms: usize, y: &mut [f64]) {
        // (2j + 1) times the integral of P_j from the step's end.
        let mut integrals = [Block::ZERO; MAX_DEGREE / WIDTH];
        let x = 2.0 * fraction - 1.0;
        let (mut below, mut here) = (1.0, 1.0);
        for j in 0..terms {
            let above = ((2 * j + 1) as f64 * x * here - j as f64 * below) / (j + 1) as f64;
            integrals[j / WIDTH].0[j % WIDTH] = 0.5 * (above - below);
            (below, here) = (here, above);
        }
        let moments = self.moments.chunks(self.moments.len() / self.y.len());
        for (c, (y, moments)) in y.iter_mut().zip(moments).enumerate() {
            let products = moments
                .iter()
                .zip(&integrals)
                .flat_map(|(a, b)| (0..WIDTH).map(|lane| a.0[lane] * b.0[lane]));
            *y = self.y[c] + (self.step * products.sum::<f64>() + self.low[c]);
        }
    }
}

/// Where Φ was last factored. That is enough to make the same factors again.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Recipe {
    pub time: f64,
    pub h: f64,
}

/// What earlier steps have learned about the route to a solution.
#[derive(Clone, Copy)]
pub(crate) struct Plan {
    pub guess: GuessPlan,
    pub auto: AutoPlan,
    pub recipe: Option<Recipe>,
    /// The sweeps of the first step with those factors.
    pub fresh_sweeps: u32,
}

impl Plan {
    pub fn new(rule: &Rule) -> Self {
        Self {
            guess: GuessPlan::new(rule.s),
            auto: AutoPlan::default(),
            recipe: None,
            fresh_sweeps: 0,
        }
    }
}

/// The sequence of one trajectory's steps.
#[derive(Clone)]
pub(crate) struct Track {
    pub now: Point,
    /// The place for the next point, so that a failed step spoils nothing.
    pub next: Point,
    /// The step size; with a `control`, the one to try next.
    pub h: f64,
    pub control: Option<Control>,
    pub plan: Plan,
    /// The state of the plan's recipe.
    pub factored_at: Vec<f64>,
}

impl Track {
    pub fn new(length: usize, rule: &Rule) -> Result<Self, Error> {
        let (now, next) = (Point::new(length, rule)?, Point::new(length, rule)?);
        Ok(Self {
            now,
            next,
            h: 0.0,
            control: None,
            plan: Plan::new(rule),
            factored_at: filled(length, 0.0)?,
        })
    }

    pub fn copy(&mut self, other: &Self) {
        (self.h, self.control, self.plan) = (other.h, other.control, other.plan);
        self.now.copy(&other.now);
        self.factored_at.copy_from_slice(&other.factored_at);
    }
}
