//! Merges neighbouring instructions into one.

use super::op::{Op, Program, Value};
use crate::graph::algebra::{Function, Pairwise};
use crate::graph::function::Unary;

/// Makes multiply-adds, and folds negations and lone reciprocals into what is beside them.
pub fn fuse(program: &mut Program) {
    let uses = program.uses();
    let ops = &mut program.ops;
    // A product is usually fused only if that removes it, which takes all its users.
    let mut additions = vec![0; ops.len()];
    let mut is_under_root = vec![false; ops.len()];
    for (op, _) in ops.iter().zip(&uses).filter(|entry| *entry.1 > 0) {
        match *op {
            Op::Add(x, y) | Op::Sub(x, y) => {
                additions[x.index()] += 1;
                additions[y.index()] += 1;
            }
            Op::Call(Function::Method(Unary::Sqrt) | Function::RecipSqrt, x)
            | Op::Pair(Pairwise::Powf, x, _) => is_under_root[x.index()] = true,
            _ => {}
        }
    }
    let mut ready = vec![0; ops.len()];
    for index in (0..ops.len()).filter(|&index| uses[index] > 0) {
        // A rounded product plus a constant always rounds the same way within a binade. That is a
        // bias, so there the product is fused even if it stays.
        let is_constant = |x: Value| matches!(ops[x.index()], Op::Literal(_) | Op::Constant(_));
        let product = |x: Value, beside: Value| match ops[x.index()] {
            Op::Mul(a, b) if additions[x.index()] == uses[x.index()] || is_constant(beside) => {
                Some((a, b))
            }
            _ => None,
        };
        let lone_divisor = |x: Value| match ops[x.index()] {
            Op::Call(Function::Method(Unary::Recip), divisor) if uses[x.index()] == 1 => {
                Some(divisor)
            }
            _ => None,
        };
        let fused = match ops[index] {
            Op::Add(x, y) | Op::Sub(x, y) => {
                let subtracts = matches!(ops[index], Op::Sub(..));
                let merit = |x: Value| (uses[x.index()] == 1, ready[x.index()]);
                match (product(x, y), product(y, x)) {
                    // Fused, a² - x² can be below zero at x = a.
                    _ if is_under_root[index] && may_cancel(ops, x, y, subtracts) => None,
                    (Some((a, b)), other) if other.is_none() || merit(x) > merit(y) => {
                        Some(Op::MulAdd([a, b, y], [false, subtracts]))
                    }
                    (_, Some((a, b))) => Some(Op::MulAdd([a, b, x], [subtracts, false])),
                    _ => None,
                }
            }
            Op::Neg(x) => match ops[x.index()] {
                Op::Sub(a, b) => Some(Op::Sub(b, a)),
                Op::MulAdd(operands, [a, b]) if uses[x.index()] == 1 => {
                    Some(Op::MulAdd(operands, [!a, !b]))
                }
                _ => None,
            },
            Op::Mul(x, y) if additions[index] < uses[index] => {
                [(x, y), (y, x)].into_iter().find_map(|(dividend, y)| {
                    let divisor = lone_divisor(y)?;
                    let is_in_time = ready[dividend.index()] <= ready[divisor.index()] + 4;
                    is_in_time.then_some(Op::Pair(Pairwise::Quotient, dividend, divisor))
                })
            }
            _ => None,
        };
        if let Some(op) = fused {
            ops[index] = op;
        }
        let mut start = 0;
        ops[index].for_each_operand(|operand| start = ready[operand.index()].max(start));
        ready[index] = start + ops[index].class().latency();
    }
}

/// Whether a sum or difference plainly has terms of both signs.
fn may_cancel(ops: &[Op], x: Value, y: Value, subtracts: bool) -> bool {
    let is_negative_literal =
        |x: Value| matches!(ops[x.index()], Op::Literal(number) if number.0 < 0.0);
    subtracts || is_negative_literal(x) || is_negative_literal(y)
}
