//! The products of an implicit sweep.
//!
//! They are not generic over the system: factoring and solving dwarf what constant sizes would
//! save, and users' builds do not compile them again for each Hamiltonian.

use super::Scheme;
use crate::linalg::{Lu, Matrix, NodeValues};
use crate::method::{Rule, Split};
use crate::simd::{Block, Job, Lanes, Level, WIDTH};
use crate::stages::{Packing, StageLanes};

/// The stages of one step, with the factored matrix.
pub(super) struct Algebra<'a> {
    pub level: Level,
    pub rule: &'a Rule,
    pub scheme: Scheme,
    pub n: usize,
    /// Whether the matrix is in the order q0, p0, q1, p1, ...
    pub canonical: bool,
    pub lu: Lu<'a>,
    /// Newton's unknowns.
    pub vector: &'a mut [f64],
    pub secants: &'a mut [Block],
    pub rates: &'a [Block],
    pub weights: &'a [f64],
    /// Three arrays of leading blocks.
    pub spare: [&'a mut [Block]; 3],
}

/// The two ways to get (y1 - y0) / h for one component, each in two parts.
#[derive(Clone, Copy, Default)]
pub(super) struct MeanSlopes {
    pub by_quadrature: (f64, f64),
    pub by_stages: (f64, f64),
}

/// The mean squares of a sweep's residual and of the correction made from it. The residual is what
/// a fixed-point sweep would have added, so where it is the larger, those would not converge.
#[derive(Clone, Copy, Default)]
pub(super) struct Sweep {
    pub residual: f64,
    pub correction: f64,
}

enum Task<'a> {
    Start {
        table: Matrix<'a>,
        moments: &'a [Block],
    },
    Sweep,
    PlainSweep,
    Finish {
        moments: &'a mut [Block],
        means: &'a mut [MeanSlopes],
    },
}

impl Algebra<'_> {
    /// Starts the stages at `table * moments`.
    pub fn start(self, table: Matrix, moments: &[Block]) {
        self.level.run((self, Task::Start { table, moments }));
    }

    /// Corrects the stages from their rates.
    pub fn sweep(self) -> Sweep {
        self.level.run((self, Task::Sweep))
    }

    /// Adds their residual to the leading stages.
    pub fn plain_sweep(self) {
        self.level.run((self, Task::PlainSweep));
    }

    /// Writes the moments of the step's polynomial, and its mean slopes.
    pub fn finish(self, moments: &mut [Block], means: &mut [MeanSlopes]) {
        self.level.run((self, Task::Finish { moments, means }));
    }
}

impl Job for (Algebra<'_>, Task<'_>) {
    type Output = Sweep;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Sweep {
        let (mut stages, task) = self;
        let n = stages.n;
        let mut sweep = Sweep::default();
        match task {
            Task::Start { table, moments } => multiply(
                zero,
                table,
                moments,
                n,
                &mut stages.secants[..moments.len()],
            ),
            Task::Sweep => sweep = stages.correct(zero),
            Task::PlainSweep => {
                stages.set_residual(zero);
                add_multiple(zero, stages.secants, 1.0, stages.spare[0]);
                return sweep;
            }
            Task::Finish { moments, means } => {
                stages.mean_slopes(zero, moments, means);
                return sweep;
            }
        }
        // U2 = A1 U1. The rows of the identity above A1 leave U1 as it is, so this works in place.
        let rule = stages.rule;
        for block in rule.s / WIDTH..rule.blocks() {
            for c in 0..n {
                let rows = NodeValues {
                    blocks: stages.secants,
                    n,
                };
                let secant = split_product(zero, rule.a1, rule.s, block, rows, c);
                stages.secants[block * n + c] = secant.store();
            }
        }
        sweep
    }
}

impl Algebra<'_> {
    /// Leaves the residual in the first spare array.
    #[inline(always)]
    fn set_residual<V: Lanes>(&mut self, zero: V) {
        let (rule, n) = (self.rule, self.n);
        for block in 0..rule.leading_blocks() {
            for c in 0..n {
                let mixed = split_product(
                    zero,
                    rule.b,
                    rule.stages,
                    block,
                    NodeValues {
                        blocks: self.rates,
                        n,
                    },
                    c,
                );
                self.spare[0][block * n + c] =
                    (mixed - zero.load(&self.secants[block * n + c])).store();
            }
        }
    }

    #[inline(always)]
    fn correct<V: Lanes>(&mut self, zero: V) -> Sweep {
        let rule = self.rule;
        self.set_residual(zero);
        let residual = mean_square(zero, rule, self.spare[0], self.weights);
        match self.scheme {
            Scheme::Blended => self.blend(zero),
            Scheme::BlendedLinear => self.blend_repeatedly(zero),
            Scheme::Newton => self.solve_directly(),
        }
        add_multiple(zero, self.secants, 1.0, self.spare[0]);
        Sweep {
            residual,
            correction: mean_square(zero, rule, self.spare[0], self.weights),
        }
    }

    #[inline(always)]
    fn mean_slopes<V: Lanes>(&self, zero: V, moments: &mut [Block], means: &mut [MeanSlopes]) {
        let (rule, n) = (self.rule, self.n);
        let (secants, rates) = (
            NodeValues {
                blocks: self.secants,
                n,
            },
            NodeValues {
                blocks: self.rates,
                n,
            },
        );
        multiply(
            zero,
            Matrix::new(rule.slope_moments.high, rule.s),
            self.secants,
            n,
            moments,
        );
        let low = Matrix::new(rule.slope_moments.low, rule.s);
        let weights = Matrix::new(rule.moments, rule.stages);
        for (c, mean) in means.iter_mut().enumerate() {
            mean.by_stages = (
                moments[c].0[0],
                product(zero, low, 0, secants, c, None).store().0[0],
            );
            mean.by_quadrature = (
                product(zero, weights, 0, rates, c, None).store().0[0],
                StageLanes(zero).weighted_sum(rule.moments_low, rule.stages, rates, c),
            );
        }
    }
}

#[inline(always)]
pub(super) fn product<V: Lanes>(
    zero: V,
    matrix: Matrix,
    block: usize,
    rows: NodeValues,
    c: usize,
    seed: Option<V>,
) -> V {
    matrix.times(zero, block, &rows.blocks[c..], rows.n, seed)
}

/// The product with a two-part matrix.
#[inline(always)]
fn split_product<V: Lanes>(
    zero: V,
    matrix: Split,
    columns: usize,
    block: usize,
    rows: NodeValues,
    c: usize,
) -> V {
    let seed = product(zero, Matrix::new(matrix.low, columns), block, rows, c, None);
    product(
        zero,
        Matrix::new(matrix.high, columns),
        block,
        rows,
        c,
        Some(seed),
    )
}

#[inline(always)]
pub(super) fn multiply<V: Lanes>(
    zero: V,
    matrix: Matrix,
    blocks: &[Block],
    n: usize,
    into: &mut [Block],
) {
    for (block, places) in into.chunks_exact_mut(n).enumerate() {
        for (c, place) in places.iter_mut().enumerate() {
            *place = product(zero, matrix, block, NodeValues { blocks, n }, c, None).store();
        }
    }
}

#[inline(always)]
pub(super) fn add_multiple<V: Lanes>(zero: V, sums: &mut [Block], factor: f64, terms: &[Block]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum = zero
            .splat(factor)
            .mul_add(zero.load(term), zero.load(sum))
            .store();
    }
}

/// Over the fundamental stages only: the other lanes of a correction mean nothing.
#[inline(always)]
pub(super) fn mean_square<V: Lanes>(
    zero: V,
    rule: &Rule,
    blocks: &[Block],
    weights: &[f64],
) -> f64 {
    let mut total = 0.0;
    for (block, row) in blocks.chunks_exact(weights.len()).enumerate() {
        let mut squares = zero;
        for (value, &weight) in row.iter().zip(weights) {
            let weighted = zero.load(value) * zero.splat(weight);
            squares = weighted.mul_add(weighted, squares);
        }
        total += squares
            .store()
            .0
            .iter()
            .take(rule.s - block * WIDTH)
            .sum::<f64>();
    }
    total / (rule.s * weights.len()) as f64
}
