//! The Jacobian as the derivative of f's own code, which suits a dense one, as of N bodies.

use super::{Linearization, SweptRows, push};
use crate::graph::code::{Given, Op, Program, Sink, Value};
use crate::graph::function::Comparison;
use crate::graph::table::Number;

/// `program` delivers the rates as outputs and their derivatives along the direction as rows.
/// Whatever the latter need that does not depend on the direction is kept for them.
pub(super) fn along_direction(rows: &SweptRows, program: Program) -> Linearization {
    let mut varies = Vec::with_capacity(program.ops.len());
    for op in &program.ops {
        let mut depends = matches!(op, Op::Direction(_));
        op.for_each_operand(|operand| depends |= varies[operand.index()]);
        varies.push(depends);
    }
    let (mut linearize, mut responses) = (program.clone(), program);
    linearize
        .sinks
        .retain(|entry| !matches!(entry.1, Sink::Row(_)));
    responses
        .sinks
        .retain(|entry| matches!(entry.1, Sink::Row(_)));

    let mut needed = vec![false; varies.len()];
    for (value, _) in &responses.sinks {
        needed[value.index()] = true;
    }
    for (index, op) in responses.ops.iter().enumerate().rev() {
        if needed[index] && varies[index] {
            op.for_each_operand(|operand| needed[operand.index()] = true);
        }
    }
    // Rebuilt in order, since a truth value takes two instructions to load.
    let (mut ops, mut moved, mut kept) = (Vec::new(), Vec::new(), 0);
    let [zero, one] = [0.0, 1.0].map(|x| push(&mut linearize.ops, Op::Literal(Number(x))));
    for (index, mut op) in responses.ops.into_iter().enumerate() {
        match op {
            Op::Direction(column) => op = Op::Input(column),
            Op::Literal(_) | Op::Constant(_) => {}
            _ if varies[index] || !needed[index] => op.replace_operands(|x| moved[x.index()]),
            _ => {
                let (mut value, is_mask) = (Value(index as u32), op.is_mask());
                op = Op::Given(Given::Entry(kept));
                if is_mask {
                    value = push(&mut linearize.ops, Op::Select(value, one, zero));
                    let [zero, flag] = [Op::Literal(Number(0.0)), op].map(|op| push(&mut ops, op));
                    op = Op::Compare(Comparison::Less, zero, flag);
                }
                linearize.sinks.push((value, Sink::Entry(kept)));
                kept += 1;
            }
        }
        moved.push(push(&mut ops, op));
    }
    let factor = push(&mut ops, Op::Given(Given::StepFactor));
    for (value, sink) in &mut responses.sinks {
        if let Sink::Row(row) = *sink {
            let base = push(&mut ops, Op::Given(Given::Residual(row)));
            let sum = Op::MulAdd([factor, moved[value.index()], base], [false; 2]);
            (*value, *sink) = (push(&mut ops, sum), Sink::Output(row));
        }
    }
    responses.ops = ops;
    responses.arguments.clear();
    responses
        .milestones
        .iter_mut()
        .for_each(|value| *value = moved[value.index()]);
    rows.code(linearize, responses, kept)
}
