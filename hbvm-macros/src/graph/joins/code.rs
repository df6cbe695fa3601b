//! The code that tells the runtime about joins and edges.

use super::JoinKind;
use crate::graph::algebra::{Algebra, Expr, Term};
use crate::graph::code::{Purpose, Routine, Sink};
use crate::graph::compile::{Coder, outputs};
use crate::graph::{Hamiltonian, Operation};

/// The runtime's `Joins`, which has the definitions.
pub struct JoinCode {
    pub kinds: Vec<JoinKind>,
    pub operations: Vec<Operation>,
    pub switches: Routine,
    pub edges: Routine,
}

impl JoinCode {
    pub(in crate::graph) fn new(coder: &mut Coder, hamiltonian: &Hamiltonian) -> Self {
        let (kinds, values): (_, Vec<Term>) = hamiltonian.switches.iter().copied().unzip();
        let (operations, gaps): (_, Vec<Term>) = hamiltonian.edges.iter().copied().unzip();
        Self {
            kinds,
            operations,
            switches: coder.occasional(&outputs(&values, 0)),
            edges: coder.occasional(&outputs(&gaps, 0)),
        }
    }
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
