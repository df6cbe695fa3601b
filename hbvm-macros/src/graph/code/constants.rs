//! The values that depend on parameters alone, which are computed once before a run.

use crate::graph::algebra::{Key, Term};
use crate::graph::table::{Map, Table};

/// The outputs of `Kernel::constants`, which all routines share.
#[derive(Default)]
pub struct Constants {
    table: Table<Term>,
    first_multiple: Map<Key, Term>,
}

impl Constants {
    pub fn terms(&self) -> &[Term] {
        &self.table.nodes
    }

    pub(super) fn index(&mut self, term: Term) -> usize {
        self.first_multiple.entry(term.node).or_insert(term);
        self.table.insert(term).0 as usize
    }

    /// A multiple of `node` that is among the constants already.
    pub(super) fn multiple_of(&self, node: Key) -> Option<Term> {
        self.first_multiple.get(&node).copied()
    }
}
