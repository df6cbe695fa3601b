//! Derivatives that apply only within a branch.
//!
//! Multiplying by zero does not remove the NaN of a branch not taken. So a derivative carries its
//! branch's condition along, and is masked only where it joins others, after every multiplication.

use crate::graph::algebra::{Algebra, Key, Term};

/// `term` where `guard` holds. Elsewhere it is zero, whatever `term` evaluates to.
#[derive(Clone, Copy)]
pub struct Guarded {
    pub guard: Key,
    pub term: Term,
}

impl Guarded {
    pub fn always(term: Term) -> Self {
        let guard = Key::ALWAYS;
        Self { guard, term }
    }

    pub fn is_zero(self) -> bool {
        self.term.is_zero() || self.guard == Key::NEVER
    }

    pub fn times(self, algebra: &mut Algebra, other: Self) -> Self {
        Self {
            guard: algebra.and(self.guard, other.guard),
            term: algebra.mul(self.term, other.term),
        }
    }

    /// The value everywhere.
    pub fn masked(self, algebra: &mut Algebra) -> Term {
        algebra.select(self.guard, self.term, Term::ZERO)
    }
}

/// Where a sum must be valid.
#[derive(Clone, Copy, PartialEq)]
pub enum Scope {
    /// Wherever one of its parts is.
    Parts,
    Everywhere,
}

/// The sum of parts that are sorted by guard.
pub fn join(algebra: &mut Algebra, parts: Vec<Guarded>, scope: Scope) -> Guarded {
    let mut joined: Vec<Guarded> = Vec::with_capacity(parts.len());
    for mut part in parts {
        // Both sides of a branch make one selection.
        while let Some(&last) = joined.last()
            && let Some((guard, condition)) = algebra.as_branches(last.guard, part.guard)
        {
            joined.pop();
            let term = algebra.select(condition, last.term, part.term);
            part = Guarded { guard, term };
        }
        joined.push(part);
    }
    let guard = match scope {
        Scope::Parts => joined
            .iter()
            .fold(Key::NEVER, |any, part| algebra.or(any, part.guard)),
        Scope::Everywhere => Key::ALWAYS,
    };
    let within_guard = |part: Guarded| {
        if part.guard == guard {
            part.term
        } else {
            part.masked(algebra)
        }
    };
    let terms = joined.into_iter().map(within_guard).collect();
    let term = algebra.sum_of_shared(terms);
    Guarded { guard, term }
}
