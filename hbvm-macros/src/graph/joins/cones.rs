//! Finds the norms that may give H a kink where they are zero.

use super::{Join, JoinKind};
use crate::graph::algebra::{Algebra, Expr, Key, Pairwise, Term};
use crate::graph::function::{Binary, Unary};
use crate::graph::table::Map;

/// Norms are watched this deep within each other, as for the distance from a ring. The steps close in
/// on the kink of any other.
const DEEPEST: usize = 2;

/// One entry for each sum of squares whose root occurs. `nodes` have `hypot` as such a root.
pub fn cones(algebra: &mut Algebra, nodes: &[(Key, Key)]) -> Vec<Join> {
    let (mut cones, mut places) = (Vec::<Join>::new(), Map::default());
    let mut depths = vec![0; algebra.size()];
    for &(node, is_used) in nodes {
        let mut depth = 0;
        algebra
            .expr(node)
            .for_each_operand(|operand| depth = depths[operand.index()].max(depth));
        depths[node.index()] = depth;
        for factor in algebra.factors(node) {
            let is_square = algebra.never_negative(factor.base.into())
                && matches!(algebra.expr(factor.base), Expr::Sum { terms, .. }
                    if terms.iter().all(|term| algebra.depends_on_state(term.node)));
            if factor.exponent != 0.5 || !is_square {
                continue;
            }
            depths[node.index()] = depth + 1;
            if depth >= DEEPEST {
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

/// One entry for each `atan2(y, x)` of the state: |y| + max(x, 0), which is zero where the angle jumps by 2π.
pub fn cuts(algebra: &mut Algebra, nodes: &[(Key, Key)]) -> Vec<Join> {
    let mut cuts = Vec::new();
    for &(node, is_used) in nodes {
        if let Expr::Pair(Pairwise::Atan2, y, x) = *algebra.expr(node)
            && algebra.depends_on_state(node)
        {
            let across = algebra.call(Unary::Abs, y);
            let beyond = algebra.call_binary(Binary::Max, x, Term::ZERO);
            cuts.push(Join {
                kind: JoinKind::Cut,
                value: algebra.add(across, beyond),
                is_used,
            });
        }
    }
    cuts
}
