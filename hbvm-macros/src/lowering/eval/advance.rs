//! Runs iterators, as lazily as Rust: `(0..n).map(|i| q[i + 1]).take(n - 1)` never reads `q[n]`.

use std::rc::Rc;

use super::expr::varying;
use super::iterator::{Adaptor, Iter, Length};
use super::outside::{Form, Outside};
use super::place::Binding;
use super::shape::Shape;
use super::value::Value;
use super::{Flow, Machine};
use crate::refusal::{Location, Refusal};

impl Machine<'_> {
    /// `value.into_iter()`.
    pub(super) fn iterate(&mut self, value: Value, at: Location) -> Flow<Iter> {
        let (place, value) = self.follow(Binding::Value(value), at)?;
        Ok(match (place, value) {
            (Some(place), Value::Array(items) | Value::Vector(items) | Value::Matrix(_, items)) => {
                self.spend(2 * items.len(), at)?;
                Iter::over(Rc::new(
                    (0..items.len())
                        .map(|index| place.element(index).borrow())
                        .collect(),
                ))
            }
            (Some(_), _) => {
                let message = "iterating through `&mut` is supported for arrays and vectors only; pass the iterator itself";
                return Err(Refusal::new(at, message).into());
            }
            (None, Value::Array(items) | Value::Vector(items) | Value::Matrix(_, items)) => {
                Iter::over(items)
            }
            (None, Value::Iterator(iterator)) => Rc::unwrap_or_clone(iterator),
            (None, Value::Option(item)) => {
                Iter::over(Rc::new(item.map(Rc::unwrap_or_clone).into_iter().collect()))
            }
            (None, Value::Outside(source)) => Iter::Outside(self.iterated_array(source), 0),
            (None, Value::Range(range)) if self.is_open_range(&range) => {
                Iter::Open(self.counting(&range)?)
            }
            (None, Value::Range(range)) => {
                let mut bound = |end: &Option<(Value, Location)>| {
                    let end = end
                        .clone()
                        .map(|(value, at)| self.known(value, "a loop bound", at));
                    end.transpose()
                };
                let (Some(start), end) = (bound(&range.start)?, bound(&range.end)?) else {
                    return Err(Refusal::mistake(
                        range.at,
                        "this range has no start; begin it with `0`",
                    )
                    .into());
                };
                let end = end.map_or(i128::MAX, |end| {
                    self.integers.unify(start.class, end.class);
                    end.value.saturating_add(range.inclusive.into())
                });
                Iter::Count(start.value..end, start.class)
            }
            (None, other) => {
                return Err(other.is_not("an array, a range or an iterator", at).into());
            }
        })
    }

    /// The `MASS` of `MASS.iter().copied()`.
    fn iterated_array(&self, mut source: Outside) -> Outside {
        loop {
            let term = &self.outsides.terms[source.0];
            match &term.form {
                Form::Method(name)
                    if matches!(&*name.text, "iter" | "into_iter" | "copied" | "cloned") =>
                {
                    source = term.operands[0];
                }
                _ => return source,
            }
        }
    }

    /// The next item from the front or the `back`.
    pub(super) fn next(
        &mut self,
        iterator: &mut Iter,
        back: bool,
        at: Location,
    ) -> Flow<Option<Value>> {
        self.nested(at, |this| this.advance(iterator, back, at))
    }

    fn advance(&mut self, iterator: &mut Iter, back: bool, at: Location) -> Flow<Option<Value>> {
        if back
            && !matches!(
                iterator,
                Iter::Rev(_)
                    | Iter::Chain(..)
                    | Iter::Flatten(..)
                    | Iter::Adapt(Adaptor::Map | Adaptor::Filter | Adaptor::FilterMap, ..)
            )
        {
            self.exact_length(iterator, at)?;
        }
        match iterator {
            Iter::Count(range, class) => match if back {
                range.next_back()
            } else {
                range.next()
            } {
                Some(value) => Ok(Some(Value::Int(self.integers.result(
                    Some(value),
                    *class,
                    at,
                )?))),
                None => Ok(None),
            },
            Iter::Items(items, range) => {
                let index = if back {
                    range.next_back()
                } else {
                    range.next()
                };
                Ok(index.map(|index| items[index].clone()))
            }
            Iter::Outside(array, next) => {
                *next += 1;
                self.require_length(*array, *next, at)?;
                self.outside_item(*array, *next - 1, false, at).map(Some)
            }
            Iter::Open(_) => Err(super::large::item_by_item(at).into()),
            Iter::Repeat(value) => Ok(Some(value.clone())),
            Iter::Adapt(..) => self.advance_adapted(iterator, back, at),
            Iter::Flatten(outer, ends) => self.advance_flattened(outer, ends, back, at),
            Iter::Zip(a, b) => self.advance_zipped(a, b, back, at),
            Iter::Chain(a, b) => {
                let (near, far) = if back { (b, a) } else { (a, b) };
                let item = self.next(near, back, at)?;
                if item.is_some() {
                    return Ok(item);
                }
                **near = Iter::over(Rc::default());
                self.next(far, back, at)
            }
            Iter::Stride { inner, skip, gap } if back => {
                let Some(last) = self
                    .exact_length(inner, at)?
                    .saturating_sub(*skip)
                    .checked_sub(1)
                else {
                    return Ok(None);
                };
                self.discard(inner, last % (*gap + 1), true, at)?;
                self.next(inner, true, at)
            }
            Iter::Stride { inner, skip, gap } => {
                self.discard(inner, std::mem::replace(skip, *gap), false, at)?;
                self.next(inner, false, at)
            }
            Iter::Take(_, 0) => Ok(None),
            Iter::Take(inner, count) => {
                if back {
                    self.shorten(inner, *count, at)?;
                }
                *count -= 1;
                self.next(inner, back, at)
            }
            Iter::Rev(inner) => self.next(inner, !back, at),
            Iter::Cycle(original, current) => match self.next(current, false, at)? {
                None => {
                    current.clone_from(original);
                    self.next(current, false, at)
                }
                item => Ok(item),
            },
        }
    }

    fn advance_adapted(
        &mut self,
        iterator: &mut Iter,
        back: bool,
        at: Location,
    ) -> Flow<Option<Value>> {
        let Iter::Adapt(adaptor, inner, function, written) = iterator else {
            return Ok(None);
        };
        let written = *written;
        while let Some(item) = self.next(inner, back, at)? {
            let result = match adaptor {
                Adaptor::Scan(state) => {
                    let place = self.allocate(state.clone());
                    let result = self.apply(
                        function,
                        vec![place.clone().borrow(), item.clone()],
                        &Shape::Any,
                        written,
                    )?;
                    *state = self.load(&place, at)?;
                    self.store.pop();
                    result
                }
                _ => self.apply(function, vec![item.clone()], &Shape::Any, written)?,
            };
            match (&adaptor, result) {
                (Adaptor::Map, result) => return Ok(Some(result)),
                (Adaptor::FilterMap, Value::Option(None)) => {}
                (Adaptor::FilterMap | Adaptor::Scan(_), Value::Option(kept)) => {
                    return Ok(kept.map(Rc::unwrap_or_clone));
                }
                (_, result) => match (&adaptor, self.decided(result, written)?) {
                    (Adaptor::Filter | Adaptor::TakeWhile, true) => return Ok(Some(item)),
                    (Adaptor::TakeWhile, false) => {
                        *iterator = Iter::over(Rc::default());
                        break;
                    }
                    (Adaptor::SkipWhile, false) => {
                        *iterator = (**inner).clone();
                        return Ok(Some(item));
                    }
                    _ => {}
                },
            }
        }
        Ok(None)
    }

    /// A condition that decides which items there are.
    pub(super) fn decided(&mut self, condition: Value, at: Location) -> Flow<bool> {
        let purpose = "the choice of items";
        let truth = match condition {
            Value::Outside(outside) => return Err(self.invisible(outside, purpose, at).into()),
            Value::Undecided => None,
            other => {
                let condition = self.condition(other, at)?;
                self.graph.as_truth(condition)
            }
        };
        truth.ok_or_else(|| varying(purpose, "the state or a parameter", at).into())
    }

    fn advance_flattened(
        &mut self,
        outer: &mut Iter,
        ends: &mut [Option<Box<Iter>>; 2],
        back: bool,
        at: Location,
    ) -> Flow<Option<Value>> {
        let [front, rear] = ends;
        let (near, far) = if back { (rear, front) } else { (front, rear) };
        loop {
            if let Some(inner) = near
                && let Some(item) = self.next(inner, back, at)?
            {
                return Ok(Some(item));
            }
            *near = None;
            match (self.next(outer, back, at)?, &mut *far) {
                (Some(source), _) => *near = Some(Box::new(self.finite(source, at)?)),
                (None, Some(inner)) => return self.next(inner, back, at),
                (None, None) => return Ok(None),
            }
        }
    }

    fn advance_zipped(
        &mut self,
        a: &mut Iter,
        b: &mut Iter,
        back: bool,
        at: Location,
    ) -> Flow<Option<Value>> {
        if back {
            let lengths = [&*a, &*b].map(|side| match side.length() {
                Length::Exact(length) => length,
                _ => usize::MAX,
            });
            self.shorten(a, lengths[1], at)?;
            self.shorten(b, lengths[0], at)?;
        }
        // Asking an outside array for one item too many would demand that it has one.
        let swapped = matches!(a.length(), Length::Unseen(_));
        let (first, second) = if swapped { (b, a) } else { (a, b) };
        if matches!(second.length(), Length::Exact(0)) {
            self.discard(first, 1, back, at)?;
            return Ok(None);
        }
        let Some(x) = self.next(first, back, at)? else {
            return Ok(None);
        };
        let y = self.next(second, back, at)?;
        Ok(y.map(|y| {
            if swapped {
                Value::pair(y, x)
            } else {
                Value::pair(x, y)
            }
        }))
    }

    /// An iterator that is about to be run to its end.
    pub(super) fn finite(&mut self, source: Value, at: Location) -> Flow<Iter> {
        let iterator = self.iterate(source, at)?;
        match iterator.length() {
            Length::Unseen(array) => Err(self.invisible_length(array, at).into()),
            _ => Ok(iterator),
        }
    }

    pub(super) fn exact_length(&mut self, iterator: &Iter, at: Location) -> Flow<usize> {
        match iterator.length() {
            Length::Exact(length) => Ok(length),
            Length::Unseen(array) => Err(self.invisible_length(array, at).into()),
            _ => Err(Refusal::mistake(
                at,
                "the macro cannot tell where this iterator ends; use a range of indices",
            )
            .into()),
        }
    }

    /// Drops items from the back until at most `length` are left.
    fn shorten(&mut self, iterator: &mut Iter, length: usize, at: Location) -> Flow<()> {
        if let Iter::Count(range, _) = iterator {
            range.end = range.end.min(range.start.saturating_add(length as i128));
            return Ok(());
        }
        let excess = self.exact_length(iterator, at)?.saturating_sub(length);
        self.discard(iterator, excess, true, at)
    }

    /// Drops `count` items. Rust does not promise to compute them, so doing so must have no effect.
    pub(super) fn discard(
        &mut self,
        iterator: &mut Iter,
        count: usize,
        back: bool,
        at: Location,
    ) -> Flow<()> {
        let message = "a closure that changes a variable is not supported where items are skipped; write a `for` loop";
        self.without_effects(at, message, |this| {
            for _ in 0..count {
                if this.next(iterator, back, at)?.is_none() {
                    break;
                }
            }
            Ok(())
        })
    }

    pub(super) fn without_effects<T>(
        &mut self,
        at: Location,
        message: &str,
        body: impl FnOnce(&mut Self) -> Flow<T>,
    ) -> Flow<T> {
        let (cells, earlier) = (
            self.store.len(),
            std::mem::replace(&mut self.oldest_write, usize::MAX),
        );
        let result = body(self)?;
        if std::mem::replace(&mut self.oldest_write, earlier) < cells {
            return Err(Refusal::new(at, message).into());
        }
        Ok(result)
    }
}
