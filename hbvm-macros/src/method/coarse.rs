//! The matrices between a rule's nodes and the s Gauss nodes, for the two-grid iteration.

use super::{Double, Matrix, Quadrature, Rule, basis};

/// At a lower degree the Gauss nodes are too poor a stand-in for the rule's own.
const LEAST_DEGREE: usize = 6;

/// The runtime's `Coarse`, which documents each matrix.
pub struct Coarse {
    pub nodes: Matrix,
    pub moments: Matrix,
    pub restriction: Matrix,
    pub once: Integral,
    pub twice: Integral,
}

/// The runtime's `Integral`.
pub struct Integral {
    pub coarse: Matrix,
    pub fine: Matrix,
    pub rounding: Matrix,
}

impl Coarse {
    pub fn of(rule: &Rule) -> Option<Self> {
        let s = rule.s;
        if s < LEAST_DEGREE {
            return None;
        }
        let gauss = Quadrature::gauss(s);
        let moments = gauss.moments(s);
        // From a polynomial's moments to its values.
        let values = |nodes: &[Double]| {
            let legendre = basis::values(nodes, s);
            Matrix::from_fn(nodes.len(), s, |i, j| {
                legendre[(i, j)] * Double::whole(2 * j + 1)
            })
        };
        let restriction = &values(&gauss.nodes) * &rule.moments;
        let lost_in_restriction = &low(&restriction) * &(&values(&rule.ordered_nodes()) * &moments);
        let integral = |times: usize, coarse: Matrix, fine: Matrix| {
            // The change of the slope that makes up for the rounding of `moments` in y1, and for
            // that of `fine` in the stages. It has no freedom left for the stages' highest
            // moments, but those hardly reach y1.
            let stack = |for_end: &Matrix, for_stages: &Matrix| {
                Matrix::from_fn(s, s, |i, j| {
                    if i < times {
                        for_end[(i, j)]
                    } else {
                        for_stages[(i - times, j)]
                    }
                })
            };
            let lost = stack(&moments, &(&moments * &coarse))
                .solve(&stack(&low(&moments), &(&rule.moments * &low(&fine))));
            Integral {
                rounding: Matrix::from_fn(s, s, |i, j| lost[(i, j)] + lost_in_restriction[(i, j)]),
                coarse,
                fine,
            }
        };
        let once = integral(
            1,
            &basis::integrals(&gauss.nodes, s) * &moments,
            &rule.integrals * &moments,
        );
        let twice = integral(2, &once.coarse * &once.coarse, &once.fine * &once.coarse);
        Some(Self {
            nodes: Matrix::column(&gauss.nodes),
            moments,
            restriction,
            once,
            twice,
        })
    }
}

/// What rounding to `f64` takes from each entry.
fn low(matrix: &Matrix) -> Matrix {
    Matrix::from_fn(matrix.rows, matrix.columns, |i, j| {
        Double::exact(matrix[(i, j)].low)
    })
}
