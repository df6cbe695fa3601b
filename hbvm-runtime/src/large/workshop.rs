//! What a solver makes once for its system.

use std::sync::Arc;
use std::vec::Vec;

use super::blend::coefficients;
use super::factors::Factors;
use super::iterate::{Scratch, Solution};
use super::model::Model;
use super::point::Point;
use super::shares::Shares;
use super::stages::Equations;
use crate::error::Error;
use crate::iterate::Iteration;
use crate::method::Rule;
use crate::simd::{Block, Level};
use crate::stages::GuessTable;

/// More points than this no longer pay for their solves.
const MOST_POINTS: usize = 10;

/// All that steps work with, apart from their track.
#[derive(Clone)]
pub(crate) struct Workshop {
    pub model: Arc<Model>,
    pub(super) shares: Arc<Shares>,
    pub rule: &'static Rule,
    pub level: Level,
    pub iteration: Iteration,
    pub(super) scratch: Scratch,
    pub(super) factors: Factors,
    pub(super) guesses: GuessTable,
    /// The coefficients of the blended iteration: the quickest, and the paper's for where those fail.
    pub(super) blends: [Vec<Vec<Block>>; 2],
}

impl Workshop {
    pub fn new(mut model: Model, rule: &'static Rule) -> Result<Self, Error> {
        let shares = Shares::new(&mut model)?;
        let is_second_order = model.inverse_masses.is_some();
        let points = [
            if is_second_order {
                rule.s.clamp(2, MOST_POINTS)
            } else {
                2
            },
            2,
        ];
        Ok(Self {
            blends: points.map(|points| coefficients(rule, is_second_order, points)),
            scratch: Scratch::new(&model, &shares, rule)?,
            factors: Factors::new(&model)?,
            model: Arc::new(model),
            shares: Arc::new(shares),
            rule,
            level: Level::best(),
            iteration: Iteration::Auto,
            guesses: GuessTable::EMPTY,
        })
    }

    /// An attempt at the step of size `h` from `from`.
    pub(super) fn solution<'a>(&'a mut self, from: &'a Point, h: f64) -> Solution<'a> {
        let equations = Equations {
            model: &self.model,
            shares: &self.shares,
            rule: self.rule,
            h,
            from,
        };
        Solution {
            equations,
            level: self.level,
            scratch: &mut self.scratch,
            base: None,
        }
    }
}
