//! Chooses the nodes that carry the unknowns.

use super::{Double, Error, Matrix, Quadrature, basis};

/// The largest condition number of C that is accepted.
pub const MAX_CONDITION: f64 = 1e8;

/// How the fundamental nodes are chosen.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Fundamental {
    /// The better conditioned of `Even` and `Gauss`.
    #[default]
    Best,
    /// Nearest to `j / (s + 1)`.
    Even,
    /// Nearest to the `s` Gauss nodes.
    Gauss,
    /// The first `s`.
    First,
    /// By index, counting from 0 in ascending order of node.
    Listed(Vec<usize>),
}

/// The fundamental nodes of a rule.
#[derive(Clone, Debug)]
pub struct Choice {
    /// In ascending order.
    pub indices: Vec<usize>,
    /// The condition number of C in the 2-norm.
    pub condition: f64,
}

impl Fundamental {
    /// Chooses `s` nodes of a quadrature that is exact to degree `2s - 1`.
    pub fn choose(&self, quadrature: &Quadrature, s: usize) -> Result<Choice, Error> {
        let nodes = &quadrature.nodes;
        // The stage at 0 is the start of the step, so it is no unknown.
        let first = usize::from(nodes[0].high == 0.0);
        let even = || nearest(nodes, first, (1..=s).map(|j| j as f64 / (s + 1) as f64));
        let gauss = || {
            nearest(
                nodes,
                first,
                Quadrature::gauss(s).nodes.iter().map(|t| t.high),
            )
        };
        let conditioning = Conditioning::new(quadrature, s);
        Ok(match self {
            Self::Best => {
                let (even, gauss) = (conditioning.of(even()), conditioning.of(gauss()));
                // The margin keeps rounding from deciding between equals.
                let better = gauss.condition < 0.9999 * even.condition;
                if better { gauss } else { even }
            }
            Self::Even => conditioning.of(even()),
            Self::Gauss => conditioning.of(gauss()),
            Self::First => conditioning.of((first..first + s).collect()),
            Self::Listed(indices) => conditioning.of(checked(indices, first, nodes.len(), s)?),
        })
    }
}

fn checked(given: &[usize], first: usize, stages: usize, s: usize) -> Result<Vec<usize>, Error> {
    if given.len() != s {
        let count = given.len();
        return Err(Error::IndexCount { count, s });
    }
    for (position, &index) in given.iter().enumerate() {
        if index >= stages {
            return Err(Error::IndexOutside { position, stages });
        }
        if index < first {
            return Err(Error::IndexOfZero { position });
        }
        if given[..position].contains(&index) {
            return Err(Error::IndexRepeated { position, index });
        }
    }
    let mut indices = given.to_vec();
    indices.sort_unstable();
    Ok(indices)
}

/// Gives each of the ascending `targets` a node of its own, from `first` on, with the least sum
/// of squared distances. Of two equal assignments it takes the one with the earlier nodes.
fn nearest(nodes: &[Double], first: usize, targets: impl Iterator<Item = f64>) -> Vec<usize> {
    // best[n]: the cost and the nodes of the targets so far, if only nodes before n may be used.
    let mut best = vec![(0.0, Vec::new()); nodes.len() + 1];
    for target in targets {
        let mut next = vec![(f64::INFINITY, Vec::new()); first + 1];
        for i in first..nodes.len() {
            let cost = best[i].0 + (nodes[i].high - target).powi(2);
            next.push(if cost < next[i].0 - 1e-13 {
                (cost, [&best[i].1[..], &[i]].concat())
            } else {
                next[i].clone()
            });
        }
        best = next;
    }
    best.swap_remove(nodes.len()).1
}

/// Finds cond C without inverting anything that depends on the choice, so that the figure is right
/// even when it is huge.
///
/// With I the integrals of the basis at the fundamental nodes, C = I X I⁻¹, where X is the paper's
/// tridiagonal matrix in our scaling. X I⁻¹ holds the moments of the cardinal polynomials.
struct Conditioning<'a> {
    nodes: &'a [Double],
    moments: Matrix,
    integrals: Matrix,
    x_squared: Matrix,
}

impl<'a> Conditioning<'a> {
    fn new(quadrature: &'a Quadrature, s: usize) -> Self {
        let moments = quadrature.moments(s);
        let integrals = basis::integrals(&quadrature.nodes, s);
        let x = &moments * &integrals;
        Self {
            nodes: &quadrature.nodes,
            moments,
            integrals,
            x_squared: &x * &x,
        }
    }

    fn of(&self, indices: Vec<usize>) -> Choice {
        let knots: Vec<_> = indices.iter().map(|&i| self.nodes[i]).collect();
        let right = &self.moments * &basis::cardinals(self.nodes, &knots);
        let left = self.integrals.select_rows(indices.iter().copied());
        let (c, c_inverse) = (&left * &right, &left * &self.x_squared.solve(&right));
        Choice {
            indices,
            condition: c.norm() * c_inverse.norm(),
        }
    }
}
