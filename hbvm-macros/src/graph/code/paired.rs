//! Pairs of functions that one call computes for little more than the cost of either.

use super::op::{Op, Value};
use crate::graph::algebra::Function;
use crate::graph::function::Unary;
use crate::graph::table::Map;

/// A function and its derivative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum PairedCalls {
    SinCos,
    SinhCosh,
    TanhSechSquared,
}

impl PairedCalls {
    /// If `op` calls a twin: the pair, the argument, and which of the two results it wants.
    pub fn of(op: &Op) -> Option<(Self, Value, usize)> {
        let Op::Call(function, argument) = *op else {
            return None;
        };
        let (paired, side) = match function {
            Function::Method(Unary::Sin) => (Self::SinCos, 0),
            Function::Method(Unary::Cos) => (Self::SinCos, 1),
            Function::Method(Unary::Sinh) => (Self::SinhCosh, 0),
            Function::Method(Unary::Cosh) => (Self::SinhCosh, 1),
            Function::Method(Unary::Tanh) => (Self::TanhSechSquared, 0),
            Function::SechSquared => (Self::TanhSechSquared, 1),
            _ => return None,
        };
        Some((paired, argument, side))
    }

    /// The runtime's function that returns both.
    pub fn name(self) -> &'static str {
        match self {
            Self::SinCos => "sin_cos",
            Self::SinhCosh => "sinh_cosh",
            Self::TanhSechSquared => "tanh_sech_squared",
        }
    }
}

/// For each instruction of `order` whose twin is there too, the two of them.
pub fn pairs(ops: &[Op], order: &[Value]) -> Map<Value, [Value; 2]> {
    let mut sides: Map<(PairedCalls, Value), [Option<Value>; 2]> = Map::default();
    let mut pairs = Map::default();
    for &value in order {
        if let Some((paired, argument, side)) = PairedCalls::of(&ops[value.index()]) {
            let found = sides.entry((paired, argument)).or_default();
            found[side] = Some(value);
            if let [Some(first), Some(second)] = *found {
                pairs.extend([first, second].map(|value| (value, [first, second])));
            }
        }
    }
    pairs
}
