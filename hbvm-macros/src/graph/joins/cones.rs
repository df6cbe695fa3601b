//! Finds the norms that give H a kink where they are zero.

use super::{Join, JoinKind};
use crate::graph::algebra::{Algebra, Expr, Key};
use crate::graph::table::Map;

/// One entry for each sum of squares whose root occurs. `nodes` have `hypot` as such a root.
pub fn cones(algebra: &mut Algebra, nodes: &[(Key, Key)]) -> Vec<Join> {
    let (mut cones, mut places) = (Vec::<Join>::new(), Map::default());
    for &(node, is_used) in nodes {
        for factor in algebra.factors(node) {
            let is_square = algebra.never_negative(factor.base.into())
                && matches!(algebra.expr(factor.base), Expr::Sum { terms, .. }
                    if terms.iter().all(|term| algebra.depends_on_state(term.node)));
            if factor.exponent != 0.5 || !is_square {
                continue;
            }
            let place = *places.entry(factor.base).or_insert(cones.len());
            match cones.get_mut(place) {
                Some(cone) => cone.is_used = algebra.or(cone.is_used, is_used),
                None => cones.push(Join {
                    kind: JoinKind::Cone,
                    value: algebra.power(factor.base.into(), 0.5),
                    is_used,
                }),
            }
        }
    }
    cones
}
