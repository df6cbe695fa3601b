//! Systems that are sized at run time. A loop over a slice runs once, with its counter left symbolic.

mod arguments;
mod loops;
mod sequence;

use std::rc::Rc;

use super::argument::Input;
use crate::graph::{Id, Scope, Side};
use crate::refusal::{Location, Refusal};

pub use sequence::{Items, Sequence};

/// What the interpreter keeps for such a system.
#[derive(Default)]
pub struct Sizes {
    /// The arguments that are slices.
    slices: Vec<Slice>,
    /// The run-time loops that are running, outermost first.
    pub loops: Vec<Scope>,
    /// The counters and the carried values so far.
    leaves: u32,
    /// Whether an operator has been given a whole slice, which rustc would not allow.
    pub has_slice_arithmetic: bool,
}

#[derive(Clone)]
struct Slice {
    name: String,
    element: Rc<Input>,
    length: Id,
    source: Source,
    /// Once it has been read: whether only ever by the counter of a loop over all the state's sites.
    is_per_site: Option<bool>,
}

#[derive(Clone, Copy)]
enum Source {
    /// From this index of the state on.
    State(Id, Side),
    /// The slice with this number among the parameters.
    Parameter(usize),
}

pub fn item_by_item(at: Location) -> Refusal {
    Refusal::new(
        at,
        "this takes items one by one, but their number is known only at run time; index the slice, or add up its items with `sum` or `for`",
    )
}
