//! The instructions of generated code.

use std::fmt;
use std::ops::Add;

use crate::graph::algebra::{Function, Pairwise, Term};
use crate::graph::function::{Comparison, Unary};
use crate::graph::growth::Danger;
use crate::graph::table::{Map, Number};

/// The result of the instruction at this index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Value(pub u32);

impl Value {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Literal(Number),
    Input(usize),
    Time,
    Constant(usize),
    Carried {
        index: usize,
        is_mask: bool,
    },
    /// 1 in the pass over this column of the Jacobian, and 0 in the others.
    Direction(usize),
    Given(Given),
    Opaque(usize, Vec<Value>),
    Add(Value, Value),
    Sub(Value, Value),
    Mul(Value, Value),
    Neg(Value),
    /// `±(x y) ± z`, where the flags choose the minus signs.
    MulAdd([Value; 3], [bool; 2]),
    Call(Function, Value),
    Pair(Pairwise, Value, Value),
    Compare(Comparison, Value, Value),
    And(Value, Value),
    Or(Value, Value),
    Not(Value),
    Select(Value, Value, Value),
}

/// What the linearization reads beside its frame. The runtime's `EntrySink` and `EntrySource` describe each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Given {
    StepFactor,
    RowFactor(usize),
    Entry(usize),
    Residual(usize),
}

/// What a transcendental function counts as, in arithmetic operations.
const CALL_COST: usize = 20;

impl Op {
    pub fn method(method: Unary, x: Value) -> Self {
        Self::Call(Function::Method(method), x)
    }

    pub fn for_each_operand(&self, mut visit: impl FnMut(Value)) {
        self.clone().replace_operands(|operand| {
            visit(operand);
            operand
        });
    }

    pub fn replace_operands(&mut self, mut replace: impl FnMut(Value) -> Value) {
        match self {
            Self::Literal(_) | Self::Input(_) | Self::Time | Self::Constant(_) => {}
            Self::Carried { .. } | Self::Direction(_) | Self::Given(_) => {}
            Self::Opaque(_, arguments) => arguments.iter_mut().for_each(|x| *x = replace(*x)),
            Self::Neg(x) | Self::Call(_, x) | Self::Not(x) => *x = replace(*x),
            Self::Add(x, y)
            | Self::Sub(x, y)
            | Self::Mul(x, y)
            | Self::Pair(_, x, y)
            | Self::Compare(_, x, y)
            | Self::And(x, y)
            | Self::Or(x, y) => (*x, *y) = (replace(*x), replace(*y)),
            Self::MulAdd([x, y, z], _) | Self::Select(x, y, z) => {
                (*x, *y, *z) = (replace(*x), replace(*y), replace(*z));
            }
        }
    }

    /// Whether it only reads, and so is repeated wherever it is needed.
    pub fn is_load(&self) -> bool {
        use Op::*;
        matches!(
            self,
            Literal(_) | Input(_) | Time | Constant(_) | Carried { .. } | Direction(_) | Given(_)
        )
    }

    /// Whether its result is a truth value.
    pub fn is_mask(&self) -> bool {
        use Op::*;
        matches!(
            self,
            Compare(..) | And(..) | Or(..) | Not(_) | Carried { is_mask: true, .. }
        )
    }

    pub fn class(&self) -> Class {
        use Unary::*;
        match *self {
            _ if self.is_load() => Class::Load,
            Self::Call(Function::Method(Recip), _) | Self::Pair(Pairwise::Quotient, ..) => {
                Class::Division
            }
            Self::Call(Function::Method(Sqrt) | Function::RecipSqrt, _) => Class::Root,
            Self::Call(Function::Method(Abs | Signum | Floor | Ceil), _)
            | Self::Call(Function::Method(Round | RoundTiesEven | Trunc), _) => Class::Arithmetic,
            Self::Call(..) | Self::Pair(..) | Self::Opaque(..) => Class::Call,
            _ => Class::Arithmetic,
        }
    }
}

/// Instructions by their cost.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Class {
    Load,
    Arithmetic,
    Division,
    Root,
    Call,
}

impl Class {
    /// Roughly the cycles until the result is there.
    pub fn latency(self) -> u32 {
        match self {
            Self::Load => 0,
            Self::Arithmetic => 4,
            Self::Division => 14,
            Self::Root => 24,
            Self::Call => 60,
        }
    }
}

/// How many instructions of each class some code has. A fused multiply-add is one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counts {
    pub arithmetic: usize,
    pub divisions: usize,
    pub roots: usize,
    /// Other functions. Paired calls together are one.
    pub calls: usize,
}

impl Counts {
    pub fn record(&mut self, class: Class) {
        match class {
            Class::Load => {}
            Class::Arithmetic => self.arithmetic += 1,
            Class::Division => self.divisions += 1,
            Class::Root => self.roots += 1,
            Class::Call => self.calls += 1,
        }
    }

    /// All of them, in arithmetic operations.
    pub fn total(self) -> usize {
        self.arithmetic + self.divisions + self.roots + CALL_COST * self.calls
    }
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            arithmetic: self.arithmetic + other.arithmetic,
            divisions: self.divisions + other.divisions,
            roots: self.roots + other.roots,
            calls: self.calls + other.calls,
        }
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} arithmetic", self.arithmetic)?;
        let rarer = [
            (self.divisions, "division"),
            (self.roots, "root"),
            (self.calls, "call"),
        ];
        for (count, name) in rarer.into_iter().filter(|entry| entry.0 > 0) {
            write!(f, ", {count} {name}{}", if count == 1 { "" } else { "s" })?;
        }
        Ok(())
    }
}

/// What becomes of a result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sink {
    Output(usize),
    /// The entry of the Jacobian in this row and column.
    Derivative(usize, usize),
    /// A value that the linearization keeps for the responses.
    Entry(usize),
    /// The entry in this row of the Jacobian's current column.
    Row(usize),
    Carry(usize),
    /// It is the square of a `hypot`, whose powers are safe only at moderate sizes.
    RangeCheck,
    /// It is steep and inside something that levels off, so at extreme sizes derivatives overflow.
    OverflowCheck(Danger),
}

impl Sink {
    /// Whether the routine gives way to its fallback if the value is extreme.
    pub fn is_check(self) -> bool {
        matches!(self, Self::RangeCheck | Self::OverflowCheck(_))
    }
}

/// Instructions in no particular order. Those that no sink needs are ignored.
#[derive(Clone)]
pub struct Program {
    pub ops: Vec<Op>,
    pub sinks: Vec<(Value, Sink)>,
    /// Partial sums and results, in an order that keeps few values live.
    pub milestones: Vec<Value>,
    /// The first argument of each call, by a name that all of a system's programs share.
    pub arguments: Map<Value, Term>,
}

impl Program {
    /// How often each value is used, by a sink or by an instruction that a sink needs.
    pub fn uses(&self) -> Vec<u32> {
        let mut uses = vec![0; self.ops.len()];
        for (value, _) in &self.sinks {
            uses[value.index()] += 1;
        }
        for (index, op) in self.ops.iter().enumerate().rev() {
            if uses[index] > 0 {
                op.for_each_operand(|operand| uses[operand.index()] += 1);
            }
        }
        uses
    }
}
