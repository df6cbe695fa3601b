//! Code for the two-grid iteration, which evaluates the Jacobian seldom and applies it often.
//!
//! The runtime's `Linearization` says what each routine reads and writes.

mod direction;
mod entries;
mod powers;

use std::ops::Range;

use super::algebra::{Key, Term};
use super::analyse::{Form, Traits};
use super::code::{Op, Program, Purpose, Routine, Sink, Value};
use super::compile::{Coder, Structure, directional, jacobian};
use direction::along_direction;
use entries::Entries;
use powers::divide_powers;

/// An f with more operations gets no linearization, which would triple a long build.
const MOST_LINEARIZED: usize = 2500;
/// A sweep with so few entries waits on its longest chain of operations, and entries have the shortest.
const FEW_ENTRIES: usize = 40;
/// With fewer unknowns, converting to single precision and back takes longer than it saves.
const FEWEST_SINGLE: usize = 3;
/// More would outgrow the cache, and a debug build's stack.
const MOST_KEPT: usize = 1536;

/// The code that applies the Jacobian.
pub struct Linearization {
    pub linearize: Routine,
    pub force_response: Routine,
    pub velocity_response: Routine,
    /// The number of values that `linearize` leaves for the responses.
    pub kept: usize,
    /// Whether the responses may run in single precision.
    pub is_single: bool,
}

impl Linearization {
    /// The work of a typical step, which linearizes three times and sweeps ten times.
    fn cost(&self, unknowns: usize) -> usize {
        // A store takes as long as two operations, and an unknown's product as twelve.
        let linearize = self.linearize.counts.total() + 2 * self.kept;
        let responses = self.force_response.counts + self.velocity_response.counts;
        // Single precision saves about two sweeps' time.
        let sweeps = if self.is_single { 8 } else { 10 };
        3 * linearize + sweeps * (responses.total() + 12 * unknowns)
    }
}

/// Picks the cheaper way to apply the Jacobian of the quick form of f.
pub(super) struct Linearizer<'a> {
    pub traits: &'a Traits,
    pub structure: &'a Structure,
    pub slope: &'a [Term],
    pub rates: &'a [Term],
    pub squares: &'a [Key],
    pub operations: usize,
    /// Whether the runtime solves a rotation along with the sweeps.
    pub rotates: bool,
}

impl Linearizer<'_> {
    /// `known` is the Jacobian of the full-range form, which may be the same one.
    pub fn run(
        &self,
        coder: &mut Coder,
        known: &[(Term, Sink)],
        is_same: bool,
    ) -> Option<Linearization> {
        if self.operations > MOST_LINEARIZED {
            return None;
        }
        let rows = SweptRows::new(self.traits);
        let rates = rows.select(self.rates, Sink::Output);
        let is_sparse =
            |entries: &Entries| entries.count() <= 2 * (self.operations + self.rates.len());
        let is_single = self.suits_single_precision();
        let mut entries =
            Entries::new(known, self.traits, is_single, self.rotates).filter(is_sparse);
        if entries.is_some() && !is_same {
            entries = Entries::new(
                &jacobian(coder.algebra, self.slope, self.structure),
                self.traits,
                is_single,
                self.rotates,
            );
        }
        let is_small = entries
            .as_ref()
            .is_some_and(|entries| entries.count() <= FEW_ENTRIES);
        let by_entries = entries.map(|entries| {
            let results: Vec<_> = rates.iter().copied().chain(entries.results()).collect();
            entries.code(
                &rows,
                coder.program(Purpose::Occasional, &results, self.squares),
            )
        });
        let by_direction = (!is_small).then(|| {
            let column = directional(coder.algebra, self.slope, self.structure);
            let results = [rates, rows.select(&column, Sink::Row)].concat();
            along_direction(
                &rows,
                coder.program(Purpose::Occasional, &results, self.squares),
            )
        });
        // Where f solves a linear system, its entries can outgrow it tenfold, and the build with them.
        let is_short =
            |code: &Linearization| is_small || code.linearize.counts.total() <= 2 * MOST_LINEARIZED;
        by_entries
            .filter(is_short)
            .into_iter()
            .chain(by_direction)
            .filter(|code| code.kept <= MOST_KEPT)
            .min_by_key(|code| code.cost(rows.velocity.len() + rows.force.len()))
    }

    /// Whether sweeps by entries are quicker in single precision, and the runtime can keep them in range.
    fn suits_single_precision(&self) -> bool {
        let traits = self.traits;
        let dimension = traits.constant.len();
        let has_enough = |components: Range<usize>| {
            let unknowns = components.filter(|&c| !traits.constant[c] && !traits.ignored[c]);
            unknowns.count() >= FEWEST_SINGLE
        };
        match traits.form {
            // The unit of a right-hand side holds its entry of W, which must be one number and not zero.
            Form::SecondOrder => {
                let has_fixed_position = traits.constant[..dimension / 2].contains(&true);
                has_enough(0..dimension / 2) && traits.diagonal_mass && !has_fixed_position
            }
            Form::Canonical | Form::General => has_enough(0..dimension),
        }
    }
}

/// The rows of f that a sweep needs.
struct SweptRows {
    velocity: Range<usize>,
    force: Range<usize>,
}

impl SweptRows {
    fn new(traits: &Traits) -> Self {
        let dimension = traits.constant.len();
        let (first, boundary) = match traits.form {
            Form::General => (0, 0),
            Form::Canonical => (0, dimension / 2),
            Form::SecondOrder => (dimension / 2, dimension / 2),
        };
        Self {
            velocity: first..boundary,
            force: boundary..dimension,
        }
    }

    /// The needed entries of `terms`, each with the sink of its row.
    fn select(&self, terms: &[Term], sink: fn(usize) -> Sink) -> Vec<(Term, Sink)> {
        let rows = self.velocity.start..self.force.end;
        rows.map(|row| (terms[row], sink(row))).collect()
    }

    /// Completes `responses`, whose sinks are those of all needed rows, and divides it in two.
    fn code(&self, mut linearize: Program, responses: Program, kept: usize) -> Linearization {
        divide_powers(&mut linearize);
        let half = |rows: &Range<usize>| {
            let mut program = responses.clone();
            let is_wanted = |sink| matches!(sink, Sink::Output(row) if rows.contains(&row));
            program.sinks.retain(|entry| is_wanted(entry.1));
            Routine::new(program)
        };
        Linearization {
            force_response: half(&self.force),
            velocity_response: half(&self.velocity),
            linearize: Routine::new(linearize),
            kept,
            is_single: false,
        }
    }
}

fn push(ops: &mut Vec<Op>, op: Op) -> Value {
    ops.push(op);
    Value(ops.len() as u32 - 1)
}
