//! Cuts long code into parts that are compiled apart.
//!
//! The optimiser's time grows faster than a function's length, and an unoptimised function needs
//! stack for every value in it.

use super::op::{Class, Counts, Op, Program, Sink, Value};
use super::steps::{Step, steps, with_reads};
use crate::graph::algebra::Term;
use crate::graph::table::Map;

/// The cost of the longest code that stays in one piece.
const LONGEST_WHOLE: usize = 480;
/// The cost at which a part of longer code ends.
const PART_COST: usize = 320;

/// The body of one generated function.
pub struct Routine {
    pub ops: Vec<Op>,
    pub parts: Vec<Vec<Step>>,
    /// The length of the array that takes values from part to part.
    pub slots: usize,
    pub counts: Counts,
    /// The operations that are written out. A loop has one call, and a move for each pass.
    pub length: usize,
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
            length: 0,
            arguments: program.arguments,
        };
        // The length so far after each step, where a store counts as an operation.
        let (mut costs, mut written, mut deliveries) = (Vec::new(), Counts::default(), 0);
        for step in &steps {
            for value in step.instructions() {
                routine.counts.record(routine.ops[value.index()].class());
            }
            match step {
                Step::Compute(value) | Step::Both([value, _]) => {
                    written.record(routine.ops[value.index()].class());
                }
                Step::Loop(found) => {
                    written.record(Class::Call);
                    written.arithmetic += found.calls.len();
                }
                _ => deliveries += 1,
            }
            costs.push(written.total() + deliveries);
        }
        routine.length = written.total();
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
        for part in &mut routine.parts {
            *part = with_reads(&routine.ops, std::mem::take(part));
        }
        routine
    }

    /// The first result of each instruction or call that runs.
    pub fn instructions(&self) -> impl Iterator<Item = Value> {
        self.parts.iter().flatten().flat_map(Step::instructions)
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
        for (step, &part) in steps.iter().zip(part_of) {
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
            body.push(step.clone());
            for value in step.results() {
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
