//! Spares the Jacobian the calls of `powf` that f has all but made.

use crate::graph::algebra::Pairwise;
use crate::graph::code::{Op, Program, Sink, Value};
use crate::graph::table::{Map, Number};

/// Takes x^(e-1) as x^e / x, where f needs only x^e.
///
/// Only a negative power is replaced. The quotient has no value at x = 0, and nor has such a power.
pub(super) fn divide_powers(program: &mut Program) {
    let mut rates = program.clone();
    rates
        .sinks
        .retain(|&(_, sink)| matches!(sink, Sink::Output(_)));
    let (mut dividends, ops) = (Map::default(), &mut program.ops);
    for (index, uses) in rates.uses().into_iter().enumerate() {
        let Op::Pair(Pairwise::Powf, base, exponent) = ops[index] else {
            continue;
        };
        let Op::Literal(exponent) = ops[exponent.index()] else {
            continue;
        };
        if uses > 0 {
            dividends.insert((base, Number(exponent.0 - 1.0)), Value(index as u32));
        } else if let (true, Some(&dividend)) = (exponent.0 < 0.0, dividends.get(&(base, exponent)))
        {
            ops[index] = Op::Pair(Pairwise::Quotient, dividend, base);
        }
    }
}
