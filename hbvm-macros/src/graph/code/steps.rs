//! The statements of generated code.

use super::loops::{Loop, find_loops};
use super::op::{Op, Program, Sink, Value};
use super::paired::pairs;
use super::schedule::{gather, schedule};
use crate::graph::table::Map;

/// A statement.
#[derive(Clone, Debug)]
pub enum Step {
    /// Runs the value's instruction.
    Compute(Value),
    /// Runs the instructions of two [`PairedCalls`](super::PairedCalls) in one call.
    Both([Value; 2]),
    /// Makes the calls, and leaves their results in an array.
    Loop(Loop),
    /// Takes a result from that array.
    Read(Value),
    Deliver(Value, Sink),
    /// Puts a value in a slot, for later parts.
    Save(Value, usize),
    Restore(Value, usize),
}

impl Step {
    /// The first result of each instruction or call that it runs.
    pub(super) fn instructions(&self) -> impl Iterator<Item = Value> {
        let (alone, calls) = match self {
            Self::Compute(value) | Self::Both([value, _]) => (Some(*value), &[][..]),
            Self::Loop(found) => (None, &found.calls[..]),
            _ => (None, &[][..]),
        };
        alone
            .into_iter()
            .chain(calls.iter().map(|call| call.results[0]))
    }

    pub(super) fn results(&self) -> impl Iterator<Item = Value> {
        let (alone, in_loop) = match self {
            Self::Compute(value) => (std::slice::from_ref(value), None),
            Self::Both(values) => (&values[..], None),
            Self::Loop(found) => (&[][..], Some(found)),
            _ => (&[][..], None),
        };
        alone
            .iter()
            .copied()
            .chain(in_loop.into_iter().flat_map(Loop::results))
    }

    pub(super) fn for_each_operand(&self, ops: &[Op], mut visit: impl FnMut(Value)) {
        match *self {
            Self::Compute(value) | Self::Both([value, _]) => {
                ops[value.index()].for_each_operand(visit)
            }
            Self::Loop(ref found) => found.for_each_operand(ops, visit),
            Self::Deliver(value, _) | Self::Save(value, _) => visit(value),
            Self::Read(_) | Self::Restore(..) => {}
        }
    }
}

/// The instructions in order, calls paired, like calls in loops, and each result delivered at once.
pub fn steps(program: &Program) -> Vec<Step> {
    let mut order = schedule(program, &program.uses());
    let pairs = pairs(&program.ops, &order);
    let loops = find_loops(&program.ops, &order, &pairs);
    if !loops.is_empty() {
        order = gather(&program.ops, &order, &loops);
    }
    let mut loop_from: Map<Value, Loop> = loops
        .into_iter()
        .map(|found| (found.calls[0].results[0], found))
        .collect();
    let mut sinks = vec![Vec::new(); program.ops.len()];
    let mut steps = Vec::new();
    for &(value, sink) in &program.sinks {
        if program.ops[value.index()].is_load() {
            steps.push(Step::Deliver(value, sink));
        } else {
            sinks[value.index()].push(sink);
        }
    }
    let mut is_computed = vec![false; program.ops.len()];
    for &value in &order {
        if !is_computed[value.index()] {
            let step = match (loop_from.remove(&value), pairs.get(&value)) {
                (Some(found), _) => Step::Loop(found),
                (None, Some(&pair)) => Step::Both(pair),
                (None, None) => Step::Compute(value),
            };
            step.results()
                .for_each(|result| is_computed[result.index()] = true);
            steps.push(step);
        }
        steps.extend(
            sinks[value.index()]
                .iter()
                .map(|&sink| Step::Deliver(value, sink)),
        );
    }
    steps
}

/// Reads each result of a loop where it is first needed, and only then passes it on. Read all at
/// once, they would be spilled again.
pub fn with_reads(ops: &[Op], part: Vec<Step>) -> Vec<Step> {
    // For each result that is still in its array, its read and the steps that wait for that.
    let mut waiting: Map<Value, Vec<Step>> = Map::default();
    let (mut steps, mut results) = (Vec::with_capacity(part.len()), Vec::new());
    for step in part {
        if let Step::Deliver(value, _) | Step::Save(value, _) = step
            && let Some(queue) = waiting.get_mut(&value)
        {
            queue.push(step);
            continue;
        }
        if !waiting.is_empty() {
            step.for_each_operand(ops, |operand| {
                steps.extend(waiting.remove(&operand).unwrap_or_default());
            });
        }
        if let Step::Loop(found) = &step {
            results.extend(found.results());
            waiting.extend(
                found
                    .results()
                    .map(|value| (value, vec![Step::Read(value)])),
            );
        }
        steps.push(step);
    }
    steps.extend(
        results
            .iter()
            .filter_map(|value| waiting.remove(value))
            .flatten(),
    );
    steps
}
