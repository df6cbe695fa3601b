//! The text of a loop of calls.

use super::call::{self, Results};
use crate::graph::{Anchors, Call, Callee, Loop, Places, Routine, Value};

/// The statements, and the place in their arrays of each result.
pub fn write(routine: &Routine, anchors: &Anchors, found: &Loop) -> (String, Vec<(Value, String)>) {
    let (mut text, mut results) = (String::new(), Vec::new());
    let op = &routine.ops[found.calls[0].results[0].index()];
    let (wanted, fields): (_, &[&str]) = match found.callee {
        Callee::Both(_) => (Results::Both, &[".0", ".1"]),
        Callee::One(_) | Callee::Power(_) => (Results::One, &[""]),
    };
    for (calls, places) in anchors.runs(routine, found) {
        // Each call's entry begins as its argument, which spares the array a clearing.
        let array = format!("{}s", calls[0].results[0]);
        let entries: Vec<String> = calls
            .iter()
            .map(|Call { argument: x, .. }| {
                if wanted == Results::Both {
                    format!("({x}, {x})")
                } else {
                    x.to_string()
                }
            })
            .collect();
        let argument = format!("{array}[__i]{}", fields[0]);
        let place = places.map(|Places { first, stride }| format!("{first} + {stride} * __i"));
        let call = call::write(op, wanted, argument, place);
        text += &format!(
            "let mut {array} = [{}]; for __i in 0..{} {{ {array}[__i] = {call}; }}",
            entries.join(","),
            calls.len()
        );
        for (index, call) in calls.iter().enumerate() {
            let places = fields
                .iter()
                .map(|field| format!("{array}[{index}]{field}"));
            results.extend(call.results.iter().copied().zip(places));
        }
    }
    (text, results)
}
