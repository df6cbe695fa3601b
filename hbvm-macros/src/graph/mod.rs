//! The Hamiltonian as an expression graph: simplified, differentiated, analysed and scheduled.

mod dependence;
mod function;
mod source;
mod table;

pub use function::{Binary, Comparison, Operator, Unary};
pub use source::{Condition, Graph, Id};

/// H, simplified and ready to be differentiated.
pub struct Hamiltonian {
    graph: Graph,
    root: Id,
    dimension: usize,
}

impl Hamiltonian {
    /// Simplifies the value `root` of a graph whose state has `dimension` components.
    pub fn new(graph: &Graph, root: Id, dimension: usize) -> Self {
        let graph = graph.clone();
        Self {
            graph,
            root,
            dimension,
        }
    }

    /// The degree in the state, if H is a polynomial in it.
    pub fn degree(&self) -> Option<u32> {
        None
    }
}
