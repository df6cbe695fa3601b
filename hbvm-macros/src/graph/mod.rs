//! The Hamiltonian as an expression graph: simplified, differentiated, analysed and scheduled.
//!
//! ```text
//! source -> simplify -> algebra -> formulation -> differentiate -> code
//!                          `-> analyse
//! ```
//!
//! Nodes lie in a list with operands before their users, so every pass is a loop and none recurses.

mod algebra;
mod analyse;
mod code;
mod compile;
mod dependence;
mod differentiate;
mod edges;
mod fixed;
mod formulation;
mod function;
mod growth;
mod joins;
mod large;
mod linearize;
mod rotation;
mod simplify;
mod source;
mod supplied;
mod table;
mod usage;
mod verbatim;

use algebra::{Algebra, Expr, Key, Term};
use formulation::Formulation;
use joins::{Joins, settle_ties};
use simplify::{Care, simplify};

pub use algebra::{Function, Pairwise};
pub use analyse::Form;
pub use code::{
    Anchors, Call, Callee, Given, Loop, Op, PairedCalls, Places, Routine, Sink, Step, Value,
};
pub use compile::{Compiled, Field};
pub use edges::Operation;
pub use formulation::{Balance, ExtraCode, Flaw, Guarded, Pivot, Place, Problem};
pub use function::{Binary, Comparison, Operator, Unary};
pub use growth::Danger;
pub use joins::JoinKind;
pub use large::{Open, Scope, Side, Speller, SumTerm, TermKind};
pub use source::{Condition, Graph, Id};

/// H, simplified and ready to be differentiated.
pub struct Hamiltonian {
    algebra: Algebra,
    problem: Problem<Term>,
    formulation: Formulation,
    /// H with each `hypot` as a plain root, which is quicker but fails at extreme sizes.
    quick_energy: Term,
    /// What is under those roots.
    squares: Vec<Key>,
    degree: Option<u32>,
    /// The switching functions, and the exponents of bumps.
    switches: Vec<(JoinKind, Term)>,
    /// The operations that can lack a derivative, each with a number that is then not positive.
    edges: Vec<(Operation, Term)>,
}

impl Hamiltonian {
    /// Simplifies a problem in a graph whose state has `dimension` components.
    pub fn new(graph: &Graph, source: &Problem<Id>, dimension: usize) -> Result<Self, Flaw> {
        let mut algebra = Algebra::new(dimension);
        algebra.formulas = supplied::Formulas::of(graph);
        let (mut squares, ids) = (
            Vec::new(),
            [source.parts(), source.keep.clone(), source.stop.clone()].concat(),
        );
        let mut quick = simplify(&mut algebra, graph, &ids, Care::Quick(&mut squares));
        squares.sort();
        squares.dedup();
        let full = if squares.is_empty() && !graph.has_mul_add() {
            quick.clone()
        } else {
            simplify(&mut algebra, graph, &ids, Care::Full)
        };
        let problem = source.map(|id| full[0][id.0 as usize]);
        let mut roots = [quick[0][source.function.0 as usize], problem.function];
        let degree = analyse::degree(&algebra, roots[0]);
        if !problem.is_plain() {
            // Only J∇H has a quick form.
            (quick, squares, roots) =
                (full.clone(), Vec::new(), [whole(&mut algebra, &problem); 2]);
        }

        let settled = roots.map(|root| settle_ties(&mut algebra, root));
        let roots = [0, 1].map(|form| settled[form].term(roots[form]));
        let origins = edges::origins(&algebra, graph, &full[0], &settled[1]);
        let edges = edges::edges(&mut algebra, roots[1], &origins);

        let pairs = full.iter().flatten().zip(quick.iter().flatten());
        let equals = pairs
            .filter(|(full, _)| !full.is_literal())
            .map(|(&full, &quick)| {
                (
                    settled[1].node(full.node),
                    settled[0].term(quick).signed(1.0 / full.scale),
                )
            });
        let Joins { switches, held } = Joins::find(&mut algebra, roots, &equals.collect());
        let problem = Problem {
            keep: problem.keep.clone(),
            stop: problem.stop.clone(),
            ..problem.map(|term| held.term(settled[1].term(term)))
        };
        let formulation = Formulation::new(&mut algebra, &problem)?;
        Ok(Self {
            degree: formulation.degree(&algebra, degree),
            quick_energy: if problem.is_plain() {
                held.term(roots[0])
            } else {
                formulation.energy
            },
            algebra,
            problem,
            formulation,
            squares: squares
                .iter()
                .map(|&square| held.node(settled[0].node(square)))
                .collect(),
            switches,
            edges,
        })
    }

    pub fn problem(&self) -> &Problem<impl Sized> {
        &self.problem
    }

    pub fn balance(&self) -> Balance {
        self.formulation.balance
    }

    /// The number of state components.
    pub fn dimension(&self) -> usize {
        self.algebra.dimension()
    }

    /// The degree in the state, if H is a polynomial in it.
    pub fn degree(&self) -> Option<u32> {
        self.degree
    }
}

/// A sum that means nothing, but has all that decides the motion below it, for the passes that take one root.
fn whole(algebra: &mut Algebra, problem: &Problem<Term>) -> Term {
    let mut parts = problem.parts();
    parts.retain(|part| !part.is_literal());
    if parts.len() < 2 {
        return parts.pop().unwrap_or(Term::ZERO);
    }
    algebra.node(Expr::Sum {
        terms: parts.into(),
        ordered: true,
    })
}
