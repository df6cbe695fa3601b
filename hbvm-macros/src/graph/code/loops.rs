//! Finds calls of one function that can be made in a loop.
//!
//! A call is one to two hundred instructions in line. A step with a few of them outgrows the processor's
//! cache of decoded instructions, and then runs at the pace of the decoder.

use super::op::{Class, Op, Value};
use super::paired::PairedCalls;
use crate::graph::algebra::{Function, Pairwise};
use crate::graph::table::Map;

/// Fewer calls than this stay in line, where their arguments and results stay in registers.
const FEWEST: usize = 3;
/// More calls than this take several loops, so that few of their results are live at once.
const MOST: usize = 16;

/// What the calls of a loop share.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Callee {
    One(Function),
    Both(PairedCalls),
    /// With this exponent.
    Power(Value),
}

/// One call, with one result or the two of [`PairedCalls`].
#[derive(Clone, Debug)]
pub struct Call {
    pub argument: Value,
    pub results: Vec<Value>,
}

/// Calls of which none needs the result of another.
#[derive(Clone, Debug)]
pub struct Loop {
    pub callee: Callee,
    pub calls: Vec<Call>,
}

impl Loop {
    pub fn results(&self) -> impl Iterator<Item = Value> {
        self.calls.iter().flat_map(|call| &call.results).copied()
    }

    pub fn for_each_operand(&self, ops: &[Op], mut visit: impl FnMut(Value)) {
        for call in &self.calls {
            ops[call.results[0].index()].for_each_operand(&mut visit);
        }
    }
}

/// The loops among the instructions of `order`, in which `pairs` are computed together.
pub fn find_loops(ops: &[Op], order: &[Value], pairs: &Map<Value, [Value; 2]>) -> Vec<Loop> {
    // The most calls on a path to each value. Calls of one depth are independent, and so a loop
    // only ever waits for shallower ones.
    let mut depth = vec![0; ops.len()];
    let (mut loops, mut open) = (Vec::<Loop>::new(), Map::default());
    for &value in order {
        let (index, op) = (value.index(), &ops[value.index()]);
        op.for_each_operand(|operand| depth[index] = depth[operand.index()].max(depth[index]));
        if op.class() != Class::Call {
            continue;
        }
        depth[index] += 1;
        let (callee, argument, results) = match (pairs.get(&value), PairedCalls::of(op), op) {
            (Some(pair), Some((paired, x, 0)), _) => (Callee::Both(paired), x, pair.to_vec()),
            (None, _, &Op::Call(function, x)) => (Callee::One(function), x, vec![value]),
            (None, _, &Op::Pair(Pairwise::Powf, x, y)) if ops[y.index()].is_load() => {
                (Callee::Power(y), x, vec![value])
            }
            _ => continue,
        };
        let place = open.entry((callee, depth[index])).or_insert(loops.len());
        if loops
            .get(*place)
            .is_none_or(|full| full.calls.len() == MOST)
        {
            *place = loops.len();
            let calls = Vec::new();
            loops.push(Loop { callee, calls });
        }
        loops[*place].calls.push(Call { argument, results });
    }
    loops.retain(|found| found.calls.len() >= FEWEST);
    loops
}
