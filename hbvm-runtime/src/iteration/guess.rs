//! Starting guesses, extrapolated from the polynomial of an earlier step.

use crate::lanes::{Block, Job, Lanes, Level, WIDTH};
use crate::linear::{Matrix, columns_to_tile};
use crate::method::{MAX_DEGREE, Rule};
use crate::system::Form;

/// How to turn a step's moments into the slopes of another step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extrapolation {
    /// The new step over the old.
    pub ratio: f64,
    /// The number of moments to use.
    pub terms: usize,
    /// Whether the new step starts where the old one did, not where it ended.
    pub same_start: bool,
    pub target: Target,
}

/// What a guess is for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Target {
    pub rung: usize,
    pub unknown: Unknown,
}

/// What an iteration solves for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unknown {
    /// The polynomial's slope on the coarse grid.
    CoarseSlope,
    /// Its integral up to the leading nodes.
    Once,
    /// Its double integral.
    Twice,
}

impl Unknown {
    /// That of plain sweeps.
    pub const fn of_sweeps(form: Form) -> Self {
        if matches!(form, Form::SecondOrder) {
            Self::Twice
        } else {
            Self::Once
        }
    }
}

impl Extrapolation {
    /// From a step of size `earlier`, 0 if there was none, to one of size `h`. `terms` is the
    /// number that serves between equal steps.
    #[inline]
    pub fn new(earlier: f64, h: f64, same_start: bool, terms: usize, target: Target) -> Self {
        let ratio = if earlier == h || earlier == 0.0 {
            1.0
        } else {
            h / earlier
        };
        let inside = (0.0..=1.0).contains(&if same_start { ratio } else { -ratio });
        let (ratio, terms) = match ratio.abs() {
            _ if terms == 0 => (1.0, 0),
            _ if inside => (ratio, MAX_DEGREE),
            // Far outside its step, a polynomial's high terms are all error.
            reach if reach > 1e3 => (1.0, 1),
            reach if reach > 4.0 => (ratio, terms.min(2)),
            _ => (ratio, terms),
        };
        Self {
            ratio,
            terms,
            same_start,
            target,
        }
    }
}

/// The matrix of the last extrapolation, which a run of equal steps uses again and again.
#[derive(Clone)]
pub(crate) struct GuessTable {
    built_for: Option<Extrapolation>,
    blocks: [Block; 2 * MAX_DEGREE],
}

impl GuessTable {
    pub const EMPTY: Self = Self {
        built_for: None,
        blocks: [Block::ZERO; 2 * MAX_DEGREE],
    };

    #[inline]
    pub fn prepare(&mut self, level: Level, rule: &Rule, wanted: Extrapolation) {
        if self.built_for != Some(wanted) {
            self.build(level, rule, wanted);
        }
    }

    fn build(&mut self, level: Level, rule: &Rule, wanted: Extrapolation) {
        level.run(Build {
            rule,
            wanted,
            blocks: &mut self.blocks,
        });
        self.built_for = Some(wanted);
    }

    #[inline(always)]
    pub fn matrix(&self, rule: &Rule) -> Matrix<'_> {
        Matrix::new(&self.blocks, rule.s)
    }
}

/// `1 / j` for every degree that the recurrences reach.
const RECIPROCALS: [f64; 2 * MAX_DEGREE + 4] = {
    let mut table = [0.0; 2 * MAX_DEGREE + 4];
    let mut j = 1;
    while j < table.len() {
        table[j] = 1.0 / j as f64;
        j += 1;
    }
    table
};

struct Build<'a> {
    rule: &'a Rule,
    wanted: Extrapolation,
    blocks: &'a mut [Block],
}

impl Job for Build<'_> {
    type Output = ();

    /// Column j is (2j + 1) P_j at each node, or its integral from the new step's start, which is
    /// (P_{j+1} - P_{j-1}) / 2 in units of the old step.
    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        let Extrapolation {
            ratio,
            terms,
            same_start,
            target,
        } = self.wanted;
        // Going on from the old start is going back from the old end, with time mirrored.
        let (ratio, odd_sign) = if same_start {
            (-ratio, -1.0)
        } else {
            (ratio, 1.0)
        };
        // The differences below cancel for a tiny ratio, and a guess can afford to be off by this.
        let ratio = ratio.abs().max(1e-4).copysign(ratio);
        let (one, per_step) = (zero.splat(1.0), zero.splat(0.5 / ratio));
        let height = self.rule.leading_blocks();
        let nodes = match (target.unknown, &self.rule.coarse) {
            (Unknown::CoarseSlope, Some(coarse)) => coarse.nodes.high,
            _ => self.rule.nodes.high,
        };
        for (block, node) in nodes.iter().take(height).enumerate() {
            let columns = &mut self.blocks[block * height * WIDTH..][..height * WIDTH];
            columns[self.rule.s..].fill(Block::ZERO);
            let node = zero.load(node);
            let x = node.mul_add(zero.splat(2.0 * ratio), one);
            let (mut previous, mut current) = (one, x);
            // The single integrals of degree j - 1, j and j + 1, without the factor 2j + 1.
            let (mut below, mut here) = (zero, node);
            let mut sign = 1.0;
            for j in 0..self.rule.s {
                let (degree, inverse) = ((j + 1) as f64, RECIPROCALS[j + 2]);
                let next = (x * zero.splat((2.0 * degree + 1.0) * inverse))
                    .mul_add(current, previous * zero.splat(-degree * inverse));
                let above = (next - previous) * (per_step * zero.splat(RECIPROCALS[2 * j + 3]));
                let column = match (target.unknown, j) {
                    (Unknown::CoarseSlope, _) => previous * zero.splat((2 * j + 1) as f64),
                    (Unknown::Once, _) => here * zero.splat((2 * j + 1) as f64),
                    (Unknown::Twice, 0) => node * node * zero.splat(0.5),
                    (Unknown::Twice, _) => (above - below) * per_step,
                };
                columns[j] = if j < terms {
                    (column * zero.splat(sign)).store()
                } else {
                    Block::ZERO
                };
                (previous, current, below, here) = (current, next, here, above);
                sign *= odd_sign;
            }
            for tile in columns.as_chunks_mut().0 {
                columns_to_tile(zero, tile);
            }
        }
    }
}
