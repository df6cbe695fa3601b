//! The blended and Newton iterations.
//!
//! They are not generic over the system: factoring and solving dwarf what constant sizes would
//! save, and users' builds do not compile them again for each Hamiltonian.

use super::Scheme;
use crate::lanes::{Block, Job, Lanes, Level, WIDTH};
use crate::linear::{Layout, Lu, Matrix, Rows, StageLanes, Unknowns};
use crate::method::{Rule, Split};
use crate::system::banded_position;

/// The inner iteration stops at this reduction. The Jacobian is stale, so more would be wasted.
const INNER_REDUCTION: f64 = 1e-3;
const INNER_SWEEPS: usize = 64;

/// The stages of one step, with the factored matrix.
pub(crate) struct Implicit<'a> {
    pub level: Level,
    pub rule: &'a Rule,
    pub scheme: Scheme,
    pub n: usize,
    /// Whether the matrix is in the order q0, p0, q1, p1, ...
    pub canonical: bool,
    pub lu: Lu<'a>,
    /// Newton's unknowns.
    pub vector: &'a mut [f64],
    pub slopes: &'a mut [Block],
    pub rates: &'a [Block],
    pub weights: &'a [f64],
    /// Three arrays of leading blocks.
    pub spare: [&'a mut [Block]; 3],
}

/// The two ways to get (y1 - y0) / h for one component, each in two parts.
#[derive(Clone, Copy, Default)]
pub(crate) struct MeanSlopes {
    pub by_quadrature: (f64, f64),
    pub by_stages: (f64, f64),
}

/// The mean squares of a sweep's residual and of the correction made from it. The residual is what
/// a fixed-point sweep would have added, so where it is the larger, those would not converge.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sweep {
    pub residual: f64,
    pub correction: f64,
}

enum Task<'a> {
    Start {
        table: Matrix<'a>,
        moments: &'a [Block],
    },
    Sweep,
    Finish {
        moments: &'a mut [Block],
        means: &'a mut [MeanSlopes],
    },
}

impl Implicit<'_> {
    /// Starts the stages at `table * moments`.
    pub fn start(self, table: Matrix, moments: &[Block]) {
        self.level.run((self, Task::Start { table, moments }));
    }

    /// Corrects the stages from their rates.
    pub fn sweep(self) -> Sweep {
        self.level.run((self, Task::Sweep))
    }

    /// Writes the moments of the step's polynomial, and its mean slopes.
    pub fn finish(self, moments: &mut [Block], means: &mut [MeanSlopes]) {
        self.level.run((self, Task::Finish { moments, means }));
    }
}

impl Job for (Implicit<'_>, Task<'_>) {
    type Output = Sweep;

    #[inline(always)]
    fn run<V: Lanes>(self, zero: V) -> Sweep {
        let (mut stages, task) = self;
        let (layout, n) = (StageLanes(zero), stages.n);
        let mut sweep = Sweep::default();
        match task {
            Task::Start { table, moments } => multiply(
                layout,
                table,
                moments,
                n,
                &mut stages.slopes[..moments.len()],
            ),
            Task::Sweep => sweep = stages.correct(layout),
            Task::Finish { moments, means } => {
                stages.mean_slopes(layout, moments, means);
                return sweep;
            }
        }
        // U2 = A1 U1. The rows of the identity above A1 leave U1 as it is, so this works in place.
        let rule = stages.rule;
        for block in rule.s / WIDTH..rule.blocks() {
            for c in 0..n {
                let rows = Rows {
                    blocks: stages.slopes,
                    n,
                };
                let slope = split_product(zero, rule.a1, rule.s, block, rows, c);
                stages.slopes[block * n + c] = slope.store();
            }
        }
        sweep
    }
}

impl Implicit<'_> {
    #[inline(always)]
    fn correct<V: Lanes>(&mut self, layout: StageLanes<V>) -> Sweep {
        let (rule, n, zero) = (self.rule, self.n, layout.zero());
        for block in 0..rule.leading_blocks() {
            for c in 0..n {
                let mixed = split_product(
                    zero,
                    rule.b,
                    rule.stages,
                    block,
                    Rows {
                        blocks: self.rates,
                        n,
                    },
                    c,
                );
                self.spare[0][block * n + c] =
                    (mixed - zero.load(&self.slopes[block * n + c])).store();
            }
        }
        let residual = mean_square(zero, rule, self.spare[0], self.weights);
        match self.scheme {
            Scheme::Blended => self.blend(layout),
            Scheme::BlendedLinear => self.blend_repeatedly(layout),
            Scheme::Newton => self.solve_directly(),
        }
        for (slope, correction) in self.slopes.iter_mut().zip(&*self.spare[0]) {
            *slope = (zero.load(slope) + zero.load(correction)).store();
        }
        Sweep {
            residual,
            correction: mean_square(zero, rule, self.spare[0], self.weights),
        }
    }

    /// Replaces the residual ψ1 in the first spare array by θ (ψ2 + θ (ψ1 - ψ2)), ψ2 = γ C⁻¹ ψ1.
    #[inline(always)]
    fn blend<V: Lanes>(&mut self, layout: StageLanes<V>) {
        let (rule, zero) = (self.rule, layout.zero());
        let theta = Theta {
            zero,
            lu: &self.lu,
            canonical: self.canonical,
        };
        let [first, second, _] = &mut self.spare;
        multiply(
            layout,
            Matrix::new(rule.c_inverse, rule.s),
            first,
            self.n,
            second,
        );
        add_multiple(zero, first, -rule.gamma, second);
        theta.apply(first);
        add_multiple(zero, first, rule.gamma, second);
        theta.apply(first);
    }

    /// The paper's inner iteration. Each update is Z times the last, and because hγJ = I - Φ,
    /// Z = (θ² - θ) (C / γ - 2 I + γ C⁻¹) needs no product with the Jacobian.
    #[inline(always)]
    fn blend_repeatedly<V: Lanes>(&mut self, layout: StageLanes<V>) {
        self.blend(layout);
        let (rule, n, zero) = (self.rule, self.n, layout.zero());
        let theta = Theta {
            zero,
            lu: &self.lu,
            canonical: self.canonical,
        };
        let c_matrix = Matrix::new(rule.c, rule.s);
        let c_inverse = Matrix::new(rule.c_inverse, rule.s);
        let [total, update, next] = &mut self.spare;
        let enough =
            INNER_REDUCTION * INNER_REDUCTION * mean_square(zero, rule, total, self.weights);
        update.copy_from_slice(total);
        for _ in 0..INNER_SWEEPS {
            for (index, place) in next.iter_mut().enumerate() {
                let (block, c, rows) = (index / n, index % n, Rows { blocks: update, n });
                let forward =
                    product(zero, c_matrix, block, rows, c, None) * zero.splat(1.0 / rule.gamma);
                let inverse = product(zero, c_inverse, block, rows, c, None);
                *place = inverse.mul_add(zero.splat(rule.gamma), forward).store();
            }
            add_multiple(zero, next, -2.0, update);
            theta.apply(next);
            update.copy_from_slice(next);
            theta.apply(update);
            add_multiple(zero, update, -1.0, next);
            add_multiple(zero, total, 1.0, update);
            if mean_square(zero, rule, update, self.weights) <= enough {
                break;
            }
        }
    }

    #[inline(always)]
    fn solve_directly(&mut self) {
        let (n, s) = (self.n, self.rule.s);
        let residual = &mut *self.spare[0];
        for c in 0..n {
            let unknowns = &mut self.vector[banded_position(c, n, self.canonical) * s..][..s];
            for (i, unknown) in unknowns.iter_mut().enumerate() {
                *unknown = residual[i / WIDTH * n + c].0[i % WIDTH];
            }
        }
        self.lu.solve(&mut self.vector);
        for c in 0..n {
            let unknowns = &self.vector[banded_position(c, n, self.canonical) * s..][..s];
            for (i, unknown) in unknowns.iter().enumerate() {
                residual[i / WIDTH * n + c].0[i % WIDTH] = *unknown;
            }
        }
    }

    #[inline(always)]
    fn mean_slopes<V: Lanes>(
        &self,
        layout: StageLanes<V>,
        moments: &mut [Block],
        means: &mut [MeanSlopes],
    ) {
        let (rule, n) = (self.rule, self.n);
        let (slopes, rates) = (
            Rows {
                blocks: self.slopes,
                n,
            },
            Rows {
                blocks: self.rates,
                n,
            },
        );
        multiply(
            layout,
            Matrix::new(rule.slope_moments.high, rule.s),
            self.slopes,
            n,
            moments,
        );
        let low = Matrix::new(rule.slope_moments.low, rule.s);
        let weights = Matrix::new(rule.moments, rule.stages);
        for (c, mean) in means.iter_mut().enumerate() {
            mean.by_stages = (
                moments[c].0[0],
                product(layout.0, low, 0, slopes, c, None).store().0[0],
            );
            mean.by_quadrature = (
                product(layout.0, weights, 0, rates, c, None).store().0[0],
                layout.weighted_sum(rule.moments_low, rule.stages, rates, c),
            );
        }
    }
}

#[inline(always)]
fn product<V: Lanes>(
    zero: V,
    matrix: Matrix,
    block: usize,
    rows: Rows,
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
    rows: Rows,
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
fn multiply<V: Lanes>(
    layout: StageLanes<V>,
    matrix: Matrix,
    blocks: &[Block],
    n: usize,
    into: &mut [Block],
) {
    for (block, places) in into.chunks_exact_mut(n).enumerate() {
        for (c, place) in places.iter_mut().enumerate() {
            *place = product(layout.0, matrix, block, Rows { blocks, n }, c, None).store();
        }
    }
}

#[inline(always)]
fn add_multiple<V: Lanes>(zero: V, sums: &mut [Block], factor: f64, terms: &[Block]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum = zero
            .splat(factor)
            .mul_add(zero.load(term), zero.load(sum))
            .store();
    }
}

/// Over the fundamental stages only: the other lanes of a correction mean nothing.
#[inline(always)]
fn mean_square<V: Lanes>(zero: V, rule: &Rule, blocks: &[Block], weights: &[f64]) -> f64 {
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

/// θ = Φ⁻¹, applied to all the stages of a block at once.
struct Theta<'a, V> {
    zero: V,
    lu: &'a Lu<'a>,
    canonical: bool,
}

impl<V: Lanes> Theta<'_, V> {
    #[inline(always)]
    fn apply(&self, blocks: &mut [Block]) {
        let n = self.lu.rows.len();
        let half = if self.canonical { n / 2 } else { 0 };
        for blocks in blocks.chunks_exact_mut(n) {
            self.lu.solve(&mut Banded {
                zero: self.zero,
                half,
                blocks,
            });
        }
    }
}

/// The components of one block, in the matrix's order.
struct Banded<'a, V> {
    zero: V,
    /// Where the momenta start; 0 if the orders agree.
    half: usize,
    blocks: &'a mut [Block],
}

impl<V> Banded<'_, V> {
    #[inline(always)]
    fn component(&self, index: usize) -> usize {
        if self.half == 0 {
            index
        } else {
            index / 2 + index % 2 * self.half
        }
    }
}

impl<V: Lanes> Unknowns for Banded<'_, V> {
    type Value = V;

    #[inline(always)]
    fn get(&self, index: usize) -> V {
        self.zero.load(&self.blocks[self.component(index)])
    }

    #[inline(always)]
    fn set(&mut self, index: usize, value: V) {
        self.blocks[self.component(index)] = value.store();
    }
}
