//! The matrices that the implicit iterations factor, and for how long they serve.

use crate::linalg::{Lu, LuSize, LuStorage, Matrix, Row};
use crate::method::{Rule, rule};
use crate::problem::{Components, Kernel, Prepared};

/// A factorization serves for steps within this share of the one that it was made for. That slows the
/// contraction to no worse than the same share.
const STEP_MISMATCH: f64 = 0.05;
/// The largest Φ that is kept inside the solver, and so survives from one call to the next.
const SMALL_ORDER: usize = 32;

/// An iteration that factors a matrix. Checkpoints hold the variants' names and order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(rename_all = "snake_case")
)]
pub(crate) enum Scheme {
    Blended,
    BlendedLinear,
    Newton,
}

impl Scheme {
    /// The order of the matrix.
    pub const fn order(self, n: usize, s: usize) -> usize {
        if matches!(self, Self::Newton) {
            n * s
        } else {
            n
        }
    }

    /// Memory for the matrix; for Newton also for the Jacobian, whose place the unknowns then take.
    pub const fn size(self, n: usize, s: usize) -> LuSize {
        let rows = self.order(n, s);
        let extra = if matches!(self, Self::Newton) {
            n * if n > s { n } else { s }
        } else {
            0
        };
        LuSize {
            numbers: rows * rows + extra,
            rows,
        }
    }

    /// Where in that memory the Jacobian belongs.
    const fn jacobian_offset(self, n: usize, s: usize) -> usize {
        if matches!(self, Self::Newton) {
            n * s * n * s
        } else {
            0
        }
    }

    /// Turns the Jacobian J into Φ = I - hγJ, or for Newton into I - h J ⊗ C.
    fn build_matrix(self, rule: &Rule, n: usize, h: f64, numbers: &mut [f64]) {
        let (s, order) = (rule.s, self.order(n, rule.s));
        if self == Self::Newton {
            let c = Matrix::new(rule.c, s);
            let (matrix, jacobian) = numbers.split_at_mut(order * order);
            for (row, entries) in matrix.chunks_exact_mut(order).enumerate() {
                for (entries, derivative) in
                    entries.chunks_exact_mut(s).zip(&jacobian[row / s * n..])
                {
                    for (column, entry) in entries.iter_mut().enumerate() {
                        *entry = -h * derivative * c.at(row % s, column);
                    }
                }
            }
        } else {
            numbers[..n * n]
                .iter_mut()
                .for_each(|entry| *entry *= -h * rule.gamma);
        }
        for i in 0..order {
            numbers[i * order + i] += 1.0;
        }
    }
}

/// A component's place in the order q0, p0, q1, p1, ..., in which a chain's Jacobian is banded.
#[inline(always)]
pub(super) const fn banded_position(component: usize, n: usize, canonical: bool) -> usize {
    match (canonical, component < n / 2) {
        (false, _) => component,
        (true, true) => 2 * component,
        (true, false) => 2 * (component - n / 2) + 1,
    }
}

/// All that a factorization is made from. It can be made again, bit for bit, so it need not be kept.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Recipe<const N: usize> {
    pub scheme: Scheme,
    pub rung: usize,
    pub h: f64,
    pub time: f64,
    pub y: [f64; N],
}

/// What reusing the factorization has cost.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ReuseCost {
    pub steps: u32,
    /// The fewest sweeps that a step took with it.
    pub fewest: u32,
    /// Sweeps beyond that, summed over the steps.
    pub wasted: u32,
}

impl ReuseCost {
    pub(super) fn add(&mut self, sweeps: u32) {
        self.fewest = if self.steps == 0 {
            sweeps
        } else {
            self.fewest.min(sweeps)
        };
        self.wasted += sweeps - self.fewest;
        self.steps += 1;
    }

    /// Whether as many sweeps were wasted as a new factorization of this order costs. One that has
    /// served 64 steps is renewed anyway, since its first steps may have been slow already.
    fn is_too_high(&self, order: usize) -> bool {
        self.wasted as usize > 2 + order / 4 || self.steps >= 64
    }
}

/// The factorization that earlier steps used.
#[derive(Clone, Debug, Default)]
pub(crate) struct Reuse<const N: usize> {
    pub recipe: Option<Recipe<N>>,
    pub cost: ReuseCost,
}

impl<const N: usize> Reuse<N> {
    /// Keeps the recipe in use if it still suits the step that `fresh` is for, and otherwise takes that.
    pub(super) fn choose(&mut self, fresh: Recipe<N>, s: usize) -> &Recipe<N> {
        let is_costly = self.cost.is_too_high(fresh.scheme.order(N, s));
        self.recipe.take_if(|old| {
            let is_near = (fresh.h / old.h - 1.0).abs() <= STEP_MISMATCH;
            is_costly || !is_near || (old.scheme, old.rung) != (fresh.scheme, fresh.rung)
        });
        self.recipe.get_or_insert_with(|| {
            self.cost = ReuseCost::default();
            fresh
        })
    }
}

/// Why there is no factorization.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MatrixFailure {
    /// It takes this much memory, which the storage in hand lacks.
    NeedsStorage(LuSize),
    NonFinite,
    Singular,
}

/// A factorization inside the solver. A large one would make every move of the solver a threat
/// to the stack, so it lives in borrowed storage for one call.
#[derive(Clone)]
pub(crate) struct SmallFactors<const N: usize> {
    numbers: [[f64; SMALL_ORDER]; N],
    rows: [Row; SMALL_ORDER],
    made_from: Option<Recipe<N>>,
}

impl<const N: usize> SmallFactors<N> {
    pub fn new() -> Self {
        Self {
            numbers: [[0.0; SMALL_ORDER]; N],
            rows: [Row::default(); SMALL_ORDER],
            made_from: None,
        }
    }

    pub fn forget(&mut self) {
        self.made_from = None;
    }

    #[inline]
    pub fn borrow(&mut self) -> Factors<'_, N> {
        let storage = LuStorage {
            numbers: self.numbers.as_flattened_mut(),
            rows: &mut self.rows,
        };
        Factors {
            storage,
            made_from: &mut self.made_from,
        }
    }
}

/// Memory for a factorization, and what the one in it was made from.
pub(crate) struct Factors<'a, const N: usize> {
    pub storage: LuStorage<'a>,
    pub made_from: &'a mut Option<Recipe<N>>,
}

impl<const N: usize> Factors<'_, N> {
    pub(super) fn check_size(&self, scheme: Scheme, s: usize) -> Result<(), MatrixFailure> {
        let size = scheme.size(N, s);
        let fits = self.storage.holds(size);
        fits.then_some(()).ok_or(MatrixFailure::NeedsStorage(size))
    }

    /// Makes the factorization of `recipe`.
    pub(super) fn factor<S: Kernel<N>>(
        &mut self,
        prepared: &Prepared<S, N>,
        recipe: &Recipe<N>,
    ) -> Result<(), MatrixFailure> {
        let (scheme, rule) = (recipe.scheme, rule::<S::Method>(recipe.rung));
        *self.made_from = None;
        let jacobian = &mut self.storage.numbers[scheme.jacobian_offset(N, rule.s)..][..N * N];
        jacobian.fill(0.0);
        let position = |component| banded_position(component, N, !S::IS_GENERAL);
        prepared.jacobian(recipe.time, &recipe.y, &mut |row, column, entry| {
            jacobian[position(row) * N + position(column)] = entry;
        });
        if !jacobian.iter().all(|entry| entry.is_finite()) {
            return Err(MatrixFailure::NonFinite);
        }
        scheme.build_matrix(rule, N, recipe.h, self.storage.numbers);
        let (mut lu, _) = self.split(scheme.order(N, rule.s));
        lu.factor().map_err(|_| MatrixFailure::Singular)?;
        *self.made_from = Some(recipe.clone());
        Ok(())
    }

    /// The matrix of this order, and the memory behind it.
    pub(super) fn split(&mut self, order: usize) -> (Lu<'_>, &mut [f64]) {
        let (entries, rest) = self.storage.numbers.split_at_mut(order * order);
        let rows = &mut self.storage.rows[..order];
        (Lu { entries, rows }, rest)
    }
}
