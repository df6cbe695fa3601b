//! The code that tells the runtime about joins and edges.

use super::JoinKind;
use crate::graph::algebra::{Algebra, Expr, Function, Term};
use crate::graph::code::{Purpose, Routine, Sink};
use crate::graph::compile::{Coder, outputs};
use crate::graph::{Hamiltonian, Operation, Unary};

/// The runtime's `Joins`, which has the definitions.
pub struct JoinCode {
    pub kinds: Vec<JoinKind>,
    pub bumps_need_state: bool,
    pub bumps_oscillate: bool,
    pub operations: Vec<Operation>,
    pub switches: Routine,
    pub edges: Routine,
}

impl JoinCode {
    pub(in crate::graph) fn new(coder: &mut Coder, hamiltonian: &Hamiltonian) -> Self {
        let (kinds, values): (_, Vec<Term>) = hamiltonian.switches.iter().copied().unzip();
        let (operations, gaps): (_, Vec<Term>) = hamiltonian.edges.iter().copied().unzip();
        let bumps = hamiltonian
            .switches
            .iter()
            .filter(|entry| matches!(entry.0, JoinKind::Peak | JoinKind::Ramp));
        let algebra = &*coder.algebra;
        let mut nodes = algebra.reachable(&bumps.map(|entry| entry.1).collect::<Vec<_>>());
        nodes.retain(|&node| !algebra.is_constant(node));
        Self {
            bumps_need_state: nodes.iter().any(|&node| algebra.depends_on_state(node)),
            bumps_oscillate: nodes.iter().any(|&node| may_oscillate(algebra.expr(node))),
            kinds,
            operations,
            switches: coder.occasional(&outputs(&values, 0)),
            edges: coder.occasional(&outputs(&gaps, 0)),
        }
    }
}

fn may_oscillate(expr: &Expr) -> bool {
    use Unary::*;
    matches!(
        expr,
        Expr::Opaque(..) | Expr::Call(Function::Method(Sin | Cos | Tan), _)
    )
}

/// The code for all `constants` with free branches, and that for those that change with the pieces.
pub(in crate::graph) fn free_and_held(
    coder: &mut Coder,
    constants: &[(Term, Sink)],
) -> [Routine; 2] {
    let terms: Vec<Term> = constants.iter().map(|constant| constant.0).collect();
    let unheld = |algebra: &mut Algebra, node, _: &_| {
        matches!(algebra.expr(node), Expr::Piece(_)).then_some(Term::literal(f64::NAN))
    };
    let done = coder.algebra.substitute(&terms, unheld);
    let free = constants
        .iter()
        .map(|&(term, sink)| (done.term(term), sink))
        .collect();
    let mut held = constants.to_vec();
    held.retain(|&(term, _)| done.term(term) != term);
    [free, held].map(|results| Routine::new(coder.program(Purpose::Constants, &results, &[])))
}
