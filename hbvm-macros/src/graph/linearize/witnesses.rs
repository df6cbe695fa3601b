//! Values whose smoothness along a step vouches for that of f.
//!
//! f is a polynomial in the state, the time, and the results of its roots, quotients and calls. Its
//! own moments can hide a weak and fast term behind a smooth one, but each such result is judged by
//! its own size, whatever it is multiplied by.

use super::push;
use crate::graph::algebra::{Function, Pairwise};
use crate::graph::code::{Class, Op, Program, Sink, Value};
use crate::graph::function::Unary;
use crate::graph::table::{Map, Number};

/// A longer product of smooth factors may be much rougher than any of them.
const MOST_FACTORS: u32 = 16;

/// Functions that are as smooth as each other on the same argument.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Family {
    /// Those that are singular where it is zero.
    Power,
    Wave,
}

/// Makes the witnesses outputs of `program`, from `first` on, and counts them. The state is its
/// inputs below `dimension`, and so is f among its outputs. `None` if nothing can vouch for f.
pub(super) fn add_witnesses(
    program: &mut Program,
    dimension: usize,
    first: usize,
) -> Option<usize> {
    let factors = count_factors(program, dimension)?;
    let is_tame = |&(value, sink): &(Value, Sink)| {
        !matches!(sink, Sink::Output(row) if row < dimension)
            || factors[value.index()] <= MOST_FACTORS
    };
    if !program.sinks.iter().all(is_tame) {
        return None;
    }
    let mut results: Vec<_> = (0..factors.len() as u32)
        .map(Value)
        .filter(|x| factors[x.index()] > 0 && program.ops[x.index()].class() > Class::Arithmetic)
        .collect();
    // A pole shows sooner than a branch point.
    results.sort_by_key(|x| !is_pole(&program.ops[x.index()]));
    let mut seen = Map::default();
    results.retain(|x| {
        family(&program.ops[x.index()]).is_none_or(|key| seen.insert(key, ()).is_none())
    });
    for (index, &result) in results.iter().enumerate() {
        let witness = witness(&mut program.ops, result);
        program.sinks.push((witness, Sink::Output(first + index)));
    }
    Some(results.len())
}

/// The degree of each value that is used, as a polynomial in all that varies. `None` if one has kinks.
fn count_factors(program: &Program, dimension: usize) -> Option<Vec<u32>> {
    let mut factors: Vec<u32> = Vec::with_capacity(program.ops.len());
    for (op, uses) in program.ops.iter().zip(program.uses()) {
        let of = |x: Value| factors[x.index()];
        let mut most = 0;
        op.for_each_operand(|operand| most = of(operand).max(most));
        factors.push(match *op {
            _ if uses == 0 => 0,
            Op::Input(index) => u32::from(index < dimension),
            Op::Time => 1,
            _ if most == 0 => 0,
            Op::Add(..) | Op::Sub(..) | Op::Neg(_) | Op::Select(..) => most,
            Op::Mul(x, y) => of(x).saturating_add(of(y)),
            Op::MulAdd([x, y, z], _) => of(x).saturating_add(of(y)).max(of(z)),
            Op::Opaque(..) | Op::Pair(Pairwise::Remainder, ..) => return None,
            _ if op.class() > Class::Arithmetic => 1,
            _ => return None,
        });
    }
    Some(factors)
}

fn is_pole(op: &Op) -> bool {
    matches!(
        op,
        Op::Call(Function::Method(Unary::Recip) | Function::RecipSqrt, _)
    )
}

fn family(op: &Op) -> Option<(Family, Value)> {
    use Unary::*;
    match *op {
        Op::Call(
            Function::Method(Recip | Sqrt | Cbrt | Ln | Log2 | Log10) | Function::RecipSqrt,
            x,
        ) => Some((Family::Power, x)),
        Op::Call(Function::Method(Sin | Cos), x) => Some((Family::Wave, x)),
        _ => None,
    }
}

/// A form of `result` whose size is a fair measure of its variation.
fn witness(ops: &mut Vec<Op>, result: Value) -> Value {
    let Op::Call(Function::Method(method), _) = ops[result.index()] else {
        return result;
    };
    let mut literal = |x| push(ops, Op::Literal(Number(x)));
    let op = match method {
        // These pass through zero and are none the rougher for it.
        Unary::Sin | Unary::Cos => Op::Add(result, literal(2.0)),
        // These would hide a steep tail behind their limit.
        Unary::ExpM1 => Op::Add(result, literal(1.0)),
        Unary::Tanh => Op::MulAdd([result, result, literal(1.0)], [true, false]),
        _ => return result,
    };
    push(ops, op)
}
