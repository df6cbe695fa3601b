//! Sparse LU factorization, by faer.

use std::boxed::Box;
use std::vec::Vec;

use faer::Mat;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::solvers::Lu;
use faer::sparse::{SparseColMat, Triplet};

use super::{Entries, Failure};
use crate::simd::{Block, WIDTH};

#[derive(Clone, Default)]
pub(super) struct Sparse(Option<Box<Lu<usize, f64>>>);

impl Sparse {
    pub fn factor(&mut self, order: usize, entries: Entries) -> Result<(), Failure> {
        let mut parts = Vec::new();
        self.0 = None;
        entries(&mut |row, column, part| parts.push(Triplet::new(row, column, part)));
        let matrix = SparseColMat::try_new_from_triplets(order, order, &parts)
            .map_err(|_| Failure::TooLarge)?;
        self.0 = Some(matrix.sp_lu().map(Box::new).map_err(|error| match error {
            LuError::SymbolicSingular { .. } => Failure::Singular,
            LuError::Generic(_) => Failure::TooLarge,
        })?);
        Ok(())
    }

    /// Overwrites `order` blocks of `x`, which lie `stride` apart, with the solution. Each lane is a right-hand side.
    pub fn solve(&self, order: usize, x: &mut [Block], stride: usize) {
        let mut columns = Mat::from_fn(order, WIDTH, |row, lane| x[row * stride].0[lane]);
        self.0.iter().for_each(|lu| lu.solve_in_place(&mut columns));
        for (row, block) in x.iter_mut().step_by(stride).enumerate() {
            block.0 = core::array::from_fn(|lane| columns[(row, lane)]);
        }
    }
}
