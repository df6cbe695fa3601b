//! Runs a [`Program`] at compile time. Loops unroll, calls inline, and what remains is the graph.

mod advance;
mod argument;
mod call;
mod chosen;
mod control;
mod exported;
mod expr;
mod generated;
mod index;
mod inputs;
mod iterator;
mod large;
mod linear;
mod merge;
mod methods;
mod names;
mod operators;
mod options;
mod outside;
mod pattern;
mod place;
mod record;
mod require;
mod shape;
mod spell;
mod supplied;
mod value;

pub use methods::{is_function_of, takes_mutable_receiver};

use std::collections::HashSet;

use proc_macro2::TokenStream;

use super::checks::Checks;
use super::integer::Inference;
use super::tree::{FunctionId, Program};
use crate::graph::{Condition, Graph};
use crate::limits::{STEPS, STEPS_PER_OPERATION};
use crate::link::Question;
use crate::model::Requirement;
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
    /// rustc must be asked about a name first.
    Waiting,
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
    /// The running calls.
    calls: Vec<FunctionId>,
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
    /// Whether an answer from rustc has been missed, even where that was no error.
    is_waiting: bool,
    /// Whether an outside value may have been misjudged: a matrix as a factor, or a whole exponent.
    is_in_doubt: bool,
    /// The members of marked types that have to be asked for.
    questions: Vec<Question>,
    requirements: Vec<Requirement>,
    /// The conditions of those.
    violations: HashSet<Condition>,
    /// The conditions under which a matrix has an inverse or a decomposition.
    regularities: HashSet<Condition>,
    /// The opaque functions whose derivatives the graph has been given.
    differentiated: HashSet<usize>,
    /// The slices and the loops over them, if the system is sized at run time.
    large: Option<large::Sizes>,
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
            is_waiting: false,
            is_in_doubt: false,
            questions: Vec::new(),
            requirements: Vec::new(),
            violations: HashSet::new(),
            regularities: HashSet::new(),
            differentiated: HashSet::new(),
            large: None,
        }
    }

    fn truth(&self, value: bool) -> Condition {
        self.truths[usize::from(value)]
    }

    fn wait(&mut self) -> Stop {
        self.is_waiting = true;
        Stop::Waiting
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
        if self.is_recursing() && self.outermost_loop.is_none() {
            return self.endless_recursion(at);
        }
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
