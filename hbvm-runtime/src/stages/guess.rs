//! Starting guesses, extrapolated from the polynomial of an earlier step.

use crate::linalg::columns_to_tile;
use crate::method::{MAX_DEGREE, Rule};
use crate::num::larger;
use crate::problem::Form;
use crate::simd::{Block, Job, Lanes, Level, WIDTH};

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

    /// The matrix from the moments to the guess.
    #[inline(always)]
    pub fn blocks(&mut self, level: Level, rule: &Rule, wanted: Extrapolation) -> &[Block] {
        if self.built_for != Some(wanted) {
            self.build(level, rule, wanted);
        }
        &self.blocks
    }

    #[inline(never)]
    fn build(&mut self, level: Level, rule: &Rule, wanted: Extrapolation) {
        level.run(Build {
            rule,
            wanted,
            blocks: &mut self.blocks,
        });
        self.built_for = Some(wanted);
    }
}

/// The numbers that column `j` needs.
#[derive(Clone, Copy)]
struct Degree {
    j: usize,
    /// 2j + 1.
    odd: f64,
    /// P_{j+2} in terms of x P_{j+1} and P_j.
    recurrence: [f64; 2],
    /// 1 / (2j + 3).
    to_integral: f64,
}

impl Degree {
    const fn new(j: usize) -> Self {
        let n = j as f64;
        Self {
            j,
            odd: 2.0 * n + 1.0,
            recurrence: [(2.0 * n + 3.0) / (n + 2.0), -(n + 1.0) / (n + 2.0)],
            to_integral: 1.0 / (2.0 * n + 3.0),
        }
    }
}

const DEGREES: [Degree; MAX_DEGREE] = {
    let (mut table, mut j) = ([Degree::new(0); MAX_DEGREE], 1);
    while j < MAX_DEGREE {
        table[j] = Degree::new(j);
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

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) {
        self.fill(zero);
    }
}

impl Build<'_> {
    /// Column j is (2j + 1) P_j at each node, or its integral from the new step's start, which is
    /// (P_{j+1} - P_{j-1}) / 2 in units of the old step.
    #[inline(always)]
    fn fill<V: Lanes>(self, zero: V) {
        let unknown = self.wanted.target.unknown;
        let Extrapolation {
            ratio,
            terms,
            same_start,
            ..
        } = self.wanted;
        // Going on from the old start is going back from the old end, with time mirrored.
        let (ratio, signs) = if same_start {
            (-ratio, [1.0, -1.0])
        } else {
            (ratio, [1.0; 2])
        };
        // The differences below cancel for a tiny ratio, and a guess can afford to be off by this.
        let ratio = larger(ratio.abs(), 1e-4).copysign(ratio);
        let (one, per_step) = (zero.splat(1.0), zero.splat(0.5 / ratio));
        let (height, terms) = (
            self.rule.leading_blocks().min(MAX_DEGREE / WIDTH),
            terms.min(self.rule.s),
        );
        let nodes = match (unknown, &self.rule.coarse) {
            (Unknown::CoarseSlope, Some(coarse)) => coarse.nodes.high,
            _ => self.rule.nodes.high,
        };
        let rows = self.blocks.as_chunks_mut().0.chunks_mut(height);
        for (node, tiles) in nodes[..height].iter().zip(rows) {
            let node = zero.load(node);
            let x = node.mul_add(zero.splat(2.0 * ratio), one);
            let (mut previous, mut current) = (one, x);
            // The single integrals of degree j - 1, j and j + 1, without the factor 2j + 1.
            let (mut below, mut here) = (zero, node);
            for (tile, degrees) in tiles.iter_mut().zip(DEGREES.as_chunks::<WIDTH>().0) {
                let mut columns = [zero; WIDTH];
                for (i, degree) in degrees.iter().enumerate() {
                    let [growth, damping] = degree.recurrence;
                    let next =
                        (x * zero.splat(growth)).mul_add(current, previous * zero.splat(damping));
                    let above = (next - previous) * (per_step * zero.splat(degree.to_integral));
                    let column = match (unknown, degree.j) {
                        (Unknown::CoarseSlope, _) => previous * zero.splat(degree.odd),
                        (Unknown::Once, _) => here * zero.splat(degree.odd),
                        (Unknown::Twice, 0) => node * node * zero.splat(0.5),
                        (Unknown::Twice, _) => (above - below) * per_step,
                    };
                    if degree.j < terms {
                        columns[i] = column * zero.splat(signs[i % 2]);
                    }
                    (previous, current, below, here) = (current, next, here, above);
                }
                *tile = columns_to_tile(columns);
            }
        }
    }
}
