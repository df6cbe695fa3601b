//! The matrices by which the blended iteration turns a residual ψ into a correction.
//!
//! With θ = Φ⁻¹ and M = C / γ, Newton's correction is θ g(θ) ψ, where g(θ) = (θ + (1 - θ) M)⁻¹. The paper's iteration
//! replaces g by the line through θ = 0 and θ = 1, the stiff and the soft limit.
//!
//! In the second-order form M is squared, and the θ of an oscillation lies between those two. The line then contracts by
//! only 0.83 at s = 8, so g is interpolated at more points. That makes stiff steps twice as fast.

use std::vec::Vec;

use nalgebra::DMatrix;

use crate::linalg::{Matrix, Tile, set_tile_entry};
use crate::method::Rule;
use crate::simd::{Block, WIDTH};

/// The coefficients of the polynomial that equals g at so many Chebyshev `points`, the highest first.
pub(super) fn coefficients(rule: &Rule, is_second_order: bool, points: usize) -> Vec<Vec<Block>> {
    let (s, c) = (rule.s, Matrix::new(rule.c, rule.s));
    let m = DMatrix::from_fn(s, s, |row, column| c.at(row, column) / rule.gamma);
    let m = if is_second_order { &m * &m } else { m };
    let node =
        |j: usize| 0.5 - 0.5 * (core::f64::consts::PI * j as f64 / (points - 1) as f64).cos();
    let mut sums = std::vec![DMatrix::zeros(s, s); points];
    for j in 0..points {
        // Lagrange's polynomial of this point. No eigenvalue of M is real and negative, so the inverse exists.
        let mut weights = std::vec![1.0];
        for other in (0..points).filter(|&other| other != j).map(node) {
            weights.push(0.0);
            (1..weights.len())
                .rev()
                .for_each(|k| weights[k] -= other * weights[k - 1]);
            weights
                .iter_mut()
                .for_each(|weight| *weight /= node(j) - other);
        }
        let value = (DMatrix::identity(s, s) * node(j) + &m * (1.0 - node(j))).try_inverse();
        sums.iter_mut()
            .zip(weights)
            .for_each(|(sum, weight)| value.iter().for_each(|value| *sum += value * weight));
    }
    sums.iter().map(tiles).collect()
}

fn tiles(matrix: &DMatrix<f64>) -> Vec<Block> {
    let (s, width) = (matrix.nrows(), matrix.nrows().div_ceil(WIDTH));
    let mut tiles: Vec<Tile> = std::vec![[Block::ZERO; WIDTH]; width * width];
    for (row, column) in (0..s * s).map(|place| (place / s, place % s)) {
        set_tile_entry(
            &mut tiles[row / WIDTH * width + column / WIDTH],
            row % WIDTH,
            column % WIDTH,
            matrix[(row, column)],
        );
    }
    tiles.into_flattened()
}
