//! The Jacobian entry by entry, which suits a small or sparse one.

use super::{Linearization, SweptRows, push};
use crate::graph::algebra::Term;
use crate::graph::analyse::{Form, Traits};
use crate::graph::code::{Given, Op, Program, Sink, Value};
use crate::graph::table::{Map, Table};

/// The nonzeros that a sweep needs.
pub(super) struct Entries {
    /// Each row's columns, with the distinct entry that is there and whether it is negated.
    rows: Vec<Vec<(usize, usize, bool)>>,
    /// Each distinct entry, with the factor that it is multiplied by.
    distinct: Vec<(Term, Given)>,
    is_single: bool,
}

impl Entries {
    /// `None` if the Jacobian is computed by columns.
    pub fn new(
        jacobian: &[(Term, Sink)],
        traits: &Traits,
        is_single: bool,
        rotates: bool,
    ) -> Option<Self> {
        let (dimension, first) = (traits.constant.len(), SweptRows::new(traits).velocity.start);
        let (mut rows, mut distinct) = (vec![Vec::new(); dimension], Table::default());
        for &(term, sink) in jacobian {
            let Sink::Derivative(row, column) = sink else {
                return None;
            };
            if row >= first && !traits.constant[column] {
                let factor = factor(traits, is_single, rotates, row, column);
                let place = distinct.insert((term.unsigned(), factor)).0 as usize;
                rows[row].push((column, place, term.scale < 0.0));
            }
        }
        let distinct = distinct.nodes;
        Some(Self {
            rows,
            distinct,
            is_single,
        })
    }

    pub fn count(&self) -> usize {
        self.rows.iter().map(Vec::len).sum()
    }

    /// The distinct entries, as `linearize` delivers them.
    pub fn results(&self) -> impl Iterator<Item = (Term, Sink)> {
        let sinks = (0..).map(Sink::Entry);
        self.distinct.iter().map(|entry| entry.0).zip(sinks)
    }

    /// `linearize` computes the rates and the [`results`](Self::results).
    pub fn code(&self, rows: &SweptRows, mut linearize: Program) -> Linearization {
        let (mut factors, mut scaled) = (Map::default(), Map::default());
        for (value, sink) in &mut linearize.sinks {
            if let Sink::Entry(index) = *sink {
                let input = self.distinct[index].1;
                let factor = *factors
                    .entry(input)
                    .or_insert_with(|| push(&mut linearize.ops, Op::Given(input)));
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
                let mut sum = op(Op::Given(Given::Residual(row)));
                // A sweep has just changed the other half of the state, so that comes last.
                let mut entries = self.rows[row].clone();
                entries.sort_by_key(|entry| !half.contains(&entry.0));
                for (column, place, negative) in entries {
                    let (entry, correction) =
                        (op(Op::Given(Given::Entry(place))), op(Op::Input(column)));
                    sum = op(Op::MulAdd([entry, correction, sum], [negative, false]));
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
            is_single: self.is_single,
            ..rows.code(linearize, responses, self.distinct.len())
        }
    }
}

/// What multiplies an entry. Rows with equal factors name the same one, so that they can share entries.
fn factor(traits: &Traits, is_single: bool, rotates: bool, row: usize, column: usize) -> Given {
    let half = traits.constant.len() / 2;
    match traits.form {
        Form::SecondOrder if is_single && !traits.unit_mass => Given::RowFactor(row),
        Form::Canonical if is_single && row / half != column / half => {
            // Beside a rotation, each momentum has a unit of its own.
            Given::RowFactor(if rotates { row } else { row / half * half })
        }
        _ => Given::StepFactor,
    }
}
