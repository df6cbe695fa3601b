//! The Hamiltonian as an expression graph: simplified, differentiated, analysed and scheduled.
//!
//! ```text
//! source -> simplify -> algebra -> differentiate -> code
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
mod function;
mod joins;
mod linearize;
mod rotation;
mod simplify;
mod source;
mod table;
mod usage;
mod verbatim;

use algebra::{Algebra, Key, Term};
use joins::settle_ties;
use simplify::{Care, simplify};

pub use algebra::{Function, Pairwise};
pub use analyse::{Form, Traits};
pub use code::{
    Anchors, Call, Callee, Given, Loop, Op, PairedCalls, Places, Routine, Sink, Step, Value,
};
pub use compile::{Compiled, Field};
pub use function::{Binary, Comparison, Operator, Unary};
pub use source::{Condition, Graph, Id};

/// H, simplified and ready to be differentiated.
pub struct Hamiltonian {
    algebra: Algebra,
    energy: Term,
    /// H with each `hypot` as a plain root, which is quicker but fails at extreme sizes.
    quick_energy: Term,
    /// What is under those roots.
    squares: Vec<Key>,
    degree: Option<u32>,
}

impl Hamiltonian {
    /// Simplifies the value `root` of a graph whose state has `dimension` components.
    pub fn new(graph: &Graph, root: Id, dimension: usize) -> Self {
        let mut algebra = Algebra::new(dimension);
        let mut squares = Vec::new();
        let quick_energy = simplify(&mut algebra, graph, root, Care::Quick(&mut squares));
        squares.sort();
        squares.dedup();
        let energy = if squares.is_empty() && !graph.has_mul_add() {
            quick_energy
        } else {
            simplify(&mut algebra, graph, root, Care::Full)
        };
        let degree = analyse::degree(&algebra, quick_energy);
        let [settled, quick] = [energy, quick_energy].map(|root| settle_ties(&mut algebra, root));
        Self {
            degree,
            algebra,
            energy: settled.term(energy),
            quick_energy: quick.term(quick_energy),
            squares: squares.iter().map(|&square| quick.node(square)).collect(),
        }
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
