//! Pairs of functions that one call computes for little more than the cost of either.

use super::op::{Op, Value};
use crate::graph::algebra::Function;
use crate::graph::function::Unary;

/// A function and its derivative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Twins {
    SinCos,
    SinhCosh,
    TanhSechSquared,
}

impl Twins {
    /// If `op` calls a twin: the pair, the argument, and which of the two results it wants.
    pub fn of(op: &Op) -> Option<(Self, Value, usize)> {
        let Op::Call(function, argument) = *op else {
            return None;
        };
        let (twins, side) = match function {
            Function::Method(Unary::Sin) => (Self::SinCos, 0),
            Function::Method(Unary::Cos) => (Self::SinCos, 1),
            Function::Method(Unary::Sinh) => (Self::SinhCosh, 0),
            Function::Method(Unary::Cosh) => (Self::SinhCosh, 1),
            Function::Method(Unary::Tanh) => (Self::TanhSechSquared, 0),
            Function::SechSquared => (Self::TanhSechSquared, 1),
            _ => return None,
        };
        Some((twins, argument, side))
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
