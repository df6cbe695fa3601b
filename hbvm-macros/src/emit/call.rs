//! The text of a call that the runtime makes, from an anchor or in full.

use std::fmt::Display;

use crate::graph::{Function, Op, PairedCalls, Pairwise};

/// Which results of a call with [`PairedCalls`] are wanted.
#[derive(Clone, Copy, PartialEq)]
pub enum Results {
    One,
    Both,
}

/// The function that `op` calls, at `argument`. `place` is that of its anchor.
pub fn write(
    op: &Op,
    results: Results,
    argument: impl Display,
    place: Option<impl Display>,
) -> String {
    let (mut side, mut exponent) = (String::new(), String::new());
    let name = match (op, PairedCalls::of(op)) {
        (_, Some((paired, ..))) if results == Results::Both => paired.name(),
        // An anchor always holds both.
        (_, Some((paired, _, wanted))) if place.is_some() => {
            side = format!(".{wanted}");
            paired.name()
        }
        (Op::Call(Function::Method(method), _), _) => method.name(),
        (Op::Call(Function::SechSquared, _), _) => "sech_squared",
        (Op::Pair(Pairwise::Powf, _, power), _) => {
            exponent = format!(", {power}");
            "powf"
        }
        _ => unreachable!("{op:?} is no call"),
    };
    match place {
        Some(place) => format!("__frame.{name}({place}, {argument}{exponent}){side}"),
        None => format!("__Real::{name}({argument}{exponent})"),
    }
}
