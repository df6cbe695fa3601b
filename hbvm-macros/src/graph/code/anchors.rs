//! Places for the runtime's *anchors*: what it keeps of a call, to make the next from nearby.

use super::loops::{Call, Loop};
use super::op::{Op, Value};
use super::paired::PairedCalls;
use super::parts::Routine;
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
    PairedCalls(PairedCalls),
    /// With the load of this exponent.
    Power(Op),
}

impl Family {
    /// The argument, and each result in two parts.
    fn entries(&self) -> usize {
        if matches!(self, Self::PairedCalls(_)) {
            5
        } else {
            3
        }
    }
}

/// The places of anchors that follow one another.
#[derive(Clone, Copy)]
pub struct Places {
    pub first: usize,
    pub stride: usize,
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
        for value in linearize.instructions() {
            if let Some(call) = identify(linearize, value) {
                let end = anchors.entries + call.0.entries();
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

    /// Divides a loop's calls into runs, whose anchors follow one another or which have none.
    pub fn runs<'a>(
        &self,
        routine: &Routine,
        found: &'a Loop,
    ) -> Vec<(Vec<&'a Call>, Option<Places>)> {
        let stride =
            identify(routine, found.calls[0].results[0]).map_or(0, |call| call.0.entries());
        let place = |call: &Call| self.place(routine, call.results[0]);
        let mut calls: Vec<&Call> = found.calls.iter().collect();
        calls.sort_by_key(|call| place(call));
        calls
            .chunk_by(|a, b| place(a).map(|first| first + stride) == place(b))
            .map(|run| {
                (
                    run.to_vec(),
                    place(run[0]).map(|first| Places { first, stride }),
                )
            })
            .collect()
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
        ref other => Family::PairedCalls(PairedCalls::of(other)?.0),
    };
    Some((family, *routine.arguments.get(&value)?))
}
