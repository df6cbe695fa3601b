//! The Jacobian entry by entry, which suits a small or sparse one.

use super::{Linearization, Rows, push};
use crate::graph::algebra::Term;
use crate::graph::analyse::{Form, Traits};
use crate::graph::code::{Op, Program, Sink, Value};
use crate::graph::table::{Map, Table};

/// The nonzeros that a sweep needs.
pub(super) struct Entries {
    /// Each row's columns, with the coupling that is there and whether it is negated.
    rows: Vec<Vec<(usize, usize, bool)>>,
    /// Each distinct entry, with the input that it is multiplied by.
    couplings: Vec<(Term, usize)>,
    is_narrow: bool,
}

impl Entries {
    /// `None` if the Jacobian is computed by columns.
    pub fn new(
        jacobian: &[(Term, Sink)],
        traits: &Traits,
        is_narrow: bool,
        turns: bool,
    ) -> Option<Self> {
        let (dimension, first) = (traits.constant.len(), Rows::new(traits).velocity.start);
        let (mut rows, mut couplings) = (vec![Vec::new(); dimension], Table::default());
        for &(term, sink) in jacobian {
            let Sink::Output(index) = sink else {
                return None;
            };
            let (row, column) = (index / dimension, index % dimension);
            if row >= first && !traits.constant[column] {
                let factor = factor_input(traits, is_narrow, turns, row, column);
                let coupling = couplings.insert((term.unsigned(), factor)).0 as usize;
                rows[row].push((column, coupling, term.scale < 0.0));
            }
        }
        let couplings = couplings.nodes;
        Some(Self {
            rows,
            couplings,
            is_narrow,
        })
    }

    pub fn count(&self) -> usize {
        self.rows.iter().map(Vec::len).sum()
    }

    /// The distinct entries, as `linearize` delivers them.
    pub fn results(&self) -> impl Iterator<Item = (Term, Sink)> {
        let sinks = (self.rows.len()..).map(Sink::Output);
        self.couplings.iter().map(|entry| entry.0).zip(sinks)
    }

    /// `linearize` computes the rates and the [`results`](Self::results).
    pub fn code(&self, rows: &Rows, mut linearize: Program) -> Linearization {
        let dimension = rows.dimension();
        let (mut factors, mut scaled) = (Map::default(), Map::default());
        for (value, sink) in &mut linearize.sinks {
            if let Sink::Output(index) = *sink
                && index >= dimension
            {
                let input = self.couplings[index - dimension].1;
                let factor = *factors
                    .entry(input)
                    .or_insert_with(|| push(&mut linearize.ops, Op::Input(input)));
                let product = push(&mut linearize.ops, Op::Mul(factor, *value));
                scaled.insert(std::mem::replace(value, product), product);
            }
        }
        for milestone in &mut linearize.milestones {
            *milestone = *scaled.get(milestone).unwrap_or(milestone);
        }
        let mut table = Table::default();
        let mut op = |op| Value(table.insert(op).0);
        let mut sinks = Vec::new();
        for half in [&rows.velocity, &rows.force] {
            for row in half.clone() {
                let mut sum = op(Op::Input(dimension + row));
                // A sweep has just changed the other half of the state, so that comes last.
                let mut entries = self.rows[row].clone();
                entries.sort_by_key(|entry| !half.contains(&entry.0));
                for (column, coupling, negative) in entries {
                    let [entry, shift] =
                        [2 * dimension + coupling, column].map(|i| op(Op::Input(i)));
                    sum = op(Op::MulAdd([entry, shift, sum], [negative, false]));
                }
                sinks.push((sum, Sink::Output(row)));
            }
        }
        let responses = Program {
            ops: table.nodes,
            milestones: Vec::new(),
            arguments: Map::default(),
            sinks,
        };
        Linearization {
            is_narrow: self.is_narrow,
            ..rows.code(linearize, responses, self.couplings.len())
        }
    }
}

/// The input of `linearize` that multiplies an entry. Rows with equal factors name the same input,
/// so that they can share couplings.
fn factor_input(traits: &Traits, is_narrow: bool, turns: bool, row: usize, column: usize) -> usize {
    let (dimension, half) = (traits.constant.len(), traits.constant.len() / 2);
    match traits.form {
        Form::SecondOrder if is_narrow && !traits.unit_mass => dimension + 1 + row,
        Form::Canonical if is_narrow && row / half != column / half => {
            // Beside a rotation, each momentum has a unit of its own.
            dimension + 1 + if turns { row } else { row / half * half }
        }
        _ => dimension,
    }
}
