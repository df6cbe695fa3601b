//! The text of a loop of calls.

use crate::graph::{Anchors, Call, Callee, Function, Loop, Places, Routine, Twins, Value};

/// The statements, and the place in their arrays of each result.
pub fn write(routine: &Routine, anchors: &Anchors, found: &Loop) -> (String, Vec<(Value, String)>) {
    let (mut text, mut results) = (String::new(), Vec::new());
    for (calls, places) in anchors.runs(routine, found) {
        // Each call's entry begins as its argument, which spares the array a clearing.
        let (array, is_pair) = (
            format!("{}s", calls[0].results[0]),
            matches!(found.callee, Callee::Both(_)),
        );
        let entries: Vec<String> = calls
            .iter()
            .map(|Call { argument: x, .. }| {
                if is_pair {
                    format!("({x}, {x})")
                } else {
                    x.to_string()
                }
            })
            .collect();
        let fields: &[&str] = if is_pair { &[".0", ".1"] } else { &[""] };
        let argument = format!("{array}[__i]{}", fields[0]);
        let call = call(routine, found, places, &argument);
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

/// The call in pass `__i`.
fn call(routine: &Routine, found: &Loop, places: Option<Places>, argument: &str) -> String {
    let (mut side, mut exponent) = (String::new(), String::new());
    let twins = Twins::of(&routine.ops[found.calls[0].results[0].index()]);
    let name = match (found.callee, twins) {
        (Callee::Both(twins), _) => twins.name(),
        // An anchor always holds both.
        (Callee::One(_), Some((twins, _, wanted))) if places.is_some() => {
            side = format!(".{wanted}");
            twins.name()
        }
        (Callee::One(Function::Method(method)), _) => method.name(),
        (Callee::One(Function::SechSquared), _) => "sech_squared",
        (Callee::One(Function::RecipSqrt), _) => unreachable!("a root is no call"),
        (Callee::Power(value), _) => {
            exponent = format!(", {value}");
            "powf"
        }
    };
    match places {
        Some(Places { first, stride }) => {
            format!("__frame.{name}({first} + {stride} * __i, {argument}{exponent}){side}")
        }
        None => format!("__Real::{name}({argument}{exponent})"),
    }
}
