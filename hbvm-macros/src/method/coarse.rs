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
    pub projected_rounding: Matrix,
    pub projected_stage_rounding: Matrix,
}

/// The runtime's `Integral`.
pub struct Integral {
    pub coarse: Placement,
    pub fine: Placement,
}

/// The runtime's `Placement`.
pub struct Placement {
    pub stages: Matrix,
    pub rounding: Matrix,
}

impl Coarse {
    /// With `is_fine`, the grid is the rule's own nodes.
    pub fn of(rule: &Rule, is_fine: bool) -> Option<Self> {
        let s = rule.s;
        if s < LEAST_DEGREE {
            return None;
        }
        let (nodes, moments) = if is_fine {
            (rule.ordered_nodes(), rule.moments.clone())
        } else {
            let gauss = Quadrature::gauss(s);
            let moments = gauss.moments(s);
            (gauss.nodes, moments)
        };
        let (size, on_grid) = (nodes.len(), values(&nodes, s));
        let restriction = &on_grid * &rule.moments;
        let lost_in_restriction =
            &low(&restriction) * &(&values(&rule.ordered_nodes(), s) * &moments);
        let integral = |times: usize, coarse: Matrix, fine: Matrix| {
            // The change of the slope that makes up for the rounding of `moments` in y1, and for
            // that of the stages' matrix. It has no freedom left for the stages' highest
            // moments, but those hardly reach y1.
            let stack = |for_end: &Matrix, for_stages: &Matrix| {
                Matrix::from_fn(s, for_end.columns, |i, j| match i.checked_sub(times) {
                    None => for_end[(i, j)],
                    Some(i) => for_stages[(i, j)],
                })
            };
            let effect = &stack(&moments, &(&moments * &coarse)) * &on_grid;
            let lost = |stage_moments: &Matrix, stages: &Matrix| {
                &on_grid * &effect.solve(&stack(&low(&moments), &(stage_moments * &low(stages))))
            };
            let on_fine = lost(&rule.moments, &fine);
            let on_coarse = lost(&moments, &coarse);
            let integral = Integral {
                coarse: Placement {
                    rounding: on_coarse,
                    stages: coarse,
                },
                fine: Placement {
                    rounding: Matrix::from_fn(size, size, |i, j| {
                        on_fine[(i, j)] + lost_in_restriction[(i, j)]
                    }),
                    stages: fine,
                },
            };
            (integral, on_fine)
        };
        let (once, projected_rounding) = integral(
            1,
            &basis::integrals(&nodes, s) * &moments,
            &rule.integrals * &moments,
        );
        let [coarse, fine] =
            [&once.coarse, &once.fine].map(|up_to| &up_to.stages * &once.coarse.stages);
        let (twice, _) = integral(2, coarse, fine);
        // The slope is held with that change in it, which must not reach the stages on the grid.
        let moved = &once.coarse.stages * &projected_rounding;
        let projected_stage_rounding = Matrix::from_fn(size, size, |i, j| {
            Double::exact(once.coarse.stages[(i, j)].low) - moved[(i, j)]
        });
        Some(Self {
            nodes: Matrix::column(&nodes),
            moments,
            restriction,
            once,
            twice,
            projected_rounding,
            projected_stage_rounding,
        })
    }
}

/// From a polynomial's `s` moments to its values at `nodes`.
pub(super) fn values(nodes: &[Double], s: usize) -> Matrix {
    let legendre = basis::values(nodes, s);
    Matrix::from_fn(nodes.len(), s, |i, j| {
        legendre[(i, j)] * Double::whole(2 * j + 1)
    })
}

/// What rounding to `f64` takes from each entry.
fn low(matrix: &Matrix) -> Matrix {
    Matrix::from_fn(matrix.rows, matrix.columns, |i, j| {
        Double::exact(matrix[(i, j)].low)
    })
}
