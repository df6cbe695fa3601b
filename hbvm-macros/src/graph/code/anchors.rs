//! Places for the runtime's *anchors*: what it keeps of a call, to make the next from nearby.

use super::op::{Op, Value};
use super::parts::{Routine, Step};
use super::twins::Twins;
use crate::graph::algebra::{Function, Pairwise, Term};
use crate::graph::function::Unary;
use crate::graph::table::Map;

/// More entries would outgrow the cache. The calls beyond them are always made in full.
const MOST_ENTRIES: usize = 192;

/// The calls that can share an anchor, if they have the same argument.
#[derive(PartialEq, Eq, Hash)]
enum Family {
    Exp,
    Ln,
    Twins(Twins),
    /// With the load of this exponent.
    Power(Op),
}

/// Where the anchor of each call lies.
#[derive(Default)]
pub struct Anchors {
    places: Map<(Family, Term), usize>,
    /// The length of the array that holds them all.
    pub entries: usize,
}

impl Anchors {
    /// Those of the routine that sets them.
    pub fn of(linearize: &Routine) -> Self {
        let mut anchors = Self::default();
        for step in linearize.parts.iter().flatten() {
            if let Step::Compute(value) | Step::Both([value, _]) = *step
                && let Some(call) = identify(linearize, value)
            {
                // The argument, and each result in two parts.
                let has_two_results = matches!(call.0, Family::Twins(_));
                let end = anchors.entries + if has_two_results { 5 } else { 3 };
                if end <= MOST_ENTRIES && !anchors.places.contains_key(&call) {
                    anchors.places.insert(call, anchors.entries);
                    anchors.entries = end;
                }
            }
        }
        anchors
    }

    /// The first entry for the call that gives `value` in any routine, if it has an anchor.
    pub fn place(&self, routine: &Routine, value: Value) -> Option<usize> {
        self.places.get(&identify(routine, value)?).copied()
    }
}

fn identify(routine: &Routine, value: Value) -> Option<(Family, Term)> {
    let family = match routine.ops[value.index()] {
        Op::Call(Function::Method(Unary::Exp), _) => Family::Exp,
        Op::Call(Function::Method(Unary::Ln), _) => Family::Ln,
        Op::Pair(Pairwise::Powf, _, exponent) => match &routine.ops[exponent.index()] {
            load @ (Op::Literal(_) | Op::Constant(_)) => Family::Power(load.clone()),
            _ => return None,
        },
        ref other => Family::Twins(Twins::of(other)?.0),
    };
    Some((family, *routine.arguments.get(&value)?))
}
