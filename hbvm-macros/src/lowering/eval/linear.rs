//! Linear algebra on small matrices whose entries are nodes of the graph.

use std::collections::HashMap;
use std::ops::{Index, IndexMut};

use crate::graph::{Comparison, Condition, Graph, Id, Operator, Unary};

/// Up to this size, a matrix that changes during a run is inverted by cofactors. Unlike pivoting,
/// that brings no branches into H.
const LARGEST_FOR_COFACTORS: usize = 6;

/// The entries lie column by column.
#[derive(Clone)]
pub struct Matrix {
    pub rows: usize,
    pub columns: usize,
    pub entries: Vec<Id>,
}

/// A⁻¹B.
pub struct Solution {
    pub matrix: Matrix,
    /// Whether it exists.
    pub is_regular: Condition,
    pub determinant: Id,
}

impl Index<(usize, usize)> for Matrix {
    type Output = Id;

    fn index(&self, (row, column): (usize, usize)) -> &Id {
        &self.entries[column * self.rows + row]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut Id {
        &mut self.entries[column * self.rows + row]
    }
}

pub fn sum(graph: &mut Graph, terms: Vec<Id>) -> Id {
    let sum = terms.into_iter().reduce(|sum, term| graph.add(sum, term));
    sum.unwrap_or_else(|| graph.literal(0.0))
}

/// `x - Σ a b`.
fn less_products(graph: &mut Graph, x: Id, pairs: impl Iterator<Item = (Id, Id)>) -> Id {
    pairs.fold(x, |rest, (a, b)| {
        let product = graph.mul(a, b);
        graph.sub(rest, product)
    })
}

/// `all`, and `x` compares so with zero.
fn and_sign(graph: &mut Graph, all: Condition, x: Id, comparison: Comparison) -> Condition {
    let zero = graph.literal(0.0);
    let holds = graph.compare(comparison, x, zero);
    graph.and(all, holds)
}

impl Matrix {
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> Id) -> Self {
        let entries = (0..rows * columns).map(|index| entry(index % rows, index / rows));
        Self {
            rows,
            columns,
            entries: entries.collect(),
        }
    }

    pub fn identity(graph: &mut Graph, rows: usize, columns: usize) -> Self {
        Self::from_fn(rows, columns, |i, j| graph.literal((i == j).into()))
    }

    pub fn transpose(&self) -> Self {
        Self::from_fn(self.columns, self.rows, |i, j| self[(j, i)])
    }

    pub fn diagonal(&self) -> Vec<Id> {
        (0..self.rows.min(self.columns))
            .map(|i| self[(i, i)])
            .collect()
    }

    pub fn product(&self, graph: &mut Graph, other: &Self) -> Self {
        Self::from_fn(self.rows, other.columns, |i, j| {
            let terms = (0..self.columns).map(|k| graph.mul(self[(i, k)], other[(k, j)]));
            let terms = terms.collect();
            sum(graph, terms)
        })
    }

    /// Solves `self X = right`.
    pub fn solve(&self, graph: &mut Graph, right: &Self) -> Solution {
        let is_constant = self.entries.iter().all(|&x| graph.is_constant(x));
        if self.rows <= 2 || (self.rows <= LARGEST_FOR_COFACTORS && !is_constant) {
            self.solve_by_cofactors(graph, right)
        } else {
            self.clone().eliminate(graph, right.clone())
        }
    }

    pub fn determinant(&self, graph: &mut Graph) -> Id {
        if self.rows <= 3 {
            let all = (1 << self.rows) - 1;
            return self.minor(graph, (all, all), &mut HashMap::new());
        }
        let nothing = Self::from_fn(self.rows, 0, |_, _| self.entries[0]);
        self.solve(graph, &nothing).determinant
    }

    fn solve_by_cofactors(&self, graph: &mut Graph, right: &Self) -> Solution {
        let (all, mut minors) = ((1 << self.rows) - 1, HashMap::new());
        let determinant = self.minor(graph, (all, all), &mut minors);
        let adjugate = Self::from_fn(self.rows, self.rows, |i, j| {
            let minor = self.minor(graph, (all ^ 1 << j, all ^ 1 << i), &mut minors);
            if (i + j) % 2 == 0 {
                minor
            } else {
                graph.neg(minor)
            }
        });
        let mut matrix = adjugate.product(graph, right);
        for entry in &mut matrix.entries {
            *entry = graph.operator(Operator::Div, *entry, determinant);
        }
        let always = graph.truth(true);
        Solution {
            matrix,
            is_regular: and_sign(graph, always, determinant, Comparison::NotEqual),
            determinant,
        }
    }

    /// The determinant of the rows and columns whose bits are set, expanded along its first row.
    fn minor(
        &self,
        graph: &mut Graph,
        (rows, columns): (u32, u32),
        known: &mut HashMap<(u32, u32), Id>,
    ) -> Id {
        if rows == 0 {
            return graph.literal(1.0);
        }
        if let Some(&minor) = known.get(&(rows, columns)) {
            return minor;
        }
        let row = rows.trailing_zeros() as usize;
        let chosen = (0..self.columns).filter(|column| columns >> column & 1 == 1);
        let terms = chosen.enumerate().map(|(position, column)| {
            let rest = self.minor(graph, (rows ^ 1 << row, columns ^ 1 << column), known);
            let term = graph.mul(self[(row, column)], rest);
            if position % 2 == 0 {
                term
            } else {
                graph.neg(term)
            }
        });
        let terms = terms.collect();
        let minor = sum(graph, terms);
        known.insert((rows, columns), minor);
        minor
    }

    /// Gaussian elimination with partial pivoting.
    fn eliminate(mut self, graph: &mut Graph, right: Self) -> Solution {
        let size = self.rows;
        self.entries.extend(right.entries);
        self.columns += right.columns;
        let mut determinant = graph.literal(1.0);
        for k in 0..size {
            for i in k + 1..size {
                let [old, new] = [k, i].map(|row| graph.unary(Unary::Abs, self[(row, k)]));
                let swaps = graph.compare(Comparison::Greater, new, old);
                for j in k..self.columns {
                    let (upper, lower) = (self[(k, j)], self[(i, j)]);
                    self[(k, j)] = graph.select(swaps, lower, upper);
                    self[(i, j)] = graph.select(swaps, upper, lower);
                }
                let opposite = graph.neg(determinant);
                determinant = graph.select(swaps, opposite, determinant);
            }
            determinant = graph.mul(determinant, self[(k, k)]);
            // Below a pivot of zero all is zero, and the determinant must not become NaN.
            let (always, one) = (graph.truth(true), graph.literal(1.0));
            let has_pivot = and_sign(graph, always, self[(k, k)], Comparison::NotEqual);
            let pivot = graph.select(has_pivot, self[(k, k)], one);
            for i in k + 1..size {
                let factor = graph.operator(Operator::Div, self[(i, k)], pivot);
                for j in k + 1..self.columns {
                    let pair = [(factor, self[(k, j)])].into_iter();
                    self[(i, j)] = less_products(graph, self[(i, j)], pair);
                }
            }
        }
        let right = Self::from_fn(size, right.columns, |i, j| self[(i, size + j)]);
        Solution {
            determinant,
            ..self.substitute(graph, right, Triangle::Upper)
        }
    }

    /// Solves with one triangle of `self`, whatever the other holds.
    pub fn substitute(&self, graph: &mut Graph, mut x: Self, triangle: Triangle) -> Solution {
        let (mut is_regular, mut determinant) = (graph.truth(true), graph.literal(1.0));
        for step in 0..self.rows {
            let (i, solved) = match triangle {
                Triangle::Lower => (step, 0..step),
                Triangle::Upper => (self.rows - 1 - step, self.rows - step..self.rows),
            };
            is_regular = and_sign(graph, is_regular, self[(i, i)], Comparison::NotEqual);
            determinant = graph.mul(determinant, self[(i, i)]);
            for j in 0..x.columns {
                let pairs = solved.clone().map(|k| (self[(i, k)], x[(k, j)]));
                let rest = less_products(graph, x[(i, j)], pairs);
                x[(i, j)] = graph.operator(Operator::Div, rest, self[(i, i)]);
            }
        }
        Solution {
            matrix: x,
            is_regular,
            determinant,
        }
    }

    /// L with L Lᵀ = `self`, from the lower triangle alone, and whether `self` is positive definite.
    pub fn cholesky(&self, graph: &mut Graph) -> (Self, Condition) {
        let zero = graph.literal(0.0);
        let mut lower = Self::from_fn(self.rows, self.rows, |_, _| zero);
        let mut is_definite = graph.truth(true);
        for j in 0..self.rows {
            for i in j..self.rows {
                let pairs = (0..j).map(|k| (lower[(i, k)], lower[(j, k)]));
                let rest = less_products(graph, self[(i, j)], pairs);
                lower[(i, j)] = if i == j {
                    is_definite = and_sign(graph, is_definite, rest, Comparison::Greater);
                    graph.unary(Unary::Sqrt, rest)
                } else {
                    graph.operator(Operator::Div, rest, lower[(j, j)])
                };
            }
        }
        (lower, is_definite)
    }
}

#[derive(Clone, Copy)]
pub enum Triangle {
    Lower,
    Upper,
}
