//! The state of an iterator.

use std::ops::Range;
use std::rc::Rc;

use super::large::Sequence;
use super::outside::Outside;
use super::value::{Items, Value};
use crate::lowering::integer::Class;
use crate::refusal::Location;

#[derive(Clone)]
pub enum Iter {
    /// Integers; `i128::MAX` as the end stands for none.
    Count(Range<i128>, Class),
    Items(Items, Range<usize>),
    /// The elements of an outside array from an index on.
    Outside(Outside, usize),
    Repeat(Value),
    /// An adaptor with its closure, and the closure's location.
    Adapt(Adaptor, Box<Iter>, Value, Location),
    /// What is left of the outer iterator, and of the inner ones at its front and back.
    Flatten(Box<Iter>, [Option<Box<Iter>>; 2]),
    Zip(Box<Iter>, Box<Iter>),
    Chain(Box<Iter>, Box<Iter>),
    /// Skips `skip` items, yields one, and from then on skips `gap` before each.
    Stride {
        inner: Box<Iter>,
        skip: usize,
        gap: usize,
    },
    Take(Box<Iter>, usize),
    Rev(Box<Iter>),
    Cycle(Box<Iter>, Box<Iter>),
    /// A slice or an iterator whose length only the solver will know.
    Open(Rc<Sequence>),
}

#[derive(Clone)]
pub enum Adaptor {
    Map,
    Filter,
    FilterMap,
    TakeWhile,
    SkipWhile,
    Scan(Value),
}

/// How many items are left.
#[derive(Clone, Copy)]
pub enum Length {
    Exact(usize),
    Endless,
    /// Known only by running the iterator.
    Unknown,
    /// That of an outside array. Such an iterator can only be zipped or cut short.
    Unseen(Outside),
}

impl From<Iter> for Value {
    fn from(iterator: Iter) -> Self {
        Self::Iterator(Rc::new(iterator))
    }
}

impl Iter {
    pub fn over(items: Items) -> Self {
        let range = 0..items.len();
        Self::Items(items, range)
    }

    pub fn length(&self) -> Length {
        use Length::{Endless, Exact, Unknown, Unseen};
        let shorter = |a, b| match (a, b) {
            (Exact(a), Exact(b)) => Exact(usize::min(a, b)),
            (Endless, other) | (other, Endless) | (other @ Unseen(_), Unseen(_)) => other,
            _ => Unknown,
        };
        let inexact = |inner: &Self| match inner.length() {
            unseen @ Unseen(_) => unseen,
            _ => Unknown,
        };
        match self {
            Self::Count(range, _) if range.end == i128::MAX => Endless,
            Self::Count(range, _) => {
                let length = range.end.saturating_sub(range.start).max(0);
                Exact(length.try_into().unwrap_or(usize::MAX))
            }
            Self::Items(_, range) => Exact(range.len()),
            Self::Outside(array, _) => Unseen(*array),
            Self::Repeat(_) => Endless,
            Self::Open(_) => Unknown,
            Self::Adapt(Adaptor::Map, inner, ..) | Self::Rev(inner) => inner.length(),
            Self::Adapt(_, inner, ..) | Self::Flatten(inner, _) | Self::Cycle(inner, _) => {
                inexact(inner)
            }
            Self::Zip(a, b) => shorter(a.length(), b.length()),
            Self::Take(inner, count) => shorter(inner.length(), Exact(*count)),
            Self::Chain(a, b) => match (a.length(), b.length()) {
                (Exact(a), Exact(b)) => Exact(a.saturating_add(b)),
                (unseen @ Unseen(_), _) | (_, unseen @ Unseen(_)) => unseen,
                _ => Unknown,
            },
            Self::Stride { inner, skip, gap } => match inner.length() {
                Exact(length) => Exact(length.saturating_sub(*skip).div_ceil(gap + 1)),
                other => other,
            },
        }
    }
}
