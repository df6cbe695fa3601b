//! The matrices of one HBVM(k,s).

use super::fundamental::MAX_CONDITION;
use super::{Double, Error, Fundamental, Matrix, Quadrature, basis};

/// One HBVM(k,s). Its matrices number the stages as in `order`.
#[derive(Clone, Debug)]
pub struct Rule {
    pub k: usize,
    pub s: usize,
    pub quadrature: Quadrature,
    /// The indices of the fundamental nodes and then of the silent ones, each ascending.
    pub order: Vec<usize>,
    /// `ω_i P_j(t_i)` in row `j` and column `i`.
    pub moments: Matrix,
    /// `(2j + 1) ∫₀^{t_i} P_j` in row `i` and column `j`.
    pub integrals: Matrix,
    /// `[I; A1]`.
    pub interpolation: Matrix,
    /// `[B1 B2]`.
    pub b: Matrix,
    /// `B1 + B2 A1`.
    pub c: Matrix,
}

impl Rule {
    pub fn new(
        k: usize,
        s: usize,
        quadrature: Quadrature,
        fundamental: &Fundamental,
    ) -> Result<Self, Error> {
        let exactness = quadrature.exactness;
        if exactness < 2 * s - 1 {
            return Err(Error::Inexact { exactness, s });
        }
        let choice = fundamental.choose(&quadrature, s)?;
        let condition = choice.condition;
        if condition.is_nan() || condition > MAX_CONDITION {
            return Err(Error::IllConditioned { k, s, condition });
        }

        let silent = (0..quadrature.nodes.len()).filter(|i| !choice.indices.contains(i));
        let order: Vec<_> = choice.indices.iter().copied().chain(silent).collect();
        let nodes: Vec<_> = order.iter().map(|&i| quadrature.nodes[i]).collect();
        let moments = quadrature.moments(s).select_columns(order.iter().copied());
        let integrals = basis::integrals(&nodes, s);
        let interpolation = basis::cardinals(&nodes, &nodes[..s]);
        let b = &integrals.select_rows(0..s) * &moments;
        let c = &b * &interpolation;
        Ok(Self {
            k,
            s,
            quadrature,
            order,
            moments,
            integrals,
            interpolation,
            b,
            c,
        })
    }

    /// The number of nodes.
    pub fn stages(&self) -> usize {
        self.order.len()
    }

    /// The indices of the fundamental nodes.
    pub fn fundamental(&self) -> &[usize] {
        &self.order[..self.s]
    }

    /// The nodes, fundamental first.
    pub fn ordered_nodes(&self) -> Vec<Double> {
        let nodes = &self.quadrature.nodes;
        self.order.iter().map(|&i| nodes[i]).collect()
    }

    /// The Butcher tableau's matrix, in ascending order of node.
    pub fn tableau(&self) -> Matrix {
        &basis::integrals(&self.quadrature.nodes, self.s) * &self.quadrature.moments(self.s)
    }

    /// FNV-1a of what defines the rule. Checkpoints hold it, so it must never change.
    pub fn fingerprint(&self) -> u64 {
        let nodes = self.quadrature.nodes.iter().map(|t| t.high.to_bits());
        let indices = self.fundamental().iter().map(|&i| i as u64);
        let words = [self.s as u64].into_iter().chain(nodes).chain(indices);
        let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        words
            .flat_map(u64::to_le_bytes)
            .fold(0xcbf2_9ce4_8422_2325, mix)
    }
}
