//! Cuts long code into parts that are compiled apart.
//!
//! The optimiser's time grows faster than a function's length, and an unoptimised function needs
//! stack for every value in it.

use super::op::{Counts, Op, Program, Sink, Value};
use super::schedule::schedule;
use super::twins::Twins;
use crate::graph::algebra::Term;
use crate::graph::table::Map;

/// The cost of the longest code that stays in one piece.
const LONGEST_WHOLE: usize = 480;
/// The cost at which a part of longer code ends.
const PART_COST: usize = 320;

/// A statement.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// Runs the value's instruction.
    Compute(Value),
    /// Runs the instructions of two [`Twins`] in one call.
    Both([Value; 2]),
    Deliver(Value, Sink),
    /// Puts a value in a slot, for later parts.
    Save(Value, usize),
    Restore(Value, usize),
}

/// The body of one generated function.
pub struct Routine {
    pub ops: Vec<Op>,
    pub parts: Vec<Vec<Step>>,
    /// The length of the array that takes values from part to part.
    pub slots: usize,
    pub counts: Counts,
    /// As in [`Program`].
    pub arguments: Map<Value, Term>,
}

impl Routine {
    pub fn new(program: Program) -> Self {
        let steps = steps(&program);
        let mut routine = Self {
            ops: program.ops,
            parts: Vec::new(),
            slots: 0,
            counts: Counts::default(),
            arguments: program.arguments,
        };
        // The cost so far after each step, where a store counts as an operation.
        let (mut costs, mut deliveries) = (Vec::with_capacity(steps.len()), 0);
        for step in &steps {
            match *step {
                Step::Compute(value) | Step::Both([value, _]) => {
                    routine.counts.record(routine.ops[value.index()].class());
                }
                _ => deliveries += 1,
            }
            costs.push(routine.counts.total() + deliveries);
        }
        let total = costs.last().copied().unwrap_or(0);
        let count = if total <= LONGEST_WHOLE {
            1
        } else {
            total.div_ceil(PART_COST)
        };
        let part_of: Vec<usize> = costs
            .iter()
            .map(|cost| (cost - 1) * count / total)
            .collect();
        routine.parts = vec![Vec::new(); count];
        routine.distribute(&steps, &part_of);
        routine
    }

    /// The instructions that run, but for twins that run together.
    pub fn instructions(&self) -> impl Iterator<Item = &Op> {
        self.parts.iter().flatten().filter_map(|step| match step {
            Step::Compute(value) => Some(&self.ops[value.index()]),
            _ => None,
        })
    }

    /// Whether some step delivers to such a sink.
    pub fn delivers(&self, is_wanted: impl Fn(Sink) -> bool) -> bool {
        let mut steps = self.parts.iter().flatten();
        steps.any(|step| matches!(*step, Step::Deliver(_, sink) if is_wanted(sink)))
    }

    /// Fills the parts, adding loads before their first use in each, and traffic between parts.
    fn distribute(&mut self, steps: &[Step], part_of: &[usize]) {
        let ops = &self.ops;
        let mut last_use = vec![0; ops.len()];
        for (step, &part) in steps.iter().zip(part_of) {
            step.for_each_operand(ops, |operand| last_use[operand.index()] = part);
        }
        let mut present_in = vec![usize::MAX; ops.len()];
        let (mut slot_of, mut free_slots) = (vec![0; ops.len()], Vec::new());
        for (&step, &part) in steps.iter().zip(part_of) {
            let body = &mut self.parts[part];
            step.for_each_operand(ops, |operand| {
                let index = operand.index();
                if std::mem::replace(&mut present_in[index], part) == part {
                    return;
                }
                if ops[index].is_load() {
                    body.push(Step::Compute(operand));
                    return;
                }
                body.push(Step::Restore(operand, slot_of[index]));
                if last_use[index] == part {
                    free_slots.push(slot_of[index]);
                }
            });
            body.push(step);
            let results = match step {
                Step::Compute(value) => [Some(value), None],
                Step::Both(values) => values.map(Some),
                _ => continue,
            };
            for value in results.into_iter().flatten() {
                present_in[value.index()] = part;
                if last_use[value.index()] > part {
                    let slot = free_slots.pop().unwrap_or(self.slots);
                    self.slots = self.slots.max(slot + 1);
                    slot_of[value.index()] = slot;
                    body.push(Step::Save(value, slot));
                }
            }
        }
    }
}

impl Step {
    fn for_each_operand(self, ops: &[Op], mut visit: impl FnMut(Value)) {
        match self {
            Self::Compute(value) | Self::Both([value, _]) => {
                ops[value.index()].for_each_operand(visit)
            }
            Self::Deliver(value, _) | Self::Save(value, _) => visit(value),
            Self::Restore(..) => {}
        }
    }
}

/// The instructions in order, twins paired, and each result delivered at once.
fn steps(program: &Program) -> Vec<Step> {
    let order = schedule(program, &program.uses());
    let mut sinks = vec![Vec::new(); program.ops.len()];
    let mut steps = Vec::new();
    for &(value, sink) in &program.sinks {
        if program.ops[value.index()].is_load() {
            steps.push(Step::Deliver(value, sink));
        } else {
            sinks[value.index()].push(sink);
        }
    }
    let twins_of = |value: Value| Twins::of(&program.ops[value.index()]);
    let mut pairs: Map<(Twins, Value), [Option<Value>; 2]> = Map::default();
    for &value in &order {
        if let Some((twins, argument, side)) = twins_of(value) {
            pairs.entry((twins, argument)).or_default()[side] = Some(value);
        }
    }
    for &value in &order {
        match twins_of(value).map(|(twins, argument, _)| pairs.remove(&(twins, argument))) {
            Some(Some([Some(first), Some(second)])) => steps.push(Step::Both([first, second])),
            // It came with its partner.
            Some(None) => {}
            _ => steps.push(Step::Compute(value)),
        }
        steps.extend(
            sinks[value.index()]
                .iter()
                .map(|&sink| Step::Deliver(value, sink)),
        );
    }
    steps
}
