//! The matrices between a rule's nodes and the s Gauss nodes, for the projected stage equations.

use super::coarse::values;
use super::{Matrix, Quadrature, Rule, basis};

/// The runtime's `Gauss`, which documents each matrix.
pub struct Gauss {
    pub quadrature: Quadrature,
    pub restriction: Matrix,
    pub interpolation: Matrix,
    pub integrals: Matrix,
    pub expansion: Matrix,
}

impl Gauss {
    pub fn of(rule: &Rule) -> Self {
        let (s, own) = (rule.s, rule.ordered_nodes());
        let quadrature = Quadrature::gauss(s);
        Self {
            restriction: &values(&quadrature.nodes, s) * &rule.moments,
            interpolation: basis::cardinals(&quadrature.nodes, &own[..s]),
            integrals: basis::integrals(&quadrature.nodes, s),
            expansion: &values(&own, s) * &quadrature.moments(s),
            quadrature,
        }
    }
}
