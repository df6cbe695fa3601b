//! Sparse LU factorization, by faer. Factoring allocates, as the fill is not known before; solving does not.

use core::mem::MaybeUninit;
use std::boxed::Box;
use std::vec::Vec;

use faer::dyn_stack::MemStack;
use faer::sparse::linalg::LuError;
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par};

use super::{Entries, Failure};
use crate::large::memory::{filled, reserved};
use crate::simd::{Block, WIDTH};

#[derive(Clone)]
pub(super) struct Sparse {
    symbolic: SymbolicLu<usize>,
    numeric: NumericLu<usize, f64>,
    /// The right-hand sides, one after another.
    columns: Vec<f64>,
    scratch: Vec<MaybeUninit<u8>>,
}

fn too_large<E>(_: E) -> Failure {
    Failure::TooLarge
}

impl Sparse {
    pub fn factor(order: usize, entries: Entries) -> Result<Box<Self>, Failure> {
        let mut count = 0;
        entries(&mut |_, _, _| count += 1);
        let mut parts = reserved(count).map_err(too_large)?;
        entries(&mut |row, column, part| parts.push(Triplet::new(row, column, part)));
        let matrix =
            SparseColMat::try_new_from_triplets(order, order, &parts).map_err(too_large)?;
        let symbolic =
            factorize_symbolic_lu(matrix.symbolic(), Default::default()).map_err(too_large)?;
        let need = symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
        let need = need.or(symbolic.solve_in_place_scratch::<f64>(WIDTH, Par::Seq));
        let mut scratch =
            filled(need.unaligned_bytes_required(), MaybeUninit::uninit()).map_err(too_large)?;
        let (mut numeric, stack) = (NumericLu::new(), MemStack::new(&mut scratch));
        match symbolic.factorize_numeric_lu(
            &mut numeric,
            matrix.as_ref(),
            Par::Seq,
            stack,
            Default::default(),
        ) {
            Err(LuError::SymbolicSingular { .. }) => return Err(Failure::Singular),
            other => other.map_err(too_large)?,
        };
        let columns = filled(order * WIDTH, 0.0).map_err(too_large)?;
        Ok(Box::new(Self {
            symbolic,
            numeric,
            columns,
            scratch,
        }))
    }

    /// Overwrites the blocks of `x`, which lie `stride` apart, with the solution. Each lane is a right-hand side.
    pub fn solve(&mut self, x: &mut [Block], stride: usize) {
        let order = self.columns.len() / WIDTH;
        for (row, block) in x.iter().step_by(stride).enumerate() {
            (0..WIDTH).for_each(|lane| self.columns[lane * order + row] = block.0[lane]);
        }
        let (columns, stack) = (
            MatMut::from_column_major_slice_mut(&mut self.columns, order, WIDTH),
            MemStack::new(&mut self.scratch),
        );
        LuRef::new_unchecked(&self.symbolic, &self.numeric).solve_in_place_with_conj(
            Conj::No,
            columns,
            Par::Seq,
            stack,
        );
        for (row, block) in x.iter_mut().step_by(stride).enumerate() {
            block.0 = core::array::from_fn(|lane| self.columns[lane * order + row]);
        }
    }
}
