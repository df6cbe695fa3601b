//! Makes all the branches that meet at one place take the same side there.
//!
//! max(q, 0) + ln(1 + exp(-|q|)) is smooth, but only if `max` and `abs` agree on whether q = 0 is
//! positive. An `if` or a `signum` whose value jumps must keep its side. Where H is continuous,
//! either side gives the same value, and so the branch can follow the others.

use super::switch::{Linear, Switch};
use crate::graph::algebra::{Algebra, Expr, Factor, Function, Key, Substitution, Term};
use crate::graph::differentiate::gradient;
use crate::graph::function::{Comparison, Unary};
use crate::graph::table::Map;

/// A switching function is compared with this many others at most, since each costs f some work.
const MOST_LEADERS: usize = 3;

/// Who decides a tie, the strongest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// It may jump, so the source has decided.
    Fixed,
    /// A `min`, a `max`, or an `if` like them. Alone, it leans to its flat side.
    Choice,
    Abs,
}

#[derive(Clone, Copy)]
struct Branch {
    /// The selection, the `abs` or the `signum`.
    node: Key,
    /// The node that has the switch: the same, or the selection's comparison.
    test: Key,
    switch: Switch,
    rank: Rank,
    /// The switch has this sign where its [`Surface`]'s form is positive.
    sign: f64,
    /// Whether only its square and higher powers occur, so that its side does not matter to f.
    is_soft: bool,
}

/// The branches whose switching functions are multiples of one form, the strongest first.
struct Surface {
    form: Linear,
    branches: Vec<Branch>,
}

/// `root` with its ties settled.
pub fn settle_ties(algebra: &mut Algebra, root: Term) -> Substitution {
    let surfaces = surfaces(algebra, root);
    let components = components(algebra, root);
    let mut leans = Map::default();
    let mut by_components: Map<Components, Vec<(&Surface, Term)>> = Map::default();
    for surface in &surfaces {
        let first = surface.branches[0];
        let own = lean(algebra, first);
        let mut side = own;
        // Two surfaces can be the same only if they depend on the same components.
        let leaders = by_components
            .entry(components[first.test.index()])
            .or_default();
        if first.rank != Rank::Fixed && !surface.branches.iter().all(|branch| branch.is_soft) {
            for &(leader, leaders_side) in leaders.iter().rev() {
                side = follow(algebra, (surface, side), (leader, leaders_side));
            }
        }
        for branch in &surface.branches {
            let is_settled = side == own && branch.node == first.node;
            if branch.rank != Rank::Fixed && !is_settled {
                leans.insert(branch.node, (*branch, side.signed(branch.sign)));
            }
        }
        if leaders.len() < MOST_LEADERS {
            leaders.push((surface, side));
        }
    }
    algebra.substitute(&[root], |algebra, node, done| {
        let &(branch, side) = leans.get(&node)?;
        Some(leaning(algebra, branch, side, done))
    })
}

/// A set of the state's components, as bits.
type Components = [u128; 2];

/// What each node is computed from.
fn components(algebra: &Algebra, root: Term) -> Vec<Components> {
    let mut sets = vec![[0; 2]; algebra.size()];
    for node in algebra.reachable(&[root]) {
        let mut set = [0; 2];
        if let Expr::State(index) = *algebra.expr(node) {
            set[index / 128 % 2] = 1 << (index % 128);
        }
        algebra.expr(node).for_each_operand(|operand| {
            let [low, high] = sets[operand.index()];
            set = [set[0] | low, set[1] | high];
        });
        sets[node.index()] = set;
    }
    sets
}

/// The lowest power in which each node occurs, and whether it is under a root.
fn powers(algebra: &Algebra, nodes: &[Key]) -> Vec<(f64, bool)> {
    let mut powers = vec![(f64::INFINITY, false); algebra.size()];
    let mut note = |factor: Factor| {
        let (lowest, has_root) = &mut powers[factor.base.index()];
        (*lowest, *has_root) = (lowest.min(factor.exponent), *has_root || !factor.is_whole());
    };
    for &node in nodes {
        match algebra.expr(node) {
            Expr::Product(factors) => factors.iter().copied().for_each(&mut note),
            other => other.for_each_operand(|operand| note(Factor::new(operand, 1.0))),
        }
    }
    powers
}

fn surfaces(algebra: &mut Algebra, root: Term) -> Vec<Surface> {
    let (mut branches, nodes) = (Vec::new(), algebra.reachable(&[root]));
    let powers = powers(algebra, &nodes);
    for node in nodes {
        let (lowest, has_root) = powers[node.index()];
        let is_soft = lowest > 1.0
            && match *algebra.expr(node) {
                Expr::Select(_, yes, no) => yes.is_zero() || no.is_zero(),
                _ => true,
            };
        let (test, rank) = match *algebra.expr(node) {
            _ if !algebra.depends_on_state(node) => continue,
            Expr::Call(Function::Method(Unary::Abs), _) => (node, Rank::Abs),
            Expr::Call(Function::Method(Unary::Signum), _) => (node, Rank::Fixed),
            Expr::Select(condition, yes, no) => {
                let test = comparison_in(algebra, condition);
                // Under a root, the flat side is the only one with a finite slope.
                let is_continuous = !has_root
                    && Switch::of(algebra, test)
                        .is_some_and(|switch| meet_at_zero(algebra, switch, yes, no));
                (
                    test,
                    if is_continuous {
                        Rank::Choice
                    } else {
                        Rank::Fixed
                    },
                )
            }
            _ => continue,
        };
        if let Some(switch) = Switch::of(algebra, test).filter(|_| algebra.depends_on_state(test))
            && let Some((form, sign)) = switch.linear(algebra).normalized(algebra)
        {
            branches.push((
                form,
                Branch {
                    node,
                    test,
                    switch,
                    rank,
                    sign,
                    is_soft,
                },
            ));
        }
    }
    branches.sort_by_key(|(_, branch)| branch.rank);
    let (mut surfaces, mut places) = (Vec::<Surface>::new(), Map::default());
    for (form, branch) in branches {
        let place = *places.entry(form.clone()).or_insert(surfaces.len());
        if place == surfaces.len() {
            surfaces.push(Surface {
                form,
                branches: Vec::new(),
            });
        }
        surfaces[place].branches.push(branch);
    }
    surfaces
}

/// The condition itself, or what is left of that of a `min` or `max` without its test for NaN.
fn comparison_in(algebra: &Algebra, condition: Key) -> Key {
    if let Expr::Or(comparison, other) = *algebra.expr(condition)
        && let Expr::Not(is_number) = *algebra.expr(other)
        && matches!(*algebra.expr(is_number), Expr::Compare(Comparison::Equal, x, y) if x == y)
    {
        return comparison;
    }
    condition
}

/// Whether `yes - no` is plainly the switching function times something that is always finite.
fn meet_at_zero(algebra: &mut Algebra, switch: Switch, yes: Term, no: Term) -> bool {
    let form = |linear: Linear, algebra: &Algebra| linear.normalized(algebra).map(|found| found.0);
    let (wanted, gap) = (
        form(switch.linear(algebra), algebra),
        Linear::of(algebra, &[yes, -no]),
    );
    let has_root = |term: &Term| {
        let factors = algebra.factors(term.node);
        let mut varying = factors
            .iter()
            .filter(|factor| !algebra.is_constant(factor.base));
        let is_root = |base: Key| form(Linear::of(algebra, &[base.into()]), algebra) == wanted;
        varying.clone().all(|factor| {
            factor.exponent > 0.0
                && factor.is_whole()
                && (is_root(factor.base) || algebra.never_nan(factor.base.into()))
        }) && varying.any(|factor| is_root(factor.base))
    };
    gap.0.iter().all(has_root) || form(gap, algebra) == wanted
}

/// A number with the sign that a branch, left to itself, gives its surface's form at a tie.
fn lean(algebra: &mut Algebra, branch: Branch) -> Term {
    match *algebra.expr(branch.test) {
        Expr::Compare(Comparison::Less, ..) => -Term::ONE,
        Expr::Compare(..) => Term::ONE,
        _ => algebra.call(Unary::Signum, branch.switch.above),
    }
    .signed(branch.sign)
}

/// The side of a surface, which is the leader's wherever both pass through the same point.
fn follow(
    algebra: &mut Algebra,
    (surface, side): (&Surface, Term),
    (leader, leaders_side): (&Surface, Term),
) -> Term {
    let [own, other] = [surface, leader].map(|surface| surface.branches[0]);
    let contains = |outer: Branch, inner: &Surface| {
        let nodes = algebra.reachable(&[outer.test.into()]);
        inner
            .branches
            .iter()
            .any(|branch| nodes.binary_search(&branch.node).is_ok())
    };
    let is_parallel = surface
        .form
        .varying(algebra)
        .eq(leader.form.varying(algebra));
    let (meets, alignment) = if is_parallel {
        let gap = leader.form.0.iter().map(|&term| -term);
        let gap = Linear::of(
            algebra,
            &surface
                .form
                .0
                .iter()
                .copied()
                .chain(gap)
                .collect::<Vec<_>>(),
        );
        let gap = algebra.sum(gap.0);
        (
            algebra.compare(Comparison::Equal, gap, Term::ZERO),
            Term::ONE,
        )
    } else if contains(own, leader) || contains(other, surface) {
        // Of two nested branches, the outer one sees what the inner one chose.
        return side;
    } else {
        let [ours, theirs] = [own, other].map(|branch| {
            let value = branch.switch.value(algebra);
            gradient(algebra, value.signed(branch.sign))
        });
        let products = ours
            .into_iter()
            .zip(theirs)
            .map(|(x, y)| algebra.mul(x, y))
            .collect();
        let Switch { above, below } = other.switch;
        (
            algebra.compare(Comparison::Equal, above, below),
            algebra.sum(products),
        )
    };
    // Surfaces that cross at a right angle have no side in common.
    let followed = algebra.mul(leaders_side, alignment);
    if followed.is_zero() {
        return side;
    }
    let sign = |term: Term| {
        if term.is_literal() {
            Term::literal(term.scale.signum())
        } else {
            term
        }
    };
    algebra.select(meets, sign(followed), side)
}

/// The branch, with its switch taken to have the sign of `side` where it is zero.
fn leaning(algebra: &mut Algebra, branch: Branch, side: Term, done: &Substitution) -> Term {
    let [above, below] = [branch.switch.above, branch.switch.below].map(|x| done.term(x));
    let is_above = algebra.compare_with_tie(below, above, side);
    match *algebra.expr(branch.node) {
        Expr::Select(condition, yes, no) => {
            let condition = match *algebra.expr(condition) {
                Expr::Or(_, is_nan) => algebra.or(is_above, done.node(is_nan)),
                _ => is_above,
            };
            algebra.node(Expr::Select(condition, done.term(yes), done.term(no)))
        }
        _ => algebra.node(Expr::Select(is_above, above, -above)),
    }
}
