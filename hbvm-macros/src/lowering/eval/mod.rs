//! Runs a [`Program`] at compile time. Loops unroll, calls inline, and what remains is the graph.

mod advance;
mod call;
mod control;
mod expr;
mod generated;
mod index;
mod inputs;
mod iterator;
mod merge;
mod methods;
mod operators;
mod outside;
mod pattern;
mod place;
mod shape;
mod spell;
mod value;

pub use methods::{is_vector_constructor, takes_mutable_receiver};

use proc_macro2::TokenStream;

use super::checks::Checks;
use super::integer::Inference;
use super::tree::{FunctionId, Program};
use crate::graph::{Condition, Graph};
use crate::limits::{STEPS, STEPS_PER_OPERATION};
use crate::refusal::{Location, Refusal};
use control::Target;
use outside::Outsides;
use place::{Binding, Cell};
use value::Value;

/// Why an expression has no value.
enum Stop {
    Refused(Box<Refusal>),
    /// A `return`, `break` or `continue`, on its way to that entry of [`Machine::targets`].
    Jump(usize, Value),
    /// A length has been learned, and the function must be run again.
    Restart,
}

impl From<Refusal> for Stop {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(Box::new(refusal))
    }
}

type Flow<T = Value> = Result<T, Stop>;

/// The interpreter.
pub struct Machine<'a> {
    program: &'a Program,
    crate_path: &'a TokenStream,
    graph: Graph,
    /// The graph's `false` and `true`.
    truths: [Condition; 2],
    checks: Checks,
    integers: Inference,
    outsides: Outsides,
    /// The value of each `const` that has been evaluated.
    constants: Vec<Option<Value>>,
    /// The length of each `from_fn` that a later use has revealed.
    learned_lengths: Vec<Option<usize>>,
    /// The first `from_fn` of this run whose length is unknown.
    placeholder: Option<Location>,
    /// The variables of the running function.
    frame: Vec<Option<Binding>>,
    /// Every mutable variable that is alive, oldest first.
    store: Vec<Cell>,
    cells_created: usize,
    /// The oldest cell written since this was last reset.
    oldest_write: usize,
    /// The running calls, and whether each was made by name.
    calls: Vec<(FunctionId, bool)>,
    targets: Vec<Target>,
    /// Where the running function's own targets begin.
    first_target: usize,
    /// The run-time conditions under which the current code runs.
    branches: Vec<Condition>,
    exits_noted: usize,
    /// The outermost running loop, which takes the blame for too many steps.
    outermost_loop: Option<Location>,
    steps: usize,
    depth: usize,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program, checks: Checks, crate_path: &'a TokenStream) -> Self {
        let mut graph = Graph::default();
        Self {
            program,
            crate_path,
            truths: [false, true].map(|value| graph.truth(value)),
            graph,
            checks,
            integers: Inference::new(program.untyped_literals),
            outsides: Outsides::default(),
            constants: vec![None; program.functions.len()],
            learned_lengths: vec![None; program.generated_arrays],
            placeholder: None,
            frame: Vec::new(),
            store: Vec::new(),
            cells_created: 0,
            oldest_write: usize::MAX,
            calls: Vec::new(),
            targets: Vec::new(),
            first_target: 0,
            branches: Vec::new(),
            exits_noted: 0,
            outermost_loop: None,
            steps: 0,
            depth: 0,
        }
    }

    fn truth(&self, value: bool) -> Condition {
        self.truths[usize::from(value)]
    }

    fn literal(&mut self, value: f64) -> Value {
        Value::Real(self.graph.literal(value))
    }

    #[inline(always)]
    fn is_exhausted(&self) -> bool {
        self.steps + STEPS_PER_OPERATION * self.graph.size() > STEPS
    }

    /// Accounts for work about to be done, so that time and memory stay bounded.
    // Macros run unoptimised, where only this attribute inlines.
    #[inline(always)]
    fn spend(&mut self, steps: usize, at: Location) -> Flow<()> {
        self.steps += if steps < STEPS { steps } else { STEPS };
        if self.is_exhausted() {
            Err(self.exhaustion(at))
        } else {
            Ok(())
        }
    }

    fn exhaustion(&self, at: Location) -> Stop {
        let message = format!(
            "unrolling this takes more than the limit of {STEPS} steps; use fewer terms, or compute what is constant outside the function"
        );
        Refusal::new(self.outermost_loop.unwrap_or(at), message).into()
    }

    /// Runs `body` as the loop at `at`.
    fn looping<T>(&mut self, at: Location, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.outermost_loop;
        self.outermost_loop = outer.or(Some(at));
        let result = body(self);
        self.outermost_loop = outer;
        result
    }
}
