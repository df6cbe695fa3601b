//! The derivatives of outside functions, where the source supplies them.
//!
//! They are kept as formulas in stand-ins for the function's arguments. A formula may call further
//! such functions, or its own, so derivatives of any order follow.

use std::collections::HashMap;
use std::rc::Rc;

use super::algebra::{Algebra, Term};
use super::function::Unary;
use super::simplify::translate;
use super::source::{Graph, Id, Node};

/// The index of the first stand-in, which is beyond any real state or parameter.
const FIRST: usize = usize::MAX / 2;

/// The formulas of every function by its opaque index, and the graph that they are in.
#[derive(Clone, Default)]
pub struct Formulas(Option<Rc<Graph>>);

impl Graph {
    /// Stands for argument `position` in a formula. Unless it `varies`, it counts as a parameter.
    pub fn stand_in(&mut self, position: usize, varies: bool) -> Id {
        if varies {
            self.state(FIRST + position)
        } else {
            self.parameter(FIRST + position)
        }
    }

    /// The floor of the opaque `x`, for a use in which its two sides agree, as a spline's pieces do
    /// at a knot. So the last bits of its arguments do not matter.
    pub fn soft_floor(&mut self, x: Id) -> Id {
        self.tolerant.insert(x);
        self.unary(Unary::Floor, x)
    }

    /// Gives the opaque function `index` its derivative by each argument.
    pub fn supply(&mut self, index: usize, formulas: Vec<Id>) {
        self.formulas.insert(index, formulas);
    }
}

impl Formulas {
    pub fn of(graph: &Graph) -> Self {
        Self((!graph.formulas.is_empty()).then(|| Rc::new(graph.clone())))
    }

    /// Whether the opaque function `index` has derivatives.
    pub fn has(&self, index: usize) -> bool {
        self.0
            .as_ref()
            .is_some_and(|graph| graph.formulas.contains_key(&index))
    }

    /// The derivative of the opaque function `index` at `arguments`, by the one at `position`.
    pub fn slope(
        &self,
        algebra: &mut Algebra,
        (index, arguments): (usize, &[Term]),
        position: usize,
    ) -> Term {
        let graph = self
            .0
            .as_ref()
            .expect("only a supplied function takes the state");
        let root = graph.formulas[&index][position];
        let mut values = HashMap::new();
        for id in graph.below([root].into_iter(), |_| false) {
            let value = match *graph.node(id) {
                Node::State(leaf) | Node::Parameter(leaf) if leaf >= FIRST => {
                    arguments[leaf - FIRST]
                }
                ref node => translate(algebra, node, |operand| values[&operand]),
            };
            values.insert(id, value);
        }
        values[&root]
    }
}
