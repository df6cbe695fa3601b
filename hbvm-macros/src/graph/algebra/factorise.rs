//! Takes common factors out of sums where that saves operations: `k d + β d³ = d (k + β d²)`.

use super::{Algebra, Factor, Term};

/// Longer sums are not searched, as the search takes more than linear time.
const LONGEST_SEARCH: usize = 24;

/// A term, taken apart.
#[derive(Clone)]
struct Monomial {
    constant: Term,
    factors: Vec<Factor>,
}

impl Monomial {
    fn exponent_like(&self, wanted: Factor) -> Option<f64> {
        let found = self
            .factors
            .iter()
            .find(|factor| factor.base == wanted.base)?;
        let fits = found.exponent * wanted.exponent > 0.0
            && (found.exponent - wanted.exponent) % 1.0 == 0.0;
        fits.then_some(found.exponent)
    }

    fn without(&self, common: &[Factor]) -> Self {
        let mut rest = self.clone();
        for factor in &mut rest.factors {
            if let Some(taken) = common.iter().find(|taken| taken.base == factor.base) {
                factor.exponent -= taken.exponent;
            }
        }
        rest.factors.retain(|factor| factor.exponent != 0.0);
        rest
    }

    fn multiplications(&self) -> usize {
        let is_scaled = !(self.constant.is_literal() && self.constant.is_unit());
        (operands(&self.factors) + usize::from(is_scaled)).saturating_sub(1)
    }
}

/// One more than the multiplications in a product of powers.
fn operands(factors: &[Factor]) -> usize {
    let by_squaring = |factor: &Factor| {
        let exponent = factor.exponent.abs().ceil() as u32;
        (exponent.ilog2() + exponent.count_ones()) as usize
    };
    factors.iter().map(by_squaring).sum()
}

/// The operations in a sum, given each term's multiplications, when the last of those is fused.
fn operations(multiplications: impl Iterator<Item = usize> + Clone) -> usize {
    let has_seed = multiplications.clone().any(|count| count == 0);
    multiplications.map(|count| count.max(1)).sum::<usize>() - usize::from(has_seed)
}

/// `common * Σ inner + Σ outer`.
struct Split {
    common: Vec<Factor>,
    inner: Vec<Monomial>,
    outer: Vec<Monomial>,
}

impl Split {
    /// Gathers the terms that have a power like `pivot`, if there are several.
    fn around(pivot: Factor, terms: &[Monomial]) -> Option<Self> {
        let has_pivot = |term: &&Monomial| term.exponent_like(pivot).is_some();
        let chosen: Vec<&Monomial> = terms.iter().filter(has_pivot).collect();
        if chosen.len() < 2 {
            return None;
        }
        let lowest_power = |&factor: &Factor| {
            chosen.iter().try_fold(factor, |lowest, term| {
                let exponent = term.exponent_like(factor)?;
                let is_lower = exponent.abs() < lowest.exponent.abs();
                Some(if is_lower {
                    Factor::new(factor.base, exponent)
                } else {
                    lowest
                })
            })
        };
        let common: Vec<Factor> = chosen[0].factors.iter().filter_map(lowest_power).collect();
        Some(Self {
            inner: chosen.iter().map(|term| term.without(&common)).collect(),
            outer: terms
                .iter()
                .filter(|term| !has_pivot(term))
                .cloned()
                .collect(),
            common,
        })
    }

    fn operations(&self) -> usize {
        let outer = self.outer.iter().map(Monomial::multiplications);
        operations(self.inner.iter().map(Monomial::multiplications))
            + operations(outer.chain([operands(&self.common)]))
    }
}

impl Algebra {
    /// Terms with the same sum as `terms`, which nothing else uses, at a lower cost.
    pub fn factorise(&mut self, terms: Vec<Term>) -> Vec<Term> {
        let terms = self.collect(terms);
        if terms.len() < 2 {
            return terms;
        }
        let mut parts: Vec<_> = terms.iter().map(|&x| self.split_constant(x)).collect();
        parts.sort_by_key(|(_, varying)| varying.node.0);
        let mut monomials = Vec::new();
        for alike in parts.chunk_by(|a, b| a.1 == b.1) {
            let constant = self.sum(alike.iter().map(|part| part.0).collect());
            let varying = alike[0].1;
            monomials.push(Monomial {
                constant: self.scale(varying.scale, constant),
                factors: self.factors(varying.node),
            });
        }
        self.search(monomials)
    }

    fn search(&mut self, terms: Vec<Monomial>) -> Vec<Term> {
        let Some(split) = best_split(&terms) else {
            let rebuild = |term: Monomial| {
                let varying = self.product(1.0, term.factors);
                self.mul(term.constant, varying)
            };
            return terms.into_iter().map(rebuild).collect();
        };
        let inner = self.search(split.inner);
        let (common, inner) = (self.product(1.0, split.common), self.sum(inner));
        let mut terms = self.search(split.outer);
        terms.push(self.mul(common, inner));
        terms
    }
}

fn best_split(terms: &[Monomial]) -> Option<Split> {
    if !(2..=LONGEST_SEARCH).contains(&terms.len()) {
        return None;
    }
    let unsplit = operations(terms.iter().map(Monomial::multiplications));
    let mut pivots: Vec<Factor> = terms.iter().flat_map(|term| term.factors.clone()).collect();
    pivots.sort_by_key(|pivot| pivot.base.0);
    pivots
        .chunk_by(|a, b| a.base == b.base)
        .filter(|alike| alike.len() > 1)
        .filter_map(|alike| Split::around(alike[0], terms))
        .min_by_key(Split::operations)
        .filter(|split| split.operations() < unsplit)
}
