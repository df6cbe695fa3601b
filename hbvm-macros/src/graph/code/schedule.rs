//! Orders instructions so that few values are live, and yet slow instructions overlap.

use std::cmp::Reverse;

use super::loops::Loop;
use super::op::{Class, Op, Program, Value};
use crate::graph::table::Map;

/// How many slow instructions are started before the result of an earlier one is used.
const LOOKAHEAD: usize = 2;
/// With no more slow instructions than this, all go first, in order of urgency.
const FEW: usize = 6;

/// The instructions that the sinks need, loads aside, each after its operands.
pub fn schedule(program: &Program, uses: &[u32]) -> Vec<Value> {
    let mut plain = Order::new(&program.ops);
    let results = program.sinks.iter().map(|sink| &sink.0);
    for &value in program.milestones.iter().chain(results) {
        if uses[value.index()] > 0 {
            plain.include(value);
        }
    }
    overlap(&program.ops, &plain.values)
}

/// `order`, with the results of each loop side by side, where the first of them was needed.
pub fn gather(ops: &[Op], order: &[Value], loops: &[Loop]) -> Vec<Value> {
    let mut gathered = Order::new(ops);
    for found in loops {
        gathered
            .loops
            .extend(found.results().map(|value| (value, found)));
    }
    order.iter().for_each(|&value| gathered.include(value));
    gathered.values
}

/// Moves each root, division or call ahead, with its operands, unless it waits for another.
fn overlap(ops: &[Op], plain: &[Value]) -> Vec<Value> {
    let (mut slow, mut rank) = (Vec::new(), vec![None; ops.len()]);
    // The most slow instructions on a path to each value.
    let mut depth = vec![0; ops.len()];
    for &value in plain {
        let (index, op) = (value.index(), &ops[value.index()]);
        op.for_each_operand(|operand| depth[index] = depth[operand.index()].max(depth[index]));
        if op.class() > Class::Arithmetic {
            depth[index] += 1;
            rank[index] = Some(slow.len());
            slow.push(value);
        }
    }
    let mut order = Order::new(ops);
    if slow.len() <= FEW {
        let heights = heights(ops, plain);
        let mut urgent = slow.clone();
        urgent.sort_by_key(|value| Reverse(heights[value.index()]));
        urgent.into_iter().for_each(|value| order.include(value));
    }
    for &value in plain {
        ops[value.index()].for_each_operand(|operand| {
            let Some(rank) = rank[operand.index()] else {
                return;
            };
            for &next in slow[rank + 1..].iter().take(LOOKAHEAD) {
                if depth[next.index()] <= depth[operand.index()] {
                    order.include(next);
                }
            }
        });
        order.include(value);
    }
    order.values
}

/// The cycles from the start of each instruction to the end of the longest chain that it begins.
fn heights(ops: &[Op], order: &[Value]) -> Vec<u32> {
    let mut heights = vec![0; ops.len()];
    for value in order.iter().rev() {
        let op = &ops[value.index()];
        heights[value.index()] += op.class().latency();
        let height = heights[value.index()];
        op.for_each_operand(|operand| {
            heights[operand.index()] = height.max(heights[operand.index()])
        });
    }
    heights
}

struct Order<'a> {
    ops: &'a [Op],
    /// The loop that a value comes from, if any.
    loops: Map<Value, &'a Loop>,
    values: Vec<Value>,
    is_done: Vec<bool>,
    /// An explicit stack, as chains of instructions can be longer than the call stack allows.
    pending: Vec<Value>,
}

impl<'a> Order<'a> {
    fn new(ops: &'a [Op]) -> Self {
        Self {
            ops,
            loops: Map::default(),
            values: Vec::new(),
            is_done: ops.iter().map(Op::is_load).collect(),
            pending: Vec::new(),
        }
    }

    /// Appends `value`, after whatever it still needs.
    fn include(&mut self, value: Value) {
        if !self.is_done[value.index()] {
            self.pending.push(value);
        }
        while let Some(&value) = self.pending.last() {
            let (mut missing, in_loop) = (None, self.loops.get(&value).copied());
            let look_at = |operand: Value| {
                if missing.is_none() && !self.is_done[operand.index()] {
                    missing = Some(operand);
                }
            };
            match in_loop {
                Some(found) => found.for_each_operand(self.ops, look_at),
                None => self.ops[value.index()].for_each_operand(look_at),
            }
            if let Some(operand) = missing {
                self.pending.push(operand);
                continue;
            }
            self.pending.pop();
            match in_loop {
                Some(found) => found.results().for_each(|result| self.append(result)),
                None => self.append(value),
            }
        }
    }

    fn append(&mut self, value: Value) {
        self.is_done[value.index()] = true;
        self.values.push(value);
    }
}
