//! The places where H changes from one formula to another, or from nothing to something.

mod bumps;
mod code;
mod cones;
mod hold;
mod switch;
mod ties;

use super::algebra::{Algebra, Key, Substitution, Term};
use super::table::Map;
use hold::Holder;

pub use code::JoinCode;
pub(super) use code::free_and_held;
pub use hold::uses;
pub use ties::settle_ties;

/// What a function of the state and the time decides. The runtime's `JoinKind` has the definitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum JoinKind {
    Sign,
    Whole,
    Peak,
    Ramp,
    Cone,
    Cut,
}

/// A switching function, the exponent of a bump, or a norm.
#[derive(Clone, Copy)]
pub struct Join {
    pub kind: JoinKind,
    value: Term,
    /// Whether the branches around it let it count.
    is_used: Key,
}

/// The joins of H, and H on their pieces.
pub struct Joins {
    /// Each one's kind and value. The value is NaN where it does not count.
    pub switches: Vec<(JoinKind, Term)>,
    /// From both forms of H, with free branches, to the same with held ones.
    pub held: Substitution,
}

impl Joins {
    /// `quick` and `full` are two forms of H, and `equals` gives nodes of the second in terms of the first.
    pub fn find(algebra: &mut Algebra, [quick, full]: [Term; 2], equals: &Map<Key, Term>) -> Self {
        let (nodes, mut holder) = (uses(algebra, quick), Holder::default());
        holder.discover(algebra, &nodes);
        holder.recognize(algebra, full, equals);
        let joins = [
            holder.joins.clone(),
            bumps::bumps(algebra, &nodes),
            cones::cones(algebra, &nodes),
            cones::cuts(algebra, &nodes),
        ]
        .concat();
        let masked =
            |join: &Join| algebra.select(join.is_used, join.value, Term::literal(f64::NAN));
        let values: Vec<Term> = joins.iter().map(masked).collect();
        let held = holder.hold(algebra, &[&[quick, full], &values[..]].concat());
        let switches = joins
            .iter()
            .zip(values)
            .map(|(join, value)| (join.kind, held.term(value)));
        Self {
            switches: switches.collect(),
            held,
        }
    }
}
